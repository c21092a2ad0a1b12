"""Put a plan on the yardstick."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.doubts import disagreement, has_no_formula, in_doubt, model_warnings
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.type_figures import type_figures
from solvers.evaluation.simulation.figures import from_simulation, target_figures, with_check
from solvers.evaluation.simulation.point_chances import point_chances
from solvers.evaluation.simulation.pool import pools
from solvers.evaluation.simulation.runs import Simulation, Stretch
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.results import Evaluation, Period, Plan, TargetEvaluation, TypeEvaluation

TOLERANCE = 0.0075
"""A model that is in doubt keeps its figure if the simulation finds it this near."""
SURE_ENOUGH = 0.004
MOST_ROUNDS = 10
"""To settle that, the simulation runs on until its interval is this narrow, for at most so many times its runs."""
NOTABLE_LOSS, HEAVY_LOSS = 0.01, 0.2


def judge(
    problem: Problem,
    plan: Plan,
    settings: EvaluationSettings,
    simulate: bool = True,
    serves_as: Mapping[str, Sequence[str]] | None = None,
) -> Evaluation:
    """The figures of each of the plan's types that has call data. A plan without a deployment has none.

    Without `simulate` the model is not checked, but what only the simulation can tell still comes from it.
    `serves_as` is the plan's own option, which counts in a study with classes.
    """
    rows = {name: row for row, name in enumerate(plan.types) if problem.has_load(name)}
    base_calls = problem.demand.calls_per_day
    if plan.counts is None or base_calls is None or not rows:
        return Evaluation({})
    problem = with_substitutes(problem, serves_as)
    periods = plan.periods or (Period("", 168, plan.counts, None),)
    calls = [base_calls if period.calls_per_day is None else period.calls_per_day for period in periods]
    hours = np.array([period.hours for period in periods], dtype=float)
    volume = hours * [own.sum() for own in calls]
    shares = volume / volume.sum() if volume.any() else hours / hours.sum()
    stretches = [
        Stretch(
            problem,
            settings,
            _placed(problem, plan, period),
            share,
            period.hours,
            own if plan.periods else None,
            period.speed_factor,
        )
        for period, own, share in zip(periods, calls, shares.tolist(), strict=True)
    ]
    fleets = {
        name: [
            Fleet(problem, name, part.counts[name], settings, part.calls_per_day, part.speed_factor)
            for part in stretches
        ]
        for name in rows
    }
    types = {name: type_figures(fleets[name], hours, shares) for name in rows}
    for name in rows if plan.periods else ():
        types[name].details["periods"] = _period_rows(periods, fleets[name], shares)

    formless = [name for name in rows if has_no_formula(problem, settings, name)]
    doubted = [name for name in rows if name not in formless and any(map(in_doubt, fleets[name]))]
    if not (settings.simulation and volume.any() and (simulate or formless or doubted or problem.classes)):
        warnings = [warning for name in rows for warning in model_warnings(periods, fleets[name], types[name])]
        return Evaluation(
            types, warnings=(*warnings, *(_unsimulated(problem, formless + doubted) if volume.any() else ()))
        )
    follows_table = simulate and plan.compliance is not None and len(plan.types) == 1
    simulation = Simulation(stretches, (plan.types[0], np.asarray(plan.compliance)) if follows_table else None)
    return _with_simulation(simulation, plan, periods, fleets, types, formless + _belied(simulation, types, doubted))


def with_substitutes(problem: Problem, serves_as: Mapping[str, Sequence[str]] | None) -> Problem:
    """The problem in which a plan's own `serves_as` counts too. Without classes it counts in the plan's model alone."""
    if not (problem.classes and serves_as):
        return problem
    vehicles = {
        name: vehicle.model_copy(update={"serves_as": (*vehicle.serves_as, *serves_as.get(name, ()))})
        for name, vehicle in problem.vehicles.items()
    }
    return replace(problem, vehicles=vehicles)


def _placed(problem: Problem, plan: Plan, period: Period) -> dict[str, Ints]:
    """The plan's types; and as they stand today, the others that share their calls."""
    sharing = {name for names in pools(problem) if problem.classes or set(plan.types) & set(names) for name in names}
    today = {name: counts for name, counts in problem.sites.today.items() if name in sharing}
    return today | dict(zip(plan.types, period.counts, strict=True))


