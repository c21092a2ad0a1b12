"""The inequalities that tie cover to vehicles, which the relaxation prices out.

A point's own is  b_i y_i <= x(N_i).  Where b varies, that lets two vehicles cover a point that needs two and also half
cover its neighbour that needs four. A chain of points with b_1 > b_2 > ... > b_m forbids it:

    (b_1 - b_2) y_1 + (b_2 - b_3) y_2 + ... + b_m y_m  <=  x(N_1 or N_2 or ... N_m)

The left side is at most the largest b among the covered points, and that many vehicles stand in the union. These are
mixing inequalities. A point's own inequality is a chain of one.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.models.covering.search.reach_runs import Packed, pack
from solvers.problem.need import Need

LONGEST = 4
BLOCK = 128
PARTNERS = 1500
"""Points that a block of chains is compared with."""
LEAST_VIOLATION = 0.01


@dataclass(frozen=True, eq=False)
class Chains:
    """The chains of one need, sorted so that neighbours in the list reach much the same sites."""

    b: Ints
    """[point]"""
    by_point: dict[int, Packed]
    sites: int
    top_level: int
    """No site usefully holds more vehicles of one type than this."""
    members: Ints
    """[chain, LONGEST]: points by falling b; a short chain repeats its last."""
    prices: Floats

    @classmethod
    def of_single_points(cls, need: Need, useful: Floats) -> "Chains":
        points = np.flatnonzero(need.needed)
        by_point = {kind: pack(reach) for kind, reach in need.reach.items()}
        sites, top_level = len(next(iter(need.reach.values()))), max(1, *(int(useful[kind]) for kind in need.reach))
        members = np.repeat(points[:, None], LONGEST, axis=1)
        return cls(need.needed, by_point, sites, top_level, members, np.zeros(len(points)))._sorted()

    @property
    def needed(self) -> Ints:
        return self.b[self.members[:, 0]]

    @property
    def levels(self) -> Ints:
        """[chain]: the most vehicles at one site that count."""
        return np.minimum(self.needed, self.top_level)

    def shares(self) -> sparse.csr_array:
        """[chain, point]: the left sides, each divided by its largest b."""
        steps = -np.diff(self.b[self.members], axis=1, append=0) / self.needed[:, None]
        chain, place = np.nonzero(steps)
        entries = (steps[chain, place], (chain, self.members[chain, place]))
        return sparse.csr_array(entries, shape=(len(self.members), len(self.b)))

    def reach(self, kind: int, chains: Ints) -> Packed:
        """[chain, site]: the union of N_i."""
        return np.asarray(np.bitwise_or.reduce(self.by_point[kind][self.members[chains].T], axis=0))

    def renewed(self, prices: Floats, slack: Floats, x: Floats, y: Floats, rng: np.random.Generator) -> "Chains":
        """Drop the longer chains that do no work at (x, y), and add those, one point longer, that it breaks."""
        idle = (self.members[:, 0] != self.members[:, -1]) & (prices <= 0) & (slack > 0)
        last = self.members[:, -1]
        open_ended = (self.members[:, -2] == last) & (self.b[last] > 1) & (y[last] > 0.01) & (y[last] + slack < 0.99)
        bases = np.flatnonzero(open_ended & ~idle)
        bases = bases[np.argsort(last[bases], kind="stable")]
        held = {kind: np.flatnonzero(x[kind] > 1e-3) for kind in self.by_point}
        mass = np.concatenate([x[kind, sites] for kind, sites in held.items()]).astype(np.float32)
        of_points = self._dense(self.by_point, held)
        found = [np.zeros((0, LONGEST), np.int64)]
        for block in np.array_split(bases, len(bases) // BLOCK + 1) if len(bases) else ():
            outside = (1 - self._dense({kind: self.reach(kind, block) for kind in held}, held)) * mass
            found.append(self._extend(block, slack[block], outside, of_points, y, rng))
        members = np.concatenate([self.members[~idle], *found])
        members, first = np.unique(members, axis=0, return_index=True)
        kept_prices = np.concatenate([prices[~idle], np.zeros(sum(map(len, found)))])
        return replace(self, members=members, prices=kept_prices[first])._sorted()

    def _extend(
        self,
        block: Ints,
        slack: Floats,
        outside: NDArray[np.float32],
        of_points: NDArray[np.float32],
        y: Floats,
        rng: np.random.Generator,
    ) -> Ints:
        """For each chain of the block, the point whose joining breaks it most."""
        last, needed = self.members[block, -1], self.needed[block]
        partners = np.flatnonzero((self.b < self.b[last].max()) & (self.b > 0) & (y > y[last].min()))
        never_shared = of_points @ outside.min(axis=0)
        partners = partners[never_shared[partners] < self.b[partners] * (y[partners] - y[last].min())]
        if len(partners) > PARTNERS:
            typical = (of_points @ outside.mean(axis=0))[partners] - self.b[partners] * y[partners]
            partners = partners[np.argsort(typical + rng.random(len(partners)))[:PARTNERS]]
        if not len(partners):
            return np.zeros((0, LONGEST), np.int64)
        b = self.b[partners]
        broken = (b * (y[partners] - y[last, None]) - outside @ of_points[partners].T) / needed[:, None] - slack[
            :, None
        ]
        broken[b >= self.b[last, None]] = 0
        # Noise spreads the choice over many partners: the relaxation could cheaply give up a single one.
        partner = (broken * rng.uniform(0.5, 1, broken.shape)).argmax(axis=1)
        chains = np.flatnonzero(broken[np.arange(len(block)), partner] > LEAST_VIOLATION)
        members = self.members[block[chains]]
        padding = np.cumsum(members == last[chains, None], axis=1) > 1
        return np.where(padding, partners[partner[chains], None], members)

    def _dense(self, packed: dict[int, Packed], held: dict[int, Ints]) -> NDArray[np.float32]:
        parts = [np.unpackbits(packed[kind], axis=1, count=self.sites).take(sites, 1) for kind, sites in held.items()]
        return np.hstack(parts).astype(np.float32)

    def _sorted(self) -> "Chains":
        longer = self.members[:, 0] != self.members[:, -1]
        order = np.lexsort((*self.members.T[::-1], longer, self.levels))
        return replace(self, members=self.members[order], prices=self.prices[order])
