"""The fewest vehicles in each part of the week that keep a share of the demand reliably covered."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.models.covering.mclp import Mclp
from solvers.models.dynamic.periods import PeriodModel, PeriodOptions, PeriodSettings, Shift
from solvers.models.expected_cover.emalp import Emalp
from solvers.models.parts.one_type import AlphaOptions
from solvers.planning.method_choice import find, refuse_exact
from solvers.planning.model import OneTypeOptions
from solvers.planning.ties import break_ties_locally
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.availability import erlang_needed
from solvers.problem.precision import ROUNDING
from solvers.problem.problem import Problem
from solvers.search.goal_search import Goal, search_goal

EVALUATIONS = 1_000
"""Of the hypercube model, in the search at one size of fleet."""


class DaclPeriod(PeriodSettings):
    alpha: float | None = Field(None, gt=0, lt=1)
    """This period's own; left out, the plan's."""
    share: float | None = Field(None, ge=0, le=1)
    """This period's own; left out, the plan's."""


class DaclOptions(PeriodOptions, AlphaOptions):
    periods: dict[str, DaclPeriod] | None = Field(None, min_length=1)  # type: ignore[assignment]
    """Parts of the week, by name. Left out: the four quarters of the day with a call log, else the whole week."""
    share: float = Field(0.9, ge=0, le=1)
    """The share of each period's weight that must be covered with reliability alpha."""


class Dacl(PeriodModel[DaclOptions, "_OnePeriod"]):
    """A_it is the availability of `emalp`, with the calls and speeds of period t.

        minimise    sum_t sum_j x_jt
        subject to  the points with A_it(x_t) >= alpha_t hold share_t of the period's weight    for every period t

    A period may have its own `alpha` and `share`. Its objective is its number of vehicles, and `max_sites` holds for
    all periods together. The model is not linear. It is searched on its own constraint, so that its status is
    `feasible`, with no bound.
    """

    name = "dacl"
    summary = "The fewest vehicles in each period that cover a share of the weight with reliability alpha"
    source = "Rajagopalan, Saydam and Xiao 2008, as in Li et al. 2011, eqs. 60-63"
    unit = "vehicles, summed over periods"
    options_type = DaclOptions
    maximise = False
    ignores_fleet = True
    start_up = Emalp.start_up
    checked = ("load",)

    def part(self, shift: Shift) -> "_OnePeriod":
        own = shift.settings.model_dump(include={"alpha", "share"}, exclude_none=True)
        return _OnePeriod(shift.problem, self.options.model_copy(update=own))

    def score(self, counts: Ints) -> float:
        """Of a deployment that is kept all week."""
        return float((counts - self.limits.fixed).sum() * len(self.shifts))

    def shortfall(self, counts: Ints) -> float:
        return sum(part.shortfall(counts) for part in self.parts)

    def covered(self, counts: Ints) -> Bools:
        return self.parts[self.busiest].covered(counts)

    def starts(self) -> list[Ints]:
        return []

    def needed(self) -> None:
        return None

    def most(self) -> Ints:
        return self.parts[self.busiest].most()

    def solve(self, attempt: Attempt) -> Outcome:
        refuse_exact(self, attempt)
        found = _each(self.parts, attempt.share(0.6) if self.options.max_sites else attempt)
        for shift, outcome in zip(self.shifts, found, strict=True):
            if outcome.infeasible:
                return Outcome(None, infeasible=True, reason=f"in the period {shift.name!r}, {outcome.reason}")
        rows = [outcome.counts for outcome in found if outcome.counts is not None]
        if rows and np.count_nonzero(sum(rows)) > self.limits.max_sites:
            rows = self._on_shared_sites(rows, attempt)
        if len(rows) < len(self.parts):
            return Outcome(None)
        return self.outcome(rows, [float((counts - self.limits.fixed).sum()) for counts in rows])

    def _on_shared_sites(self, rows: list[Ints], attempt: Attempt) -> list[Ints]:
        """Try the sites of each period for all of them, filled up with those that the others use most."""
        use = np.sum(rows, axis=0)[0]
        best: list[Ints] = []
        for tried, counts in enumerate(rows):
            sites = np.zeros(len(use), dtype=bool)
            sites[np.lexsort((-use, counts[0] == 0, ~self.limits.required))[: int(self.limits.max_sites)]] = True
            parts = [self.part(shift.only_at(sites)) for shift in self.shifts]
            found = _each(parts, attempt.share(1 / (len(rows) - tried)))
            shared = [outcome.counts for outcome in found if outcome.counts is not None]
            if len(shared) == len(parts) and (not best or np.sum(shared) < np.sum(best)):
                best = shared
        return best


def _each(parts: list["_OnePeriod"], attempt: Attempt) -> list[Outcome]:
    return [part.solve(attempt.quiet().share(1 / (len(parts) - done))) for done, part in enumerate(parts)]