def _belied(simulation: Simulation, types: Mapping[str, TypeEvaluation], doubted: Sequence[str]) -> list[str]:
    """The types whose model the simulation does not bear out."""
    while True:
        found = {name: simulation.tallies[None, name].in_time.estimate() for name in doubted}
        gaps = {
            name: (abs(one.value - types[name].expected_coverage), one.half_width) for name, one in found.items() if one
        }
        unsure = any(gap + half > TOLERANCE and half > SURE_ENOUGH for gap, half in gaps.values())
        if not unsure or simulation.runs >= MOST_ROUNDS * simulation.settings.replications:
            break
        simulation.run_more()
    # A queue that outlasts the busy hours has a finite mean, which no steady state can give.
    return [
        name
        for name, (gap, _) in gaps.items()
        if gap > TOLERANCE or _has_only_a_simulated_mean(simulation, name, types[name])
    ]


def _has_only_a_simulated_mean(simulation: Simulation, name: str, figures: TypeEvaluation) -> bool:
    tally = simulation.tallies[None, name]
    return figures.mean_response_min is None and tally.mean_min.estimate() is not None and not tally.endless


def _with_simulation(
    simulation: Simulation,
    plan: Plan,
    periods: Sequence[Period],
    fleets: Mapping[str, Sequence[Fleet]],
    modelled: Mapping[str, TypeEvaluation],
    taken: Sequence[str],
) -> Evaluation:
    """The types that are `taken` get the simulation's figures in place of the model's."""
    problem, settings = simulation.problem, simulation.settings
    with_calls = [name for name in taken if simulation.tallies[None, name].in_time.estimate()]
    chances = point_chances(
        simulation, [key for key in simulation.targets if key[0] is not None or key[1] in with_calls]
    )
    types, warnings = {}, list[str]()
    for name, figures in modelled.items():
        if name in with_calls:
            figures = from_simulation(figures, simulation, name, chances[None, name])
        elif name in taken:
            figures = replace(figures, workload=simulation.workload(name))
        types[name] = with_check(figures, simulation, name)
        if not has_no_formula(problem, settings, name):
            warnings += [*model_warnings(periods, fleets[name], figures), *disagreement(types[name], fleets[name][0])]
        elif simulation.tallies[None, name].endless:
            warnings.append(f"{name}: the fleet cannot carry the load. The queue grows without end")
        elif figures.lost_share > HEAVY_LOSS:
            warnings.append(f"{name}: {figures.lost_share:.0%} of the calls that need it find no vehicle, and are lost")
    if plan.periods and settings.replay:
        warnings.append("a plan with periods is simulated period by period on random calls, not on the replayed log")
    classes: dict[str, dict[str, TargetEvaluation]] = {}
    for (kind, label), points in chances.items():
        if kind is not None:
            classes.setdefault(kind, {})[label] = target_figures(simulation, (kind, label), points)
    warnings += _target_warnings(simulation, classes)
    needed = {name for name in problem.vehicles if np.any(problem.call_share(name))}
    together = None if needed - set(types) else simulation.all_types.estimate()
    value, interval = (together.value, together.interval) if together else (None, None)
    return Evaluation(types, value, interval, warnings=tuple(warnings), classes=classes)


def _period_rows(periods: Sequence[Period], fleets: Sequence[Fleet], shares: Floats) -> dict[str, dict[str, float]]:
    return {
        period.name: {"calls_share": float(share), "expected_coverage": fleet.expected_coverage}
        for period, fleet, share in zip(periods, fleets, shares, strict=True)
    }


def _unsimulated(problem: Problem, names: Sequence[str]) -> Iterator[str]:
    fix = "Remove yardstick.simulation: false"
    if names:
        yield f"{', '.join(names)}: the hypercube model may be off by several points here, and nothing checks it. {fix}"
    if any(kind.targets for kind in problem.classes.values()):
        yield f"the classes' targets are not judged, since only the simulation can. {fix}"


def _target_warnings(simulation: Simulation, classes: Mapping[str, Mapping[str, TargetEvaluation]]) -> Iterator[str]:
    placed = simulation.stretches[0].counts
    for name, kind in simulation.problem.classes.items():
        evaluated = classes.get(name, {})
        if left_out := [label for label in kind.targets if label not in evaluated]:
            unknown = ", ".join(needed for needed in kind.needs if needed not in placed)
            yield f"{name}: {', '.join(left_out)} not judged, since neither the plan nor today's sites place {unknown}"
        lost = {label: target.figures["lost_share"] or 0 for label, target in evaluated.items()}
        if lost and lost[worst := max(lost, key=lambda label: lost[label])] > NOTABLE_LOSS:
            yield (
                f"{name}/{worst}: {lost[worst]:.0%} of the calls never get the units that it counts. "
                "They are late in its share, and left out of its mean and 90th percentile"
            )
