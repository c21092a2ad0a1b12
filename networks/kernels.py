"""The compiled loops of the sums over neighbourhoods: searches that stop at a radius, and what they reach."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from networks.compiled import compiled
from networks.links import Lists, Stops

_BUCKETS = 1024


class Queue(NamedTuple):
    """A ring of buckets by arrival time. Each is a circular list of junctions, with a head after the last junction."""

    after: Ints
    before: Ints
    buckets_per_min: float


class Bundles(NamedTuple):
    """Places grouped by the junctions that they use: in the main, those of one link."""

    start: Ints
    member: Ints
    least: Lists
    """Each bundle's junctions, with the fewest minutes between each and a member."""
    most_min: Floats


class Crowd(NamedTuple):
    """Places that are both the origins and the ends of trips."""

    exits: Lists
    entries: Lists
    origins: Bundles
    ends: Bundles
    origins_by_junction: Lists
    """For each junction the bundles of origins that use it, in place of junctions."""
    settle_min: Floats
    """With this much time to spare at a junction, the bundles at home there are in time, and those of its other users
    have been reached at their own homes."""
    access_min: Floats
    stops: Stops
    link_start: Ints
    """Where each link's stops begin."""
    own_start: Ints
    own_stop: Ints
    """Each place's stops."""


class Work(NamedTuple):
    """What `sum_near` writes on. A row is one search; a list has room for one entry past its end."""

    best: Floats
    reached: Ints
    reached_count: Ints
    extra_min: Floats
    """How much farther from each row's junction the end in hand is than the nearest of its bundle."""
    seen: Ints
    sure: Ints
    """Rows of the totals: one for each bundle of origins, and then one for each home."""
    doubtful: Ints
    rim: Ints
    rim_min: Floats
    """The places that are in time for only some ends of the bundle, and their times by each row."""
    in_time: Bools
    met: Ints
    near: Ints


def work_for(crowd: Crowd) -> Work:
    rows, places = int(np.diff(crowd.entries.start).max()), len(crowd.access_min)
    junctions, bundles = len(crowd.origins_by_junction.start) - 1, len(crowd.origins.start) - 1
    return Work(
        best=np.full((rows, junctions), np.inf),
        reached=np.empty((rows, junctions + 1), dtype=np.int64),
        reached_count=np.empty(rows, dtype=np.int64),
        extra_min=np.empty(rows),
        seen=np.full(bundles, -1),
        sure=np.empty(bundles + junctions + 1, dtype=np.int64),
        doubtful=np.empty(bundles + 1, dtype=np.int64),
        rim=np.empty(places, dtype=np.int64),
        rim_min=np.empty((rows, places)),
        in_time=np.empty(places, dtype=bool),
        met=np.full(places, -1),
        near=np.empty(places + 1, dtype=np.int64),
    )


