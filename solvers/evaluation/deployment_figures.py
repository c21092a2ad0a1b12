"""The figures of one deployment: the hypercube model's, and the simulation's where that model does not hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.evaluation.hypercube.doubts import disagreement, has_no_formula, in_doubt, model_warnings
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.type_figures import type_figures
from solvers.evaluation.simulation.figures import from_simulation, target_figures, with_check
from solvers.evaluation.simulation.point_chances import point_chances
from solvers.evaluation.simulation.runs import Simulation
from solvers.evaluation.simulation.stretch import Stretch
from solvers.evaluation.simulation.tally import paired_difference
from solvers.problem.deployment import Deployment
from solvers.results import Evaluation, Row, Share, TargetEvaluation, TypeEvaluation

TOLERANCE = 0.0075
"""Where the hypercube model is in doubt, it keeps its figure if the simulation finds it this near."""
SURE_ENOUGH = 0.004
MOST_ROUNDS = 10
"""To settle that, the simulation runs on until its interval is this narrow, for at most so many times its runs."""
NOTABLE_LOSS, HEAVY_LOSS = 0.01, 0.2


class DeploymentFigures:
    """For `types`, which are whole pools. Each part is worked out when first asked for.

    A type's figures depend on the vehicles of its own pool alone, so they are the same whatever else is asked.
    """

    def __init__(
        self, stretches: Sequence[Stretch], deployment: Deployment, types: Sequence[str], in_full: bool
    ) -> None:
        self.stretches, self.deployment, self.types, self.in_full = stretches, deployment, types, in_full
        self.problem, self.settings = stretches[0].problem, stretches[0].problem.yardstick
        self.has_calls = any(stretch.rates.any() for stretch in stretches)
        self.can_simulate = self.settings.simulation and self.has_calls
        self._fleets: dict[str, list[Fleet]] = {}
        self._calculated: dict[str, TypeEvaluation] = {}

    @cached_property
    def simulation(self) -> Simulation:
        """A class can need any type, so that its targets take them all."""
        types = self.deployment.types if self.in_full and self.problem.classes else self.types
        return Simulation(self.stretches, self.deployment.stationary(), types, self.in_full)

    def fleets(self, name: str) -> list[Fleet]:
        """[period]"""
        if name not in self._fleets:
            row = self.deployment.types.index(name)
            self._fleets[name] = [
                Fleet(self.problem, name, counts[row], at.calls_per_day, at.speed_factor)
                for counts, at in zip(self.deployment.by_period, self.stretches, strict=True)
            ]
        return self._fleets[name]

    def calculated(self, name: str) -> TypeEvaluation:
        if name not in self._calculated:
            hours, shares = np.array([[stretch.hours, stretch.share] for stretch in self.stretches], dtype=float).T
            figures = self._calculated[name] = type_figures(self.fleets(name), hours, shares, self.in_full)
            if periods := self.deployment.periods:
                figures.details["periods"] = {
                    period.name: {"calls_share": float(share), "expected_coverage": fleet.expected_coverage}
                    for period, fleet, share in zip(periods, self.fleets(name), shares, strict=True)
                }
        return self._calculated[name]

    def is_unsure(self, name: str) -> bool:
        """Whether the calculated figure needs the simulation, to replace it or to bear it out."""
        return has_no_formula(self.problem, name) or any(map(in_doubt, self.fleets(name)))

    def takes_simulation(self, name: str) -> bool:
        if not (self.can_simulate and self.is_unsure(name)):
            return False
        simulation, each = self.simulation, self.settings.replications
        tally = simulation.tallies[None, name]
        if has_no_formula(self.problem, name):
            return True
        while found := tally.in_time.estimate():
            gap, runs = abs(found.value - self.calculated(name).expected_coverage), simulation.runs[name]
            if gap + found.half_width <= TOLERANCE or found.half_width <= SURE_ENOUGH or runs >= MOST_ROUNDS * each:
                # A queue that outlasts the busy hours has a finite mean, which no steady state can give.
                has_mean = tally.mean_min.estimate() is not None and not tally.endless
                return gap > TOLERANCE or (has_mean and self.calculated(name).mean_response_min is None)
            simulation.run_until(name, runs + each)
        return False

    def share(self, name: str, runs: int = 0) -> Share:
        """As it is reported, or from so many runs of the simulation."""
        if runs or self.takes_simulation(name):
            self.simulation.run_until(name, runs)
            if simulated := self.simulation.tallies[None, name].in_time.share():
                return simulated
        return Share(self.calculated(name).expected_coverage)

    def simulated(self, name: str, runs: int) -> TypeEvaluation:
        """All of a type's figures from so many runs."""
        self.simulation.run_until(name, runs)
        chances = point_chances(self.simulation, [(None, name)])
        return from_simulation(self.calculated(name), self.simulation, name, chances[None, name])

    def evaluation(self, names: Sequence[str], check: bool) -> Evaluation:
        """Without `check` the model is not checked, but what only the simulation can tell still comes from it."""
        unsure = [name for name in names if self.is_unsure(name)]
        if self.can_simulate and (check or unsure or self.problem.classes):
            return self._with_simulation(names, check)
        warnings = [warning for name in names for warning in self.model_warnings(name, self.calculated(name))]
        warnings += self._unsimulated(unsure) if self.has_calls and not self.can_simulate else ()
        return Evaluation({name: self.calculated(name) for name in names}, warnings=tuple(warnings))

    def model_warnings(self, name: str, figures: TypeEvaluation) -> list[str]:
        periods = [period.name for period in self.deployment.periods] or [""]
        return list(model_warnings(periods, self.fleets(name), figures))

    def _with_simulation(self, names: Sequence[str], check: bool) -> Evaluation:
        simulation, problem = self.simulation, self.problem
        taken = [name for name in names if self.takes_simulation(name)]
        with_calls = [name for name in taken if simulation.tallies[None, name].in_time.estimate()]
        keys = [key for key in simulation.targets if key[0] is not None or key[1] in with_calls]
        chances, types, warnings = point_chances(simulation, keys), {}, list[str]()
        for name in names:
            figures = self.calculated(name)
            if name in with_calls:
                figures = from_simulation(figures, simulation, name, chances[None, name])
            elif name in taken:
                figures = replace(figures, workload=simulation.workload(name))
            figures = types[name] = with_check(figures, simulation, name)
            if check and self.deployment.compliance and self.deployment.compliance[0] == name:
                figures.details.update(self._relocation(name))
            if not has_no_formula(problem, name):
                warnings += [*self.model_warnings(name, figures), *disagreement(figures, self.fleets(name)[0])]
            elif simulation.tallies[None, name].endless:
                warnings.append(f"{name}: the fleet cannot carry the load. The queue grows without end")
            elif figures.lost_share > HEAVY_LOSS:
                lost = f"{figures.lost_share:.0%} of the calls that need it"
                warnings.append(f"{name}: {lost} find no vehicle, and are lost")
        if self.deployment.periods and self.settings.replay:
            warnings.append(
                "a plan with periods is simulated period by period on random calls, not on the replayed log"
            )
        classes: dict[str, dict[str, TargetEvaluation]] = {}
        for (kind, label), points in chances.items():
            if kind is not None:
                classes.setdefault(kind, {})[label] = target_figures(simulation, (kind, label), points)
        warnings += self._target_warnings(classes)
        needed = {name for name in problem.vehicles if np.any(problem.call_share(name))}
        together = None if needed - set(types) else simulation.all_types.estimate()
        value, interval = (together.value, together.interval) if together else (None, None)
        return Evaluation(types, value, interval, warnings=tuple(warnings), classes=classes)

    def _relocation(self, name: str) -> Row:
        """What the vehicles gain by following their compliance table, on the same calls."""
        moving = Simulation(self.stretches, self.deployment, self.types, with_classes=False)
        moving.run_until(name, self.simulation.runs[name])
        before, after = (each.tallies[None, name].in_time.share() for each in (self.simulation, moving))
        reached, moves = moving.tallies[None, name].in_time.estimate(), moving.moves.estimate()
        if not (before and after and reached and moves and self.deployment[name].any()):
            return {}
        gain = paired_difference(before, after)
        relocation = {
            "simulated_coverage": reached.value,
            "simulated_ci": list(reached.interval),
            "gain": gain.value,
            "gain_ci": list(gain.interval),
            "moves_per_day": moves.value * float(moving.calls_per_day((None, name)).sum()),
        }
        return {"relocation": relocation}

    def _unsimulated(self, unsure: Sequence[str]) -> Iterator[str]:
        fix = "Remove yardstick.simulation: false"
        if unsure:
            doubt = "the hypercube model may be off by several points here, and nothing checks it"
            yield f"{', '.join(unsure)}: {doubt}. {fix}"
        if any(kind.targets for kind in self.problem.classes.values()):
            yield f"the classes' targets are not judged, since only the simulation can. {fix}"

    def _target_warnings(self, classes: Mapping[str, Mapping[str, TargetEvaluation]]) -> Iterator[str]:
        for name, kind in self.problem.classes.items():
            evaluated = classes.get(name, {})
            if left_out := ", ".join(label for label in kind.targets if label not in evaluated):
                unknown = ", ".join(needed for needed in kind.needs if needed in self.deployment.unknown)
                yield f"{name}: {left_out} not judged, since neither the plan nor today's sites place {unknown}"
            lost = {label: target.figures["lost_share"] or 0 for label, target in evaluated.items()}
            if lost and lost[worst := max(lost, key=lambda label: lost[label])] > NOTABLE_LOSS:
                yield (
                    f"{name}/{worst}: {lost[worst]:.0%} of the calls never get the units that it counts. "
                    "They are late in its share, and left out of its mean and 90th percentile"
                )
