"""Reliability as the hypercube model gives it, with each site's own workload."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.parts.cover_layers import Layer
from solvers.models.parts.one_type import AlphaOptions, OneTypeModel
from solvers.planning.method_choice import refuse_exact, search
from solvers.problem.attempt import Attempt, Outcome
from solvers.results import Plan
from solvers.search.construction import additions
from solvers.search.goal_search import Goal, search_goal
from solvers.search.guides import Guide, SiteSums


class Emalp(OneTypeModel[AlphaOptions]):
    """A_i is the chance that a call at i is answered from N_i, by the hypercube model with lost calls.

        maximise  the sum of w_i over the points with A_i(x) >= alpha

    The paper estimates A_i from each vehicle's workload and Larson's factor; the hypercube model gives it directly.
    The model is not linear. It is searched on its own objective, so that its status is `feasible`, with no bound.
    """

    name = "emalp"
    summary = "The most weight covered with reliability alpha, by the hypercube model"
    source = "Galvao, Chiyoshi and Morabito 2005, as in Li et al. 2011, eqs. 47-50"
    unit = "weight covered with reliability alpha"
    options_type = AlphaOptions
    checked = ("load",)
    start_up = ("solvers.evaluation.hypercube.steady_state",)
    evaluations = 3_000

    def availability(self, counts: Ints) -> Floats:
        from solvers.evaluation.hypercube.steady_state import hypercube

        staffed = counts[0] > 0
        answers = None if (self._answers == 1).all() else self._answers[staffed]
        unavailable = self.problem.distribution(self.vehicle).unavailable_share
        system = self.arrival_min[staffed], self.load, counts[0, staffed]
        sent = hypercube(*system, answers=answers, unavailable=unavailable).sent
        return np.asarray((sent * self.reach[staffed]).sum(axis=0))

    @cached_property
    def _answers(self) -> Floats:
        return self.problem.presence(self.vehicle) * (1 - self.problem.distribution(self.vehicle).away_share)

    def reliable(self, availability: Floats) -> Bools:
        return availability >= self.options.alpha * (1 - 1e-9)

    def merit(self, availability: Floats) -> Floats:
        """Leads a search across the plateaus of the objective: it also counts how near a point is to alpha."""
        return np.asarray((self.reliable(availability) + np.minimum(1, availability / self.options.alpha) ** 2) / 2)

    def covered(self, counts: Ints) -> Bools:
        return self.reliable(self.availability(counts))

    def needed(self) -> None:
        return None

    def score(self, counts: Ints) -> float:
        return float(self.weight[self.covered(counts)].sum())

    def busy(self, vehicles: float) -> float:
        """A rough busy fraction, for choosing where to search."""
        return float(np.clip(self.load.sum() / max(1, vehicles), 0.01, 0.9))

    @cached_property
    def _promised(self) -> SiteSums:
        return SiteSums(self.reach, np.multiply)

    def with_one_more(self, counts: Ints, availability: Floats) -> Floats:
        """[point]: roughly its availability with one more vehicle in reach."""
        return 1 - (1 - availability) * self.busy(counts.sum() + 1)

    def one_more(self, counts: Ints, availability: Floats) -> Ints | None:
        """With a vehicle added where it promises most; None where it would help no point that is short."""
        after = self.with_one_more(counts, availability)
        gains = self._promised(self.weight * (self.merit(after) - self.merit(availability)))
        useful = np.where((gains > 0) & (counts < self.most()), gains, -np.inf)
        return next(additions(counts, self.limits, lambda _: useful), None)

    def rough(self, vehicles: int) -> Layer:
        """The merit, if so many vehicles were busy independently."""
        return Layer(self.reach, self.weight, self.merit(1 - self.busy(vehicles) ** np.arange(vehicles + 1)))

    def guides(self) -> list[Guide]:
        """Vehicles in the middle of a town are busier than the mean, so one guide takes the fleet for smaller."""
        fleet = int(self.limits.fleet[0])
        return [self.rough(fleet).guide(), self.rough(2 * fleet // 3 + 1).guide(), super().guides()[0]]

    def solve(self, attempt: Attempt) -> Outcome:
        refuse_exact(self, attempt)
        if not attempt.seconds_left:
            return Outcome(self.constructed)
        merit = self.rough(int(self.limits.fleet[0])).score
        rough = Goal(merit, self.limits, times=self.mean_min, guide=self.guiding[0])
        first = search_goal(rough, attempt.quiet().share(0.3), self.constructed).counts
        grown, growing = self.limits.start(), attempt.share(0.5)
        while growing.seconds_left and (more := self.one_more(grown, self.availability(grown))) is not None:
            grown = more
        starts = (counts for counts in (self.constructed, first, grown) if counts is not None)
        return Outcome(search(self, attempt, max(starts, key=self.score)).counts)

    def annotate(self, plan: Plan) -> Plan:
        return replace(plan, warnings=plan.warnings + self.counts_points())
