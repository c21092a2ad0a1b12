import numpy as np
import pytest

from solvers.decisions.recommendation import decide
from solvers.results import Change, Comparison, GroupChange, Objection

SITES = 40


def plan(points, moves=0, opens=0, closes=0, loss=0.0, **fields):
    """Ten stations of three vehicles, from which so many move, to old stations and to new ones."""
    before = np.array([[3] * 10 + [0] * (SITES - 10)])
    after = before.copy()
    for move in range(moves):
        after[0, move // 2] -= 1
        after[0, 10 + move if move < opens else 9] += 1
    is_open = after[0] > 0
    is_open[5 : 5 + closes] = False
    loser = GroupChange("engine", "area", "s0", 0.9, 0.9 - loss, 1, 1) if loss else None
    change = Change(("engine",), before, after, before[0] > 0, is_open)
    fields = {"larger_fleet": False} | fields
    return Comparison(0.8 + points / 100, change, gain=points / 100, worst_loser=loser, **fields)


def decided(least_gain=0.005, max_loss=0.1, **plans):
    options = {(name, 0): each for name, each in {"today": plan(0), **plans}.items()}
    decision = decide(options, "today", least_gain, max_loss)
    return decision.chosen[0], {name: found for (name, _), found in decision.objections.items()}


def test_a_station_must_earn_its_half_point_over_every_plan_with_fewer():
    # The margin alone would choose `one`: `none` is 0.6 below the best.
    plans = {"none": plan(1.0, 2), "one": plan(1.2, 2, opens=1), "two": plan(1.6, 2, opens=2)}
    assert decided(least_gain=0, **plans)[0] == "one"
    chosen, objections = decided(**plans)
    assert chosen == "none"
    assert objections["one"] == objections["two"] == (Objection("unearned", ("none", 0)),)


@pytest.mark.parametrize(("points", "chosen"), [(0.99, "today"), (1.0, "moved")])
def test_a_closure_counts_as_an_opening_does(points, chosen):
    assert decided(moved=plan(points, 3, opens=1, closes=1))[0] == chosen


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"loss": 0.101}, "abandons"),
        ({"gain_ci": (-0.001, 0.1)}, "in_doubt"),
        ({"targets_lost": ("fire/first",)}, "misses_target"),
        ({"larger_fleet": True}, "larger_fleet"),
    ],
)
def test_a_plan_with_a_fault_is_neither_chosen_nor_a_measure_for_others(fields, reason):
    sound = plan(2, 3, opens=1, loss=0.1, gain_ci=(0.001, 0.04))
    chosen, objections = decided(highest=plan(5, 1, **fields), sound=sound)
    assert (chosen, objections["highest"], objections["sound"]) == ("sound", (Objection(reason),), ())


def test_two_moves_lead_where_they_come_within_a_tenth_of_a_point_of_ten():
    plans = {"two": plan(1.45, 2), "ten": plan(1.55, 9), "all": plan(2.0, 10)}
    chosen, objections = decided(**plans)
    assert (chosen, objections["ten"]) == ("two", (Objection("more_change", ("two", 0)),))
    assert decided(**plans | {"two": plan(1.3, 2)})[0] == "ten"


def test_today_stands_where_something_is_against_every_other_plan():
    assert decided(a=plan(3, 1, loss=0.5), b=plan(1, 1, gain_ci=(-0.01, 0.03)))[0] == "today"


def test_a_plan_that_loses_is_told_so_and_not_what_its_stations_should_earn():
    assert decided(saving=plan(-1, closes=1))[1]["saving"] == (Objection("no_gain"),)
