"""Every model that places one deployment, against enumeration under the limits on change, site costs and neighbours."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from solvers.errors import ProblemError
from solvers.models.covering.search.cover_search import search_cover
from solvers.models.registry import BUILT_IN, model_class
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt
from solvers.problem.problem import Scenario
from solvers.problem.settings import SolverSettings
from tests.solvers.cases import made, plain_problem, random_problem, solved

SEVERAL_DEPLOYMENTS = ("timexclp", "dacl", "mecrp")
MODELS = [name for name in BUILT_IN if name not in ("given", *SEVERAL_DEPLOYMENTS)]
OWN_OPTIONS = {
    "min_fleet": {"target": 0.6},
    "shqlm": {"min_share": 0.5},
    "dsm": {"share": 0.6},
    "ddsm": {"share": 0.6},
    "aacm": {"calls_per_vehicle": 2.5},
    "goal_programming": {"stations": 3},
}


def case(name, seed):
    """Two types, with up to two of each at a site today; some of the limits, drawn at random."""
    rng, model = np.random.default_rng([seed, len(name), ord(name[-1])]), model_class(name)
    one_type = issubclass(model.options_type, OneTypeOptions)
    sites = 5 if one_type else 4
    problem = random_problem(seed + 100 * len(name), sites, 7, 2, per_site=2, standard_min=float(rng.integers(7, 13)))
    today = {kind: rng.choice([0, 0, 1, 2], sites) * (np.arange(sites) < sites - 1) for kind in problem.vehicles}
    status = list(problem.sites.status)
    if rng.random() < 0.4:
        status[0] = "fixed"
    cost = rng.choice([0.0, 2, 7], sites) if rng.random() < 0.5 else None
    noise = [Scenario(str(at), stretch=rng.uniform(0.7, 1.4, (sites, 7))) for at in range(2)]
    sites = replace(problem.sites, today=today, status=tuple(status), cost=cost)
    options = {key: int(rng.integers(2)) for key in ("max_new_sites", "max_closed_sites") if rng.random() < 0.45}
    options |= {"max_moves": int(rng.integers(3))} if rng.random() < 0.6 else {}
    options |= {"max_sites": 2} if rng.random() < 0.2 else {}
    options |= {"fleet": {"engine": int(rng.integers(2, 6 if one_type else 4))}} if rng.random() < 0.4 else {}
    options |= (
        {"budget": float(rng.integers(6, 16))} if "budget" in model.options_type.model_fields and seed % 2 else {}
    )
    options |= {"vehicle": "engine"} if one_type else {}
    return replace(problem, sites=sites, scenarios={"set": noise}), options | OWN_OPTIONS.get(name, {})


def spent(problem, types, counts):
    own = counts[:, [status != "fixed" for status in problem.sites.status]]
    opened = counts.any(axis=0) & ~np.any(list(problem.sites.today.values()), axis=0)
    on_sites = 0 if problem.sites.cost is None else problem.sites.cost[opened].sum()
    return own.sum(axis=1) @ [problem.vehicles[name].cost for name in types] + on_sites


def allowed(model, options):
    """Every deployment that keeps the limits, as the manual words them."""
    problem, types, inf = model.problem, model.types, np.inf
    status, rows = np.array(problem.sites.status), []
    fixed, today = status == "fixed", problem.today(types)
    for name, before in zip(types, today, strict=True):
        fleet = inf if model.ignores_fleet or "budget" in options else problem.vehicles[name].count
        every = itertools.product(*([n] if stays else range(3) for n, stays in zip(before, fixed, strict=True)))
        rows.append([row for row in every if np.dot(row, ~fixed) <= options.get("fleet", {}).get(name, fleet)])
    others = np.any([0 * fixed, *(row for name, row in problem.sites.today.items() if name not in types)], axis=0)
    was_used = today.any(axis=0) | others
    for counts in map(np.array, itertools.product(*rows)):
        at_site, used = counts.sum(axis=0) * ~fixed, counts.any(axis=0) | others
        left, came = (np.maximum(0, sign * (today - counts)).sum(axis=1) for sign in (1, -1))
        if (
            (at_site <= problem.sites.capacity).all()
            and at_site[status == "required"].all()
            and np.count_nonzero(at_site) <= min(options.get("max_sites", inf), options.get("stations", inf))
            and (used & ~was_used).sum() <= options.get("max_new_sites", inf)
            and (was_used & ~used).sum() <= options.get("max_closed_sites", inf)
            and np.minimum(left, came).sum() <= options.get("max_moves", inf)
            and spent(problem, types, counts) <= options.get("budget", inf)
        ):
            yield counts


def check(name, seed, **solver):
    problem, options = case(name, seed)
    model, plan = made(model_class(name), problem, **options), solved(model_class(name), problem, solver, **options)
    every = [counts for counts in allowed(model, options) if model.shortfall(counts) <= 0]
    if not every or (plan.status == "infeasible" and "would keep" in plan.reason):
        assert plan.status == "infeasible"
        return
    if name == "min_max_regret":
        table = np.array([model.covers.coverage(counts) for counts in every])
        scores = (table.max(axis=0) - table).max(axis=1)
    else:
        scores = np.array([model.score(counts) for counts in every])
    assert any(np.array_equal(plan.counts, counts) for counts in every)
    assert plan.objective == pytest.approx(scores.max() if model.maximise else scores.min(), rel=1e-9)
    assert plan.status == "optimal" or name == "emalp" or solver.get("method") == "tabu"
    assert plan.cost == spent(problem, model.types, plan.counts)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", MODELS)
def test_equals_enumeration(name, seed):
    check(name, seed)


@pytest.mark.parametrize("seed", range(2, 8))
@pytest.mark.parametrize("name", ["p_median", "p_center", "mslp"])
def test_the_distance_solvers_keep_them(name, seed, monkeypatch):
    monkeypatch.setattr("solvers.models.gradual.best_site_model.SMALL_PAIRS", 0)
    check(name, seed)


def check_search(seed, method):
    problem, options = case("multi_vehicle", seed)
    model = made(model_class("multi_vehicle"), problem, **options)
    scores = [model.score(counts) for counts in allowed(model, options)]
    found = search_cover(model.cover, Attempt(SolverSettings(method=method)))
    assert found.infeasible == (not scores)
    if scores:
        assert any(np.array_equal(found.counts, counts) for counts in allowed(model, options))
        assert model.score(found.counts) <= max(scores) <= found.bound
        assert method != "auto" or model.score(found.counts) == max(scores)


@pytest.mark.parametrize("seed", range(6))
def test_the_covering_search_keeps_them_and_its_bound_holds(seed):
    check_search(seed, ["auto", "greedy"][seed // 2 % 2])


def test_a_site_that_another_type_uses_is_neither_new_nor_closed():
    today = {"engine": [1, 0, 0], "truck": [1, 1, 0]}
    problem = plain_problem([[20, 20], [1, 20], [1, 1]], today=today, vehicles={"engine": {}, "truck": {}})
    plan = solved(model_class("mclp"), problem, vehicle="engine", max_new_sites=0, max_closed_sites=0)
    assert plan.counts.tolist() == [[0, 1, 0]]


def test_a_neighbour_is_neither_paid_for_nor_part_of_the_fleet():
    times, today = np.where(np.eye(3), 1, 20), {"engine": [3, 1, 0]}
    problem = plain_problem(
        times, [1, 1, 5], status=["fixed", "existing", "candidate"], today=today, count=None, cost=10
    )
    problem = replace(problem, sites=replace(problem.sites, cost=np.array([100.0, 100, 100])))
    plan = solved(model_class("mclp"), problem)
    assert (plan.counts.tolist(), plan.objective, plan.cost, plan.details["site_cost"]) == ([[3, 0, 1]], 6, 110, 100)
    assert solved(model_class("lscp"), problem).objective == 2
    assert solved(model_class("given"), problem, vehicles={"engine": {"s1": 1}}).counts.tolist() == [[3, 1, 0]]


@pytest.mark.parametrize(("name", "options"), [("timexclp", {}), ("timexclp", {"max_sites": 1}), ("dacl", {})])
def test_a_neighbour_stays_in_every_period(name, options):
    status, today = ["fixed", "existing", "candidate"], {"engine": [3, 1, 0]}
    problem = plain_problem([[1, 20], [20, 1], [20, 2]], status=status, today=today, calls=1, count=2, per_site=2)
    periods = {"day": {"from_hour": 8, "to_hour": 20}, "night": {"from_hour": 20, "to_hour": 8}}
    plan = solved(model_class(name), problem, periods=periods, **options)
    assert [period.counts[0, 0] for period in plan.periods] == [3, 3]
    assert [period.counts[0, 1:].sum() for period in plan.periods] == [1 if name == "dacl" else 2] * 2


@pytest.mark.parametrize("name", SEVERAL_DEPLOYMENTS)
def test_a_model_with_several_deployments_does_not_take_them(name):
    with pytest.raises(ValidationError, match="max_new_sites"):
        model_class(name).options_type(max_new_sites=1)


def test_an_option_of_a_models_own_keeps_its_meaning():
    class OwnOptions(OneTypeOptions):
        max_moves: int = 0
        fleet: str = "blue"

    class Own(model_class("mclp")):
        options_type = OwnOptions

    assert solved(Own, plain_problem([[20], [1]], today={"engine": [1, 0]})).counts.tolist() == [[0, 1]]


def test_limits_that_pull_against_each_other_are_named():
    problem = plain_problem([[1], [1]], today={"engine": [1, 1]})
    plan = solved(model_class("mclp"), problem, max_closed_sites=0)
    assert plan.status == "infeasible"
    assert "a fleet of 1, max_closed_sites 0" in plan.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fleet": {"truck": 1}}, "not among"),
        ({"fleet": {"engine": 1}, "count": 2}, "differ"),
        ({"max_moves": 1}, "today"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ProblemError, match=message):
        solved(model_class("mclp"), plain_problem([[1]]), **options)
