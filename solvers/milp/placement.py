"""The part of a program that every model has: where the vehicles stand, within the limits."""

import math
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.program import Goal, Program
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING, common_step, solver_unit


class Placement(Program):
    def __init__(self, limits: Limits, most: Ints) -> None:
        """`most` [type, site] bounds the vehicles that are worth placing."""
        super().__init__()
        self.limits, self.budget = limits, limits.budget
        self.most = np.minimum(most, limits.most)
        types, sites = self.most.shape
        self.x = self.variables(self.most.size, upper=self.most.ravel()).reshape(types, sites)
        self.limit_rows: dict[str, Ints] = {}
        """The rows of the limits that a user can raise, by the key that sets them."""
        self._steps: dict[int, Ints] = {}

        self.limit_rows["count"] = self.rows(types, (np.arange(types)[:, None], self.x, 1), upper=limits.fleet)
        tight = np.flatnonzero(limits.capacity < self.most.sum(axis=0))
        term = (np.arange(len(tight)), self.x[:, tight], 1)
        self.limit_rows["capacity"] = self.rows(len(tight), term, upper=np.floor(limits.capacity[tight]))
        required = np.flatnonzero(limits.required)
        self.rows(len(required), (np.arange(len(required)), self.x[:, required], 1), lower=1)
        if limits.max_sites < sites:
            self.limit_rows["max_sites"] = self.rows(1, (0, self.open, 1), upper=limits.max_sites)
        if np.isfinite(limits.budget):
            self.limit_rows["budget"] = self.rows(1, (0, self.x, (limits.price / solver_unit(limits.price))[:, None]))
            self.set_budget(limits.budget)

    def set_budget(self, budget: float) -> None:
        price, self.budget = self.limits.price, budget
        step = common_step(price)
        spendable = budget if step is None else step * math.floor(budget / step * (1 + ROUNDING))
        self.row_upper[self.limit_rows["budget"]] = spendable / solver_unit(price)

    @cached_property
    def open(self) -> Ints:
        """[site]: 1 exactly where a vehicle stands."""
        types, sites = self.x.shape
        if types == 1 and self.most.max(initial=0) <= 1:
            return np.asarray(self.x[0])
        is_open, each = self.variables(sites), np.arange(sites)
        self.rows(sites, (each, is_open, 1), (each, self.x, -1), upper=0)
        for kind in range(types):
            if kind in self._steps:
                self._link_first_step(kind, is_open)
            self.rows(sites, (each, self.x[kind], 1), (each, is_open, -self.most[kind]), upper=0)
        return is_open

    def steps(self, kind: int) -> Ints:
        """[site, k]: the binary for a site's (k + 1)-th vehicle of one type; -1 past its most."""
        if kind not in self._steps:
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
            self._steps[kind] = steps
            if "open" in vars(self):
                self._link_first_step(kind, self.open)
        return self._steps[kind]

    def counts(self, values: Floats) -> Ints:
        return np.rint(values[self.x]).astype(np.int64)

    def start(self, counts: Ints | None) -> tuple[Ints, Floats] | None:
        return None if counts is None else (self.x.ravel(), np.minimum(counts, self.most).ravel().astype(float))

    def cost(self) -> Goal:
        return Goal(self.x.ravel(), np.repeat(self.limits.price, self.x.shape[1]), maximise=False, whole=True)

    def difference(self, today: Ints, weight: Ints | None = None) -> Goal:
        """The sum of |x - today|, as x + today less twice the vehicles that stay. `weight` is by type."""
        each_type = np.ones(len(today)) if weight is None else weight
        factor = np.broadcast_to(each_type[:, None], today.shape).astype(float)
        held: Bools = today > 0
        stay, each = self.variables(int(held.sum()), upper=today[held]), np.arange(held.sum())
        self.rows(len(stay), (each, stay, 1), (each, self.x[held], -1), upper=0)
        values = np.concatenate([factor.ravel(), -2 * factor[held]])
        return Goal(np.concatenate([self.x.ravel(), stay]), values, False, float((factor * today).sum()), whole=True)

    def _link_first_step(self, kind: int, is_open: Ints) -> None:
        several = np.flatnonzero(self.most[kind] > 1)
        each = np.arange(len(several))
        self.rows(len(several), (each, self._steps[kind][several, 0], 1), (each, is_open[several], -1), upper=0)
