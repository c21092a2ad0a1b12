"""A compliance table: the free vehicles move whenever their number changes."""

import numpy as np

from solvers.arrays import Ints
from solvers.evaluation.simulation.state import Moves, Posts, Vehicles, inlined


def standing_still() -> Moves:
    return Moves(-1, np.zeros((0, 0), np.int64), np.zeros((0, 0)), np.zeros(0, np.int64))


def following(posts: Posts, kind: int, table: Ints) -> Moves:
    """For `table` [free vehicles - 1, post of that kind].

    There are no times between sites, so a move takes as long as the two sites need to meet at a demand point.
    """
    first, end = posts.first_post[kind : kind + 2]
    count, vehicles = len(posts.kind), posts.first_vehicle[end] - posts.first_vehicle[first]
    rows = np.zeros((vehicles + 1, count), dtype=np.int64)
    rows[1:, first:end] = table[np.minimum(np.arange(vehicles), len(table) - 1)]
    drives = np.ascontiguousarray(posts.drive_min.T)
    move_min = np.array([(row + drives).min(axis=1) for row in drives])
    np.fill_diagonal(move_min, 0)
    return Moves(kind, rows, move_min, np.zeros(count, np.int64))


@inlined
def comply(moves: Moves, posts: Posts, vehicles: Vehicles, now: float, returning: int) -> int:
    """Fill the table's row, shortest move first. A `returning` vehicle goes to a gap as its way home."""
    first = posts.first_vehicle[posts.first_post[moves.kind]]
    end = posts.first_vehicle[posts.first_post[moves.kind + 1]]
    lacking, post = moves.lacking, vehicles.post
    free = moved = 0
    for vehicle in range(first, end):
        free += vehicles.job[vehicle] < 0
    for at in range(len(lacking)):
        lacking[at] = moves.table[free, at]
    for vehicle in range(first, end):
        lacking[post[vehicle]] -= vehicles.job[vehicle] < 0
    while True:
        mover, goal, shortest = -1, -1, np.inf
        for vehicle in range(first, end):
            if vehicles.job[vehicle] < 0 and lacking[post[vehicle]] < 0:
                for at in range(len(lacking)):
                    length = moves.move_min[post[vehicle], at] * (1e-9 if vehicle == returning else 1.0)
                    if lacking[at] > 0 and length < shortest:
                        mover, goal, shortest = vehicle, at, length
        if mover < 0:
            return moved
        lacking[post[mover]] += 1
        lacking[goal] -= 1
        if mover != returning:
            if now >= vehicles.halfway[mover]:
                vehicles.left[mover] = post[mover]
            vehicles.halfway[mover] = now + moves.move_min[vehicles.left[mover], goal] / 2
            moved += 1
        post[mover] = goal
