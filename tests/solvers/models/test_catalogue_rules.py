"""Identities between models, reasons for infeasibility, and mistakes in options."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from solvers.errors import ProblemError
from solvers.models.registry import BUILT_IN, model_class
from solvers.problem.curves import SHAPES, SURVIVAL
from solvers.problem.response_distribution import ResponseDistribution
from tests.solvers.cases import deployments, made, plain_problem, random_problem
from tests.solvers.models.paper import plan_of

CATALOGUE = list(BUILT_IN)[list(BUILT_IN).index("lscp") : list(BUILT_IN).index("p_median")]
STEP = {"inner_min": 6, "outer_min": 6}


@pytest.mark.parametrize(
    ("name", "options", "twin", "twin_options"),
    [
        ("mexclp", {"busy_fraction": 0}, "mclp", {}),
        ("amexclp", {"busy_fraction": 0}, "mclp", {}),
        ("malp1", {"busy_fraction": 0}, "mclp", {}),
        ("mecrp", {"busy_fraction": 0}, "mclp", {}),
        ("gradual", STEP, "mclp", {}),
        ("stochastic_gradual", STEP | {"radius_spread": 0}, "mclp", {}),
        ("mslp", {"survival": {0: 1, 6: 1}}, "mclp", {}),
        ("cooperative_mclp", STEP, "mclp", {}),
        ("bacop2", {"backup_weight": 0}, "mclp", {}),
        ("multi_level", {"levels": [{}]}, "mclp", {}),
        ("cooperative_lscp", STEP, "lscp", {}),
        ("plscp", {"alpha": 0.01}, "lscp", {}),
        ("timexclp", {}, "mexclp", {}),
        ("dsm", {"outer_min": 6}, "bacop1", {}),
        ("ddsm", {"move_penalty": 0}, "dsm", {}),
        ("soft_dsm", {"penalties": {"outer": 0, "share": 0}}, "bacop2", {"backup_weight": 1}),
        ("gradual", {"decay": {3: 1, 9: 0}}, "gradual", {"inner_min": 3, "outer_min": 9}),
        ("q_malp", {}, "multi_vehicle", {"availability": "erlang"}),
        ("malp2", {}, "multi_vehicle", {}),
    ],
)
def test_one_model_reduces_to_another(name, options, twin, twin_options):
    for seed in range(3):
        problem = random_problem(seed, sites=9, points=12, standard_min=6.0, count=4)
        one, other = plan_of(name, problem, **options), plan_of(twin, problem, **twin_options)
        assert (one.status, one.objective) == (other.status, pytest.approx(other.objective))


def isolated(calls_per_day, service_min):
    times = np.where(np.eye(len(calls_per_day)), 1, np.inf)
    problem = plain_problem(times, calls_per_day, calls=calls_per_day, service_min=service_min)
    return replace(problem, spread=ResponseDistribution(0, 0))


def test_the_five_nodes_of_the_critique_need_six_vehicles_for_p1_and_three_for_p2():
    problem = isolated(np.array([96, 1, 1, 1, 1]) / 7, 50)
    assert plan_of("q_plscp", problem, alpha=0.9).counts.tolist() == [[2, 1, 1, 1, 1]]
    assert plan_of("min_fleet", problem, target=0.9).objective == 3


@pytest.mark.parametrize("seed", range(3))
def test_p2_needs_no_more_than_p1_on_isolated_subsystems(seed):
    problem = isolated(np.random.default_rng(seed).uniform(1, 20, 3), 60)
    assert plan_of("min_fleet", problem, target=0.85).objective <= plan_of("q_plscp", problem, alpha=0.85).objective


def one_site_of_no_use(name):
    vehicles = {"engine": {}, "truck": {}} if name in ("team", "fleet") else None
    status, today = ["existing", "existing", "required"], {"engine": [2, 1, 0]}
    times = [[1, 2, 12], [12, 2, 1], [90, 90, 90]]
    return plain_problem(times, status=status, today=today, calls=1, count=3, vehicles=vehicles)


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_model_runs_on_its_defaults_and_staffs_a_required_site(name):
    problem = one_site_of_no_use(name)
    made(model_class(name), problem).check()
    plan = plan_of(name, problem, **{"stations": 3} if name == "goal_programming" else {})
    assert plan.status == ("feasible" if name in ("emalp", "dacl") else "optimal")
    assert plan.counts[:, 2].sum() >= 1
    assert plan.cover.covered.shape == (3,)


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_search_method_or_no_time_gives_no_false_claim(name):
    problem = one_site_of_no_use(name)
    best = plan_of(name, problem)
    for solver in ({"method": "tabu"}, {"time_limit_s": 1e-9}):
        plan = plan_of(name, problem, solver)
        sign = 1 if model_class(name).maximise else -1
        assert plan.status != "infeasible"
        assert plan.bound is None or sign * (plan.bound - best.objective) >= -1e-9
        assert plan.status == "feasible" or plan.objective == pytest.approx(best.objective)


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_city_that_no_site_reaches_gets_an_answer(name):
    problem = one_site_of_no_use(name)
    plan = plan_of(name, replace(problem, times=replace(problem.times, mean_min=np.full((3, 3), np.inf))))
    assert plan.reason if plan.status == "infeasible" else not plan.cover.covered.any()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("lscp", {}),
        ("hosc", {}),
        ("plscp", {}),
        ("q_plscp", {}),
        ("bacop1", {}),
        ("dsm", {"outer_min": 8.5}),
        ("ddsm", {"outer_min": 8.5}),
        ("q_malp", {"min_alpha": 0}),
        ("cooperative_lscp", {}),
    ],
)
def test_a_point_out_of_reach_is_named_with_its_minutes(name, options):
    plan = plan_of(name, plain_problem([[1, 9], [2, 30]], calls=1, today={"engine": [1, 0]}), **options)
    assert (plan.status, plan.counts) == ("infeasible", None)
    assert "p1" in plan.reason and "9 min" in plan.reason and "p0" not in plan.reason


def test_dsm_says_how_much_of_its_share_can_be_covered():
    plan = plan_of("dsm", plain_problem([[1, 9]], [3, 1]), share=0.8)
    assert plan.status == "infeasible"
    assert "0.75 of the weight" in plan.reason


@pytest.mark.parametrize("name", ["mexclp", "amexclp", "malp1", "mecrp"])
def test_a_fleet_that_cannot_carry_the_load_has_no_plan(name):
    plan = plan_of(name, plain_problem([[1]], calls=36))
    assert plan.status == "infeasible"
    assert "1.5" in plan.reason


def test_malp1_takes_a_reliability_of_exactly_alpha_as_enough():
    plan = plan_of("malp1", plain_problem([[1]], count=2), alpha=0.99, busy_fraction=0.1)
    assert plan.details["points_needing"] == {"2": 1}


def test_team_keeps_spare_special_units_beside_a_primary_one():
    problem = plain_problem([[1, 20], [20, 1]], [2, 1], vehicles={"truck": {"count": 3}, "engine": {}})
    plan = plan_of("team", problem, primary="engine")
    assert (plan.types, plan.counts.tolist()) == (("engine", "truck"), [[1, 0], [3, 0]])


def test_de_maio_gives_the_survival_that_its_authors_report():
    assert SURVIVAL["de_maio"](np.arange(5.0, 10)) == pytest.approx([0.120, 0.095, 0.075, 0.059, 0.046], abs=0.0005)


@pytest.mark.parametrize("shape", SHAPES.values())
def test_a_decay_falls_from_one_to_zero(shape):
    degrees = shape(np.linspace(0, 1, 11))
    assert degrees[[0, -1]] == pytest.approx([1, 0])
    assert (np.diff(degrees) < 0).all()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("gradual", {"decay": "cubic"}, "linear, sigmoid"),
        ("gradual", {"decay": {4: 0.5, 8: 0.7}}, "rises at 8"),
        ("gradual", {"decay": {4: 1, 8: 0}, "outer_min": 9}, "its own minutes"),
        ("gradual", {"inner_min": 9, "outer_min": 5}, "outer_min is 5"),
        ("mslp", {"survival": {0: 67, 10: 5}}, "from 0 to 1"),
        ("dsm", {"outer_min": 5}, "outer_min is 5"),
        ("ddsm", {}, "today's deployment"),
        ("mexclp", {}, "or give the plan a busy_fraction"),
        ("emalp", {}, "call rates"),
        ("dacl", {}, "call rates"),
        ("lr_mexclp", {}, "call rates"),
        ("goal_programming", {}, "call rates"),
        ("team", {}, "two types"),
    ],
)
def test_a_mistake_shows_before_solving(name, options, words):
    with pytest.raises((ProblemError, ValidationError), match=words):
        made(model_class(name), plain_problem([[1]]), **options).check()


def test_soft_dsm_refuses_penalties_beside_which_the_weights_are_lost():
    with pytest.raises(ProblemError, match=r"penalties\.outer is 1e\+12"):
        plan_of("soft_dsm", plain_problem([[1, 20]]), penalties={"outer": 1e12})


@pytest.mark.parametrize("seed", range(6))
def test_soft_dsm_is_exact_at_the_largest_penalties_that_it_takes(seed):
    problem = random_problem(seed, sites=5, points=8, standard_min=4.0)
    options = {"outer_min": 5, "penalties": {"outer": 1e9 / 8, "share": 1e9 * (seed % 3 > 0)}}
    model, plan = made(model_class("soft_dsm"), problem, **options), plan_of("soft_dsm", problem, **options)
    assert plan.objective == pytest.approx(max(map(model.score, deployments(model.limits))), rel=0, abs=1e-3)


def test_each_period_of_dacl_may_have_its_own_alpha_and_share():
    # Under a load of 1, Erlang's loss is 1/2, 1/5, 1/16 and 1/65 with one to four vehicles.
    periods = {
        "a": {"days": ["mon"]},
        "b": {"days": ["tue"], "alpha": 0.75},
        "c": {"days": ["wed"], "alpha": 0.98},
        "d": {"days": ["thu"], "share": 0},
    }
    plan = plan_of("dacl", plain_problem([[1]], calls=24), periods=periods)
    assert [period.objective for period in plan.periods] == [3, 2, 4, 0]


@pytest.mark.parametrize("name", ["malp1", "malp2", "q_malp", "emalp"])
def test_counting_points_where_the_paper_counts_calls_gives_a_warning(name):
    assert "counts points" in plan_of(name, plain_problem([[1, 1]], calls=[0.1, 0.2])).warnings[0]
    assert plan_of(name, plain_problem([[1, 1]], [1, 2], calls=[0.1, 0.2])).warnings == ()
