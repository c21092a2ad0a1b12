"""Which algorithm a plan gets: the model's own, the solver on its formulation, or a search on its score."""

from dataclasses import replace
from typing import Any

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.planning.model import Model
from solvers.planning.solve_formulation import solve_formulation
from solvers.problem.attempt import Attempt, Outcome

LARGE_PAIRS = 50_000
"""From this many pairs of site and point, the solver may find nothing in time, so that a search goes first."""


def find(model: Model[Any], attempt: Attempt) -> Outcome:
    if (outcome := model.solve(attempt)) is not None:
        return outcome
    method = attempt.settings.method
    if method == "exact" and not model.formulated:
        raise ProblemError(f"{model.name} is not linear, and has no exact method. Leave solver.method out")
    if method == "exact":
        return solve_formulation(model, attempt)
    if method != "auto" or not model.formulated:
        return search(model, attempt)

    start = search(model, attempt.share(0.25).using("greedy")).counts if model.pairs >= LARGE_PAIRS else None
    outcome = solve_formulation(model, attempt.share(0.85), start)
    if outcome.infeasible or not attempt.seconds_left:
        return outcome
    if outcome.counts is not None and attempt.close_enough(model.score(outcome.counts), outcome.bound):
        return outcome
    improved = search(model, attempt, outcome.counts).counts
    if improved is None or (outcome.counts is not None and model.as_good_as(improved)(outcome.counts)):
        return outcome
    return replace(outcome, counts=improved, second_proven=False, break_ties=None)


def search(model: Model[Any], attempt: Attempt, start: Ints | None = None) -> Outcome:
    from solvers.search.goal_search import Goal, search_goal

    times = model.problem.times.mean_min
    goal = Goal(model.score, model.limits, model.maximise, model.shortfall, model.second_score, times)
    return search_goal(goal, attempt, start)
