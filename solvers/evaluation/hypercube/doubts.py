"""Where the hypercube model cannot be trusted, and what to warn of."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.evaluation.hypercube.fleet import Fleet
from solvers.problem.call_classes import able
from solvers.problem.problem import Problem
from solvers.results import TypeEvaluation

DISAGREEMENT = 0.02
HEAVY_LOAD = 0.78
SOME_WAIT = 0.005


def has_no_formula(problem: Problem, vehicle: str) -> bool:
    """Whether the type's calls are more than the hypercube model knows: one unit each, alike, from its station."""
    shares_calls = len(able(problem.vehicles, vehicle)) > 1 or set(problem.vehicles[vehicle].serves_as) - {vehicle}
    classes = [kind for kind in problem.classes.values() if vehicle in kind.needs]
    ranked = problem.yardstick.queue and len({kind.priority for kind in classes}) > 1
    unlike = any(kind.needs[vehicle] > 1 or kind.scene_min is not None or kind.delay_factor != 1 for kind in classes)
    return bool(shares_calls or ranked or unlike)


def in_doubt(fleet: Fleet) -> bool:
    """Whether the model, where it is left to choose its method, may be off by more than a point."""
    if fleet.settings.hypercube != "auto":
        return False
    states = [shift.dispatch for shift in fleet.shifts]
    for state in states:
        system = state.system
        vehicles, load = system.counts.sum(), system.load.sum()
        if state.method == "larson" or not state.converged:
            return True
        if state.method != "exact" and load >= HEAVY_LOAD * vehicles:
            return True
        # The formula is for a queue that any vehicle can serve, and that no earlier hour has left behind.
        plain = system.all_reach_all and system.all_answer and all(other is state for other in states)
        if fleet.settings.queue and not plain:
            waiting = state.after_wait.sum(axis=1) if vehicles else np.ones(len(system.load))
            if waiting @ system.load > SOME_WAIT * load:
                return True
    return False


def model_warnings(periods: Sequence[str], fleets: Sequence[Fleet], figures: TypeEvaluation) -> Iterator[str]:
    name, settings = fleets[0].name, fleets[0].settings
    strained = [(period, fleet) for period, fleet in zip(periods, fleets, strict=True) if _overload(fleet)]
    if strained:
        period, fleet = strained[0]
        when = f" in period {period}" if period else ""
        when += f" and {len(strained) - 1} more" if len(strained) > 1 else ""
        when += " in its busiest hours" if len({id(shift.dispatch) for shift in fleet.shifts}) > 1 else ""
        effect = f"{figures.lost_share:.0%} of all calls are lost"
        if settings.queue and fleet.counts.any():
            effect = "The queue grows without end" if figures.mean_response_min is None else "Calls queue up meanwhile"
        yield f"{name}: the fleet cannot carry the load{when}: {_overload(fleet)}. {effect}"
    if not figures.converged:
        yield f"{name}: the hypercube model did not converge, so its figures may be off. Go by the simulation"
    if figures.method == "larson" and settings.hypercube != "larson":
        yield f"{name}: a fleet this large gets Larson's approximation, which can be off by several points"


def _overload(fleet: Fleet) -> str | None:
    system, pressure = fleet.dispatch.system, fleet.dispatch.pressure
    load, vehicles = system.load.sum(), system.counts.sum()
    if load > 0 and load >= vehicles:
        return f"the calls would keep {load:.3g} vehicles busy, and it has {vehicles}"
    # One vehicle at full load loses half its calls, and a larger fleet fewer.
    reached = (system.order[:, :1] >= 0).any(axis=1)
    mostly_lost = (fleet.dispatch.blocked > 0.5) & reached & (not fleet.settings.queue and system.all_answer)
    swamped = np.flatnonzero(((pressure >= 1) | mostly_lost) & (system.load > 0))
    if not swamped.size:
        return None
    worst = swamped[np.argmax(system.load[swamped])]
    return f"the vehicles that can get to {fleet.problem.demand.ids[worst]} have more calls than time"


def disagreement(figures: TypeEvaluation, fleet: Fleet) -> Iterator[str]:
    simulated, settings = figures.simulated_coverage, fleet.settings
    if simulated is None or figures.simulated_ci is None or abs(simulated - figures.expected_coverage) <= DISAGREEMENT:
        return
    advice = "Go by the simulation"
    if figures.simulated_ci[0] <= figures.expected_coverage <= figures.simulated_ci[1]:
        advice = "That may be chance: raise yardstick.calls"
    elif settings.replay and fleet.calls_per_day is None:
        advice += ", which has the log's own bursts of calls; the hypercube model takes calls to come at random"
    elif settings.service_time != "exponential":
        advice += "; the hypercube model takes service times to be exponential"
    yield (
        f"{fleet.name}: the hypercube model reaches {figures.expected_coverage:.1%} of calls in time "
        f"and the simulation {simulated:.1%}. {advice}"
    )
