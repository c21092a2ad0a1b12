"""Ways out of a local optimum. Each keeps the limits."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from solvers.arrays import Ints
from solvers.problem.limits import Limits
from solvers.search.candidate_moves import candidate_moves, homeward, moved
from solvers.search.local_search import LocalSearch


@dataclass(frozen=True)
class Shaker:
    local: LocalSearch
    random: np.random.Generator

    @property
    def limits(self) -> Limits:
        return self.local.limits

    def shaken(self, counts: Ints) -> Ints:
        """Another local optimum of the surrogate."""
        if self._out_of_moves(counts) and self.random.integers(2):
            return self._overshot(counts)
        return self._resettled(counts)

    def _overshot(self, counts: Ints) -> Ints:
        """Allow more moves for a while, since some pay only together; then take back those that are missed least."""
        change = self.limits.change
        assert change is not None
        looser = replace(self.limits, change=replace(change, max_moves=change.max_moves + self.random.integers(1, 3)))
        trial = replace(self, local=replace(self.local, limits=looser))._resettled(counts)
        while change.moves(trial) > change.max_moves:
            gains = self.local.surrogate.estimated_gains(trial)
            backs = sorted(homeward(trial, change.today), key=lambda move: gains[move[0]].of(*move[1:]))
            nearer = (moved(trial, *back) for back in reversed(backs))
            if (found := next(filter(looser.allow, nearer), None)) is None:
                return counts
            trial = found
        return self.local.polished(trial)

    def _out_of_moves(self, counts: Ints) -> bool:
        return self.limits.change is not None and self.limits.change.max_moves <= self.limits.change.moves(counts)

    def _resettled(self, counts: Ints) -> Ints:
        """Unsettle a few vehicles, and let the rest make the best of it before those may return."""
        loose = self.unsettled(counts)
        barred, thrift = loose < counts, float(self.random.integers(2))
        if self.random.integers(2):
            # Otherwise a vehicle mostly goes next door, and from there back.
            for kind, own in enumerate(self.local.surrogate.estimated_gains(counts)):
                for station in np.flatnonzero(barred[kind, own.stations]).tolist():
                    barred[kind] |= own.move[station] > -self.random.uniform(0.2, 0.8) * own.lose[station]
        loose = self.local.polished(self.local.filled(loose, barred, thrift), barred)
        return self.local.polished(self.local.filled(loose, thrift=thrift))

    def unsettled(self, counts: Ints) -> Ints:
        ways = [self._scattered, self._gambled, self._thinned, self._emptied]
        if self._out_of_moves(counts):
            ways += [self._put_back] * 4
        return ways[self.random.integers(len(ways))](counts)

    def _scattered(self, counts: Ints) -> Ints:
        for _ in range(self.random.integers(1, 4)):
            if not (places := self._own(counts)):
                break
            counts = self._sent_away(counts, *places[self.random.integers(len(places))])
        return counts

    def _thinned(self, counts: Ints) -> Ints:
        places = self._own(counts)
        for at in self.random.permutation(len(places))[: self.random.integers(2, 6)]:
            kind, site = places[at]
            if self.limits.allow(trial := moved(counts, kind, site, None)):
                counts = trial
        return counts

    def _emptied(self, counts: Ints) -> Ints:
        sites = np.unique([site for _, site in self._own(counts)])
        for site in self.random.permutation(sites)[: self.random.integers(1, 3)].tolist():
            for kind in np.repeat(np.arange(len(counts)), counts[:, site]).tolist():
                trial = moved(counts, kind, site, None)
                counts = trial if self.limits.allow(trial) else self._sent_away(counts, kind, site)
        return counts

    def _put_back(self, counts: Ints) -> Ints:
        """Frees moves, and gives one to another vehicle."""
        assert self.limits.change is not None
        today = self.limits.change.today
        away = np.argwhere(counts > today)
        for kind, leave in self.random.permutation(away)[: self.random.geometric(0.6)].tolist():
            homes = self.random.permutation(np.flatnonzero(counts[kind] < today[kind]))
            trials = (moved(counts, kind, leave, home) for home in homes)
            counts = next(filter(self.limits.allow, trials), counts)
        return self._gambled(counts)

    def _gambled(self, counts: Ints) -> Ints:
        """A vehicle whose best move ranks high makes it, since it may pay only once others have followed."""
        changes = candidate_moves(self.local.surrogate.estimated_gains(counts), self.limits, counts, variety=1e3)
        return next(islice(changes, self.random.geometric(0.2) - 1, None), counts)

    def _sent_away(self, counts: Ints, kind: int, leave: int) -> Ints:
        """To a site drawn by what a vehicle more would gain there."""
        without = moved(counts, kind, leave, None)
        odds = (self.local.surrogate.gains(counts)[kind].clip(0) ** 2 + 1e-30) * self.limits.completing(without)[kind]
        odds[leave] = 0
        if not odds.any():
            return counts
        trial = moved(without, kind, None, int(self.random.choice(len(odds), p=odds / odds.sum())))
        return trial if self.limits.allow(trial) else counts

    def _own(self, counts: Ints) -> list[tuple[int, int]]:
        """The service's own vehicles, of the types that count in the goal."""
        own = (counts > self.limits.fixed) & self.local.alone.any(axis=1, keepdims=True)
        return [(kind, site) for kind, site in np.argwhere(own).tolist()]
