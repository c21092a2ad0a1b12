import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.evaluating import evaluate
from solvers.models.in_time.most_in_time import MostInTime
from solvers.planning.solve_plan import solve_sweep
from solvers.problem.attempt import Attempt
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.settings import SolverSettings
from solvers.problem.sites import Crews
from solvers.problem.vehicle import Vehicle
from solvers.search import proof
from tests.solvers.cases import made, plain_problem, random_problem, solved
from tests.solvers.evaluation.oracle import coverage, town

OPTIONS = [
    {},
    {"max_sites": 2},
    {"max_moves": 1},
    {"max_new_sites": 0},
    {"max_new_sites": 1, "max_closed_sites": 0, "fleet": {"engine": 3}},
    {"max_moves": 2, "max_closed_sites": 1, "max_sites": 3},
    {"budget": 11},
    {"budget": 14, "max_moves": 1},
]


def two_types(seed):
    problem = random_problem(seed, sites=4, points=6, types=2, service_min=200, count=2)
    vehicles = problem.vehicles | {"truck": problem.vehicles["truck"].model_copy(update={"call_share": 0.4})}
    today = {"engine": np.array([1, 1, 0, 0]), "truck": np.array([[2, 0, 0, 0], [1, 1, 0, 0]][seed % 2])}
    return replace(problem, vehicles=vehicles, sites=replace(problem.sites, today=today, cost=np.array([9, 9, 2, 4.0])))


def by_enumeration(problem, options):
    """The best share, with the limits as the manual words them and the figures from the Markov chain."""
    kinds, sites, limit = problem.vehicles, problem.sites, lambda key: options.get(key, np.inf)
    today, prices = problem.today(list(kinds)), np.array([kind.cost for kind in kinds.values()])
    share = cache(lambda name, row: coverage(replace(problem, vehicles={name: kinds[name]}), np.array(row)))
    rows = []
    for name, kind in kinds.items():
        fleet = options["budget"] // kind.cost if "budget" in options else options.get("fleet", {}).get(name, 2)
        every = itertools.product(range(int(min(fleet, kind.per_site or 9)) + 1), repeat=4)
        rows.append([row for row in every if sum(row) <= fleet])
    found = []
    for choice in itertools.product(*rows):
        if prices @ [sum(row) for row in choice] > limit("budget"):
            continue
        counts = np.array(choice)
        used, was, more = counts.any(axis=0), today.any(axis=0), counts - today
        if (
            (counts.sum(axis=0) <= sites.capacity).all()
            and used[sites.required].all()
            and used.sum() <= limit("max_sites")
            and (used & ~was).sum() <= limit("max_new_sites")
            and (was & ~used).sum() <= limit("max_closed_sites")
            and np.minimum(more.clip(0).sum(axis=1), (-more).clip(0).sum(axis=1)).sum() <= limit("max_moves")
            and prices @ counts.sum(axis=1) + sites.cost[used & ~was].sum() <= limit("budget")
        ):
            found.append((share("engine", choice[0]) + 0.4 * share("truck", choice[1])) / 1.4)
    return max(found, default=None)


@pytest.mark.parametrize(("seed", "options"), list(enumerate([*OPTIONS, *OPTIONS[3:]])))
def test_equals_enumeration_with_and_without_the_proof(seed, options, monkeypatch):
    problem = two_types(seed)
    best, plan = by_enumeration(problem, options), solved(MostInTime, problem, **options)
    if best is None:
        assert plan.status == "infeasible"
        return
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, abs=1e-8))
    model = made(MostInTime, problem, **options)
    truth, limits = model.in_time, model.limits
    every = proof.listed(truth, limits, Attempt())
    from_a_poor_start = proof.proven_best(truth, limits, every, limits.least(), Attempt())
    assert model.score(from_a_poor_start) == pytest.approx(best, abs=1e-8)
    monkeypatch.setattr(proof, "MOST_LISTED", 0)
    plan = solved(MostInTime, problem, **options)
    assert plan.objective == pytest.approx(best, abs=1e-5)
    assert best - 1e-9 <= plan.bound <= 1


