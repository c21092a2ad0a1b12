"""The fewest vehicles that meet a target on the reported figures."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import field_validator

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.models.in_time import fleet_bounds
from solvers.models.in_time.in_time_model import InTimeModel
from solvers.planning.options import AreaOptions, OneTypeOptions
from solvers.planning.plan_limits import with_a_start
from solvers.problem.aims import aims_to_meet, standard_aims
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.call_classes import find_target
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING
from solvers.problem.problem import Problem
from solvers.results import Plan
from solvers.search.fewest_vehicles import FewestVehicles, largest_size, size_of

if TYPE_CHECKING:
    from solvers.evaluation.aims_objective import SimulatedAims


class MinFleetOptions(AreaOptions, OneTypeOptions):
    target: float | str = 0.9
    """The share of all calls to reach within the standard, or one target of a class of call, written `class/target`.
    Left out in a study whose classes have targets: all of them."""

    @field_validator("target", mode="plain")
    @classmethod
    def _share_or_name(cls, value: Any) -> float | str:
        if isinstance(value, str) and "/" in value:
            return value
        with suppress(TypeError, ValueError):
            if 0 < float(value) < 1:
                return float(value)
        raise ValueError("should be a share above 0 and below 1, such as 0.9, or a target written class/target")

    @property
    def may_mean_classes(self) -> bool:
        return isinstance(self.target, str) or "target" not in self.model_fields_set

    def types(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(names) if self.vehicle is None and self.may_mean_classes else super().types(names)


class MinFleet(InTimeModel[MinFleetOptions]):
    """The fewest vehicles that reach a target share of all calls within the standard: the critique's P2.

        minimise    sum_j x_j
        subject to  sum_i d_i sum_j f_ij(x) P(delay + T_ji <= standard) >= target

    The left side is the plan's `expected_coverage`, as in `most_in_time`, whose search places each fleet that
    is tried. The target holds for the area as a whole: remote points may be left with little or nothing, unless
    `min_share` or `max_loss` protects them. The plan is `optimal` where one vehicle less is ruled out, by that model's
    bound or by trying every deployment.

    In a study whose classes have targets, and without a share in `target`, it finds the fewest vehicles of all types
    together that meet every target; with `vehicle`, the fewest of that type, beside today's of the others. The search
    simulates each deployment on the same calls, and the plan must then meet the targets on other calls: those of its
    reported figures. Such a plan is never `optimal`.
    """

    name = "min_fleet"
    summary = "Fewest vehicles that reach a target share of calls in time"
    unit = "vehicles"
    options_type = MinFleetOptions
    maximise = False
    ignores_fleet = True

    def __init__(self, problem: Problem, options: MinFleetOptions) -> None:
        super().__init__(problem, options)
        self.aims = aims_to_meet(problem, self.types) if options.may_mean_classes else []
        if isinstance(options.target, str):
            named = find_target(problem.classes, options.target)
            self.aims = [aim for aim in self.aims if (aim.class_name, aim.name) == named]
            if not self.aims:
                raise ProblemError(
                    f"target: {options.target!r} cannot be met or missed by {' or '.join(self.types)}. "
                    "It needs a share or a mean_min, calls that count for it, and a type that the plan places"
                )
        if not self.aims:
            OneTypeOptions.types(options, list(problem.vehicles))  # Raises where the type is left open.

    @property
    def share(self) -> float:
        return float(self.options.target) * (1 - ROUNDING)

    @cached_property
    def for_targets(self) -> "SimulatedAims":
        return self.simulated(self.aims or standard_aims(self.problem, self.types, self.share), together=True)

    def score(self, counts: Ints) -> float:
        return float(size_of(counts, self.limits))

    def shortfall(self, counts: Ints) -> float:
        return self._short_of_target(counts) + self.breach(counts)

    def _short_of_target(self, counts: Ints) -> float:
        if self.aims:
            return float(sum(not met for _, met in self.for_targets.reported(counts)))
        return max(0.0, self.share - self.reported_share(counts))

    def solve(self, attempt: Attempt) -> Outcome:
        from solvers.evaluation.hypercube.doubts import has_no_formula

        problem, name, simulates = self.problem, self.types[0], self.problem.yardstick.simulation
        if not self.aims and not (simulates and has_no_formula(problem, name) and problem.calls(name).any()):
            outcome = self._by_formula(attempt.share(0.7 if simulates and problem.yardstick.queue else 1))
            if outcome.counts is None or self.by_formula(outcome.counts):
                return outcome
        return self._by_simulation(attempt)

    def _by_formula(self, attempt: Attempt) -> Outcome:
        share, limits, target = self.in_time, self.limits, self.share
        if reason := fleet_bounds.beyond_bounds(share, self._limits_of(largest_size(limits)), target, attempt):
            return Outcome(None, infeasible=True, reason=reason)
        if (reason := self.beyond_reach(limits, attempt)) and self.by_formula(self.problem.today(self.types)):
            return Outcome(None, infeasible=True, reason=f"{reason}. Ease the limit, or add sites")
        fewest = FewestVehicles(self.calculated_search(attempt), target, limits, self._limits_of, attempt)
        least = fleet_bounds.least_size(share, limits, target, attempt.share(0.3))
        when_full = partial(fleet_bounds.share_when_full, share, limits, target, attempt)
        found = fewest.find(least, 2 * self._load, when_full, fewest.meets)
        if found.counts is None or fewest.meets(found.counts):
            return found
        too_large = (found.bound or 0) > largest_size(limits)
        if self.areas is not None and not self.by_formula(found.counts):
            return found
        if self.breach(found.counts):
            return self.not_kept(found.counts, too_large)
        if not too_large:
            return replace(found, counts=None)
        return Outcome(None, infeasible=True, reason=fleet_bounds.too_little_room(limits, share.value(found.counts)))

    def _by_simulation(self, attempt: Attempt) -> Outcome:
        aims, limits = self.for_targets, self.limits
        ample = 2 * self._load + sum(sum(aim.needs.values()) for aim in aims.aims)
        search, keeps_areas = self.simulated_search(aims)

        def confirmed(counts: Ints) -> bool:
            return keeps_areas(counts) and self.allows(counts)

        fewest = FewestVehicles(search, 0.0, limits, self._limits_of, attempt.share(0.85))
        found = fewest.find(0, ample, partial(fleet_bounds.aims_when_full, aims, limits), confirmed)
        if found.counts is None or self.allows(found.counts):
            return replace(found, bound=None)
        if self.breach(found.counts):
            return self.not_kept(found.counts)
        reason = (
            f"no deployment was found that meets all targets. With {size_of(found.counts, limits):,} vehicles, "
            f"{aims.worst(found.counts)}. Add sites, ease the target or the limits, or raise solver.time_limit_s"
        )
        return Outcome(None, reason=reason, settled=True)

    def _limits_of(self, size: int) -> Limits:
        """For so many vehicles. Several types may mix freely: a budget, at one for a vehicle and nothing for a site."""
        limits = replace(self.limits, allowed=None)
        if len(self.types) == 1:
            return with_a_start(replace(limits, fleet=np.minimum(limits.fleet, limits.fixed.sum() + size)))
        change = limits.change and replace(limits.change, site_cost=np.zeros(len(limits.capacity)))
        return with_a_start(replace(limits, cost=None, budget=float(size), change=change))

    @property
    def _load(self) -> float:
        return sum(float(self.problem.load(name).sum()) for name in self.types)

    def annotate(self, plan: Plan) -> Plan:
        counted = {name for aim in self.aims for name in aim.types(self.problem)}
        left_out = [name for name in self.types if self.aims and name not in counted]
        warnings = [f"no target counts the type {name}, so the plan has no use for it" for name in left_out]
        return replace(super().annotate(plan), warnings=(*plan.warnings, *warnings))
