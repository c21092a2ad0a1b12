"""The fewest sites, or vehicles, that cover every point."""

from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.distance.site_choice import Choice, as_counts
from solvers.models.parts.fewest import FewestModel
from solvers.models.parts.one_type import AlphaOptions, Floor, FloorModel, OneT, alike
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt
from solvers.problem.availability import binomial_needed, erlang_needed

SWAPS_PER_SITE = 50
"""Tried for a cover with one site fewer, before the solver has its turn."""


class SetCover(FewestModel[OneT], FloorModel[OneT]):
    def sums(self) -> tuple[Bools, Floats]:
        return self.reach, np.full(len(self.weight), self.floor.needed, dtype=float)

    def formulate(self, milp: Any) -> Any:
        self.floor.require(milp, "cover")
        return self.counted(milp)

    def most(self) -> Ints:
        return self.at_most(int(np.max(self.floor.needed)))


class Lscp(SetCover[OneTypeOptions]):
    """Every point, whatever its weight, needs a staffed site in N_i.

    minimise    sum_j open_j
    subject to  cover[i]:  sum_{j in N_i} x_j >= 1,  x_j in {0, 1}
    """

    name = "lscp"
    summary = "The fewest sites that cover every point"
    source = "Toregas et al. 1971, as in Li et al. 2011, eqs. 1-3"
    unit = "sites"
    options_type = OneTypeOptions
    by_site = True
    start_up = (*SetCover.start_up, "solvers.models.distance.radius_cover")

    def improved(self, counts: Ints, bound: float, attempt: Attempt) -> Ints:
        """Leave out one site after another, and swap the rest until they cover every point again."""
        limits = self.limits
        if limits.minds_today or not attempt.seconds_left:
            return counts
        from solvers.models.distance.radius_cover import search_cover

        usable, rng = limits.most[0] > 0, np.random.default_rng(attempt.settings.seed)
        reach = self.reach[:, alike(self.reach)[0]] & usable[:, None]
        while attempt.seconds_left and not attempt.close_enough(self.score(counts), bound):
            staffed = counts[0] > 0
            free = np.flatnonzero(staffed & ~limits.required)
            staffed[free[(reach[free] & (reach[staffed].sum(axis=0) == 1)).sum(axis=1).argmin()]] = False
            choice = Choice(usable, limits.required, int(staffed.sum()))
            found = search_cover(reach, choice, staffed, SWAPS_PER_SITE * len(reach), rng, attempt).staffed
            if found is None:
                break
            counts = self.thinned(as_counts(found))
            attempt.progress(self.score(counts), bound)
        return counts


class Hosc(Lscp):
    """First `lscp`. Among its optima, the one with most cover beyond the first, summed over the points unweighted.

        first   minimise  sum_j open_j,  with  cover[i]:  sum_{j in N_i} x_j >= 1,  x_j in {0, 1}
        then    maximise  sum_i (sum_{j in N_i} x_j - 1)

    The second sum is the plan's `second_objective`.
    """

    name = "hosc"
    summary = "The fewest sites that cover every point; then the most extra cover"
    source = "Daskin and Stern 1981, as described by Li et al. 2011 and Marianov and ReVelle 1996"

    def second_score(self, counts: Ints) -> float:
        return float(self.reach[counts[0] > 0].sum() - len(self.weight))

    def formulate_second(self, milp: Any) -> Any:
        return milp.dot(self.reach.sum(axis=1), milp.x.values()) - len(self.weight)


class Plscp(SetCover[AlphaOptions]):
    """Every point needs a free vehicle in N_i with probability alpha, where vehicles are busy independently.

    minimise    sum_j x_j
    subject to  cover[i]:  n_i >= b_i
    b_i = the smallest b >= 1 with 1 - (rho_i / b)^b >= alpha
    """

    name = "plscp"
    summary = "The fewest vehicles that cover every point with reliability alpha"
    source = "ReVelle and Hogan 1989; problem P1 of Erkut, Ingolfsson and Budge 2008"
    options_type = AlphaOptions
    uses_neighbourhoods = True

    def vehicles_for(self, load: Floats) -> Ints:
        return binomial_needed(load, self.options.alpha)

    @cached_property
    def floor(self) -> Floor:
        return Floor(self.reach, self.vehicles_for(self.problem.neighbourhood_load(self.vehicle)))

    def needed(self) -> Ints:
        return np.atleast_2d(self.floor.needed)


class QueueingPlscp(Plscp):
    """`plscp` with each neighbourhood taken as a loss system, so that its vehicles are not busy independently.

    minimise    sum_j x_j
    subject to  cover[i]:  n_i >= b_i
    b_i = the smallest b >= 1 with B(rho_i, b) <= 1 - alpha
    """

    name = "q_plscp"
    summary = "The fewest vehicles that cover every point with reliability alpha, by Erlang's loss formula"
    source = "Marianov and ReVelle 1994; problem P1 of Erkut, Ingolfsson and Budge 2008"

    def vehicles_for(self, load: Floats) -> Ints:
        return erlang_needed(load, self.options.alpha)