class _OnePeriod(Emalp):
    """Adds vehicles until the share is met, then takes them away for as long as a search can still meet it."""

    ignores_fleet = True

    def __init__(self, problem: Problem, options: DaclOptions) -> None:
        super().__init__(problem, options)
        self.share = options.share

    def most(self) -> Ints:
        """So many at one site could carry every call alone."""
        return self.at_most(erlang_needed(self.load.sum(), self.options.alpha).item())

    def share_of(self, points: Bools) -> float:
        return float(self.weight[points].sum() / self.weight.sum()) if self.weight.any() else 1.0

    def missing(self, availability: Floats) -> float:
        missing = self.share - self.share_of(self.reliable(availability))
        return missing if missing > ROUNDING else 0.0

    def why_infeasible(self) -> str | None:
        reached = self.share_of(self.reach[self.limits.most[0] > 0].any(axis=0))
        return self._out_of_reach("all sites together cover", reached)

    def _out_of_reach(self, what: str, share: float) -> str | None:
        if share >= self.share - ROUNDING:
            return None
        return f"{what} {share:.4g} of the weight, and share is {self.share:g}. Lower it, or allow more sites or room"

    def solve(self, attempt: Attempt) -> Outcome:
        counts = self._grown(self.limits.least(), attempt)
        if self.shortfall(counts) and self.limits.max_sites < len(self.reach):
            spread = Mclp(self.problem, OneTypeOptions(vehicle=self.vehicle, count=self.options.max_sites))
            widest = find(spread, attempt.share(0.3))
            if widest.bound is not None and (
                reason := self._out_of_reach("max_sites lets vehicles cover at most", widest.bound / self.weight.sum())
            ):
                return Outcome(None, infeasible=True, reason=reason)
            counts = counts if widest.counts is None else self._grown(widest.counts, attempt)
        if self.shortfall(counts):
            # One more vehicle never makes another busier, so nothing beats every site filled,
            # unless the user's own sd lets a nearer site outside N_i take the calls.
            full = np.maximum(self.most(), self.limits.fixed)
            what = "with every site full, reliability alpha reaches"
            nearest_cover = self.problem.times.sd_min is None or self.problem.beta == 0.5
            if nearest_cover and (reason := self._out_of_reach(what, self.share_of(self.covered(full)))):
                return Outcome(None, infeasible=True, reason=reason)
            most = int(
                min(self.limits.fleet[0], np.sort(full[0])[::-1][: int(min(self.limits.max_sites, full.size))].sum())
            )
            counts = full if self.limits.allow(full) else self._searched(counts, most, attempt)
        if self.shortfall(counts):
            return Outcome(None)
        while attempt.seconds_left and (counts > self._fewest).any():
            fewer = self._one_less(counts)
            fewer = self._searched(fewer, int(fewer.sum()), attempt) if self.shortfall(fewer) else fewer
            if self.shortfall(fewer):
                break
            counts = fewer
        today = self.problem.today(self.types)
        return Outcome(break_ties_locally(counts, self.limits, today, self.allows, attempt))

    @property
    def _fewest(self) -> Ints:
        return np.maximum(self.limits.fixed, self.limits.required)

    def shortfall(self, counts: Ints) -> float:
        return self.missing(self.availability(counts))

    def _promise(self, counts: Ints) -> float:
        """1 where the share is met, and less the farther off it is."""
        availability = self.availability(counts)
        if not self.missing(availability):
            return 1.0
        return float(self.weight @ self.merit(availability) / self.weight.sum()) - self.missing(availability)

    def _grown(self, counts: Ints, attempt: Attempt) -> Ints:
        """Short of time, several vehicles are added on an estimate for each answer of the hypercube model."""
        while self.missing(availability := self.availability(counts)):
            before = counts
            for _ in range(1 if attempt.seconds_left else 1 + counts.sum() // 3):
                if not self.missing(availability) or (more := self.one_more(counts, availability)) is None:
                    break
                there = self.reach[(more - counts).argmax()]
                counts, availability = more, np.where(there, self.with_one_more(counts, availability), availability)
            if counts is before:
                break
        return counts

    def _one_less(self, counts: Ints) -> Ints:
        sites = np.flatnonzero(counts > self._fewest)
        fewer: list[Ints] = [counts - (np.arange(counts.shape[1]) == site) for site in sites]
        return max(fewer, key=self._promise)

    def _searched(self, start: Ints, vehicles: int, attempt: Attempt) -> Ints:
        limits = replace(self.limits, fleet=np.array([float(vehicles)]))
        goal = Goal(self._promise, limits, times=self.mean_min)
        best = search_goal(goal, attempt, start, evaluations=EVALUATIONS).counts
        return start if best is None else best
