import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from pipeline.steps.scores import Scoring
from solvers.decisions.comparison import Baseline
from solvers.errors import ProblemError
from solvers.evaluation import aims_objective
from solvers.models.in_time.max_expected_coverage import MaxExpectedCoverage
from solvers.models.in_time.min_fleet import MinFleet
from solvers.models.in_time.most_in_time import MostInTime
from solvers.planning.solve_plan import solve_sweep
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.settings import SolverSettings
from solvers.problem.vehicle import Vehicle
from solvers.search import proof
from tests.solvers.cases import made, plain_problem, solved
from tests.solvers.evaluation.oracle import chain, in_time, plan_of, town

SITES = 5


@cache
def small_town(seed, districts=True):
    """Three engines today, at three of five sites."""
    problem, _ = town(seed, SITES, 12, 3, 0.15, standard_min=11, cost=2, cost_per_hour=100, per_site=2)
    group = tuple("NES"[point % 3] for point in range(12)) if districts else None
    sites = replace(problem.sites, today={"engine": np.array([1, 1, 1, 0, 0])})
    return replace(problem, sites=sites, demand=replace(problem.demand, group=group))


@cache
def figures(problem, row, name="engine"):
    """The whole share, each first-due area's and each district's, from the Markov chain."""
    kind, times, calls = problem.vehicles[name], problem.times.mean_min, problem.demand.calls_per_day
    sent, _ = chain(times, calls * kind.call_share * kind.service_min / 1440, np.array(row))
    chance = [[in_time(problem, drive, kind.standard_min - kind.delay_min) for drive in drives] for drives in times]
    at_point = (sent * chance).sum(axis=0)

    def by(labels):
        return {at: np.average(at_point, weights=calls * (labels == at)) for at in sorted(set(labels))}

    first = np.where(problem.sites.today[name][:, None] > 0, times, np.inf).argmin(axis=0)
    areas = by(np.array(problem.sites.ids)[first])
    return np.average(at_point, weights=calls), areas, by(np.array(problem.demand.group or ()))


def breaches(problem, row, options, name="engine"):
    """By area or district; above zero where a limit is broken."""
    _, *was = figures(problem, tuple(problem.sites.today[name]), name)
    _, areas, districts = figures(problem, row, name)
    found = {at: (was[0] | was[1])[at] - now - options.get("max_loss", 1) for at, now in (areas | districts).items()}
    return found | {at: max(found[at], options.get("min_share", 0) - now) for at, now in (districts or areas).items()}


def keeps(problem, row, options, name="engine"):
    return max(breaches(problem, row, options, name).values()) <= 1e-12


def rows(options):
    """Within the other limits, as the manual words them."""
    affordable = options.get("budget", 0) // 2 or options.get("yearly_budget", 0) // (100 * 365 * 24)
    most = affordable or options.get("fleet", {}).get("engine", 3)
    for row in itertools.product(range(3), repeat=SITES):
        more = np.array(row) - [1, 1, 1, 0, 0]
        if (
            sum(row) <= most
            and min(more.clip(0).sum(), (-more).clip(0).sum()) <= options.get("max_moves", 9)
            and np.count_nonzero(row[3:]) <= options.get("max_new_sites", 9)
            and row[:3].count(0) <= options.get("max_closed_sites", 9)
        ):
            yield row


OTHER_LIMITS = [
    {},
    {"max_moves": 1},
    {"fleet": {"engine": 2}},
    {"max_new_sites": 1, "max_closed_sites": 1},
    {"budget": 8},
    {"yearly_budget": 1_800_000},
]


