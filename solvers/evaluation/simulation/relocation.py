"""A compliance table: the free vehicles move whenever their number changes."""

import numpy as np

from solvers.arrays import Ints
from solvers.evaluation.simulation.state import OFF_DUTY, Moves, Posts, Vehicles, home_posts, inlined


def standing_still() -> Moves:
    none = np.zeros(0, np.int64)
    return Moves(-1, np.zeros((0, 0), np.int64), np.zeros((0, 0)), none, none, np.zeros((0, 0)))


def following(posts: Posts, kind: int, table: Ints) -> tuple[Posts, Moves]:
    """For `table` [free vehicles - 1, post of that kind]. The hours of duty pass from its posts to its vehicles.

    There are no times between sites, so a move takes as long as the two sites need to meet at a demand point.
    """
    first, end = posts.first_post[kind : kind + 2]
    count, vehicles = len(posts.kind), posts.first_vehicle[end] - posts.first_vehicle[first]
    rows = np.zeros((vehicles + 1, count), dtype=np.int64)
    rows[1:, first:end] = table[np.minimum(np.arange(vehicles), len(table) - 1)]
    drives = np.ascontiguousarray(posts.drive_min.T)
    move_min = np.array([(row + drives).min(axis=1) for row in drives])
    np.fill_diagonal(move_min, 0)
    home, any_hour = home_posts(posts), np.where((posts.kind == kind)[:, None], 0.0, posts.off_h)
    return posts._replace(off_h=any_hour), Moves(
        kind, rows, move_min, np.zeros(count, np.int64), home, posts.off_h[home]
    )


@inlined
def change_crews(moves: Moves, posts: Posts, vehicles: Vehicles, now: float, may_leave: bool) -> int:
    """A crew goes off duty once it is free, and comes back on at its own post. Returns the moves that follow."""
    first = posts.first_vehicle[posts.first_post[moves.kind]]
    end = posts.first_vehicle[posts.first_post[moves.kind + 1]]
    hour, changed = int(now / 60), False
    for vehicle in range(first, end):
        if vehicles.free_at[vehicle] > now:
            continue
        off_h = moves.off_h[vehicle, hour % moves.off_h.shape[1]]
        if off_h > 0 and may_leave:
            vehicles.free_at[vehicle] = vehicles.home_at[vehicle] = 60 * (hour + off_h)
            vehicles.post[vehicle], vehicles.halfway[vehicle] = moves.home[vehicle], 0.0
            vehicles.job[vehicle], changed = OFF_DUTY, True
        elif vehicles.job[vehicle] == OFF_DUTY:
            vehicles.job[vehicle], changed = -1, True
    return comply(moves, posts, vehicles, now, len(vehicles.post)) if changed else 0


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
