"""A deployment to be evaluated as it stands."""

from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.models.covering.reliable import LenientModel, ReliableOptions
from solvers.planning.explain import listed
from solvers.planning.options import Count
from solvers.planning.passed_limits import passed_limits
from solvers.problem.limits import Limits
from solvers.problem.problem import Problem
from solvers.results import Plan


class GivenOptions(ReliableOptions):
    vehicles: dict[str, dict[str, Count]] | None = None
    """Type, then site id, then count, such as `{engine: {Alexandra: 2}}`. Left out: the counts in the sites file."""


class Given(LenientModel[GivenOptions]):
    """Solves nothing: scores today's deployment, or the one in `vehicles`, as `multi_vehicle` would.

    The objective is the weight of the points where every type has b_i vehicles in N_i (Huang, Fan and Cheu 2007).
    Without call data b_i is not known, and one vehicle of each type in reach counts as cover.

    No limit applies, and each one that the deployment passes gives a warning. In a scenario, its regret is measured
    against the best that the study's fleet can do, so it is negative where a larger fleet does better than that.
    The vehicles at fixed sites are there unless `vehicles` gives those sites other counts.
    """

    name = "given"
    summary = "Score today's deployment, or any other, without solving"
    options_type = GivenOptions

    def __init__(self, problem: Problem, options: GivenOptions) -> None:
        super().__init__(problem, options)
        self._counts = problem.today(self.types) if options.vehicles is None else self._listed(options.vehicles)
        if options.vehicles is None and not problem.sites.today:
            raise ProblemError(
                f"today's vehicles are not known. Give the sites file a column {self.types[0]!r} with each site's "
                f"count, or give the plan `vehicles: {{{self.types[0]}: {{{problem.sites.ids[0]}: 1}}}}`"
            )

    def given(self) -> Ints:
        return self._counts

    @cached_property
    def limits(self) -> Limits:
        none, sites = np.full(len(self.types), np.inf), len(self.problem.sites.ids)
        return Limits(none, none, np.full(sites, np.inf), np.zeros(sites, dtype=bool))

    def annotate(self, plan: Plan) -> Plan:
        return replace(super().annotate(plan), warnings=(*plan.warnings, *self._warnings()))

    def _listed(self, vehicles: dict[str, dict[str, int]]) -> Ints:
        place = {site: at for at, site in enumerate(self.problem.sites.ids)}
        counts = self.problem.today(self.types) * self.problem.sites.fixed
        faults = []
        for name, at_sites in vehicles.items():
            if name not in self.types:
                faults.append(f"vehicles: {name!r} is not among the study's types: {', '.join(self.types)}")
            for site, count in at_sites.items():
                if site not in place:
                    nearest = get_close_matches(site, place, n=1)
                    fix = f"Did you mean {nearest[0]!r}?" if nearest else f"The ids are {listed(list(place))}"
                    faults.append(f"vehicles.{name}: there is no site {site!r}. {fix}")
                elif name in self.types:
                    counts[self.types.index(name), place[site]] = count
        if faults:
            raise ProblemError("; ".join(faults))
        return counts

    def _warnings(self) -> Iterator[str]:
        for name, need in zip(self.types, self.cover.needs, strict=True):
            if not self._counts[list(need.reach)].any():
                yield f"the deployment has no {name}, so no point counts as covered"
        yield from passed_limits(self.problem, self.types, self._counts, self.options)
        if not self.has_loads:
            yield (
                "b_i needs call rates, service_min and times between demand points, and the study lacks one of them: "
                "a point counts as covered with one vehicle of each type in reach"
            )
