"""The landscape of a covering problem, on the compiled kernels."""

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.covering.search import cover_kernels
from solvers.models.covering.search.cover_layout import Layout
from solvers.models.covering.search.reach_runs import pack, run_ends, running_sum
from solvers.problem.attempt import Attempt
from solvers.search.landscape import Landscape


class CoverLandscape(Landscape):
    """The value is the covered weight."""

    def __init__(self, layout: Layout, near: Ints, attempt: Attempt) -> None:
        cover = layout.cover
        super().__init__(cover.limits, near, attempt)
        self.board.most[:] = layout.most
        self.layout = layout
        self.move_cost = 150 + layout.pairs // (2 * len(layout.sites))
        """Roughly the points that one move touches, with an allowance for proposing it."""
        self.batch = max(256, 5_000_000 // self.move_cost)
        self._runs = [run_ends(pack(reach), len(reach)).tocsr() for _, _, reach in layout.links]
        short = np.array([need.needed for need in cover.needs], np.int32)
        self._needed = np.maximum(short.sum(axis=0), 1)
        filled = np.count_nonzero(layout.bits, axis=2)
        link_type = np.array([kind for _, kind, _ in layout.links], np.int64)
        self.tally = cover_kernels.Tally(
            link_need=np.array([need for need, _, _ in layout.links], np.int64),
            link_type=link_type,
            links_of_type=np.bincount(link_type, minlength=len(layout.useful)),
            bits=layout.bits,
            first_word=(np.cumsum(filled).reshape(filled.shape) - filled).astype(np.int64),
            words=np.array(np.nonzero(layout.bits)[2], np.int64),
            weight=np.array(cover.weight, float),
            short=short,
            unmet=(short > 0).sum(axis=0, dtype=np.int32),
            values=np.array([0.0, -1.0]),
            best=np.zeros_like(self.counts),
        )
        self.value = self._rescore(0)

    @property
    def best(self) -> Ints:
        return self.tally.best.copy()

    @property
    def record(self) -> float:
        return float(self.tally.values[cover_kernels.RECORD])

    def gains(self, allowed: Bools, building: bool) -> Floats:
        short, weight = self.tally.short, self.tally.weight
        lacking = np.maximum(short, 0).sum(axis=0)
        # While building, a point is worth the square of the share of its vehicles that it has.
        worth = weight * (2 * (self._needed - lacking) + 1) / self._needed**2 if building else weight * (lacking == 1)
        gains = np.zeros(allowed.shape)
        for (need, kind, _), runs in zip(self.layout.links, self._runs, strict=True):
            if allowed[kind].any():
                gains[kind] += runs @ running_sum(worth * (short[need] > 0))
        self.work += allowed.size // 4 + 1
        return np.where(allowed, gains, -np.inf)

    def _rescore(self, rows: int) -> float:
        tally = self.tally
        cover_kernels.recount(tally, self.board.move, rows, 1, True)
        # Summed afresh, so that rounding errors do not pile up over millions of moves.
        value = tally.values[cover_kernels.CURRENT] = float((tally.weight * (tally.unmet == 0)).sum())
        if value > tally.values[cover_kernels.RECORD] and self.limits.allow(self.counts):
            tally.values[cover_kernels.RECORD], tally.best[:] = value, self.counts
        return value

    def _walk(self, draws: Floats, sample: int, tenure: int) -> tuple[float, float]:
        _, loss = cover_kernels.walk(self.board, self.tally, draws, sample, tenure)
        return self._rescore(0), loss
