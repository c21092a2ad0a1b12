"""From a model to a finished plan: solve, check, break ties, place the spare vehicles, and say what is proven."""

import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.planning.explain import limits_in_force, required_reason
from solvers.planning.method_choice import find, search
from solvers.planning.model import Model
from solvers.planning.solve_formulation import break_ties_on_formulation
from solvers.planning.spare import place_spare, spare_vehicles
from solvers.planning.standing import standing
from solvers.planning.ties import break_ties_locally
from solvers.problem.attempt import Attempt, Outcome, Progress
from solvers.problem.precision import no_worse, same
from solvers.problem.settings import SolverSettings
from solvers.results import Plan

SOLVING_SHARE = 0.95
"""Of the time limit. The rest is kept for breaking ties."""
TIE_SECONDS = 20.0
"""Breaking ties may take this long, or as long as the solve took."""
LAST_TRY_SECONDS = 0.5
"""Past the time limit, for a first deployment where none was found within it."""
TIE_PAIRS = 5_000
"""Up to this many pairs of site and point, a formulation is built for the sake of the ties alone."""


def load_solver(model_class: type[Model[Any]] | None = None) -> None:
    """Import what solving takes, so that start-up is no part of a plan's seconds."""
    import_module("solvers.milp.highs")
    if model_class is None:
        return
    if model_class.formulate is not Model.formulate and model_class.solve is Model.solve:
        import_module("solvers.milp.pyomo_model")
    for module in model_class.start_up:
        import_module(module)


def check_solver(settings: SolverSettings) -> None:
    if settings.name != "highs":
        from solvers.milp.other_solver import find_solver

        find_solver(settings.name)


def solve(model: Model[Any], attempt: Attempt | None = None) -> Plan:
    attempt = attempt or Attempt()
    if (counts := model.given()) is not None:
        objective = model.score(counts)
        plan = Plan(model.name, "given", model.types, model.unit, time.monotonic() - attempt.started)
        return model.annotate(_with_deployment(model, plan, counts, objective))
    check_solver(attempt.settings)
    reason = required_reason(model.problem, model.limits) or model.why_infeasible()
    earlier = attempt.optima.seconds if attempt.optima is not None and model.needs_optima else 0.0
    outcome = Outcome(None, infeasible=True, reason=reason) if reason else find(model, attempt.share(SOLVING_SHARE))
    plan = Plan(model.name, "feasible", model.types, model.unit, time.monotonic() - attempt.started + earlier)
    if outcome.infeasible:
        return replace(plan, status="infeasible", reason=outcome.reason or limits_in_force(model.limits, model.types))
    if outcome.periods or outcome.compliance is not None:
        return _finished(model, replace(plan, periods=outcome.periods, compliance=outcome.compliance), outcome)

    counts = _checked(model, outcome.counts, attempt)
    if counts is None:
        reason = (
            "the search stopped before it found a deployment that meets the model's constraints; there may be one. "
            "Raise solver.time_limit_s, or try another solver.method"
        )
        return replace(plan, bound=outcome.bound, reason=reason, warnings=(reason,))
    tie_attempt = attempt.quiet().exactly().within(max(TIE_SECONDS, plan.seconds - earlier))
    counts = _break_ties(model, outcome, counts, tie_attempt)
    spare = spare_vehicles(model, counts)
    plan = replace(plan, spare={name: int(left) for name, left in zip(model.types, spare, strict=True) if left})
    if model.options.use_all:
        counts = place_spare(model, counts)
        plan = replace(plan, warnings=_unplaced(model, counts))
    return _finished(model, plan, replace(outcome, counts=counts))


def solve_sweep(
    models: Sequence[Model[Any]], settings: SolverSettings, progress: Progress = lambda objective, bound: None
) -> list[Plan]:
    """Each point has the time limit to itself. Larger budgets go first, since their plans and bounds serve the rest."""

    def place(at: int) -> tuple[str, float]:
        options = models[at].options
        return options.model_dump_json(exclude={"budget"}), -(getattr(options, "budget", None) or 0)

    plans, previous = {}, None
    for at in sorted(range(len(models)), key=place):
        # A copy, so that the sets that a point builds are let go once the next has taken what it can use.
        model = models[at].fresh()
        if previous is not None:
            model.follow(previous)
        plans[at], previous = solve(model, Attempt(settings, progress=progress)), model
    return [plans[at] for at in range(len(models))]


def _checked(model: Model[Any], counts: Ints | None, attempt: Attempt) -> Ints | None:
    """The deployment if it keeps every limit and constraint, or else a plain one that does."""
    if counts is not None and model.allows(counts):
        return counts
    plain = (model.limits.least(), model.problem.today(model.types), np.minimum(model.most(), model.limits.most))
    if (counts := next((counts for counts in plain if model.allows(counts)), None)) is not None:
        return counts
    last_try = Attempt(attempt.settings.model_copy(update={"time_limit_s": LAST_TRY_SECONDS, "method": "greedy"}))
    counts = search(model, last_try).counts
    return counts if counts is not None and model.allows(counts) else None


def _break_ties(model: Model[Any], outcome: Outcome, counts: Ints, attempt: Attempt) -> Ints:
    today, accept = model.problem.today(model.types), model.as_good_as(counts)
    proven = outcome.bound is not None and same(outcome.bound, model.score(counts))
    counts = break_ties_locally(counts, model.limits, today, accept, attempt)
    if not proven or not attempt.seconds_left:
        return counts
    if outcome.break_ties is not None:
        new = outcome.break_ties(counts, attempt)
    elif model.formulated and model.pairs <= TIE_PAIRS:
        new = break_ties_on_formulation(model, counts, attempt)
    else:
        return counts
    if np.array_equal(new, counts) or not accept(new):
        return counts
    return break_ties_locally(new, model.limits, today, accept, attempt)


def _unplaced(model: Model[Any], counts: Ints) -> tuple[str, ...]:
    return tuple(
        f"{left} spare {name} could not be placed within the limits on sites and the model's own constraints"
        for name, left in zip(model.types, spare_vehicles(model, counts), strict=True)
        if left
    )


def _finished(model: Model[Any], plan: Plan, outcome: Outcome) -> Plan:
    if outcome.counts is None or not all(map(model.limits.allow, [outcome.counts, *(p.counts for p in plan.periods)])):
        raise RuntimeError(f"{model.name} returned a deployment that breaks its limits")
    plan = _with_deployment(model, plan, outcome.counts, model.score_outcome(outcome))
    objective, bound = plan.objective, outcome.bound
    if objective is not None and bound is not None and np.isfinite(bound):
        if same(bound, objective):
            proven = outcome.second_proven or plan.second_objective is None
            plan = replace(plan, bound=objective, status="optimal" if proven else "feasible")
        elif no_worse(bound, objective, model.maximise):
            plan = replace(plan, bound=float(bound))
    return model.annotate(plan)


def _with_deployment(model: Model[Any], plan: Plan, counts: Ints, objective: float) -> Plan:
    prices = [model.problem.vehicles[name].cost for name in model.types]
    return replace(
        plan,
        objective=float(objective),
        second_objective=model.second_score(counts),
        counts=counts,
        cost=None if None in prices else float(np.array(prices) @ counts.sum(axis=1)),
        cover=standing(model, counts),
    )
