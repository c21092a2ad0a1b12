"""One vehicle type as a queueing system: who is asked in which order, and how much work there is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class System:
    """A station is a site that holds a vehicle."""

    counts: Ints
    """[station]: at least one each."""
    order: Ints
    """[point, rank]: the stations from first choice to last; -1 past the last that can get there."""
    load: Floats
    """[point]: erlangs."""
    answers: Floats
    """[station]: the chance that it answers a call when asked, each call anew. Above zero."""
    unavailable: float = 0.0
    """The chance that a free vehicle cannot be sent, each vehicle and each call anew."""

    @property
    def states(self) -> float:
        """The size of the exact model, which counts the busy vehicles at each station."""
        return float(np.exp(np.log1p(self.counts).sum().clip(max=700)).round())

    @property
    def all_reach_all(self) -> bool:
        return bool((self.order[:, -1:] >= 0).all())

    @property
    def all_answer(self) -> bool:
        return not self.unavailable and bool((self.answers == 1).all())

    def answers_unless_full(self, busy: Floats, variance: Floats | None = None) -> Floats:
        """[station]: the chance that it sends a vehicle when it is asked and not all of them are busy.

        Its number of busy vehicles has the mean `busy`. It is beta-binomial with the `variance`, and else binomial.
        """
        if not self.unavailable:
            return self.answers
        counts, share = self.counts, (busy / self.counts).clip(1e-9, 1 - 1e-9)
        inflation = 1.0 if variance is None else variance / (counts * share * (1 - share))
        correlation = np.clip((inflation - 1) / np.maximum(counts - 1, 1), 0, 0.999)
        dispersion = correlation / (1 - correlation)
        # Of the states with one to `free` vehicles free: the last one's share, and the chance that none can be sent.
        last, none = np.ones(len(counts)), np.full(len(counts), self.unavailable)
        for free in range(2, int(counts.max()) + 1):
            taken = (counts - free).clip(min=0)
            odds = last * (counts - free + 1).clip(min=0) / free
            odds *= (1 - share + (free - 1) * dispersion) / (share + taken * dispersion)
            last = odds / (1 + odds)
            none += last * (self.unavailable**free - none)
        return np.asarray(self.answers * (1 - none))

    def vehicles_by_rank(self) -> Ints:
        return np.append(self.counts, 0)[self.order]

    def total_by_station(self, by_rank: Floats) -> Floats:
        """Sum values [point, rank] for each station."""
        return np.bincount(self.order.ravel() + 1, by_rank.ravel(), len(self.counts) + 1)[1:].astype(np.float64)

    def islands(self) -> Iterator[tuple[Ints, "System"]]:
        """The parts that share no call, each with its points. A point that no station reaches is in none."""
        if not len(self.counts):
            return
        points = np.flatnonzero(self.order[:, 0] >= 0)
        order = self.order[points]
        if (order[:, -1] >= 0).any():
            yield points, replace(self, order=order, load=self.load[points])
            return
        listed = np.where(order >= 0, order, order[:, :1])
        island = np.arange(len(self.counts))
        while ((labels := island[listed]) != labels[:, :1]).any():
            np.minimum.at(island, labels.ravel(), np.repeat(labels.min(axis=1), len(island)))
            while (island[island] != island).any():
                island = island[island]
        for label in np.unique(labels[:, 0]):
            stations, here = island == label, labels[:, 0] == label
            renumber = np.append(np.cumsum(stations) - 1, -1)
            part = renumber[order[here, : stations.sum()]]
            load = self.load[points[here]]
            yield points[here], System(self.counts[stations], part, load, self.answers[stations], self.unavailable)

    def pooled(self, most: int) -> "System":
        """Points with equal lists as one. Past `most` lists, those that begin alike follow their busiest."""
        by_list = _sorted_lists(self.order[:, :24], len(self.counts))
        order, load = self.order[by_list], self.load[by_list]
        differs = order[1:] != order[:-1]
        depth = np.where(differs.any(axis=1), differs.argmax(axis=1), order.shape[1])
        # A list must not borrow a station that cannot reach its point, so a change of length always starts a pool.
        depth[np.diff((order >= 0).sum(axis=1)) != 0] = 0
        limit = order.shape[1] if len(depth) <= most else max(2, np.partition(depth, most)[most])
        pool = np.append(0, np.cumsum(depth < min(limit, order.shape[1])))
        busiest = np.lexsort((load, pool))[np.append(np.flatnonzero(np.diff(pool)), len(pool) - 1)]
        return replace(self, order=order[busiest], load=np.bincount(pool, load).astype(np.float64))


def preference_order(mean_min: Floats) -> Ints:
    """[point, rank] from times [station, point]: nearest first, and the earlier of two that are equally near."""
    # Time and station in one whole number, which sorts several times faster than a stable sort by time.
    bits = len(mean_min).bit_length()
    never = 2 ** (62 - bits)
    ticks = np.where(np.isfinite(mean_min), np.minimum(np.rint(mean_min * 1e9), never // 2), never)
    keys: Ints = ticks.T.astype(np.int64, order="C")
    keys <<= bits
    keys |= np.arange(len(mean_min))
    keys.sort(axis=1)
    unreached = keys >= never << bits
    keys &= (1 << bits) - 1
    keys[unreached] = -1
    return keys


def _sorted_lists(order: Ints, stations: int) -> Ints:
    """The points by their lists. Several ranks make one key, since each key costs a sort."""
    bits = max(stations.bit_length(), 1)
    parts = np.split(order + 1, range(62 // bits, order.shape[1], 62 // bits), axis=1)
    return np.lexsort([part @ (1 << bits * np.arange(part.shape[1])[::-1]) for part in parts[::-1]])
