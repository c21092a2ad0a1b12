"""Plans under a yearly budget, against every deployment of small studies, costed here hour by hour."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.models.registry import model_class
from solvers.planning.solve_plan import solve_sweep
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Scenario
from solvers.problem.settings import SolverSettings
from solvers.problem.sites import Crews
from solvers.problem.yearly_cost import yearly_cost
from solvers.results import Period
from tests.solvers.cases import made, random_problem, solved

LIMITS = [
    {},
    {"max_moves": 0},
    {"max_moves": 1, "max_new_sites": 0},
    {"max_closed_sites": 0},
    {"max_closed_sites": 1, "max_new_sites": 1, "max_moves": 1},
    {"max_sites": 2},
    {"budget": 14},
]


def costed(seed):
    """Two types at four sites, one of each at most. One site is crewed by day, and one may be a neighbour's."""
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, types=2, constrained=False, per_site=1)
    on_duty = np.ones((4, 168), dtype=bool)
    on_duty[1] = np.arange(168) % 24 >= 9
    sites = replace(
        problem.sites,
        status=("fixed" if seed % 3 == 2 else "existing", "existing", "existing", "candidate"),
        today={"engine": np.array([1, 1, 1, 0]), "truck": np.array([1, 0, 1, 0])},
        cost=np.full(4, 2.0),
        cost_per_year=rng.integers(0, 5, 4) * 10_000.0,
        crews={"engine": Crews(np.full(4, np.nan), on_duty, np.ones(4))},
    )
    vehicles = {
        name: kind.model_copy(update={"cost_per_hour": float(rng.choice([3.1, 5, 8]))})
        for name, kind in problem.vehicles.items()
    }
    return replace(problem, sites=sites, vehicles=vehicles)


def a_year(problem, counts):
    total = 0
    for site, status in enumerate(problem.sites.status):
        if status != "fixed" and counts[:, site].any():
            total += problem.sites.cost_per_year[site]
            total += counts[0, site] * problem.vehicles["engine"].cost_per_hour * 365 * (15 if site == 1 else 24)
            total += counts[1, site] * problem.vehicles["truck"].cost_per_hour * 365 * 24
    return total


def allowed(problem, yearly_budget, **limits):
    today, own = problem.today(["engine", "truck"]), np.array(problem.sites.status) != "fixed"
    prices = [kind.cost for kind in problem.vehicles.values()]
    for cells in itertools.product((0, 1), repeat=8):
        counts = np.array(cells).reshape(2, 4)
        used, was = counts.any(axis=0), today.any(axis=0)
        figures = {
            "max_moves": np.minimum((counts > today).sum(axis=1), (counts < today).sum(axis=1)).sum(),
            "max_new_sites": (used & ~was).sum(),
            "max_closed_sites": (was & ~used).sum(),
            "max_sites": (used & own).sum(),
            "budget": prices @ counts[:, own].sum(axis=1) + 2 * (used & ~was).sum(),
        }
        within = a_year(problem, counts) <= yearly_budget and all(figures[key] <= most for key, most in limits.items())
        if within and (counts == today)[:, ~own].all():
            yield counts


def share_of_today(problem, share):
    return share * a_year(problem, problem.today(["engine", "truck"]))


@pytest.mark.parametrize(("seed", "limits"), list(enumerate(LIMITS * 2)))
@pytest.mark.parametrize(
    ("name", "method"),
    [("most_in_time", "auto"), ("multi_vehicle", "auto"), ("multi_vehicle", "tabu"), ("multi_vehicle", "pyomo")],
)
def test_the_plan_is_the_best_of_all_within_the_budget(name, method, seed, limits):
    problem = costed(seed)
    options = {"yearly_budget": share_of_today(problem, 0.8 if seed < len(LIMITS) else 1.1), **limits}
    own = options | ({"alpha": 0.6} if name == "multi_vehicle" else {})
    model, every = made(model_class(name), problem, **own), list(allowed(problem, **options))
    plan = solved(model_class(name), problem, {"method": method}, **own)
    if not every:
        assert plan.status == "infeasible"
        return
    assert any(np.array_equal(plan.counts, counts) for counts in every)
    assert plan.objective == pytest.approx(max(map(model.score, every)), abs=1e-8)
    assert plan.status == "optimal" or method == "tabu"


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_of_one_type_pays_for_the_others_too(seed):
    problem = costed(seed)
    options = {"vehicle": "engine", "yearly_budget": share_of_today(problem, 0.85)}
    model = made(model_class("max_expected_coverage"), problem, **options)
    every = [
        counts[:1]
        for counts in allowed(problem, options["yearly_budget"])
        if (counts[1] == problem.sites.today["truck"]).all()
    ]
    plan = solved(type(model), problem, **options)
    assert any(np.array_equal(plan.counts, counts) for counts in every)
    assert plan.objective == pytest.approx(max(map(model.score, every)), abs=1e-8)