def test_the_objective_weighs_the_reported_figures_by_calls():
    problem = two_types(1)
    plan = solved(MostInTime, problem)
    types = evaluate(problem, plan, problem.yardstick, False).types
    assert plan.objective == pytest.approx(
        (types["engine"].expected_coverage + 0.4 * types["truck"].expected_coverage) / 1.4
    )


@pytest.mark.parametrize("proves", [True, False])
def test_a_move_that_gains_nothing_is_not_made(proves, monkeypatch):
    monkeypatch.setattr(proof, "MOST_LISTED", 6000 * proves)
    # Sites 0 and 1 are twins, and so are 2 and 3. Only the vehicle at 4 is badly placed.
    times = [[1, 30], [1, 30], [30, 1], [30, 1], [40, 40]]
    kinds = {"engine": {"count": 2}, "truck": {"count": 2}}
    problem = plain_problem(times, calls=2, vehicles=kinds, today={"engine": [0, 1, 0, 1, 0], "truck": [0, 1, 0, 0, 1]})
    assert solved(MostInTime, problem).counts.tolist() == [[0, 1, 0, 1, 0], [0, 1, 0, 1, 0]]


def test_a_neighbours_vehicle_answers_and_stays():
    times = [[1, 30], [2, 30], [30, 1]]
    problem = plain_problem(times, calls=1, status=["fixed", "existing", "candidate"], today={"engine": [1, 1, 0]})
    plan = solved(MostInTime, problem)
    assert (plan.status, plan.counts.tolist()) == ("optimal", [[1, 0, 1]])


def test_the_trade_off_curve_starts_at_today_and_never_falls():
    problem, today = town(3, 14, 25, 6, 0.3)
    moves = [10, 0, 2, 1, 3]
    plans = solve_sweep(
        [made(MostInTime, problem, max_moves=most) for most in moves], SolverSettings(time_limit_s=0.15)
    )
    curve = [plan for _, plan in sorted(zip(moves, plans, strict=True), key=lambda pair: pair[0])]
    assert curve[0].counts[0].tolist() == today.tolist()
    assert all(low.objective <= high.objective for low, high in itertools.pairwise(curve))
    assert curve[1].objective > curve[0].objective


def test_with_no_time_it_is_still_no_worse_than_today():
    problem, _ = town(4, 12, 20, 5, 0.3)
    best = solved(MostInTime, problem, {"time_limit_s": 0.5})
    problem = replace(problem, sites=replace(problem.sites, today={"engine": best.counts[0]}))
    assert solved(MostInTime, problem, {"time_limit_s": 1e-6}).objective >= best.objective


def test_hours_and_crews_leave_the_proof_and_the_bound_sound(monkeypatch):
    problem, _ = town(5, 4, 8, 2, 0.3)
    distribution = ResponseDistribution(
        shape="log_t", tail_df=4, cv=0.3, delay_by_hour=(2.5,) * 7 + (0.3,) * 17, away_share=0.1
    )
    on_duty = np.ones((4, 168), dtype=bool)
    on_duty[1, ::2] = False
    crews = Crews(np.array([np.nan, 0.2, 3, np.nan]), on_duty, np.array([1, 1, 0.7, 1]))
    problem = replace(problem, spread=distribution, sites=replace(problem.sites, crews={"engine": crews}))
    model = made(MostInTime, problem)
    rows = [np.bincount(pair, minlength=4) for pair in itertools.combinations_with_replacement(range(4), 2)]
    shares = [model.score(row[None]) for row in rows]
    assert all(model.in_time.bounds[0].of_deployment(row) >= share for row, share in zip(rows, shares, strict=True))
    assert solved(MostInTime, problem).objective == pytest.approx(max(shares))
    monkeypatch.setattr(proof, "MOST_LISTED", 0)
    assert solved(MostInTime, problem).bound >= max(shares)


def test_a_type_without_calls_stays_where_it_is():
    problem, today = town(6, 5, 10, 2, 0.3)
    vehicles = problem.vehicles | {"boat": Vehicle(standard_min=9, service_min=60, call_share=0)}
    sites = replace(problem.sites, today={"engine": today, "boat": np.array([0, 0, 0, 0, 1])})
    assert solved(MostInTime, replace(problem, vehicles=vehicles, sites=sites)).counts[1].tolist() == [0, 0, 0, 0, 1]
