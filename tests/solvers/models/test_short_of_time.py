"""With no time at all, every model still gives a sound plan."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.plane import greedy_cover, plane
from solvers.models.registry import BUILT_IN, model_class
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt
from tests.solvers.cases import made, solved

FLEET = 14
OWN_OPTIONS = {"shqlm": {"min_share": 0.6}, "min_fleet": {"target": 0.8}, "goal_programming": {"stations": FLEET}}


@cache
def town():
    return plane(80, 300, 30, FLEET)


def options_of(name):
    one_type = issubclass(model_class(name).options_type, OneTypeOptions)
    return ({"vehicle": "engine"} if one_type else {}) | OWN_OPTIONS.get(name, {})


@cache
def plain_plan():
    """A greedy cover, and the rest of the fleet over the same sites again."""
    sites = greedy_cover(town().covers("engine"))
    return np.array([np.bincount(np.resize(sites, count), minlength=80) for count in (FLEET, FLEET // 2)])


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "given"])
def test_no_plan_is_absurd(name):
    model = made(model_class(name), town(), **options_of(name))
    plan = solved(model_class(name), town(), {"time_limit_s": 1e-6}, **options_of(name))
    assert plan.status in ("feasible", "optimal")
    assert plan.out_of_time == (plan.status == "feasible") == any("ran out of time" in text for text in plan.warnings)
    assert model.limits.allow(plan.counts)
    assert plan.periods or plan.compliance is not None or model.shortfall(plan.counts) <= 0
    if model.ignores_fleet:
        cover = len(greedy_cover(town().covers("engine")))
        assert plan.counts.sum() <= (cover if name in ("lscp", "hosc", "cooperative_lscp") else 3.5 * cover)
    elif not model.needs_optima:
        plain = model.score(plain_plan()[: len(model.types)])
        assert plan.objective >= 0.9 * plain if model.maximise else plan.objective <= 1.15 * plain


@pytest.mark.parametrize("name", ["lscp", "plscp", "cooperative_lscp", "rel_p"])
def test_the_bound_of_a_set_cover_nears_that_of_its_linear_program(name):
    model = made(model_class(name), town(), vehicle="engine")
    matrix, needed = model.linear_sums()
    relaxed = linprog(np.ones(80), -1.0 * matrix.T, -needed, bounds=[(0, most) for most in model.most()[0]]).fun
    assert 0.95 * relaxed <= model.bound(Attempt()) < relaxed + 1
    assert solved(model_class(name), town(), {"time_limit_s": 1e-6}, vehicle="engine").bound >= 0.3 * relaxed


def test_a_search_that_ends_by_itself_is_not_out_of_time():
    plan = solved(model_class("most_in_time"), plane(30, 40, 20, 5), {"method": "greedy"})
    assert plan.status == "feasible" and not plan.out_of_time


def test_the_swaps_of_lscp_take_sites_off_the_greedy_cover():
    model = made(model_class("lscp"), plane(200, 600, 40, FLEET), vehicle="engine")
    fewer = model.improved(model.constructed, 0, Attempt())
    assert model.allows(fewer)
    assert fewer.sum() < model.constructed.sum()


def test_team_on_a_large_problem_is_bounded_by_its_units_standing_alone(monkeypatch):
    problem = plane(12, 40, 30, 4)
    best = solved(model_class("team"), problem, {"method": "exact"})
    monkeypatch.setattr("solvers.models.covering.two_types.LARGE_PAIRS", 0)
    plan = solved(model_class("team"), problem)
    assert (plan.status, plan.objective) == ("optimal", best.objective)
