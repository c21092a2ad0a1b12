"""A compliance table: where the free vehicles stand, for each number of them."""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from solvers.arrays import Floats, Ints
from solvers.errors import ProblemError
from solvers.models.dynamic.stacked import Stacked
from solvers.models.parts.busy_fraction import BusyModel, BusyOptions
from solvers.models.parts.cover_layers import NEGLIGIBLE, Layer
from solvers.planning.method_choice import search
from solvers.planning.solve_formulation import solve_formulation
from solvers.planning.solve_plan import TIE_SECONDS
from solvers.planning.spare import BUSY_RANGE
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits
from solvers.results import Plan
from solvers.search.guides import PointSums, SiteSums


class MecrpOptions(BusyOptions):
    max_new_sites: ClassVar[None] = None  # type: ignore[misc]
    max_closed_sites: ClassVar[None] = None  # type: ignore[misc]
    max_moves: int = Field(1, ge=0)
    """Most places of one row that the row for one more free vehicle gives up. A step between the two can take one move
    more, since the vehicle that is sent out or comes free need not be at the place that is dropped or added."""


class Mecrp(BusyModel[MecrpOptions]):
    """In row r, k = r + 1 of p vehicles are free, and x_rj stand at j. They are busy independently, and move at once.

        maximise    sum_r C(p, k) (1 - q)^k q^(p-k) sum_i w_i y_ir
        subject to  cover[i, r]:     y_ir <= sum_{j in N_i} x_rj,  y_ir <= 1
                    leave[j, r]:     x_rj - x_r+1,j <= z_jr,  z_jr >= 0
                    moves[r]:        sum_j z_jr <= max_moves
                    required[j, r]:  x_rj >= 1 at a required site, in the last row
                    room:            the staffed sites can hold all p, if there is a max_sites
                    limit_count:     sum_j x_rj <= k,  x_rj in {0, 1}

    A vehicle that a row leaves out is then placed where the next row has one, which adds no move.
    The plan's `vehicles` are those of k = p, the only row that must staff the required sites. `max_sites` holds for
    the whole table, which is written as `compliance`. The simulation follows it, and reports the gain over staying put.
    """

    name = "mecrp"
    summary = "A compliance table: where to stand for each number of free vehicles"
    source = "Gendreau, Laporte and Semet 2006, as described in Li et al. 2011, section 2.7"
    unit = "expected covered weight"
    options_type = MecrpOptions

    @cached_property
    def limits(self) -> Limits:
        """Every vehicle needs a place, so the fleet is no larger than the sites can hold."""
        limits = super().limits
        if limits.fixed.any():
            raise ProblemError(
                f"a compliance table moves every free {self.vehicle}, and those at fixed sites cannot be moved. "
                "Leave the fixed sites out of this study, or choose another model"
            )
        most, required = limits.most[0], limits.required
        others = np.sort(most[~required])[::-1][: int(min(limits.max_sites, len(most)) - required.sum())]
        return replace(limits, fleet=np.minimum(limits.fleet, most[required].sum() + others.sum()))

    @property
    def fleet(self) -> int:
        return int(self.limits.fleet[0])

    def why_infeasible(self) -> str | None:
        return super().why_infeasible() if self.fleet else "there is no vehicle, or no site with room. Raise count"

    @cached_property
    def chances(self) -> Floats:
        """[free vehicles - 1]"""
        chances = np.ones(1)
        for _ in range(self.fleet):
            chances = np.convolve(chances, [self.busy, 1 - self.busy])
        return chances[1:]

    @cached_property
    def table(self) -> "_Table":
        likely = np.flatnonzero(self.chances > NEGLIGIBLE * self.chances.max()).tolist()
        layers = [Layer(self.reach, self.weight, np.array([0, self.chances[row]]), row, False) for row in likely]
        return _Table(self, layers)

    def linear(self) -> "_Table":
        return self.table

    def score(self, counts: Ints) -> float:
        """Of a table without moves that is drawn from this deployment."""
        return self.table.score(self._rows_below(np.zeros((self.fleet, counts.shape[1]), dtype=np.int64), counts[0]))

    def score_outcome(self, outcome: Outcome) -> float:
        return super().score_outcome(outcome) if outcome.compliance is None else self.table.score(outcome.compliance)

    def solve(self, attempt: Attempt) -> Outcome:
        table = self.table
        start = np.zeros((self.fleet, len(self.reach)), dtype=np.int64)
        start[-1] = self.limits.required
        start = self._filled(start)
        exact = attempt.settings.method in ("auto", "exact", "pyomo")
        found = (solve_formulation if exact else search)(table, attempt, start if table.allows(start) else None)
        if (rows := found.counts) is None:
            return found
        if found.break_ties is not None and found.bound == table.score(rows):
            rows = found.break_ties(rows, attempt.quiet().within(TIE_SECONDS))
        rows = self._filled(rows)
        return Outcome(rows[-1:], found.bound, compliance=rows)

    def _filled(self, rows: Ints) -> Ints:
        """Give a place to each vehicle that the optimum leaves without one. No move is added."""
        top, used = rows[-1].copy(), rows.sum(axis=0) > 0
        while top.sum() < self.fleet:
            room = (top < self.limits.most[0]) & (used | (used.sum() < self.limits.max_sites))
            if not room.any():
                break
            site = np.where(room, self._gains(top), -np.inf).argmax()
            top[site], used[site] = top[site] + 1, True
        return self._rows_below(rows, top)

    def _rows_below(self, rows: Ints, top: Ints) -> Ints:
        """Fill each row from the places of the next, leaving out those that add least."""
        rows = np.vstack([rows[:-1], top])
        for free in range(self.fleet - 1, 0, -1):
            row = np.maximum(rows[free - 1], rows[free])
            while row.sum() > free:
                sites = np.flatnonzero(row > rows[free - 1])
                row[sites[np.argmin(self._gains(row)[sites])]] -= 1
            rows[free - 1] = row
        return rows

    def _gains(self, row: Ints) -> Floats:
        """[site]: the expected cover that one more vehicle adds."""
        return self._site_sums(self.weight * np.clip(self.busy, *BUSY_RANGE) ** self._in_reach(row))

    @cached_property
    def _site_sums(self) -> SiteSums:
        return SiteSums(self.reach, np.multiply)

    @cached_property
    def _in_reach(self) -> PointSums:
        return PointSums(self.reach)

    def annotate(self, plan: Plan) -> Plan:
        assert plan.compliance is not None
        ids = self.problem.sites.ids
        places = {
            free: {ids[site]: int(row[site]) for site in np.flatnonzero(row)}
            for free, row in enumerate(plan.compliance, 1)
        }
        rows = [
            {"free_vehicles": free, "chance": float(self.chances[free - 1]), "site": site, "vehicles": vehicles}
            for free, place in places.items()
            for site, vehicles in place.items()
        ]
        details = {"busy_fraction": self.busy, "compliance": {str(free): at for free, at in places.items()}}
        left_out = self._fleet(self.vehicle) - self.fleet
        warnings = (f"the sites have no room for {left_out} of the fleet, which the table leaves out",) * (left_out > 0)
        return replace(plan, details=details, tables={"compliance": rows}, warnings=plan.warnings + warnings)


