"""The part of a program that every model has: where the vehicles stand, within the limits."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.program import Goal, Program
from solvers.problem.change import ChangeLimits
from solvers.problem.limits import Limits
from solvers.problem.spending import Spending


class Placement(Program):
    def __init__(self, limits: Limits, most: Ints) -> None:
        """`most` [type, site] bounds the vehicles that are worth placing."""
        super().__init__()
        self.limits, self.budget = limits, limits.budget
        # Any type will do to keep a site open.
        self.most = np.minimum(np.maximum(most, limits.kept.any(axis=0)), limits.most)
        types, sites = self.most.shape
        lowest = np.minimum(limits.fixed, self.most).ravel()
        self.x = self.variables(self.most.size, upper=self.most.ravel(), lower=lowest).reshape(types, sites)
        self.held = self._with_idle()
        """As `x`, but with the vehicles past `most` that stay only because a limit keeps them there."""
        self.limit_rows: dict[str, Ints] = {}
        """The rows of the limits that a user can raise, by the key that sets them."""
        self.step_columns: dict[int, Ints] = {}

        self.limit_rows["count"] = self.rows(types, (np.arange(types)[:, None], self.held, 1), upper=limits.fleet)
        tight = np.flatnonzero(limits.capacity < self.upper[self.held].sum(axis=0))
        term = (np.arange(len(tight)), self.held[:, tight], 1)
        self.limit_rows["capacity"] = self.rows(len(tight), term, upper=np.floor(limits.capacity[tight]))
        required = np.flatnonzero(limits.required)
        self.rows(len(required), (np.arange(len(required)), self.x[:, required], 1), lower=1)
        if limits.max_sites < sites:
            self.limit_rows["max_sites"] = self.rows(1, (0, self.open, 1), upper=limits.max_sites)
        if any(each.per_site.any() for each in (limits.capital, *limits.budgets.values())):
            _ = self.open  # Before any copy is made, for the cost.
        for key, spending in limits.budgets.items():
            cost = self.cost(spending)
            self.limit_rows[key] = self.rows(1, (0, cost.columns, cost.values / cost.unit))
            self._limit_spending(key, spending)
        if limits.change is not None:
            self._limit_change(limits.change)

    def set_budget(self, budget: float) -> None:
        self.budget = budget
        self._limit_spending("budget", replace(self.limits.capital, budget=budget))

    def _limit_spending(self, key: str, spending: Spending) -> None:
        cost, most = self.cost(replace(spending, committed=0.0)), spending.available
        spendable = most if cost.step is None else cost.step * math.floor(most / cost.step)
        self.row_upper[self.limit_rows[key]] = cost.to_solver(spendable)

    @cached_property
    def open(self) -> Ints:
        """[site]: 1 exactly where a vehicle stands."""
        types, sites = self.x.shape
        if types == 1 and self.most.max(initial=0) <= 1:
            return np.asarray(self.x[0])
        is_open, each = self.variables(sites), np.arange(sites)
        self.rows(sites, (each, is_open, 1), (each, self.x, -1), upper=0)
        for kind in range(types):
            if kind in self.step_columns:
                self._link_first_step(kind, is_open)
            self.rows(sites, (each, self.x[kind], 1), (each, is_open, -self.most[kind]), upper=0)
        return is_open

    def steps(self, kind: int) -> Ints:
        """[site, k]: the binary for a site's (k + 1)-th vehicle of one type; -1 past its most."""
        if kind not in self.step_columns:
            most = self.most[kind]
            steps = np.full((len(most), max(1, most.max(initial=0))), -1)
            steps[most == 1, 0] = self.x[kind, most == 1]
            several = np.flatnonzero(most > 1)
            row, k = np.nonzero(np.arange(steps.shape[1]) < most[several, None])
            steps[several[row], k] = columns = self.variables(len(row))
            self.rows(
                len(several), (row, columns, 1), (np.arange(len(several)), self.x[kind, several], -1), lower=0, upper=0
            )
            later = columns[k > 0]
            self.rows(len(later), (np.arange(len(later)), later, 1), (np.arange(len(later)), later - 1, -1), upper=0)
            self.step_columns[kind] = steps
            if "open" in vars(self):
                self._link_first_step(kind, self.open)
        return self.step_columns[kind]

    def counts(self, values: Floats) -> Ints:
        return np.rint(values[self.held]).astype(np.int64)

    def start(self, counts: Ints | None) -> tuple[Ints, Floats] | None:
        return None if counts is None else (self.x.ravel(), np.minimum(counts, self.most).ravel().astype(float))

    def cost(self, spending: Spending | None = None) -> Goal:
        """`Spending.of`; by default, `Limits.spent`."""
        spending = spending or self.limits.spending
        is_open = self.open if spending.per_site.any() else None
        values = np.zeros(len(self.lower))
        values[self.held] = spending.per_vehicle
        if is_open is not None:
            values[is_open] += spending.per_site
        columns = np.flatnonzero(values)
        return Goal(columns, values[columns], False, spending.committed, whole=True)

    def difference(self, today: Ints, weight: Ints | None = None) -> Goal:
        """The sum of |x - today|, as x + today less twice the vehicles that stay. `weight` is by type."""
        each_type = np.ones(len(today)) if weight is None else weight
        factor = np.broadcast_to(each_type[:, None], today.shape).astype(float)
        columns = np.concatenate([self.held.ravel(), self._staying(today)])
        values = np.concatenate([factor.ravel(), -2 * factor[today > 0]])
        return Goal(columns, values, False, float((factor * today).sum()), whole=True)

    def _staying(self, today: Ints) -> Ints:
        """For each type and site with vehicles today, a column that is at most the number that stay."""
        stay = self.variables(int(np.count_nonzero(today)), upper=today[today > 0])
        each = np.arange(len(stay))
        self.rows(len(stay), (each, stay, 1), (each, self.held[today > 0], -1), upper=0)
        return stay

    def _with_idle(self) -> Ints:
        held, top = self.x.copy(), np.minimum(self.limits.kept, self.limits.most)
        idle: Bools = top > self.most
        each = np.arange(np.count_nonzero(idle))
        held[idle] = self.variables(len(each), upper=top[idle], lower=self.limits.fixed[idle])
        full = self.variables(len(each))
        more = ((each, held[idle], 1), (each, self.x[idle], -1))
        self.rows(len(each), *more, lower=0)
        self.rows(len(each), *more, (each, full, (self.most - top)[idle]), upper=0)
        self.rows(len(each), (each, full, self.most[idle]), (each, self.x[idle], -1), upper=0)
        return held

    def _limit_change(self, change: ChangeLimits) -> None:
        if change.max_new_sites < np.inf:
            self.limit_rows["max_new_sites"] = self.rows(1, (0, self.open[change.new], 1), upper=change.max_new_sites)
        if change.max_closed_sites < np.inf:
            most = change.max_closed_sites - change.closable.sum()
            self.limit_rows["max_closed_sites"] = self.rows(1, (0, self.open[change.closable], -1), upper=most)
        if change.max_moves == np.inf:
            return
        # A type's moves are the vehicles that come to a site, or, where it grows, those that leave one.
        each, before = np.arange(len(self.x)), change.today.sum(axis=1)
        growth = np.maximum(0, np.minimum(self.limits.fleet, self.upper[self.held].sum(axis=1)) - before)
        moves, grows = self.variables(len(each), upper=before), self.variables(len(each), upper=growth > 0)
        less = ((np.nonzero(change.today)[0], self._staying(change.today), -1), (each, moves, -1))
        self.rows(len(each), (each[:, None], self.held, 1), (each, grows, -growth), *less, upper=0)
        self.rows(len(each), (each, grows, before), *less, upper=0)
        self.limit_rows["max_moves"] = self.rows(1, (0, moves, 1), upper=change.max_moves)

    def _link_first_step(self, kind: int, is_open: Ints) -> None:
        several = np.flatnonzero(self.most[kind] > 1)
        each = np.arange(len(several))
        self.rows(len(several), (each, self.step_columns[kind][several, 0], 1), (each, is_open[several], -1), upper=0)
