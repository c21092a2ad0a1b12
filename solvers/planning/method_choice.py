"""Which algorithm a plan gets: the model's own, the solver on its formulation, or a search on its score."""

from dataclasses import replace
from typing import Any

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.planning.model import Model
from solvers.planning.solve_formulation import solve_formulation
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.precision import no_worse

LARGE_PAIRS = 20_000
"""From this many pairs of site and point, the solver may find nothing in time, so that a search goes first."""


def find(model: Model[Any], attempt: Attempt) -> Outcome:
    """By the method that the settings name, and never worse than the model's constructed plan."""
    model.prepare(attempt)
    method = attempt.settings.method
    if method == "pyomo" and model.linear() is None:
        raise ProblemError(f"{model.name} is not linear, and has no Pyomo formulation. Leave solver.method out")
    outcome = None if method == "pyomo" and model.formulated else model.solve(attempt)
    outcome = outcome or by_shared_method(model, attempt)
    several = outcome.periods or outcome.compliance is not None
    if outcome.infeasible or outcome.settled or several or good_enough(model, outcome, attempt.exactly()):
        return outcome
    if good_enough(model, outcome, attempt):
        return better(model, outcome, model.problem.today(model.types))
    return better(model, outcome, model.constructed)


def refuse_exact(model: Model[Any], attempt: Attempt) -> None:
    if attempt.settings.method == "exact" and not model.formulated:
        raise ProblemError(f"{model.name} is not linear, and has no exact method. Leave solver.method out")


def by_shared_method(model: Model[Any], attempt: Attempt, start: Ints | None = None) -> Outcome:
    refuse_exact(model, attempt)
    method = attempt.settings.method
    start = model.constructed if start is None else start
    if method not in ("auto", "exact", "pyomo") or not model.formulated:
        return search(model, attempt, start)
    outcome = Outcome(start if model.allows(start) else None)
    if method == "auto" and model.pairs >= LARGE_PAIRS:
        # All that `greedy` would do, however long it takes, so that `auto` is never the worse of the two.
        outcome = better(model, outcome, search(model, attempt.using("greedy"), start).counts)
    outcome = solve_formulation(model, attempt.share(0.85) if method == "auto" else attempt, outcome.counts)
    if method != "auto" or outcome.infeasible or not attempt.seconds_left or good_enough(model, outcome, attempt):
        return outcome
    return better(model, outcome, search(model, attempt, start if outcome.counts is None else outcome.counts).counts)


def good_enough(model: Model[Any], outcome: Outcome, attempt: Attempt) -> bool:
    counts = outcome.counts
    return counts is not None and model.allows(counts) and attempt.close_enough(model.score(counts), outcome.bound)


def better(model: Model[Any], outcome: Outcome, other: Ints | None) -> Outcome:
    """The outcome, with the other deployment if that is allowed and beats its own."""
    if other is None or not model.allows(other):
        return outcome
    if (own := outcome.counts) is not None and model.allows(own):
        first_is_worse = not no_worse(model.score(other), model.score(own), model.maximise)
        if first_is_worse or model.as_good_as(other)(own):
            return outcome
    return replace(outcome, counts=other, second_proven=False, break_ties=None)


def search(model: Model[Any], attempt: Attempt, start: Ints | None = None) -> Outcome:
    from solvers.search.goal_search import Goal, search_goal

    start = model.constructed if start is None else start
    if not attempt.seconds_left:
        return Outcome(start if model.allows(start) else None)
    times = model.problem.times.mean_min

    def guide(counts: Ints) -> Any:
        return model.guiding[0](counts)

    goal = Goal(model.score, model.limits, model.maximise, model.shortfall, model.second_score, times, guide)
    return search_goal(goal, attempt, start, evaluations=model.evaluations)
