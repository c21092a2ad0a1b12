"""What the search asks of the figure that it raises, and of the quick surrogate that proposes its changes.

Effort is counted in work, whose unit takes about a millisecond, and not by the clock, so that every run ends alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class EstimatedGains:
    """What a surrogate expects the changes to one type's deployment to gain."""

    stations: Ints
    """The sites that hold one of its vehicles."""
    add: Floats
    """[site]: one more vehicle."""
    lose: Floats
    """[station]: the loss from one fewer."""
    move: Floats
    """[station, site]: one vehicle goes from there to there."""
    move_all: Floats
    """[station, site]: all of them do."""

    @staticmethod
    def of_nothing(sites: int) -> "EstimatedGains":
        """For a type that is left where it is."""
        moves = np.zeros((0, sites))
        return EstimatedGains(np.zeros(0, dtype=np.int64), np.zeros(sites), np.zeros(0), moves, moves)

    def of(self, leave: int, join: int | None) -> float:
        """One vehicle leaves a site, for another or for good."""
        station = np.searchsorted(self.stations, leave)
        return float(-self.lose[station] if join is None else self.move[station, join])

    def leaving(self, sites: Sequence[int]) -> "EstimatedGains":
        """Without the moves from any other site."""
        kept = np.isin(self.stations, sites)
        return EstimatedGains(self.stations[kept], self.add, self.lose[kept], self.move[kept], self.move_all[kept])


class Objective(Protocol):
    @property
    def work(self) -> float:
        """Done so far."""

    def value(self, counts: Ints) -> float:
        """Of a deployment [type, site]; more is better."""


class Surrogate(Objective, Protocol):
    def gains(self, counts: Ints) -> Floats:
        """[type, site]: from one more vehicle. Quicker than `estimated_gains`."""

    def estimated_gains(self, counts: Ints) -> Sequence[EstimatedGains]:
        """For each type."""

    def expect(self, fleet: Floats) -> None:
        """Forget what was learnt, and guess how busy so many vehicles of each type will be."""

    def learn(self, counts: Ints, trust: float = 1.0) -> None:
        """Agree with the true figure on this deployment, or go the share `trust` of the way."""


def key_of(counts: Ints) -> bytes:
    """Short, since few sites hold a vehicle."""
    held = np.flatnonzero(counts)
    return np.concatenate([held, counts.ravel()[held]]).astype(np.int64, copy=False).tobytes()


def held_in(key: bytes) -> Ints:
    """From `key_of` one type's deployment: a row of its stations, and a row of their vehicles."""
    return np.frombuffer(key, np.int64).reshape(2, -1).copy()
