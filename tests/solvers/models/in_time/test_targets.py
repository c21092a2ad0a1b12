from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks.evaluating import evaluate
from solvers.errors import ProblemError
from solvers.evaluation import aims_objective
from solvers.models.in_time.max_expected_coverage import MaxExpectedCoverage
from solvers.models.in_time.min_fleet import MinFleet
from solvers.models.in_time.most_in_time import MostInTime
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.deployment import Deployment
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.response_distribution import ResponseDistribution
from tests.solvers.cases import made, plain_problem, solved
from tests.solvers.evaluation.oracle import erlang_b, plan_of

TARGETS = {
    "first": {"vehicle": "engine", "within_min": 8, "share": 0.9},
    "second": {"vehicle": "engine", "nth": 2, "within_min": 8, "share": 0.9},
    "force": {"crew": 10, "within_min": 8, "share": 0.9},
    "average": {"vehicle": "engine", "mean_min": 4},
}


@pytest.fixture(autouse=True)
def short_trials(monkeypatch):
    monkeypatch.setattr(aims_objective, "CALLS_RANGE", (3000, 3000))


def classed(problem, **classes):
    problem = replace(
        problem, spread=ResponseDistribution(0, 0), yardstick=EvaluationSettings(replications=4, calls=2000)
    )
    return with_classes(problem, {name: CallClass(**keys) for name, keys in classes.items()})


def two_villages(**targets):
    """Of 70 and 30 in a hundred calls, which are rare. Each has a site, and the third site is near neither."""
    kinds = {"engine": {"count": 2, "crew": 4}, "truck": {"crew": 2}, "boat": {}}
    today = {"engine": [0, 0, 2], "truck": [0, 0, 1], "boat": [0, 0, 1]}
    problem = plain_problem([[2, 20], [20, 2], [30, 30]], vehicles=kinds, today=today)
    problem = replace(problem, demand=replace(problem.demand, calls_per_day=np.array([0.007, 0.003])))
    return classed(problem, fire={"needs": {"engine": 2, "truck": 1}, "targets": TARGETS | targets})


@pytest.mark.parametrize(
    ("target", "engines", "truck", "figure"),
    [
        ("first", [1, 1, 0], 2, 1),
        ("second", [2, 0, 0], 2, 0.7),
        ("force", [2, 0, 0], 0, 0.7),
        ("average", [1, 1, 0], 2, 2),
    ],
)
def test_each_target_gets_its_own_plan_and_the_rest_stay(target, engines, truck, figure):
    problem = two_villages()
    plan = solved(MostInTime, problem, target=f"fire/{target}")
    assert (plan.counts[0].tolist(), plan.counts[1, truck], plan.counts[2, 2]) == (engines, 1, 1)
    assert (plan.status, plan.bound, plan.objective) == ("feasible", None, pytest.approx(figure, abs=0.02))
    reported = evaluate(problem, plan, problem.yardstick).classes["fire"][target].figures
    assert plan.objective == reported["mean_min" if target == "average" else "share"]


def test_the_fewest_vehicles_for_all_targets_and_for_one():
    plan = solved(MinFleet, two_villages())
    assert plan.counts.tolist() == [[2, 2, 0], [1, 1, 0], [0, 0, 0]]
    assert "no target counts the type boat" in " ".join(plan.warnings)
    assert solved(MinFleet, two_villages(), target="fire/first", vehicle="engine").counts.tolist() == [[1, 1, 0]]


def test_one_site_needs_erlangs_number_for_a_target():
    targets = {"soon": {"within_min": 8, "share": 0.93}}
    problem = classed(plain_problem([[2]], calls=72), call={"needs": {"engine": 1}, "targets": targets})
    assert solved(MinFleet, problem).objective == next(size for size in range(1, 20) if erlang_b(3, size) <= 0.07)


def test_a_target_that_no_site_can_meet_is_named():
    plan = solved(MinFleet, two_villages(quick={"within_min": 1, "share": 0.5}))
    assert plan.status == "infeasible" and "fire/quick reaches 0.0%" in plan.reason


def test_where_no_formula_holds_the_simulation_leads():
    # Only the simulation knows that the second type answers the first's calls.
    kinds = {"basic": {}, "advanced": {"serves_as": ["basic"]}}
    problem = plain_problem([[2, 20], [20, 2]], calls=0.01, vehicles=kinds, today={"basic": [1, 0], "advanced": [1, 0]})
    problem = classed(problem, call={"needs": {"basic": 1}})
    plan = solved(MostInTime, problem)
    assert plan.counts.sum(axis=0).tolist() == [1, 1] and plan.bound is None
    assert plan.objective == evaluate(problem, plan, problem.yardstick).types["basic"].expected_coverage > 0.99
    assert solved(MinFleet, problem, vehicle="basic", target=0.9).counts.tolist() == [[0, 1]]


def test_mistakes_are_named():
    with pytest.raises(ProblemError, match="Choose from fire/first"):
        made(MostInTime, two_villages(), target="fire/frist")
    with pytest.raises(ProblemError, match="cannot be met or missed by boat"):
        made(MinFleet, two_villages(), target="fire/first", vehicle="boat")
    with pytest.raises(ProblemError, match="places one type"):
        made(MinFleet, plain_problem([[1]], calls=1, vehicles={"engine": {}, "truck": {}}))
    for target in (0, 1.5, "most", True):
        with pytest.raises(ValidationError, match="should be a"):
            made(MinFleet, two_villages(), target=target)


@pytest.mark.parametrize("vehicle", [None, "basic", "advanced"])
@pytest.mark.parametrize("needs", [1, 2])
def test_the_objective_is_the_reported_share_of_the_same_deployment_as_given(vehicle, needs):
    kinds = {"basic": {"count": 2}, "advanced": {"serves_as": ["basic"]}}
    today = {"basic": [0, 0, 2], "advanced": [0, 0, 1]}
    problem = plain_problem([[2, 20], [20, 2], [7, 20]], calls=6, vehicles=kinds, today=today)
    mild, grave = {"share": 0.7, "needs": {"basic": needs}}, {"share": 0.3, "needs": {"advanced": 1}}
    problem = classed(problem, mild=mild, grave=grave)
    plan = solved(MaxExpectedCoverage, problem, vehicle=vehicle) if vehicle else solved(MostInTime, problem)
    whole = Deployment.of_plan(problem, plan)
    given = evaluate(problem, plan_of(*whole.counts, types=whole.types), problem.yardstick).types
    shares = {name: given[name].expected_coverage for name in whole.types}
    expected = shares[vehicle] if vehicle else 0.7 * shares["basic"] + 0.3 * shares["advanced"]
    assert plan.objective == pytest.approx(expected, abs=1e-12)


def test_the_target_named_as_missed_is_one_that_the_reported_figures_miss(monkeypatch):
    model = made(MinFleet, two_villages())
    aims, counts = model.for_targets, np.array([[2, 0, 0], [1, 0, 0], [0, 0, 0]])
    # On the search's own calls another target can seem the worst: here the mean, as against the first engine.
    assert str(aims.aims[aims.margins(counts).argmin()]) == "fire/average"
    monkeypatch.setattr(aims, "reported", lambda counts: [(0.89, False), (0.9, True), (0.9, True), (4.0, True)])
    assert aims.worst(counts) == "fire/first reaches 89.0% of its calls, where 90.0% is asked"
