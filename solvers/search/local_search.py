"""Filling a deployment and improving it move by move, on the moves that a surrogate proposes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, permutations

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.candidate_moves import VARIETY, candidate_moves, moved
from solvers.search.construction import additions, last
from solvers.search.objective import EstimatedGains, Objective, Surrogate, key_of

GAIN = 1e-6
"""A smaller one is within the tolerance of the hypercube's approximation."""
NOTHING = 1e-7
SURROGATE_TRIES = 4
"""So many of the best candidate moves may fail on the surrogate before it counts as being at a local optimum."""
MANY, MANY_IN_HASTE = 300, 80
"""For each so many vehicles that are placed, one more is added before the gains are worked out again."""
FIRST_TRIES, CAUTION = 20, 3
"""The first tries show by how much a true gain can exceed its estimate. After them, a move is skipped if its estimated
loss is more than CAUTION times the largest such excess."""


@dataclass(frozen=True)
class LocalSearch:
    surrogate: Surrogate
    limits: Limits
    attempt: Attempt
    accept: Callable[[Ints], bool] = lambda counts: True
    """A further condition on each move of a descent, which is asked only when the move's turn has come."""
    shortlist: Callable[[EstimatedGains], EstimatedGains] = lambda gains: gains
    """It leaves moves out of a descent, by setting their estimates to -inf."""

    def filled(self, counts: Ints, barred: Bools | None = None, thrift: float = 1.0) -> Ints:
        return last(counts, self.additions(counts, barred, thrift))

    def additions(self, counts: Ints, barred: Bools | None = None, thrift: float = 1.0) -> Iterator[Ints]:
        """The greedy fill, by the surrogate's gains. `barred` [type, site] takes no vehicle."""
        # Where many vehicles are in reach the surrogate's gains round to nothing, and the true ones do not.
        faint = NOTHING * self.alone * np.isfinite(self.limits.fleet)[:, None]
        known_at = counts

        def gains(counts: Ints) -> Floats:
            nonlocal known_at
            if (counts - known_at).sum() > known_at.sum() // (MANY if self.attempt.seconds_left else MANY_IN_HASTE):
                known_at = counts
            gain = self.surrogate.gains(known_at) / 2.0 ** (counts - known_at)
            gain = np.where(gain > NOTHING, gain, faint * (0.01 + counts.any(axis=0)) / (1 + counts))
            return np.where((gain > 0) & (True if barred is None else ~barred), gain, -np.inf)

        return additions(counts, self.limits, gains, thrift=thrift)

    def polished(self, counts: Ints, barred: Bools | None = None) -> Ints:
        """Make the best change for as long as one helps the surrogate."""
        value = self.surrogate.value
        while self.attempt.seconds_left:
            trials = candidate_moves(self.surrogate.estimated_gains(counts), self.limits, counts, GAIN, barred)
            better = (trial for trial in islice(trials, SURROGATE_TRIES) if value(trial) > value(counts) + GAIN)
            if (found := next(better, None)) is None:
                break
            counts = found
        return counts

    def descended(self, objective: Objective, counts: Ints, tries: int, work: float, enough: float = np.inf) -> Ints:
        """Take the first move that helps the objective, until so many `tries` in a row fail or the work is done."""
        failed: set[bytes] = set()
        until, excesses = objective.work + work, [0.0]
        while (value := objective.value(counts)) < enough and self.attempt.seconds_left:
            self.attempt.progress(value, None)
            gains = [self.shortlist(own) for own in self.surrogate.estimated_gains(counts)]
            moves = candidate_moves(gains, self.limits, counts, variety=VARIETY)
            for trial in _untried_first(filter(self.accept, moves), counts, failed, tries):
                if objective.work > until or not self.attempt.seconds_left:
                    return counts
                estimate = self.surrogate.value(trial) - self.surrogate.value(counts)
                if len(excesses) > FIRST_TRIES and estimate + CAUTION * max(excesses) < 0:
                    continue
                excesses.append((gain := objective.value(trial) - value) - estimate)
                if gain > GAIN:
                    break
                failed.add(key_of(trial - counts))
            else:
                break
            counts = trial
        return counts

    def other_mixes(self, counts: Ints) -> Iterator[Ints]:
        """For each two types: as few of one are given up as pay for more of the other."""
        for giver, taker in permutations(range(len(counts)), 2):
            barred = np.repeat(np.arange(len(counts))[:, None] != taker, counts.shape[1], axis=1)
            fewer: Ints | None = counts
            while fewer is not None and self.attempt.seconds_left:
                if (fewer := self.less_one(fewer, giver)) is not None and self.limits.room(fewer)[taker].any():
                    trial = self.filled(self.filled(fewer, barred))
                    yield replace(self, limits=replace(self.limits, fleet=trial.sum(axis=1) * 1.0)).polished(trial)
                    break

    def less_one(self, counts: Ints, kind: int) -> Ints | None:
        """Without the vehicle of a type that would be missed least, if any may go."""
        own = self.surrogate.estimated_gains(counts)[kind]
        by_loss = own.stations[np.argsort(own.lose, kind="stable")].tolist()
        return next(filter(self.limits.allow, (moved(counts, kind, site, None) for site in by_loss)), None)

    @cached_property
    def alone(self) -> Floats:
        """[type, site]: the gain from a vehicle where there is no other."""
        return self.surrogate.gains(np.zeros_like(self.limits.fixed))


def _untried_first(changes: Iterator[Ints], counts: Ints, failed: set[bytes], tries: int) -> Iterator[Ints]:
    """A change that has failed will mostly fail again, so it waits until so many others have had their turn."""
    put_off, left = [], tries
    for trial in changes:
        if key_of(trial - counts) in failed:
            put_off.append(trial)
            continue
        yield trial
        if (left := left - 1) <= 0:
            break
    yield from put_off[: tries // 3]
