import math

import pytest

from outputs import words


@pytest.mark.parametrize(
    ("share", "text"),
    [(0.2, "20.0%"), (2 / 3, "66.7%"), (1, "100.0%"), (0.9999, ">99.9%"), (1e-5, "<0.1%"), (0, "0.0%"), (None, "–")],
)
def test_a_share_never_rounds_to_all_or_none(share, text):
    assert words.percent(share) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(21375000.0, "21,375,000"), (126.0, "126"), (0.91237, "0.9124"), (2e-7, "0.0000002"), (math.inf, "–")],
)
def test_numbers_are_written_without_exponents(value, text):
    assert words.number(value) == text


def test_a_change_too_small_to_show_has_no_sign():
    assert [words.points(change) for change in (0.031, -0.031, -0.0001)] == ["+3.1", "−3.1", "±0.0"]


def test_a_long_list_says_how_many_it_leaves_out():
    assert [words.listed("abcde"[:n], 3) for n in (1, 3, 5)] == ["a", "a, b and c", "a, b and 3 more"]