class _Table(Stacked):
    """Row k may hold fewer than k vehicles: the rest can always stand where the next row has one."""

    def __init__(self, model: Mecrp, layers: list[Layer]) -> None:
        super().__init__(model, range(1, model.fleet + 1), layers, full=range(model.fleet - 1, model.fleet))
        self._moves, self._room, self._vehicles = model.options.max_moves, model.limits.most[0], model.fleet
        self._few_sites = model.limits.max_sites < len(self._room)

    def shortfall(self, counts: Ints) -> float:
        moves = np.maximum(0, counts[:-1] - counts[1:]).sum(axis=1)
        homeless = max(0, self._vehicles - self._room[counts.any(axis=0)].sum()) if self._few_sites else 0
        return super().shortfall(counts) + float(np.maximum(0, moves - self._moves).sum() + homeless)

    def most(self) -> Ints:
        return np.minimum(super().most(), 1)

    def formulate(self, milp: Any) -> Any:
        sites = range(len(self._room))
        for row in range(self._moves, self._vehicles - 1):
            left = milp.variables(len(sites), integer=False, name="z", at=(row,))
            milp.require((milp.x[row, j] - milp.x[row + 1, j] <= left[j] for j in sites), "leave", at=(row,))
            milp.require(sum(left) <= self._moves, "moves", at=(row,))
        if self._few_sites:
            milp.require(milp.dot(self._room, milp.open.values()) >= self._vehicles, "room")
        return super().formulate(milp)
