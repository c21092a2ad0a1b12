"""The models that serve each point from its best site, under limits on change, which their own solvers do not know.

Those solvers get a looser problem, whose bound holds and whose plan is often allowed. If it is not, the solver has
the limits as they are.
"""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.milp.back_ends import solve_program
from solvers.milp.optimise import optimise
from solvers.milp.placement import Placement
from solvers.milp.program import NONZEROS_A_SECOND, Effort
from solvers.models.distance.distance_kernels import CLOSED, FREE, OPEN
from solvers.models.distance.radius_program import radius_program
from solvers.models.distance.sorted_trips import Trips
from solvers.planning.method_choice import LARGE_PAIRS, better, good_enough, search
from solvers.planning.model import Model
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


def least_total(
    model: Model[Any], minutes: Floats, weight: Floats, sign: float, shift: float, known: Outcome, attempt: Attempt
) -> Outcome:
    """Where the model's objective is shift + sign x the sum of weight x minutes from the nearest staffed site."""
    limits = model.limits
    if minutes.size > 10 * NONZEROS_A_SECOND * attempt.seconds_left:
        return known
    usable = limits.most[0] > 0
    state = np.where(limits.required, OPEN, np.where(usable, FREE, CLOSED)).astype(np.int8)
    trips = Trips.of(minutes, weight, usable).narrowed(state, weight * _longest(minutes, limits), lazily=False)
    if 4 * len(trips.cost) > NONZEROS_A_SECOND * attempt.seconds_left:
        return known
    program, total = radius_program(trips, state, limits)
    goal = replace(total, values=sign * total.values, constant=shift + sign * total.constant, maximise=sign < 0)
    found = optimise(program, goal, model.value, attempt, Effort(lean=True), known.counts)
    bounds = [bound for bound in (found.bound, known.bound) if bound is not None]
    return replace(found, bound=(min if sign < 0 else max)(bounds, default=None))


def least_radius(model: Model[Any], minutes: Floats, known: Outcome, attempt: Attempt) -> Outcome:
    """Bisection, where the solver says whether the points that have decided so far can be reached within a radius."""
    best, bound, points = known.counts, known.bound or 0.0, np.zeros(0, dtype=np.int64)
    radius = np.inf if best is None else model.score(best)
    while bound < radius and not (best is not None and attempt.close_enough(radius, bound)):
        tried = min((bound + radius) / 2, np.nextafter(radius, 0))
        program, times = Placement(model.limits, model.most()), minutes[:, points]
        site, point = np.nonzero(times <= tried)
        program.rows(len(points), (point, program.x[0, site], 1), lower=1)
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


def _longest(minutes: Floats, limits: Limits) -> Floats:
    """[point]: no trip of some best plan is longer, since only so many of today's sites close."""
    change = limits.change
    assert change is not None
    staffed: Ints = np.flatnonzero(change.closable)
    closed = change.max_closed_sites
    if limits.max_sites == np.inf and limits.allow(change.today):
        # A vehicle that is given up might as well stay, so that a site closes only by moves.
        closed = min(closed, change.max_moves)
    if closed >= len(staffed):
        return np.full(minutes.shape[1], np.inf)
    return np.asarray(np.sort(minutes[staffed], axis=0)[int(closed)])
