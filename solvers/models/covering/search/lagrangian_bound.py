"""Upper bounds on covered weight by Lagrangian relaxation (Galvao and ReVelle 1996, extended to types and b_i).

The inequalities of `chains.py` are priced out, with min(x_j, b) vehicles counted at site j, and so are
fleet, budget and capacity. What is left falls apart by site, and is solved exactly. Any prices of zero or more give a
valid bound. Good ones come from primal-dual steps on the linear relaxation, in which min(x_j, b) is a variable under
x_j and b * open_j. That ties the types to `max_sites`: a site a quarter open meets at most a quarter of any need.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solvers.arrays import Floats
from solvers.models.covering.search.chains import Chains
from solvers.models.covering.search.cover_layout import Layout
from solvers.models.covering.search.reach_runs import run_ends, running_sum
from solvers.models.covering.search.saddle import Saddle
from solvers.problem.attempt import Attempt

ROUNDING = 1e-10
"""Share of the total weight added to a bound, for the error of summing in floating point."""
LIMIT_SCALE = 0.2
"""The expected size of a limit's price, as a share of what a vehicle earns at an average site."""


@dataclass(frozen=True)
class Priced:
    """The relaxation at one set of prices."""

    bound: float
    if_used: Floats
    """[site]: a bound on every deployment that uses this site."""


