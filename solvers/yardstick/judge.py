"""Put a plan on the yardstick."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from solvers.problem.problem import Problem
from solvers.problem.yardstick_settings import YardstickSettings
from solvers.results import Period, Plan, TypeYardstick, Yardstick
from solvers.yardstick import simulation
from solvers.yardstick.fleet import Fleet
from solvers.yardstick.type_figures import type_figures

DISAGREEMENT = 0.02


def judge(problem: Problem, plan: Plan, settings: YardstickSettings, simulate: bool = True) -> Yardstick:
    """The figures of each of the plan's types that has call data. A plan without a deployment has none."""
    rows = {name: row for row, name in enumerate(plan.types) if problem.has_load(name)}
    base_calls = problem.demand.calls_per_day
    if plan.counts is None or base_calls is None or not rows:
        return Yardstick({})
    periods = plan.periods or (Period("", 168, plan.counts, None),)
    calls = [base_calls if period.calls_per_day is None else period.calls_per_day for period in periods]
    fleets = [
        [
            Fleet(problem, name, period.counts[row], settings, own if plan.periods else None, period.speed_factor)
            for name, row in rows.items()
        ]
        for period, own in zip(periods, calls, strict=True)
    ]
    hours = np.array([period.hours for period in periods], dtype=float)
    volume = hours * [own.sum() for own in calls]
    shares = volume / volume.sum() if volume.any() else hours / hours.sum()

    types: dict[str, TypeYardstick] = {}
    warnings: list[str] = []
    for name, by_period in zip(rows, zip(*fleets, strict=True), strict=True):
        types[name] = type_figures(by_period, hours, shares)
        if plan.periods:
            types[name].details["periods"] = _period_rows(periods, by_period, shares)
        warnings += _doubts(periods, by_period, types[name])
    if not (simulate and settings.simulation and volume.any()):
        return Yardstick(types, warnings=tuple(warnings))

    if plan.periods and settings.replay:
        warnings.append("a plan with periods is simulated period by period on random calls, not on the replayed log")
    simulated = simulation.simulate(fleets, shares, plan.compliance if len(plan.types) == 1 else None)
    for fleet in fleets[0]:
        types[fleet.name] = _with_simulation(types[fleet.name], simulated.types[fleet.name], fleet)
        warnings += _disagreement(types[fleet.name], fleet)
    needed = {name for name, vehicle in problem.vehicles.items() if vehicle.call_share > 0}
    if simulated.all_types is None or needed - set(types):
        return Yardstick(types, warnings=tuple(warnings))
    return Yardstick(types, simulated.all_types.value, simulated.all_types.interval, tuple(warnings))


def _period_rows(periods: Sequence[Period], fleets: Sequence[Fleet], shares: Floats) -> dict[str, dict[str, float]]:
    return {
        period.name: {"calls_share": float(share), "expected_coverage": fleet.expected_coverage}
        for period, fleet, share in zip(periods, fleets, shares, strict=True)
    }


def _with_simulation(figures: TypeYardstick, simulated: simulation.Figures, fleet: Fleet) -> TypeYardstick:
    if "coverage" not in simulated:
        return figures
    details = figures.details | {"simulated_lost_share": simulated["lost"].value}
    if "response_min" in simulated:
        details["simulated_mean_response_min"] = simulated["response_min"].value
    if "relocating" in simulated:
        jobs_per_day = float(np.asarray(fleet.problem.demand.calls_per_day).sum()) * fleet.vehicle.call_share
        details["relocation"] = {
            "simulated_coverage": simulated["relocating"].value,
            "simulated_ci": list(simulated["relocating"].interval),
            "gain": simulated["gain"].value,
            "gain_ci": list(simulated["gain"].interval),
            "moves_per_day": simulated["moves"].value * jobs_per_day,
        }
    coverage = simulated["coverage"]
    return replace(figures, simulated_coverage=coverage.value, simulated_ci=coverage.interval, details=details)


def _doubts(periods: Sequence[Period], fleets: Sequence[Fleet], figures: TypeYardstick) -> Iterator[str]:
    name, settings = fleets[0].name, fleets[0].settings
    strained = [(period, fleet) for period, fleet in zip(periods, fleets, strict=True) if _overload(fleet)]
    if strained:
        period, fleet = strained[0]
        when = f" in period {period.name}" if period.name else ""
        when += f" and {len(strained) - 1} more" if len(strained) > 1 else ""
        endless = settings.queue and fleet.counts.any()
        effect = "The queue grows without end" if endless else f"{figures.lost_share:.0%} of all calls are lost"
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
    mostly_lost = (fleet.dispatch.blocked > 0.5) & (system.order >= 0).any(axis=1) & (not fleet.settings.queue)
    swamped = np.flatnonzero(((pressure >= 1) | mostly_lost) & (system.load > 0))
    if not swamped.size:
        return None
    worst = swamped[np.argmax(system.load[swamped])]
    return f"the vehicles that can get to {fleet.problem.demand.ids[worst]} have more calls than time"


def _disagreement(figures: TypeYardstick, fleet: Fleet) -> Iterator[str]:
    simulated, settings = figures.simulated_coverage, fleet.settings
    if simulated is None or figures.simulated_ci is None or abs(simulated - figures.expected_coverage) <= DISAGREEMENT:
        return
    advice = "Go by the simulation"
    follows_log = fleet.problem.demand.log is not None and fleet.calls_per_day is None
    if figures.simulated_ci[0] <= figures.expected_coverage <= figures.simulated_ci[1]:
        advice = "That may be chance: raise yardstick.calls"
    elif follows_log and (settings.replay or settings.by_hour):
        advice += ", which has the log's busy hours; the hypercube model spreads the calls evenly"
    elif settings.service_time != "exponential":
        advice += "; the hypercube model takes service times to be exponential"
    yield (
        f"{fleet.name}: the hypercube model reaches {figures.expected_coverage:.1%} of calls in time "
        f"and the simulation {simulated:.1%}. {advice}"
    )
