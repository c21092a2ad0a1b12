"""The models that serve each point from its best site, under limits on change, which their own solvers do not know.

Those solvers get a looser problem, whose bound holds and whose plan is often allowed. If it is not, the solver has
the limits as they are.
"""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.milp.back_ends import solve_program
from solvers.milp.placement import Placement
from solvers.models.parts.best_site_cuts import PAIRS_A_SECOND, BestSiteCuts
from solvers.planning.method_choice import LARGE_PAIRS, better, good_enough, search
from solvers.planning.model import Model
from solvers.planning.solve_formulation import solve_formulation
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits

Exactly = Callable[[Outcome, Attempt], Outcome]
"""From the best plan and bound so far to better ones."""
POINTS_AT_ONCE = 10


def solve_near_today(model: Model[Any], attempt: Attempt, exactly: Exactly) -> Outcome:
    limits, loose = model.limits, copy.copy(model)
    loose.limits = _loosened(limits)
    found = loose.solve(attempt.quiet().share(0.4)) or Outcome(None)
    if found.infeasible:
        return Outcome(None, infeasible=True)
    outcome = better(model, Outcome(None, found.bound), model.constructed)
    if found.counts is not None:
        for kept in (limits.fixed, limits.kept):
            outcome = better(model, outcome, np.maximum(found.counts, kept * found.counts))
    exact = attempt.settings.method in ("auto", "exact")
    if not good_enough(model, outcome, attempt) and (not exact or model.pairs >= LARGE_PAIRS):
        searched = search(model, attempt.share(0.5).using("greedy") if exact else attempt, outcome.counts)
        outcome = better(model, outcome, searched.counts)
    return exactly(outcome, attempt) if exact and not good_enough(model, outcome, attempt) else outcome


def most_worth(
    model: Model[Any], worth: Floats, weight: Floats, must_reach: Bools | None, known: Outcome, attempt: Attempt
) -> Outcome:
    """Where the model's objective rises or falls in a straight line with the weighted sum of each point's best worth.

    `must_reach` [site, point] has the sites of which one must be staffed.
    """
    if known.counts is None:
        return solve_formulation(model, attempt)
    if worth.size > PAIRS_A_SECOND * attempt.seconds_left:
        return known
    cuts = BestSiteCuts(worth, weight, model.limits)
    if must_reach is not None:
        cuts.program.cover(must_reach[:, ~must_reach.all(axis=0)], cuts.program.x[0])
    found = cuts.solve(attempt.quiet().exactly(), known.counts)
    assert found.counts is not None and found.bound is not None
    score, value, ideal = model.score(found.counts), cuts.value(found.counts), model.limits.most
    # The line goes through this plan and the one with every site staffed.
    slope = (model.score(ideal) - score) / ((cuts.value(ideal) - value) or 1)
    bounds = [score + slope * (found.bound - value), *([] if known.bound is None else [known.bound])]
    return Outcome(found.counts, min(bounds) if model.maximise else max(bounds))


def least_radius(model: Model[Any], minutes: Floats, known: Outcome, attempt: Attempt) -> Outcome:
    """Bisection, where the solver says whether the points that have decided so far can be reached within a radius."""
    best, bound, points = known.counts, known.bound or 0.0, np.zeros(0, dtype=np.int64)
    radius = np.inf if best is None else model.score(best)
    while bound < radius and not (best is not None and attempt.close_enough(radius, bound)):
        tried = min((bound + radius) / 2, np.nextafter(radius, 0))
        program, times = Placement(model.limits, model.most()), minutes[:, points]
        program.cover(times <= tried, program.x[0])
        solved = solve_program(program, replace(program.cost(), values=0 * program.cost().values), attempt.quiet())
        if solved.values is None and not solved.finished:
            break
        if solved.values is None:
            bound = float(times[times > tried].min(initial=radius))
            continue
        counts = program.counts(solved.values)
        nearest = minutes[counts[0] > 0].min(axis=0, initial=np.inf)
        if nearest.max() < radius:
            best, radius = counts, float(nearest.max())
        farthest = np.argsort(-nearest, kind="stable")[:POINTS_AT_ONCE]
        points = np.append(points, farthest[nearest[farthest] > tried])
    return Outcome(None, infeasible=True) if bound == np.inf else Outcome(best, min(bound, radius))


def _loosened(limits: Limits) -> Limits:
    """Only so many sites, of the usable ones, with those that must stay."""
    change, usable = limits.change, limits.most[0] > 0
    assert change is not None
    own = limits.fleet[0] - limits.fixed.sum() + np.count_nonzero(limits.fixed)
    sites = min(own, limits.max_sites, (usable & ~change.new).sum() + change.most_new_sites(limits.fleet))
    required = limits.required | (change.closable & (change.max_closed_sites < 1))
    return Limits(np.array([float(sites)]), np.ones(1), usable.astype(float), required)