def queue_for(arcs: Lists) -> Queue:
    """An empty queue. A search leaves it empty; each thread needs its own."""
    size = len(arcs.start) - 1 + _BUCKETS
    timed = arcs.minutes[arcs.minutes > 0]
    usual_min = float(np.median(timed[:: len(timed) // 1000 + 1])) if len(timed) else 1.0
    return Queue(np.arange(size), np.arange(size), 4 / max(usual_min, 1e-3))


@compiled
def _search(arcs: Lists, queue: Queue, seeds: Ints, seed_min: Floats, limit: float, best: Floats, reached: Ints) -> int:
    """Shortest times up to `limit`, into `best`, which must be infinite. Lists the junctions reached, and counts them.

    This is Dial's bucket queue. A junction that improves is queued again, so the width of a bucket changes only the
    speed and never the answer.
    """
    after, before = queue.after, queue.before
    heads = len(best)
    count, bucket, last_bucket = 0, 0, 0
    to, cost, first, end, now = seeds, seed_min, 0, len(seeds), 0.0
    while True:
        for arc in range(first, end):
            junction, arrival = np.uint64(to[arc]), now + cost[arc]
            if arrival < best[junction] and arrival <= limit:
                reached[count] = junction
                count += best[junction] == np.inf
                best[junction] = arrival
                after[np.uint64(before[junction])] = after[junction]
                before[np.uint64(after[junction])] = before[junction]
                due = max(bucket, min(int(arrival * queue.buckets_per_min), bucket + _BUCKETS - 1))
                last_bucket = max(last_bucket, due)
                head = np.uint64(heads + (due & (_BUCKETS - 1)))
                after[junction], before[junction] = head, before[head]
                after[np.uint64(before[head])] = junction
                before[head] = junction
        head = np.uint64(heads + (bucket & (_BUCKETS - 1)))
        while after[head] >= heads:
            bucket += 1
            if bucket > last_bucket:
                return count
            head = np.uint64(heads + (bucket & (_BUCKETS - 1)))
        junction = np.uint64(after[head])
        after[head] = after[junction]
        before[np.uint64(after[junction])] = head
        after[junction] = before[junction] = junction
        to, cost, now = arcs.junction, arcs.minutes, best[junction]
        first, end = arcs.start[junction], arcs.start[junction + np.uint64(1)]


@compiled
def _sort_origins(crowd: Crowd, bundle: int, rows: int, radius: float, work: Work) -> tuple[int, int]:
    """Of the origins that were reached, list the totals that are in time for every end, and the bundles in doubt.

    A bundle's home is its first junction. Well inside the radius, one total stands for all the bundles of a home.
    """
    best, users, origins = work.best, crowd.origins_by_junction, crowd.origins
    sure, doubtful = 0, 0

    def settled(junction: np.uint64) -> bool:
        onward = np.inf
        for row in range(rows):
            onward = min(onward, best[row, junction] + work.extra_min[row])
        return bool(onward + crowd.settle_min[junction] <= radius)

    for listed in range(rows):
        for at in range(work.reached_count[listed]):
            junction, repeated = np.uint64(work.reached[listed, at]), False
            for row in range(listed):
                repeated |= best[row, junction] < np.inf
            if repeated:
                continue
            if settled(junction):
                work.sure[sure] = len(work.seen) + work.reached[listed, at]
                sure += 1
                continue
            for user in range(users.start[junction], users.start[junction + np.uint64(1)]):
                origin = np.uint64(users.junction[user])
                home = np.uint64(origins.least.junction[origins.least.start[origin]])
                if work.seen[origin] == bundle or settled(home):
                    continue
                work.seen[origin] = bundle
                soonest, latest = np.inf, np.inf
                for door in range(origins.least.start[origin], origins.least.start[origin + np.uint64(1)]):
                    for row in range(rows):
                        onward = best[row, np.uint64(origins.least.junction[door])]
                        soonest = min(soonest, onward + origins.least.minutes[door])
                        latest = min(latest, onward + origins.most_min[door] + work.extra_min[row])
                work.sure[sure], work.doubtful[doubtful] = origin, origin
                sure += latest <= radius
                doubtful += (soonest <= radius) & (latest > radius)
    return sure, doubtful


@compiled
def sum_near(
    arcs: Lists,
    queue: Queue,
    crowd: Crowd,
    bundles: Ints,
    radius: float,
    values: Floats,
    totals: Floats,
    sums: Floats,
    work: Work,
) -> None:
    """For the members of some bundles of ends, sum `values` over the places whose trip to them is within `radius`.

    What is in time for sure counts by its row of `totals`; only the rest go place by place.
    """
    exits, ends, origins, stops = crowd.exits, crowd.ends, crowd.origins, crowd.stops
    best, extra_min = work.best, work.extra_min

    def to_row(place: int, row: int) -> float:
        least = np.inf
        for door in range(exits.start[place], exits.start[place + 1]):
            least = min(least, best[row, np.uint64(exits.junction[door])] + exits.minutes[door])
        return least

    def missed(place: int, rows: int) -> bool:
        least = np.inf
        for row in range(rows):
            least = min(least, to_row(place, row) + extra_min[row])
        return least > radius

    def add(end: int, table: Floats, entries: Ints, count: int) -> None:
        # The first column is most often the only one, and is summed in a register.
        total = 0.0
        for at in range(count):
            total += table[np.uint64(entries[at]), 0]
        sums[end, 0] += total
        for at in range(count if sums.shape[1] > 1 else 0):
            into, part = sums[end, 1:], table[np.uint64(entries[at]), 1:]
            for column in range(len(into)):
                into[column] += part[column]

    for bundle in bundles:
        # Row j has the times to the bundle by its junction j. For a lone place, one search from all of them will do.
        low, high = ends.least.start[bundle], ends.least.start[bundle + 1]
        members = ends.member[ends.start[bundle] : ends.start[bundle + 1]]
        rows = 1 if len(members) == 1 else high - low
        for row in range(rows):
            first, last = (low, high) if len(members) == 1 else (low + row, low + row + 1)
            seeds, seed_min = ends.least.junction[first:last], ends.least.minutes[first:last]
            work.reached_count[row] = _search(arcs, queue, seeds, seed_min, radius, best[row], work.reached[row])
            extra_min[row] = ends.most_min[low + row] - ends.least.minutes[low + row]
        sure, doubtful = _sort_origins(crowd, bundle, rows, radius, work)
        # The members of the doubtful bundles are in time for every end, or for none, or on the rim.
        near, rim = 0, 0
        for at in range(doubtful):
            for other in range(origins.start[work.doubtful[at]], origins.start[work.doubtful[at] + 1]):
                place, soonest, latest = origins.member[other], np.inf, np.inf
                for row in range(rows):
                    work.rim_min[row, rim] = minutes = to_row(place, row)
                    soonest, latest = min(soonest, minutes), min(latest, minutes + extra_min[row])
                work.near[near] = work.rim[rim] = place
                near += latest <= radius
                rim += (soonest <= radius) & (latest > radius)
        add(members[0], totals, work.sure, sure)
        add(members[0], values, work.near, near)
        for member in range(1, len(members)):
            add(members[member], sums, members, 1)

        for end in members:
            for at in range(rim):
                work.in_time[at] = False
            for row in range(rows):
                extra = crowd.entries.minutes[crowd.entries.start[end] + row] - ends.least.minutes[low + row]
                extra_min[row], rim_min = extra, work.rim_min[row]
                for at in range(rim):
                    work.in_time[at] |= rim_min[at] + extra <= radius
            near = 0
            for at in range(rim):
                work.near[np.uint64(near)] = work.rim[at]
                near += work.in_time[at]
            # What is left: the place itself, and the trips along its own links that pass no junction.
            work.met[end], work.near[near] = end, end
            near += missed(end, rows)
            for own in range(crowd.own_start[end], crowd.own_start[end + 1]):
                stop = crowd.own_stop[own]
                for other in range(crowd.link_start[stops.link[stop]], crowd.link_start[stops.link[stop] + 1]):
                    place = stops.point[other]
                    spare = radius - crowd.access_min[place] - crowd.access_min[end]
                    forward = stops.forward_min[stop] - stops.forward_min[other]
                    backward = stops.backward_min[other] - stops.backward_min[stop]
                    if work.met[place] != end and (0 <= forward <= spare or 0 <= backward <= spare):
                        work.met[place], work.near[near] = end, place
                        near += missed(place, rows)
            add(end, values, work.near, near)
        for row in range(rows):
            for at in range(work.reached_count[row]):
                best[row, np.uint64(work.reached[row, at])] = np.inf
