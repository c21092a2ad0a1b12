"""Expected cover with a deployment for each part of the week."""

from dataclasses import replace

from solvers.arrays import Ints
from solvers.models.dynamic.periods import PeriodModel, PeriodOptions, Shift
from solvers.models.dynamic.stacked import Stacked
from solvers.models.expected_cover.mexclp import Mexclp
from solvers.models.parts.busy_fraction import BusyOptions
from solvers.planning.method_choice import find
from solvers.planning.solve_plan import solve
from solvers.problem.attempt import Attempt, Outcome
from solvers.results import Plan


class TimexclpOptions(PeriodOptions, BusyOptions):
    pass


class Timexclp(PeriodModel[TimexclpOptions, Mexclp]):
    """`mexclp` in each period t, with that period's calls, fleet and speeds.

        maximise    sum_t sum_i sum_k w_it (1 - q_t) q_t^(k-1) y_ikt,  which is  sum_t sum_i w_it (1 - q_t^n_it)
        subject to  cover[i, t]:     sum_k y_ikt <= sum_{j in N_it} x_tj,  0 <= y_ikt <= 1
                    required[j, t]:  x_tj >= 1 at a required site, and no fewer than a neighbour has there

    w_it is w_i times the part of the point's weekly calls that falls in t, so that the objective compares with that
    of `mexclp`. Vehicles change site between periods at no cost. `max_sites` holds for all periods together.
    """

    name = "timexclp"
    summary = "The most expected covered weight, with a deployment for each period of the week"
    source = "Repede and Bernardo 1994, as in Li et al. 2011, eqs. 30-34"
    unit = "expected covered weight"
    options_type = TimexclpOptions

    def _on_duty(self, shift: Shift) -> int:
        return super()._fleet(self.vehicle) if shift.settings.count is None else shift.settings.count

    def _fleet(self, name: str) -> int:
        return max(map(self._on_duty, self.shifts))

    def part(self, shift: Shift) -> Mexclp:
        given = self.options.model_dump(include={"busy_fraction", "use_all", "max_sites"})
        return Mexclp(shift.problem, BusyOptions(count=self._on_duty(shift), **given))

    def check(self) -> None:
        super().check()
        self.parts[0].check()

    def score(self, counts: Ints) -> float:
        """Of a deployment that is kept all week."""
        return sum(part.score(counts) for part in self.parts)

    def linear(self) -> Stacked:
        layers = [replace(part.layers[0], row=row) for row, part in enumerate(self.parts)]
        return Stacked(self, [int(part.limits.fleet[0]) for part in self.parts], layers, range(len(layers)))

    def solve(self, attempt: Attempt) -> Outcome:
        if self.limits.max_sites >= len(self.problem.sites.ids) or len(self.parts) == 1:
            return self._each(self.parts, attempt)
        # Only `max_sites` ties the periods together. Once the sites are chosen, each period breaks its own ties.
        together = self.linear()
        joint = find(together, attempt.share(0.7))
        if joint.counts is None:
            return Outcome(None, joint.bound)
        sites = joint.counts.sum(axis=0) > 0
        found = self._each([self.part(shift.only_at(sites)) for shift in self.shifts], attempt)
        proven = joint.bound == together.score(joint.counts) and found.bound == self.score_outcome(found)
        return found if proven else replace(found, bound=joint.bound)

    def _each(self, parts: list[Mexclp], attempt: Attempt) -> Outcome:
        plans = [solve(part, attempt.quiet().share(1 / (len(parts) - done))) for done, part in enumerate(parts)]
        rows = [plan.counts for plan in plans if plan.counts is not None]
        bounds = [plan.bound for plan in plans if plan.bound is not None]
        found = self.outcome(rows, [part.score(counts) for part, counts in zip(parts, rows, strict=True)])
        return replace(found, bound=sum(bounds) if len(bounds) == len(plans) else None)

    def annotate(self, plan: Plan) -> Plan:
        busy = {shift.name: part.busy for shift, part in zip(self.shifts, self.parts, strict=True)}
        unplaced = tuple(
            f"in the period {shift.name!r}, the sites have no room for {left} of the fleet"
            for shift, period in zip(self.shifts, plan.periods, strict=False)
            if self.options.use_all and (left := self._on_duty(shift) - (period.counts - self.limits.fixed).sum())
        )
        return super().annotate(replace(plan, details={"busy_fraction": busy}, warnings=plan.warnings + unplaced))
