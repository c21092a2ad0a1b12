"""Two kinds of equipment, both of which must reach a point."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.models.covering.covering_model import CoveringModel
from solvers.planning.explain import listed
from solvers.planning.method_choice import LARGE_PAIRS, better, by_shared_method, good_enough
from solvers.planning.model import Options
from solvers.problem.attempt import Attempt, Outcome
from solvers.search.construction import grown
from solvers.search.guides import Guide


class TwoTypeOptions(Options):
    primary: str | None = None
    """The basic type, such as the engine. Left out in a study of two types, it is the first."""
    special: str | None = None
    """The other type, such as the ladder truck."""

    def types(self, names: Sequence[str]) -> tuple[str, ...]:
        if len(names) < 2:
            raise ProblemError("this model places two types, and the study has one. Add another under `vehicles`")
        for key, name in (("primary", self.primary), ("special", self.special)):
            if name is not None and name not in names:
                raise ProblemError(f"{key}: {name!r} is not among the study's types: {', '.join(names)}")
            if name is None and len(names) > 2:
                raise ProblemError(
                    f"this model places two types. Add `primary:` and `special:`, from {', '.join(names)}"
                )
        if self.primary is not None and self.primary == self.special:
            raise ProblemError(f"primary and special are both {self.primary!r}. Name two types")
        others = (name for name in names if name not in (self.primary, self.special))
        return (self.primary or next(others), self.special or next(others))


class FleetOptions(TwoTypeOptions):
    new_sites: int | None = Field(None, ge=0)
    """Most sites in use whose status is `candidate`."""


TwoT = TypeVar("TwoT", bound=TwoTypeOptions)


class TwoTypeModel(CoveringModel[TwoT]):
    unit = "weight covered by both"

    def most(self) -> Ints:
        return np.minimum(self.limits.most, 1)


class Team(TwoTypeModel[TwoTypeOptions]):
    """A point is covered when each type reaches it within its own standard. A special unit never stands alone.

    maximise    sum_i w_i y_i
    subject to  cover[i, t]:    v_it <= n_i of type t,  which is 0 for the primary and 1 for the special
                all_met[i, t]:  y_i <= v_it,  y_i and v_it in {0, 1}
                beside[j]:      x_1j <= x_0j,  but for a neighbour's site
    """

    name = "team"
    summary = "The most weight reached by two types, the special one only ever beside the primary"
    source = "Schilling et al. 1979, named in Li et al. 2011, section 2.2"
    options_type = TwoTypeOptions

    def shortfall(self, counts: Ints) -> float:
        return float(counts[1, (counts[0] == 0) & self._own].sum())

    @cached_property
    def _own(self) -> Bools:
        return ~self.problem.sites.fixed

    def guides(self) -> list[Guide]:
        (apart,) = super().guides()
        return [lambda counts: apart(counts) * np.array([np.ones(counts.shape[1]), counts[0] > 0]), apart]

    def starts(self) -> list[Ints]:
        """The special units go where they would if they could stand alone, or where the primary ones go."""
        limits, (together, apart) = self.limits, self.guiding
        alone = grown(limits.start(), apart, limits, self.most())
        return [self._paired(alone), grown(limits.start(), together, limits, self.most())]

    def _paired(self, alone: Ints) -> Ints:
        """With the special units of a deployment, a primary one beside each, and the rest added along the guide."""
        counts = self.limits.start()
        for site in np.flatnonzero(alone[1]):
            for kind in (0, 1):
                fits = counts[0, site] >= kind and self.limits.room(counts)[kind, site]
                counts[kind, site] += fits and not counts[kind, site]
        return grown(counts, self.guiding[0], self.limits, self.most())

    def solve(self, attempt: Attempt) -> Outcome | None:
        """On a large problem, the covering solver first lets the special units stand alone: a bound, and a start."""
        if attempt.settings.method != "auto" or self.pairs < LARGE_PAIRS:
            return None
        outcome = by_shared_method(self, attempt.using("greedy"))
        if not self.in_time_for_solver(attempt):
            return outcome
        alone = self._solver.solve(attempt.quiet().share(0.3))
        outcome = replace(outcome, bound=alone.bound)
        if alone.counts is not None:
            outcome = better(self, better(self, outcome, alone.counts), self._paired(alone.counts))
        if good_enough(self, outcome, attempt):
            return outcome
        found = by_shared_method(self, attempt, outcome.counts)
        return replace(found, bound=min((at for at in (found.bound, alone.bound) if at is not None), default=None))

    def formulate(self, milp: Any) -> Any:
        own = np.flatnonzero(self._own).tolist()
        milp.require((milp.x[1, site] <= milp.x[0, site] for site in own), "beside", index=own)
        return super().formulate(milp)

    def why_infeasible(self) -> str | None:
        required = [self.problem.sites.ids[site] for site in np.flatnonzero(self.problem.sites.required)]
        if len(required) <= (count := self._fleet(self.types[0])):
            return None
        return (
            f"each required site ({listed(required)}) needs one {self.types[0]}, but their count is "
            f"{count}. Raise it, or require fewer sites"
        )


class Fleet(TwoTypeModel[FleetOptions]):
    """As `team`, but either type may stand alone, and the stations to build are limited.

        maximise    sum_i w_i y_i
        subject to  cover[i, t]:    v_it <= n_i of type t,  which is 0 for the primary and 1 for the special
                    all_met[i, t]:  y_i <= v_it,  y_i and v_it in {0, 1}
                    new_sites:      sum of open_j over the candidate sites <= new_sites

    `max_sites` limits the stations, old and new together.
    """

    name = "fleet"
    summary = "The most weight reached by two types, from a limited number of stations"
    source = "Schilling et al. 1979"
    options_type = FleetOptions

    @property
    def extended(self) -> bool:
        return self.options.new_sites is not None

    @cached_property
    def _new(self) -> Bools:
        return np.array([status == "candidate" for status in self.problem.sites.status])

    def shortfall(self, counts: Ints) -> float:
        if self.options.new_sites is None:
            return 0.0
        return max(0.0, float(counts[:, self._new].any(axis=0).sum()) - self.options.new_sites)

    def guides(self) -> list[Guide]:
        (anywhere,) = super().guides()

        def guide(counts: Ints) -> Floats:
            used = counts.any(axis=0)
            full = self.options.new_sites is not None and (used & self._new).sum() >= self.options.new_sites
            return anywhere(counts) * (used | ~self._new | (not full))

        return [guide]

    def formulate(self, milp: Any) -> Any:
        if self.options.new_sites is not None:
            milp.require(milp.dot(self._new, milp.open.values()) <= self.options.new_sites, "new_sites")
        return super().formulate(milp)