def test_an_impossible_budget_says_what_the_service_costs_at_least():
    problem = costed(0)
    least = min(a_year(problem, counts) for counts in allowed(problem, np.inf, max_closed_sites=0))
    plan = solved(model_class("most_in_time"), problem, yearly_budget=least - 1, max_closed_sites=0)
    assert plan.status == "infeasible"
    assert f"at least {least:,.12g} a year" in plan.reason and "max_closed_sites 0" in plan.reason
    assert solved(model_class("most_in_time"), problem, yearly_budget=least, max_closed_sites=0).status == "optimal"
    alone = solved(model_class("max_expected_coverage"), problem, vehicle="engine", yearly_budget=10)
    assert alone.status == "infeasible" and "types that this plan does not place" in alone.reason


def test_a_budget_needs_every_types_price():
    problem = costed(0)
    vehicles = {**problem.vehicles, "truck": problem.vehicles["truck"].model_copy(update={"cost_per_hour": None})}
    with pytest.raises(ProblemError, match=r"vehicles\.truck\.cost_per_hour"):
        solved(
            model_class("max_expected_coverage"), replace(problem, vehicles=vehicles), vehicle="engine", yearly_budget=1
        )


def test_a_sweep_never_falls_as_the_budget_rises():
    problem = costed(1)
    budgets = [share_of_today(problem, share) for share in (1.2, 0.4, 0.8, 0.6, 1)]
    models = [made(model_class("most_in_time"), problem, yearly_budget=budget) for budget in budgets]
    plans = solve_sweep(models, SolverSettings(method="greedy"))
    shares = [plans[at].objective for at in np.argsort(budgets)]
    assert shares == sorted(shares) and shares[0] < shares[-1]


def test_periods_are_paid_for_their_hours():
    problem = costed(0)
    day, night = np.array([[1, 0, 1, 0], [1, 0, 0, 0]]), np.array([[1, 0, 0, 0], [1, 0, 0, 0]])
    periods = (Period("day", 42, day, None), Period("night", 126, night, None))
    deployment = Deployment(("engine", "truck"), day, periods)
    engine, truck = (kind.cost_per_hour for kind in problem.vehicles.values())
    expected = 8760 * (1.25 * engine + truck) + problem.sites.cost_per_year[[0, 2]].sum()
    assert yearly_cost(problem, deployment) == pytest.approx(expected)
    assert yearly_cost(problem, replace(deployment, periods=periods[:1])) is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "method"), [("max_min", "auto"), ("multi_vehicle", "lagrangian")])
def test_scenarios_and_the_lagrangian_bound_keep_the_budget_too(name, method, seed):
    problem = costed(seed)
    stretches = np.random.default_rng(seed).uniform(0.7, 1.4, (3, 4, 7))
    problem = replace(problem, scenarios={"s": [Scenario(str(at), stretch=each) for at, each in enumerate(stretches)]})
    budget = share_of_today(problem, 0.7)
    options = {"yearly_budget": budget, "alpha": 0.6} | ({"scenarios": "s"} if name == "max_min" else {})
    best = max(map(made(model_class(name), problem, **options).score, allowed(problem, budget)))
    plan = solved(model_class(name), problem, {"method": method}, **options)
    assert a_year(problem, plan.counts) <= budget
    assert plan.objective == pytest.approx(best) and plan.bound >= best - 1e-9
