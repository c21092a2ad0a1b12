"""The model that maximises the reported share of calls in time."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from pydantic import Field

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.models.in_time.in_time_model import InTimeModel
from solvers.planning.added_stations import added_station_limits
from solvers.planning.options import AreaOptions, YearlyBudgetOptions
from solvers.problem.aims import class_aim, standard_aims
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.call_classes import find_target
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING, no_worse
from solvers.problem.problem import Problem
from solvers.search.local_search import LocalSearch
from solvers.search.penalty import without_penalties

if TYPE_CHECKING:
    from solvers.evaluation.aims_objective import SimulatedAims

AnyOptions = TypeVar("AnyOptions", bound=AreaOptions)
MOST_SEARCHES = 6
"""On the simulation, until the reported figures keep the limits on areas."""


class MostInTimeOptions(AreaOptions, YearlyBudgetOptions):
    budget: float | None = Field(None, ge=0)
    """The most to spend on vehicles and on the sites that are opened. It takes the place of the types' counts."""
    target: str | None = None
    """Plan for one target of a class of call, written `class/target`, in place of the share of all calls in time."""
    staff_new_sites: str | None = None
    """Only add stations: each of `max_new_sites` gets one more vehicle of this type, and nothing else changes."""


class LargestShare(InTimeModel[AnyOptions]):
    unit = "share of calls reached in time"

    def score(self, counts: Ints) -> float:
        return self.reported_share(counts)

    def solve(self, attempt: Attempt) -> Outcome:
        limits, bound = self.limits, self.in_time.bound(self.limits, attempt)
        enough = bound / (1 + attempt.settings.gap + ROUNDING / 2)
        calculating = attempt.share(0.5 if self.problem.classes or self.problem.yardstick.queue else 1)
        search, others = self.calculated_search(calculating), self.earlier
        if self.areas is not None and self.problem.sites.at_first is not None:
            others = [self.problem.before_any_step().today(self.types), *others]
        counts, proven = search.best(limits, without_penalties(calculating), others, enough)
        rivals = (each for each in search.starts(limits, others) if self.allows(each))
        if self.by_formula(counts) and all(
            self.allows(counts) and no_worse(self.score(counts), self.score(rival)) for rival in rivals
        ):
            if self.breach(counts):
                return self.not_kept(counts, proven or self.beyond_reach(limits, attempt) is not None)
            return Outcome(counts, self.score(counts) if proven else bound, settled=self.options.use_all)
        aims = self.simulated(standard_aims(self.problem, self.types), together=False)
        return self.by_simulation(aims, attempt, [*others, counts])

    def by_simulation(self, aims: "SimulatedAims", attempt: Attempt, others: Sequence[Ints]) -> Outcome:
        """On the reported figure too, it is no worse than today's deployment or the `others`, where allowed."""
        limits, (search, confirmed) = self.limits, self.simulated_search(aims)
        found, searching = search.starts(limits, others), attempt.quiet().share(0.9)

        def merit(counts: Ints) -> tuple[float, float]:
            return -self.breach(counts), aims.reported_value(counts)

        for number in range(MOST_SEARCHES):
            starts = [*others, *found[len(found) - number :]]
            counts, _ = search.best(limits, searching.share(1 if self.areas is None else 0.5), starts)
            repeated = number > 0 and any((counts == each).all() for each in found)
            found.append(counts)
            if confirmed(counts) or repeated or not searching.seconds_left:
                break
        best = max(found, key=merit)
        if self.options.use_all and not limits.budgets and limits.room(best).any():
            # The vehicles that the aims have no use for go where they reach most calls in time.
            self.in_time.rough.expect(limits.fleet)
            best = max([LocalSearch(self.in_time.rough, limits, attempt).filled(best), best], key=merit)
        return self.not_kept(best) if self.breach(best) else Outcome(best, settled=True)


class MostInTime(LargestShare[MostInTimeOptions]):
    """Place all types at once, in shared stations, so that the largest share of calls is reached within the standard.

        maximise    sum_k w_k sum_i d_ki sum_j f_kij(x_k) P(response of k from j to i <= standard_k)
        subject to  the fleet or the budgets, the limits on sites, and those on change from today

    w_k is type k's share of the calls, d_ki point i's share of that type's, and f_kij the chance that a call there is
    sent from site j, by the hypercube model under the study's `yardstick` settings. The objective is thus the mean of
    the types' `expected_coverage`, weighted by their calls.

    The plan is never below today's where that keeps the limits, nor below an earlier point of its sweep that does. A
    change that gains less than a millionth is undone. The plan is `optimal` where the deployments are few enough to
    try all that could be better, and `solver.method: exact` tries far more. Otherwise it is `feasible`, and the bound
    is what the best sites would reach if a vehicle were free at each whenever one is free at all.

    `max_loss` and `min_share` hold on the reported figures of each type that the plan places, or that shares its
    calls. Where no deployment is found that keeps them, the reason names the area, and how near the best one came.

    With `target`, the objective is that target's simulated share, survivors or mean time; a mean is minimised. Every
    deployment that the search tries meets the same calls, and the objective is from other calls: those of the plan's
    reported figures. Such a plan has no bound. Types that do not count for the target stay where they are. The same
    search follows the first wherever the plan's reported `expected_coverage` is the simulation's.
    """

    name = "most_in_time"
    summary = "Reach the largest share of calls in time with all types, within limits on change and cost"
    options_type = MostInTimeOptions

    def __init__(self, problem: Problem, options: MostInTimeOptions) -> None:
        self.aim = None if options.target is None else class_aim(problem, *find_target(problem.classes, options.target))
        super().__init__(problem, options)
        if self.aim is not None and not self.aim.calls.any():
            raise ProblemError(f"target: no call counts for {self.aim}, so there is nothing to plan for")
        if self.aim is not None:
            by_mean = self.aim.target.mean_min is not None
            unit = f"mean minutes of {self.aim}" if by_mean else f"share of calls that meet {self.aim}"
            unit = unit if self.aim.target.survival is None else f"survivors a year of {self.aim}"
            vars(self).update(maximise=not by_mean, unit=unit)

    @cached_property
    def limits(self) -> Limits:
        if self.options.staff_new_sites is None:
            return super().limits
        return added_station_limits(self.problem, self.types, self.options, self.options.staff_new_sites)

    @cached_property
    def for_target(self) -> "SimulatedAims":
        assert self.aim is not None
        return self.simulated([self.aim], together=False)

    def score(self, counts: Ints) -> float:
        return super().score(counts) if self.aim is None else self.for_target.reported(counts)[0][0]

    def solve(self, attempt: Attempt) -> Outcome:
        return (
            super().solve(attempt) if self.aim is None else self.by_simulation(self.for_target, attempt, self.earlier)
        )
