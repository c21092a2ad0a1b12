"""From a model to a finished plan: solve, check, break ties, place the spare vehicles, and say what is proven."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.planning.costs import costs
from solvers.planning.explain import limits_in_force, required_reason
from solvers.planning.in_time_ties import settle_by_share_in_time
from solvers.planning.method_choice import find, search
from solvers.planning.model import Model
from solvers.planning.nothing_covered import nothing_covered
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
OUT_OF_TIME = "the search ran out of time, and a better plan may exist. Raise solver.time_limit_s"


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
        return _annotated(model, _with_deployment(model, plan, counts, objective))
    check_solver(attempt.settings)
    reason = required_reason(model.problem, model.limits) or model.why_infeasible()
    earlier = attempt.optima.seconds if attempt.optima is not None and model.needs_optima else 0.0
    outcome = Outcome(None, infeasible=True, reason=reason) if reason else find(model, attempt.share(SOLVING_SHARE))
    plan = Plan(model.name, "feasible", model.types, model.unit, time.monotonic() - attempt.started + earlier)
    plan = replace(plan, warnings=tuple(dict.fromkeys(attempt.mishaps)), out_of_time=bool(attempt.cut_short))
    if outcome.infeasible:
        reason = outcome.reason or limits_in_force(model.limits, model.types, model.problem.currency)
        return replace(plan, status="infeasible", reason=reason, out_of_time=False)
    if outcome.periods or outcome.compliance is not None:
        return _finished(model, replace(plan, periods=outcome.periods, compliance=outcome.compliance), outcome, attempt)

    counts = _checked(model, outcome.counts, attempt)
    if counts is None:
        reason = outcome.reason or (
            "the search stopped before it found a deployment that meets the model's constraints; there may be one. "
            "Raise solver.time_limit_s, or try another solver.method"
        )
        bound = outcome.bound if outcome.bound is not None and np.isfinite(outcome.bound) else None
        return replace(plan, status="unsolved", bound=bound, reason=reason, warnings=(*plan.warnings, reason))
    tie_seconds = max(TIE_SECONDS, plan.seconds - earlier)
    if not outcome.settled:
        # Half of what is left, so that there is time to settle by the share in time.
        counts = _break_ties(model, outcome, counts, attempt.quiet().exactly().share(0.5).within(tie_seconds))
    spare = spare_vehicles(model, counts)
    plan = replace(plan, spare={name: int(left) for name, left in zip(model.types, spare, strict=True) if left})
    todays = [model.problem.today(model.types)]
    if model.options.use_all:
        if not outcome.settled and model.as_good_as(counts)(todays[0]):
            todays.append(place_spare(model, todays[0]))
        counts = place_spare(model, counts)
    if not outcome.settled:
        counts = settle_by_share_in_time(model, counts, todays, attempt.within(tie_seconds))
    if model.options.use_all:
        plan = replace(plan, warnings=(*plan.warnings, *_unplaced(model, counts)))
    return _finished(model, plan, replace(outcome, counts=counts), attempt)


def solve_sweep(
    models: Sequence[Model[Any]], settings: SolverSettings, progress: Progress = lambda objective, bound: None
) -> list[Plan]:
    """Each point has the time limit to itself. Larger budgets go first, since their plans and bounds serve the rest."""

    def place(at: int) -> tuple[Any, ...]:
        options = models[at].options
        if models[at].climbs:
            return _ascending(models[at].looseness())
        return options.model_dump_json(exclude={"budget"}), -(getattr(options, "budget", None) or 0)

    plans, previous = {}, None
    for at in sorted(range(len(models)), key=place):
        # A copy, so that the sets that a point builds are let go once the next has taken what it can use.
        model = models[at].fresh()
        if previous is not None:
            model.follow(previous)
        plans[at], previous = solve(model, Attempt(settings, progress=progress)), model
    for at, plan in list(plans.items()):
        # A looser budget may have led the search to a plan that a tighter one pays for too.
        if previous is not None and previous.climbs and previous.limits.yearly is not None:
            model = models[at].fresh()
            model.follow(previous)
            if _is_beaten(model, plan, plans.values()):
                again = solve(model, Attempt(settings, progress=progress))
                plans[at] = replace(again, seconds=again.seconds + plan.seconds)
    return [plans[at] for at in range(len(models))]


def _is_beaten(model: Model[Any], plan: Plan, others: Iterable[Plan]) -> bool:
    rivals = (other.counts for other in others if other.counts is not None and other.types == plan.types)
    scores = (score for score in map(model.value, rivals) if score is not None)
    return any(plan.objective is None or not no_worse(plan.objective, score, model.maximise) for score in scores)


def _ascending(value: Any) -> tuple[Any, ...]:
    """A key that sorts any options: numbers by their size, and no limit last."""
    if isinstance(value, dict):
        return (0, *((key, _ascending(part)) for key, part in sorted(value.items())))
    return (1, value) if isinstance(value, int | float) else (3,) if value is None else (2, str(value))


def _checked(model: Model[Any], counts: Ints | None, attempt: Attempt) -> Ints | None:
    """The deployment if it keeps every limit and constraint, or else a quick one that does."""
    if counts is not None and model.allows(counts):
        return counts
    if model.allows(model.constructed):
        return model.constructed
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
        f"{left} spare {name} could not be placed within the limits, the model's own constraints and the cost"
        for name, left in zip(model.types, spare_vehicles(model, counts), strict=True)
        if left
    )


def _finished(model: Model[Any], plan: Plan, outcome: Outcome, attempt: Attempt) -> Plan:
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
    plan = _annotated(model, plan)
    within_gap = attempt.settings.gap and attempt.close_enough(objective, plan.bound)
    late = plan.out_of_time and plan.status != "optimal" and not within_gap
    return replace(plan, out_of_time=late, warnings=(*plan.warnings, OUT_OF_TIME) if late else plan.warnings)


def _with_deployment(model: Model[Any], plan: Plan, counts: Ints, objective: float) -> Plan:
    second, cover = model.second_score(counts), standing(model, counts)
    plan = replace(plan, serves_as=dict(getattr(model.options, "serves_as", None) or {}))
    return replace(plan, objective=float(objective), second_objective=second, counts=counts, cover=cover)


def _annotated(model: Model[Any], plan: Plan) -> Plan:
    """With the model's own remarks, and then those that every plan gets."""
    plan, problem = model.annotate(plan), model.problem
    assert plan.counts is not None
    cost, on_sites = costs(problem, model.types, plan.counts, plan.used)
    details: dict[str, Any] = {} if problem.sites.cost is None else {"site_cost": on_sites}
    warnings = (*plan.warnings, *nothing_covered(model, plan))
    return replace(plan, cost=cost, details=details | plan.details, warnings=warnings)