class Relaxation:
    """Variables, in blocks of one per site: x for each type, min(x, b) for each (type, b), open; then y."""

    def __init__(self, layout: Layout) -> None:
        cover, self.sites = layout.cover, len(layout.sites)
        self.limits, self.weight = cover.limits, cover.weight
        self.types = len(layout.useful)
        self.most = np.minimum(layout.useful[:, None], self.limits.most)
        change = self.limits.change
        self.new = np.zeros(self.sites, dtype=bool) if change is None else change.new & ~self.limits.required
        self.most_new = np.inf if change is None else change.most_new_sites(self.limits.fleet)
        """Of the limits on change, only this one and the sites' cost tighten the bound. It holds without the rest."""
        self.chains = [Chains.of_single_points(need, layout.useful) for need in cover.needs]
        self.blocks = [(kind, int(most)) for kind, most in enumerate(layout.useful)]
        """(type, the most vehicles at a site that count)"""
        self._rng = np.random.default_rng(0)
        self._build_chains()
        self._build_limits()
        start = np.zeros(self.rows.shape[1] + len(self.weight))
        self.saddle = self._build_saddle(start, np.zeros(len(self.ceiling)))
        self.best = self.price(self.saddle.dual)

    @property
    def step_cost(self) -> int:
        """Roughly the operations of one step."""
        return int(self.runs.nnz + 8 * (len(self.saddle.primal) + len(self.saddle.dual)) + 20_000)

    @property
    def deployment(self) -> Floats:
        """[type, site]: the fractional vehicles of the linear relaxation."""
        return self.saddle.primal[: self.most.size].reshape(self.most.shape)

    @property
    def estimate(self) -> float:
        """The linear relaxation's value so far. More steps will not bring the bound much below it."""
        return float(self.saddle.gain @ self.saddle.primal)

    def improve(self, steps: int, attempt: Attempt) -> None:
        for _ in range(steps):
            if attempt.seconds_left > 0:
                self.saddle.step()
        priced = self.price(self.saddle.dual)
        self.best = Priced(min(priced.bound, self.best.bound), np.minimum(priced.if_used, self.best.if_used))

    def strengthen(self) -> None:
        """Add the chains that the relaxation breaks. There are none where b is the same everywhere."""
        if all(len(np.unique(chains.needed)) < 2 for chains in self.chains):
            return
        saddle, y = self.saddle, self.saddle.primal[self.rows.shape[1] :]
        ends = np.cumsum([len(chains.members) for chains in self.chains])
        prices, slack = np.split(saddle.dual, ends), np.split(-saddle.forward(saddle.primal), ends)
        self.chains = [
            chains.renewed(prices[need], slack[need], self.deployment, y, self._rng)
            for need, chains in enumerate(self.chains)
        ]
        self._build_chains()
        saddle.restart()
        self.saddle = replace(self._build_saddle(saddle.primal, prices[-1]), balance=saddle.balance, steps=saddle.steps)

    def price(self, dual: Floats) -> Priced:
        """Solve the relaxed problem exactly."""
        of_chain, of_limit = np.split(np.maximum(dual, 0), [len(self.needed)])
        total = np.maximum(self.weight - of_chain @ self.shares, 0).sum()
        earned = (self.runs @ running_sum(of_chain / self.needed)).reshape(-1, self.sites)
        of_limit = of_limit[: self.priced_rows]
        total += of_limit @ self.ceiling[: self.priced_rows] + ROUNDING * self.weight.sum()
        charged = (of_limit @ self.rows[: self.priced_rows]).reshape(-1, self.sites)
        single = np.full(self.most.shape, -np.inf)
        for kind in range(self.types):
            own = [(block, level) for block, (of, level) in enumerate(self.blocks) if of == kind]
            # Earnings are concave in the count, so the best count is at one of their corners.
            for corner in {1, *(level for _, level in own)} - {0}:
                count = np.minimum(corner, np.floor(self.most[kind]))
                profit = sum(earned[block] * np.minimum(count, level) for block, level in own) - charged[kind] * count
                single[kind] = np.where(count > 0, np.maximum(single[kind], profit), -np.inf)
        used = np.maximum(single, 0).sum(axis=0) + np.minimum(single.max(axis=0), 0) - charged[-1]
        required = self.limits.required
        free = int(min(self.limits.max_sites, self.sites) - required.sum())
        choice = np.maximum(used, 0)
        new = np.flatnonzero(self.new)
        choice[new[np.argsort(-used[new])[int(min(self.most_new, len(new))) :]]] = 0
        ranked = np.sort(choice[~required])[::-1]
        bound = float(total + used[required].sum() + ranked[:free].sum())
        displaced = ranked[free - 1] if free > 0 else np.inf
        return Priced(bound, np.where(required, bound, bound + np.minimum(used - displaced, 0)))

    def _build_chains(self) -> None:
        """Row r says  shares[r] @ y <= (vehicles that count) / needed[r];  `runs` tells which count."""
        entries = [(np.zeros(0), np.zeros(0, np.int32), np.zeros(0, np.int32))]
        done = 0
        for chains in self.chains:
            levels = chains.levels
            for level in np.unique(levels):
                group = np.flatnonzero(levels == level)
                for kind in chains.by_point:
                    block = (kind, min(int(level), self.blocks[kind][1]))
                    if block not in self.blocks:
                        self.blocks.append(block)
                    ends = run_ends(chains.reach(kind, group), self.sites)
                    entries.append((ends.data, ends.row + self.blocks.index(block) * self.sites, ends.col + done))
                done += len(group)
        signs, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        self.runs = sparse.csr_array((signs, (rows, columns)), shape=(len(self.blocks) * self.sites, done + 1))
        self.shares = sparse.vstack([chains.shares() for chains in self.chains], "csr")
        self.needed = np.concatenate([chains.needed for chains in self.chains]).astype(float)

    def _build_limits(self) -> None:
        """`rows` @ (site blocks) <= `ceiling`. The first `priced_rows` enter the bound; it keeps the rest exactly."""
        limits, opened = self.limits, len(self.blocks)
        every, each = np.ones((1, self.sites)), sparse.eye_array(self.sites, format="csr")
        rows: list[sparse.csr_array] = []
        ceiling: list[Floats] = []

        def require(terms: dict[int, sparse.csr_array], most: float) -> None:
            height = next(iter(terms.values())).shape[0]
            empty = sparse.csr_array((height, self.sites))
            rows.append(
                sparse.hstack([sparse.csr_array(terms.get(block, empty)) for block in range(opened + 1)], "csr")
            )
            ceiling.append(np.full(height, most))

        for kind in np.flatnonzero(np.isfinite(limits.fleet)).tolist():
            require({kind: every}, limits.fleet[kind])
        for spending in limits.budgets.values():
            if unit := spending.per_vehicle.max():
                prices = {kind: every * price / unit for kind, price in enumerate(spending.per_vehicle)}
                require(prices | {opened: every * spending.per_site / unit}, spending.available / unit)
        tight = limits.capacity < self.most.sum(axis=0)
        room = each[tight] * np.where(tight, limits.capacity, 0)
        require(dict.fromkeys(range(self.types), each[tight]) | {opened: -room}, 0)
        self.priced_rows = sum(map(len, ceiling))
        require(dict.fromkeys(range(self.types), -each[limits.required]), -1)
        self.sites_bind = limits.max_sites < min(self.sites, limits.fleet.sum())
        few_new = self.most_new < self.new.sum()
        self.sites_bind |= bool(few_new or any(each.per_site.any() for each in limits.budgets.values()))
        for block, (kind, level) in enumerate(self.blocks):
            if block >= self.types:
                require({block: each, kind: -each}, 0)
            if self.sites_bind:
                require({block: each, opened: -each * np.minimum(level, self.most[kind])}, 0)
        if self.sites_bind:
            require({opened: every}, min(limits.max_sites, self.sites))
        if few_new:
            require({opened: every * self.new}, self.most_new)
        self.rows, self.ceiling = sparse.vstack(rows, "csr"), np.concatenate(ceiling)

    def _build_saddle(self, primal: Floats, of_limit: Floats) -> Saddle:
        runs, rows, shares, needed = self.runs, self.rows, self.shares, self.needed
        runs_back, rows_back, shares_back = runs.T.tocsr(), rows.T.tocsr(), shares.T.tocsr()
        chains, width, y_start = len(needed), runs.shape[0], rows.shape[1]

        def supply(blocks: Floats) -> Floats:
            return np.asarray(-np.cumsum(runs_back @ blocks)[:-1] / needed)

        def forward(x: Floats) -> Floats:
            return np.concatenate((shares @ x[y_start:] - supply(x[:width]), rows @ x[:y_start]))

        def backward(dual: Floats) -> Floats:
            of_sites = rows_back @ dual[chains:]
            of_sites[:width] -= runs @ running_sum(dual[:chains] / needed)
            return np.concatenate((of_sites, shares_back @ dual[:chains]))

        # Step sizes of Pock and Chambolle, after scaling each row to about the size of its price.
        chain_scale = shares @ self.weight
        earnings = runs @ running_sum(chain_scale / needed)
        limit_scale = LIMIT_SCALE * max(earnings.sum() / self.most.size, 1e-9 * self.weight.sum())
        row_size = np.concatenate((1 + supply(np.ones(width)), abs(rows).sum(axis=1)))
        site_size = limit_scale * abs(rows).sum(axis=0)
        site_size[:width] += earnings
        column_size = np.concatenate((site_size, shares_back @ chain_scale))
        upper = [np.minimum(level, self.most[kind]) for kind, level in self.blocks]
        always_open = self.limits.required | (not self.sites_bind)
        return Saddle(
            forward,
            backward,
            gain=np.concatenate((np.zeros(y_start), self.weight)),
            ceiling=np.concatenate((np.zeros(chains), self.ceiling)),
            lower=np.concatenate((np.zeros(width), always_open, np.zeros(len(self.weight)))),
            upper=np.concatenate((*upper, np.ones(self.sites + len(self.weight)))),
            primal_step=1 / np.maximum(column_size, 1e-9 * self.weight.mean()),
            dual_step=np.concatenate((chain_scale, np.full(len(self.ceiling), limit_scale))) / np.maximum(row_size, 1),
            primal=primal,
            dual=np.concatenate([*(need.prices for need in self.chains), of_limit]),
        )