@pytest.mark.parametrize("key", ["max_loss", "min_share"])
@pytest.mark.parametrize(("other", "districts"), list(zip(OTHER_LIMITS, [True, False] * 3, strict=True)))
def test_equals_enumeration_with_and_without_the_proof(other, districts, key, monkeypatch):
    for seed in range(40):
        # The first town in which some deployment is fairer than the best, with the limit halfway between the two.
        problem = small_town(seed, districts)
        best = max(rows(other), key=lambda row: figures(problem, row)[0])
        strictest = {key: 0 if key == "max_loss" else 1}
        worst = {row: max(breaches(problem, row, strictest).values()) for row in rows(other)}
        if worst[best] > max(min(worst.values()), 0) + 0.02:
            break
    between = (worst[best] + max(min(worst.values()), 0)) / 2
    options = other | {key: between if key == "max_loss" else 1 - between}
    assert not keeps(problem, best, options)
    expected = max(figures(problem, row)[0] for row in rows(other) if keeps(problem, row, options))

    plan = solved(MostInTime, problem, **options)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(expected, abs=1e-8))
    assert keeps(problem, tuple(plan.counts[0]), options)
    monkeypatch.setattr(proof, "MOST_LISTED", 0)
    plan = solved(MostInTime, problem, **options)
    assert (plan.status, plan.objective) == ("feasible", pytest.approx(expected, abs=1e-5))


def test_each_type_keeps_its_own_areas_at_shared_stations():
    problem = small_town(3)
    truck = Vehicle(count=1, standard_min=14, service_min=60, call_share=0.3)
    today = problem.sites.today | {"truck": np.array([0, 0, 0, 0, 1])}
    sites = replace(problem.sites, today=today, capacity=np.ones(SITES))
    problem, options = replace(problem, vehicles=problem.vehicles | {"truck": truck}, sites=sites), {"max_loss": 0.05}
    found = {
        (engines, trucks): (figures(problem, engines)[0] + 0.3 * figures(problem, trucks, "truck")[0]) / 1.3
        for engines in rows({})
        for trucks in map(tuple, np.eye(SITES, dtype=int))
        if max(np.add(engines, trucks)) == 1
    }
    kept = [v for (e, t), v in found.items() if keeps(problem, e, options) and keeps(problem, t, options, "truck")]
    plan = solved(MostInTime, problem, **options)
    assert max(kept) < max(found.values())
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(max(kept), abs=1e-8))


@pytest.mark.parametrize("options", [{"max_loss": 0.02}, {"min_share": 0.6}])
def test_the_least_fleet_equals_enumeration(options):
    problem = small_town(1)
    meeting = [row for row in rows({"fleet": {"engine": 5}}) if figures(problem, row)[0] >= 0.3]
    expected = min(sum(row) for row in meeting if keeps(problem, row, options))
    plan = solved(MinFleet, problem, target=0.3, **options)
    assert min(map(sum, meeting)) < expected
    assert (plan.status, plan.objective) == ("optimal", expected)
    assert keeps(problem, tuple(plan.counts[0]), options)


def test_an_impossible_limit_names_the_area_and_is_infeasible_only_where_proven(monkeypatch):
    problem, options = small_town(1), {"fleet": {"engine": 2}, "max_loss": 0.01}
    nearest = min((breaches(problem, row, options) for row in rows(options)), key=lambda each: max(each.values()))
    where = max(nearest, key=nearest.get)
    words = f"a loss of {100 * nearest[where] + 1:.1f} points, where max_loss allows 1"
    plan = solved(MostInTime, problem, **options)
    assert plan.status == "infeasible" and f" {where} (engine) falls" in plan.reason and words in plan.reason
    monkeypatch.setattr(proof, "MOST_LISTED", 0)
    plan = solved(MostInTime, problem, **options)
    assert (plan.status, plan.counts) == ("unsolved", None) and words in plan.reason


def villages(today, **more):
    """Of 70 and 30 in a hundred calls. Each has a site, and the third site is near neither."""
    problem = plain_problem([[2, 20], [20, 2], [30, 30]], today=today, **more)
    return replace(problem, demand=replace(problem.demand, calls_per_day=np.array([14.0, 6.0])))


@pytest.mark.parametrize("model", [MostInTime, MinFleet])
def test_a_district_that_no_site_reaches_is_named(model, monkeypatch):
    monkeypatch.setattr(proof, "MOST_LISTED", 0)
    problem = plain_problem([[2, 40], [3, 40]], today={"engine": [1, 0]}, calls=1)
    problem = replace(problem, demand=replace(problem.demand, group=("Town", "Moor")))
    plan = solved(model, problem, min_share=0.5, **({"target": 0.3} if model is MinFleet else {}))
    assert plan.status == "infeasible"
    assert "district Moor (engine) has 0.0% of its calls in time, where min_share asks for 50%" in plan.reason


