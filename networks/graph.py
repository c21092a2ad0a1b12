"""The one road graph that every source becomes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from networks.arrays import Bools, Floats, Ints, starts_of
from networks.sphere import wrapped


@dataclass(frozen=True)
class Ways:
    """Whole roads, as the source lists them."""

    id: Ints
    highway: tuple[str, ...]
    name: tuple[str, ...]
    forward_kmh: Floats
    backward_kmh: Floats
    """Zero in a direction that may not be driven."""
    kind: tuple[str, ...]
    level: Ints
    fenced: Bools
    fast: Bools
    """As in `profile.Drive`."""
    merged: Ints
    """[n, 2]: a road's number and a further id, where a simplified graph made one road of several ways."""

    def having(self, ids: Sequence[int]) -> Bools:
        found = np.isin(self.id, ids)
        found[self.merged[np.isin(self.merged[:, 1], ids), 0]] = True
        return found


@dataclass(frozen=True)
class Segments:
    """Straight pieces of road between nodes. Those of one way follow each other, in its direction."""

    lon: Floats
    lat: Floats
    """Of the nodes."""
    tail: Ints
    head: Ints
    way: Ints
    length_m: Floats

    @property
    def nodes(self) -> int:
        return len(self.lon)

    def at(self, segment: Ints, fraction: Floats) -> tuple[Floats, Floats]:
        """Longitude and latitude of places along segments."""
        tail, head = self.tail[segment], self.head[segment]
        lon = wrapped(self.lon[tail] + fraction * wrapped(self.lon[head] - self.lon[tail]))
        return lon, self.lat[tail] + fraction * (self.lat[head] - self.lat[tail])

    def only(self, keep: Bools) -> "Segments":
        """Some of the segments, without the nodes that they do not use."""
        used = np.zeros(self.nodes, dtype=bool)
        used[self.tail[keep]] = used[self.head[keep]] = True
        number = np.cumsum(used) - 1
        tail, head = number[self.tail[keep]], number[self.head[keep]]
        return Segments(self.lon[used], self.lat[used], tail, head, self.way[keep], self.length_m[keep])

    def cut(self, segment: Ints, fraction: Floats) -> "Cut":
        """Put a new node at each of these places, which lie inside their segments. They are numbered in turn."""
        count = len(self.tail)
        parent = np.concatenate([np.arange(count), segment])
        begin = np.concatenate([np.zeros(count), fraction])
        tail = np.concatenate([self.tail, self.nodes + np.arange(len(segment))])
        order = np.lexsort((begin, parent))
        parent, begin, tail = parent[order], begin[order], tail[order]
        last = starts_of(parent, count)[1:] - 1
        head, end = np.roll(tail, -1), np.roll(begin, -1)
        head[last], end[last] = self.head, 1.0
        lon, lat = self.at(segment, fraction)
        length_m = self.length_m[parent] * (end - begin)
        pieces = Segments(np.append(self.lon, lon), np.append(self.lat, lat), tail, head, self.way[parent], length_m)
        return Cut(pieces, parent, begin, end)


@dataclass(frozen=True)
class Cut:
    """Segments after cutting, each with the stretch of the old segment that it covers."""

    segments: Segments
    parent: Ints
    begin: Floats
    end: Floats


@dataclass(frozen=True)
class RoadNetwork:
    segments: Segments
    ways: Ways
    area: str | None = None
    """The study area without its margin, as `Area.text`."""
    osm_date: str | None = None
    notes: tuple[str, ...] = ()
    """What was understood, a line each."""
    warnings: tuple[str, ...] = ()
    place: str | None = None
    """The full name of the place that Nominatim found for `roads.place`."""
    extent: str | None = None
    """Where the roads were cut out of more: the part that is whole, as `Area.text`."""

    def minutes(self, speed_factor: float = 1) -> tuple[Floats, Floats]:
        """Each segment's time forward and backward; infinite where it may not be driven."""
        forward, backward = (
            np.divide(0.06 * self.segments.length_m, kmh * speed_factor, out=np.full(len(kmh), np.inf), where=kmh > 0)
            for kmh in (self.ways.forward_kmh[self.segments.way], self.ways.backward_kmh[self.segments.way])
        )
        return forward, backward
