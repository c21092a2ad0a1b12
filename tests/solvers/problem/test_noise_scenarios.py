import numpy as np
import pytest

from solvers.problem.noise_scenarios import NoiseScenarios

SITES, POINTS = [f"s{k}" for k in range(40)], [f"p{k}" for k in range(200)]


def test_draws_are_uniform_and_independent():
    first, second = ((each.stretch - 1) / 0.5 for each in NoiseScenarios(0.5, 2, 1, SITES, POINTS))
    assert 0 <= first.min() < first.max() < 1
    # The 1% critical value of the Kolmogorov-Smirnov statistic.
    assert np.abs(np.sort(first.ravel()) - np.linspace(0, 1, first.size)).max() < 1.63 / first.size**0.5
    for other in (second, np.roll(first, 1, axis=0), np.roll(first, 1, axis=1)):
        assert abs(np.corrcoef(first.ravel(), other.ravel())[0, 1]) < 0.04


def test_a_pair_keeps_its_draw_whatever_else_the_study_has():
    whole = NoiseScenarios(1, 5, 7, SITES, POINTS)[2].stretch
    part = NoiseScenarios(1, 3, 7, ["new", "s9", "s3"], ["p5", "p0"])[2].stretch
    assert np.array_equal(part[1:], whole[np.ix_([9, 3], [5, 0])])


def test_the_seed_and_the_direction_change_the_draws():
    one, other = (NoiseScenarios(1, 1, seed, "ab", "ab")[0].stretch for seed in (1, 2))
    assert len({*one.ravel(), *other.ravel()}) == 8


def test_it_is_a_sequence_named_from_one():
    scenarios = NoiseScenarios(1, 3, 1, "a", "b")
    assert [each.name for each in (*scenarios, scenarios[-1], *scenarios[1:2])] == ["1", "2", "3", "3", "2"]
    with pytest.raises(IndexError):
        scenarios[3]
