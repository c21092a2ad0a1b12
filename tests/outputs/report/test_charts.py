import numpy as np
import pytest

from outputs.report.answer import plan_views
from outputs.report.charts import Chart, Series, axis, share_axis
from outputs.report.curves import response_curves
from tests.outputs.report.studies import three_points


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0, 2_400_000], ["0", "0.5M", "1M", "1.5M", "2M", "2.5M"]),
        ([0.8, 0.99], ["0.8", "0.85", "0.9", "0.95", "1"]),
        ([1, 3], ["1", "2", "3"]),
        ([4, 4, np.nan], ["0", "1", "2", "3", "4"]),
    ],
)
def test_an_axis_has_round_ticks(values, labels):
    assert [text for _, text in axis("", values).ticks] == labels


def test_a_line_breaks_where_there_is_no_plan():
    series = Series("", "s0", [0, 1, 2, 3, 4], [0, 0.25, np.nan, 0.5, 1], [True, False, True, True, True])
    (line,) = Chart(axis("", [0, 4]), share_axis(""), [series]).lines
    assert line.path == "M0 100 25 75M75 50 100 0"
    assert [solid for *_, solid in line.marks] == [True, False, True, True]


def test_lines_that_coincide_keep_both_names():
    series = [Series(name, f"s{n}", [0, 1], [0, y]) for n, (name, y) in enumerate({"a": 1, "b": 0, "c": 1}.items())]
    assert [line.name for line in Chart(axis("", [0, 1]), share_axis(""), series).lines] == ["a = c", "b"]


def test_a_thinned_line_keeps_its_worst_case():
    shares = np.ones(10_000)
    shares[4321] = 0
    (line,) = Chart(axis("", [0, 10_000]), share_axis(""), [Series("", "s0", np.arange(10_000), shares)]).lines
    assert " 43.2 100" in line.path
    assert len(line.path) < 5000


def test_without_calls_the_curve_is_the_share_of_the_weight():
    results = three_points()
    curve = response_curves(results, plan_views(results, None)[0], None)["engine"]
    assert curve.y.title == "Share of demand weight reached"
    heights = np.array(curve.lines[0].path[1:].split(), dtype=float).reshape(-1, 2)
    # Two points of weight 1 in 10 are reached after 1.5 of the axis's 8 minutes.
    assert set(heights[heights[:, 0] < 18.7, 1]) == {100}
    assert set(heights[heights[:, 0] > 19.2, 1]) == {80}
