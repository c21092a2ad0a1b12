"""What a search method sees of a problem: a current deployment, its value, and ways to change it."""

from abc import ABC, abstractmethod

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.attempt import Attempt
from solvers.problem.change import ChangeLimits
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING
from solvers.problem.spending import Spending
from solvers.search import moves

NEAR_SITES = 40


class Landscape(ABC):
    """Values are maximised. The current deployment always keeps the limits, once `place` has succeeded."""

    batch: int
    """Moves between two looks at the clock."""

    def __init__(self, limits: Limits, near: Ints, attempt: Attempt) -> None:
        types, sites = len(limits.fleet), len(limits.capacity)
        self.limits, self.attempt = limits, attempt
        self.rng = np.random.default_rng(attempt.settings.seed)
        self.value = -np.inf
        self.work = 0
        """Deployments tried so far. Methods stop on this, so that the clock does not shape their result."""
        none = np.zeros(sites, bool)
        change = limits.change or ChangeLimits(np.zeros((types, sites), np.int64), none, none, np.zeros(sites))
        budgets = limits.budgets.values()
        self.board = moves.Board(
            counts=np.zeros((types, sites), np.int64),
            at_site=np.zeros(sites, np.int64),
            of_type=np.zeros(types, np.int64),
            cells=np.zeros((types * sites + 1, 2), np.int64),
            used=np.zeros(5, np.int64),
            tabu_until=np.zeros((types, sites), np.int64),
            move=np.zeros((types + 1, 4), np.int64),
            chosen=np.zeros((types + 1, 4), np.int64),
            near=np.array(near, np.int64, order="C"),
            fleet=np.array(limits.fleet, float),
            fewest=np.array(limits.fixed, np.int64, order="C"),
            most=np.array(limits.most, np.int64, order="C"),
            capacity=np.array(limits.capacity, float),
            required=np.array(limits.required, bool),
            per_vehicle=np.array([_capped(each.per_vehicle, each) for each in budgets]).reshape(-1, types, sites),
            per_site=np.array([_capped(each.per_site, each) for each in budgets]).reshape(-1, sites),
            left=np.zeros(len(budgets)),
            max_sites=float(limits.max_sites),
            minds_today=limits.change is not None,
            today=np.array(change.today, np.int64, order="C"),
            away=np.array(change.today.sum(axis=1), np.int64),
            before=np.array(change.today.sum(axis=1), np.int64),
            new=np.array(change.new, bool),
            closable=np.array(change.closable, bool),
            max_new_sites=float(change.max_new_sites),
            fewest_old_sites=float(change.closable.sum() - change.max_closed_sites),
            max_moves=float(change.max_moves),
        )
        self._count_money()

    def _count_money(self) -> None:
        """Afresh, since rounding builds up in the walk's running sums."""
        for at, each in enumerate(self.limits.budgets.values()):
            self.board.left[at] = each.left(self.counts) - each.budget * ROUNDING / 2

    @property
    @abstractmethod
    def best(self) -> Ints | None:
        """The best deployment seen that meets every constraint."""

    @abstractmethod
    def gains(self, allowed: Bools, building: bool) -> Floats:
        """[type, site]: what one more vehicle adds; -inf where it is not allowed or was not tried.

        While `building`, a vehicle may get credit for bringing a point nearer to cover.
        """

    @abstractmethod
    def _rescore(self, rows: int) -> float:
        """The value, now that the first rows of `board.move` have been made."""

    @abstractmethod
    def _walk(self, draws: Floats, sample: int, tenure: int) -> tuple[float, float]:
        """`moves.walk` from the current deployment."""

    @property
    def counts(self) -> Ints:
        return self.board.counts

    @property
    def falls_short(self) -> bool:
        """Whether the current deployment breaks the model's own constraints."""
        return False

    @property
    def out_of_time(self) -> bool:
        return self.attempt.seconds_left <= 0

    def change(self, kind: int, site: int, number: int) -> None:
        """Add vehicles, or remove them with a negative number. The caller minds the limits."""
        ends = (moves.NOWHERE, site) if number > 0 else (site, moves.NOWHERE)
        moves.put(self.board.move, 0, kind, *ends, abs(number))
        moves.shift(self.board, self.board.move, 1, 1)
        moves.settle(self.board, self.board.move, 1, 0)
        self.value = self._rescore(1)

    def load(self, counts: Ints) -> None:
        change = counts - self.counts
        for kind, site in (*np.argwhere(change < 0), *np.argwhere(change > 0)):
            self.change(kind, site, change[kind, site])
        self.value = self._rescore(0)

    def outward(self) -> Ints:
        """All sites, in rings round one at random."""
        near = self.board.near
        ring = np.full(len(near), len(near))
        front = self.rng.integers(len(near), size=1)
        for number in range(len(near)):
            ring[front] = number
            front = np.unique(near[front, : max(2, min(near.shape[1], len(near) // 10))])
            front = front[ring[front] > number]
            if not len(front):
                break
        return np.lexsort((self.rng.random(len(near)), ring))

    def room(self) -> Bools:
        """[type, site]: where one more vehicle may stand."""
        return self.limits.room(self.counts) & (self.counts < self.board.most)

    def completing(self) -> Bools:
        """[type, site]: where one more vehicle mends a limit that the last one's leaving broke."""
        return self.limits.completing(self.counts) & (self.counts < self.board.most)

    def place(self, wanted: Ints) -> bool:
        """Load as much of `wanted` as the limits allow, and staff the required sites. False if nothing can."""
        limits = self.limits
        counts = wanted if limits.allow(wanted) else self._staff_required(wanted)
        if not limits.allow(counts):
            return False
        if counts is not wanted and limits.change is not None and limits.change.holds_back:
            counts = self._towards(wanted)
        rest = np.maximum(wanted - counts, 0).ravel()
        for cell in self.rng.permutation(np.repeat(np.arange(rest.size), rest)):
            counts.flat[cell] += limits.room(counts).flat[cell]
        self.load(counts)
        return True

    def _staff_required(self, wanted: Ints) -> Ints:
        """One vehicle at each required site: of a type that is wanted there if that works out, else the cheapest."""
        counts = self.limits.fixed.copy()
        for site in np.flatnonzero(self.limits.required & ~counts.any(axis=0)):
            fits = self.limits.room(counts)[:, site]
            counts[np.lexsort((self.limits.price, wanted[:, site] == 0, ~fits))[0], site] = 1
        return counts if self.limits.allow(counts) else self.limits.least()

    def _towards(self, wanted: Ints) -> Ints:
        """From today's deployment, as many of the moves to `wanted` as the limits allow, in random order."""
        counts = self.limits.start()
        for kind, site in self.rng.permutation(np.argwhere(counts > wanted)):
            for _ in range(counts[kind, site] - wanted[kind, site]):
                counts[kind, site] -= 1
                places = np.flatnonzero(self.limits.completing(counts)[kind] & (counts < wanted)[kind])
                counts[kind, self.rng.choice(places) if len(places) else site] += 1
        return counts

    def walk(self, tries: int, temperature: float = 0.0, sample: int = 1, tenure: int = 0) -> float:
        """Try random moves: Metropolis steps, or tabu steps over samples. Returns a worsening move's mean loss."""
        batch = sample * max(1, self.batch // sample)
        losses = []
        for done in range(0, tries, batch):
            if self.out_of_time:
                break
            draws = self.rng.random((max(sample, min(batch, tries - done)), moves.DRAWS_PER_MOVE))
            draws[:, -1] = -temperature * np.log1p(-draws[:, -1])
            self._count_money()
            self.value, loss = self._walk(draws, sample, tenure)
            self.work += len(draws)
            losses.append(loss)
        return float(np.mean(losses)) if losses else 0.0


def _capped(prices: Floats, spending: Spending) -> Floats:
    """A price far past the budget is as unaffordable when capped, and then does not swamp the running sum."""
    return np.minimum(prices, 2 * spending.budget + 1.0)
