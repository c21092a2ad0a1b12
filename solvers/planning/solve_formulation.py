"""Solves a model's Pyomo formulation: its goal, then its second goal, then its ties."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.milp.optimise import optimise
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal
from solvers.planning.explain import limits_at_fault
from solvers.planning.model import Model
from solvers.planning.ties import break_ties_exactly
from solvers.problem.attempt import Attempt, Outcome, OutOfTime
from solvers.problem.precision import no_worse, same


def solve_formulation(model: Model[Any], attempt: Attempt, start: Ints | None = None) -> Outcome:
    """`start` must meet the limits and the model's constraints; nothing worse than it comes back."""
    try:
        placement, first, second = _formulated(model, attempt)
    except OutOfTime:
        return Outcome(start, second_proven=False)

    found = optimise(placement, first, model.value, attempt, Effort(), start)
    if found.infeasible:
        return replace(found, reason=limits_at_fault(placement, model.types, attempt, model.problem.currency))
    if found.counts is None:
        return found
    score = model.score(found.counts)
    placement.hold(first, score)
    if second is not None:

        def second_value(counts: Ints) -> float | None:
            kept = model.allows(counts) and no_worse(model.score(counts), score, model.maximise)
            return model.second_score(counts) if kept else None

        then = optimise(placement, second, second_value, attempt.quiet(), Effort(), found.counts)
        reached = None if then.counts is None else second_value(then.counts)
        if reached is None:
            return replace(found, second_proven=False)
        placement.hold(second, reached)
        found = replace(found, counts=then.counts, second_proven=then.bound is not None and same(then.bound, reached))
    return replace(found, break_ties=partial(_break_ties, model, placement))


def break_ties_on_formulation(model: Model[Any], counts: Ints, attempt: Attempt) -> Ints:
    """For a plan that the model's own algorithm found."""
    try:
        placement, first, second = _formulated(model, attempt)
    except OutOfTime:
        return counts
    placement.hold(first, model.score(counts))
    if second is not None and (reached := model.second_score(counts)) is not None:
        placement.hold(second, reached)
    return _break_ties(model, placement, counts, attempt)


def _formulated(model: Model[Any], attempt: Attempt) -> tuple[Placement, Goal, Goal | None]:
    if not attempt.seconds_left:
        raise OutOfTime
    from solvers.milp.pyomo_model import Milp

    placement = Placement(model.limits, np.maximum(model.most(), model.limits.required))
    milp = Milp(placement, attempt)
    first = milp.goal(model.formulate(milp), model.maximise)
    second = model.formulate_second(milp)
    return placement, first, None if second is None else milp.goal(second, maximise=True)


def _break_ties(model: Model[Any], placement: Placement, counts: Ints, attempt: Attempt) -> Ints:
    return break_ties_exactly(
        placement, counts, model.limits, model.problem.today(model.types), model.as_good_as(counts), attempt
    )
