"""Filling and descending, on a surrogate's proposals and on any measure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, permutations

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.candidate_moves import candidate_moves, moved
from solvers.search.objective import Objective, Surrogate, key_of

GAIN = 1e-6
"""A smaller one is within the tolerance of the hypercube's approximation."""
NOTHING = 1e-7
SURROGATE_TRIES = 4
MANY, MANY_IN_HASTE = 300, 80
"""For each so many vehicles that are placed, one more is added before the gains are worked out again."""
FIRST_TRIES, CAUTION = 20, 3
"""After so many, a change is not tried if it should lose so many times the most that any has beaten its hope by."""
VARIETY = 0.02
"""Of what a vehicle is worth."""


@dataclass(frozen=True)
class LocalSearch:
    surrogate: Surrogate
    limits: Limits
    attempt: Attempt

    def filled(self, counts: Ints, barred: Bools | None = None, thrift: float = 1.0) -> Ints:
        """Add vehicles greedily while they fit. Under a budget, gains are divided by price to the power `thrift`."""
        counts = counts.copy()
        for place in self.additions(counts, barred, thrift):
            counts[place] += 1
        return counts

    def additions(self, counts: Ints, barred: Bools | None = None, thrift: float = 1.0) -> Iterator[tuple[int, int]]:
        """The type and site of each vehicle that `filled` adds."""
        limits, counts, stale_until = self.limits, counts.copy(), 0
        # Where many vehicles are in reach the surrogate's gains round to nothing, and the true ones do not.
        faint = NOTHING * self.alone * np.isfinite(limits.fleet)[:, None]
        while (room := limits.room(counts) & (True if barred is None else ~barred)).any():
            if (placed := int(counts.sum())) >= stale_until:
                gains = self.surrogate.gains(counts).copy()
                stale_until = placed + 1 + placed // (MANY if self.attempt.seconds_left else MANY_IN_HASTE)
            worth: Floats = np.where(gains > NOTHING, gains, faint * (0.01 + counts.any(axis=0)) / (1 + counts)) * room
            if not worth.any():
                break
            if limits.budget < np.inf:
                price = limits.price[:, None] + limits.opening * ~counts.any(axis=0)
                worth = worth / np.maximum(price, 1e-9) ** thrift
            place = divmod(int(np.argmax(worth)), worth.shape[1])
            counts[place] += 1
            gains[place] /= 2
            yield place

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

    def descended(self, truth: Objective, counts: Ints, tries: int, work: float, enough: float = np.inf) -> Ints:
        """Take the first change that helps the true figure, until so many `tries` in a row fail or the work is done."""
        failed: set[bytes] = set()
        until, surprises = truth.work + work, [0.0]
        while (value := truth.value(counts)) < enough and self.attempt.seconds_left:
            self.attempt.progress(value, None)
            estimated_gains = self.surrogate.estimated_gains(counts)
            worth = sum(each.lose.sum() for each in estimated_gains) / max(
                sum(len(each.lose) for each in estimated_gains), 1
            )
            changes = candidate_moves(estimated_gains, self.limits, counts, variety=VARIETY * worth)
            for trial in _untried_first(changes, counts, failed, tries):
                if truth.work > until or not self.attempt.seconds_left:
                    return counts
                estimate = self.surrogate.value(trial) - self.surrogate.value(counts)
                if len(surprises) > FIRST_TRIES and estimate + CAUTION * max(surprises) < 0:
                    continue
                surprises.append(truth.value(trial) - value - estimate)
                if truth.value(trial) > value + GAIN:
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