@pytest.mark.parametrize(("key", "words"), [("max_loss", "losses from today"), ("min_share", "needs districts")])
def test_a_limit_without_areas_is_an_error(key, words):
    with pytest.raises(ProblemError, match=f"{key} .*{words}"):
        made(MaxExpectedCoverage, villages(None), **{key: 0.1})


def test_districts_have_a_floor_without_any_deployment_today():
    problem = plain_problem([[2, 2, 20], [6, 7, 7]], calls=1)
    problem = replace(
        problem, demand=replace(problem.demand, group=("A", "A", "B"), calls_per_day=np.array([1, 1, 0.01]))
    )
    assert solved(MaxExpectedCoverage, problem).counts.tolist() == [[1, 0]]
    assert solved(MaxExpectedCoverage, problem, min_share=0.5, use_all=False).counts.tolist() == [[0, 1]]


def test_a_sweep_equals_enumeration_at_each_setting():
    problem, losses = small_town(0), [0.3, 0, 0.1, 1]
    plans = solve_sweep([made(MostInTime, problem, max_loss=loss) for loss in losses], SolverSettings())
    kept = [[row for row in rows({}) if keeps(problem, row, {"max_loss": loss})] for loss in losses]
    expected = [max(figures(problem, row)[0] for row in each) for each in kept]
    assert len(set(expected)) > 1 and [plan.objective for plan in plans] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("model", "goal"),
    [(MostInTime, {}), (MostInTime, {"target": "fire/second"}), (MinFleet, {})],
)
def test_simulated_figures_keep_the_limit_as_the_comparison_reports_them(model, goal, monkeypatch):
    monkeypatch.setattr(aims_objective, "CALLS_RANGE", (3000, 3000))
    problem = villages({"engine": [2, 1, 0]}, count=3)
    calls = np.array([6.0, 0.6])
    problem = replace(
        problem,
        demand=replace(problem.demand, calls_per_day=calls),
        yardstick=EvaluationSettings(replications=4, calls=2000),
    )
    targets = {"second": {"vehicle": "engine", "nth": 2, "within_min": 8, "share": 0.4}}
    problem = with_classes(problem, {"fire": CallClass(needs={"engine": 2}, targets=targets)})
    scoring = Scoring(problem)
    baseline = Baseline(scoring.evaluator, scoring.score(plan_of([2, 1, 0])))

    def greatest_loss(plan):
        compared = baseline.compare(scoring.score(plan))
        assert compared.types["engine"].plan.method == "simulation"
        return -min(group.change for group in compared.harm["engine"].groups)

    assert greatest_loss(solved(model, problem, **goal)) > 0.3
    assert greatest_loss(solved(model, problem, max_loss=0.05, **goal)) <= 0.05
    plan = solved(model, problem, max_loss=0.05, fleet={"engine": 2}, **goal)
    assert plan.status == "unsolved" and "the first-due area of s" in plan.reason


def test_a_type_that_is_not_placed_is_protected_from_the_move_of_its_substitute(monkeypatch):
    """The medic's own calls are mostly in the first village, but it alone answers the van's calls in the second."""
    monkeypatch.setattr(aims_objective, "CALLS_RANGE", (3000, 3000))
    kinds = {"medic": {"serves_as": ["van"], "standard_min": 15}, "van": {}}
    problem = plain_problem([[2, 12], [20, 2]], vehicles=kinds, today={"medic": [0, 1], "van": [1, 0]})
    demand = replace(problem.demand, calls_per_day=np.array([0.7, 0.3]), group=("First", "Second"))
    problem = replace(problem, demand=demand, yardstick=EvaluationSettings(replications=4, calls=2000))
    problem = with_classes(problem, {name: CallClass(share=0.5, needs={name: 1}) for name in kinds})
    assert solved(MaxExpectedCoverage, problem, vehicle="medic").counts.tolist() == [[1, 0]]
    assert solved(MaxExpectedCoverage, problem, vehicle="medic", max_loss=0.5).counts.tolist() == [[0, 1]]
