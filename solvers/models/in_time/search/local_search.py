"""Filling, descending and shaking, on a stand-in's proposals and on any measure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, permutations

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.in_time.search.hopeful_changes import hopeful, moved
from solvers.models.in_time.search.measure import Measure, StandIn, key_of
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits

GAIN = 1e-6
"""A smaller one is within the tolerance of the hypercube's approximation."""
NOTHING = 1e-7
STAND_IN_TRIES = 4
MANY, MANY_IN_HASTE = 300, 80
"""For each so many vehicles that are placed, one more is added before the gains are worked out again."""
VARIETY = 0.02
"""Of what a vehicle is worth."""


@dataclass(frozen=True)
class LocalSearch:
    stand_in: StandIn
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
        # Where many vehicles are in reach the stand-in's gains round to nothing, and the true ones do not.
        faint = NOTHING * self._alone * np.isfinite(limits.fleet)[:, None]
        while (room := limits.room(counts) & (True if barred is None else ~barred)).any():
            if (placed := int(counts.sum())) >= stale_until:
                gains = self.stand_in.gains(counts).copy()
                stale_until = placed + 1 + placed // (MANY if self.attempt.seconds_left else MANY_IN_HASTE)
            worth = room * np.where(gains > NOTHING, gains, faint * (0.01 + counts.any(axis=0)) / (1 + counts))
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
        """Make the best change for as long as one helps the stand-in."""
        value = self.stand_in.value
        while self.attempt.seconds_left:
            trials = hopeful(self.stand_in.prospects(counts), self.limits, counts, GAIN, barred)
            better = (trial for trial in islice(trials, STAND_IN_TRIES) if value(trial) > value(counts) + GAIN)
            if (found := next(better, None)) is None:
                break
            counts = found
        return counts

    def descended(self, truth: Measure, counts: Ints, tries: int, work: float, enough: float = np.inf) -> Ints:
        """Take the first change that helps the true figure, until so many `tries` in a row fail or the work is done."""
        failed: set[bytes] = set()
        until = truth.work + work
        while (value := truth.value(counts)) < enough and self.attempt.seconds_left:
            self.attempt.progress(value, None)
            prospects = self.stand_in.prospects(counts)
            worth = sum(each.lose.sum() for each in prospects) / max(sum(len(each.lose) for each in prospects), 1)
            changes = hopeful(prospects, self.limits, counts, variety=VARIETY * worth)
            # A change that has failed will mostly fail again, so it waits until the others have had their turn.
            put_off: list[Ints] = []
            fresh = (trial for trial in changes if key_of(trial - counts) not in failed or put_off.append(trial))
            for trial in (trial for part in (islice(fresh, tries), islice(put_off, tries // 3)) for trial in part):
                if truth.work > until or not self.attempt.seconds_left:
                    return counts
                if truth.value(trial) > value + GAIN:
                    break
                failed.add(key_of(trial - counts))
            else:
                break
            counts = trial
        return counts

    def shaken(self, counts: Ints, random: np.random.Generator) -> Ints:
        """Unsettle a few vehicles, and let the rest make the best of it before those may return."""
        loose = self.unsettled(counts, random)
        barred, thrift = loose < counts, float(random.integers(2))
        loose = self.polished(self.filled(loose, barred, thrift), barred)
        return self.polished(self.filled(loose, thrift=thrift))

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
        own = self.stand_in.prospects(counts)[kind]
        by_loss = own.stations[np.argsort(own.lose, kind="stable")].tolist()
        return next(filter(self.limits.allow, (moved(counts, kind, site, None) for site in by_loss)), None)

    def unsettled(self, counts: Ints, random: np.random.Generator) -> Ints:
        ways = (self._scattered, self._scattered, self._thinned, self._emptied, self._put_back)
        return ways[random.integers(len(ways))](counts, random)

    def _scattered(self, counts: Ints, random: np.random.Generator) -> Ints:
        for _ in range(random.integers(1, 4)):
            if not (places := self._own(counts)):
                break
            counts = self._sent_away(counts, *places[random.integers(len(places))], random)
        return counts

    def _thinned(self, counts: Ints, random: np.random.Generator) -> Ints:
        places = self._own(counts)
        for at in random.permutation(len(places))[: random.integers(2, 6)]:
            if self.limits.allow(trial := moved(counts, *places[at], None)):
                counts = trial
        return counts

    def _emptied(self, counts: Ints, random: np.random.Generator) -> Ints:
        sites = np.unique([site for _, site in self._own(counts)])
        for site in random.permutation(sites)[: random.integers(1, 3)].tolist():
            for kind in np.repeat(np.arange(len(counts)), counts[:, site]).tolist():
                trial = moved(counts, kind, site, None)
                counts = trial if self.limits.allow(trial) else self._sent_away(counts, kind, site, random)
        return counts

    def _put_back(self, counts: Ints, random: np.random.Generator) -> Ints:
        """Frees moves for other vehicles."""
        if self.limits.change is None or not self.limits.change.holds_back:
            return self._thinned(counts, random)
        today = self.limits.change.today
        away = np.argwhere(counts > today)
        for kind, leave in random.permutation(away)[: random.integers(1, 4)].tolist():
            homes = random.permutation(np.flatnonzero(counts[kind] < today[kind]))
            trials = (moved(counts, kind, leave, home) for home in homes)
            counts = next(filter(self.limits.allow, trials), counts)
        return counts

    def _sent_away(self, counts: Ints, kind: int, leave: int, random: np.random.Generator) -> Ints:
        """To a site drawn by what a vehicle more would gain there."""
        without = moved(counts, kind, leave, None)
        odds = (self.stand_in.gains(counts)[kind].clip(0) ** 2 + 1e-30) * self.limits.completing(without)[kind]
        odds[leave] = 0
        if not odds.any():
            return counts
        trial = moved(without, kind, None, int(random.choice(len(odds), p=odds / odds.sum())))
        return trial if self.limits.allow(trial) else counts

    def _own(self, counts: Ints) -> list[tuple[int, int]]:
        """The service's own vehicles, of the types that count in the goal."""
        return [(kind, site) for kind, site in np.argwhere((counts > self.limits.fixed) & self._counted).tolist()]

    @cached_property
    def _alone(self) -> Floats:
        """[type, site]: the gain from a vehicle where there is no other."""
        return self.stand_in.gains(np.zeros_like(self.limits.fixed))

    @cached_property
    def _counted(self) -> Bools:
        return np.asarray(self._alone.any(axis=1, keepdims=True))
