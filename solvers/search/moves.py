"""The moves between deployments, and the one walk over them that every search method uses.

This is plain Python in the subset that Numba compiles. It runs as it is on a model's own score, and
`solvers.models.covering.search.cover_kernels` compiles the same functions for covering problems.

A move is a few rows of (type, from site, to site, vehicles). A site of NOWHERE adds or removes vehicles.
"""

from typing import Any, NamedTuple

from solvers.arrays import Bools, Floats, Ints

NOWHERE = -1
DRAWS_PER_MOVE = 6
SITES_USED, CELLS_USED, STEP, NEW_USED, OLD_USED = range(5)


class Board(NamedTuple):
    """A deployment, the running sums that let a move be checked in constant time, and the limits."""

    counts: Ints
    at_site: Ints
    of_type: Ints
    cells: Ints
    """The (type, site) pairs that hold a vehicle, in the first `used[CELLS_USED]` rows."""
    used: Ints
    tabu_until: Ints
    """[type, site]: the step until which no vehicle may come back."""
    move: Ints
    chosen: Ints
    near: Ints
    """[site, rank]: other sites, the most alike first."""
    fleet: Floats
    fewest: Ints
    most: Ints
    """[type, site], both."""
    capacity: Floats
    required: Bools
    per_vehicle: Floats
    """[budget, type, site]"""
    per_site: Floats
    """[budget, site]"""
    left: Floats
    """[budget]: what the deployment leaves of it."""
    max_sites: float
    minds_today: bool
    """Without it, the rest is not kept up."""
    today: Ints
    away: Ints
    """[type]: today's vehicles that are not at their site."""
    before: Ints
    """[type]: today's vehicles."""
    new: Bools
    closable: Bools
    max_new_sites: float
    fewest_old_sites: float
    max_moves: float


def appraise(tally: Any, counts: Ints, move: Ints, rows: int) -> float:
    """The value to maximise, if the move that was just made on `counts` is kept."""
    return float(tally.value_of(counts))


def accept(tally: Any, counts: Ints, move: Ints, rows: int) -> None:
    """Told of each move that is kept. Only a tally that counts move by move needs to know."""


def put(move: Ints, row: int, kind: int, origin: int, target: int, number: int) -> int:
    move[row, 0], move[row, 1], move[row, 2], move[row, 3] = kind, origin, target, number
    return row + 1


def pick_target(board: Board, origin: int, where: float, which: float) -> int:
    """Mostly a site like the origin; else one in use, one like it, or any at all."""
    if where < 0.7:
        return board.near[origin, int(which * which * board.near.shape[1])]  # type: ignore[no-any-return]
    if where < 0.85:
        return board.cells[int(which * board.used[CELLS_USED]), 1]  # type: ignore[no-any-return]
    return int(which * len(board.at_site))


def propose(board: Board, draw: Floats) -> int:
    """Write a random move into `board.move` and return its rows. It may break a limit."""
    move, counts = board.move, board.counts
    types, sites = counts.shape
    what, other = draw[0], int(draw[4] * types)
    if board.used[CELLS_USED] == 0:
        return put(move, 0, other, NOWHERE, int(draw[3] * sites), 1)
    cell = int(draw[1] * board.used[CELLS_USED])
    kind, origin = board.cells[cell, 0], board.cells[cell, 1]
    target = pick_target(board, origin, draw[2], draw[3])
    if what < 0.04 or (what < 0.12 and board.of_type[other] < board.fleet[other]):
        return put(move, 0, other, NOWHERE, target, 1)
    if what < 0.14 and (what > 0.135 or board.fleet[kind] > 1e18):
        return put(move, 0, kind, origin, NOWHERE, 1)
    if what < 0.24 and other != kind:
        if counts[other, target] > 0 and target != origin:
            return put(move, put(move, 0, kind, origin, target, 1), other, target, origin, 1)
        return put(move, put(move, 0, kind, origin, NOWHERE, 1), other, NOWHERE, origin if what < 0.19 else target, 1)
    if target == origin:
        return 0
    full = board.used[SITES_USED] >= board.max_sites
    full = full or (board.new[target] and board.used[NEW_USED] >= board.max_new_sites and board.new[origin])
    no_new_site = board.at_site[target] == 0 and full
    if what < 0.4 or no_new_site:
        rows = 0
        for each in range(types):
            if counts[each, origin] > 0:
                rows = put(move, rows, each, origin, target, counts[each, origin])
        return rows
    return put(move, 0, kind, origin, target, counts[kind, origin] if what < 0.5 else 1)


def shift(board: Board, move: Ints, rows: int, sign: int) -> None:
    """Make a move (sign 1) or undo it (sign -1). `cells` waits for `settle`."""
    for row in range(rows):
        for end in range(1, 3):
            kind, site, change = move[row, 0], move[row, end], sign * move[row, 3] * (2 * end - 3)
            if site != NOWHERE:
                opened = int(board.at_site[site] == 0) - int(board.at_site[site] == -change)
                board.used[SITES_USED] += opened
                if board.minds_today:
                    lacking = board.today[kind, site] - board.counts[kind, site]
                    board.away[kind] += max(0, lacking - change) - max(0, lacking)
                    board.used[NEW_USED] += opened * int(board.new[site])
                    board.used[OLD_USED] += opened * int(board.closable[site])
                for budget in range(len(board.left)):
                    price = change * board.per_vehicle[budget, kind, site] + opened * board.per_site[budget, site]
                    board.left[budget] -= price
                board.counts[kind, site] += change
                board.at_site[site] += change
                board.of_type[kind] += change


def keeps_limits(board: Board, move: Ints, rows: int) -> bool:
    """Whether the move just made leaves the limits kept."""
    for row in range(rows):
        kind, origin, target = move[row, 0], move[row, 1], move[row, 2]
        if origin != NOWHERE and (
            (board.required[origin] and board.at_site[origin] == 0)
            or board.counts[kind, origin] < board.fewest[kind, origin]
        ):
            return False
        if target != NOWHERE and (
            board.counts[kind, target] > board.most[kind, target]
            or board.at_site[target] > board.capacity[target]
            or board.of_type[kind] > board.fleet[kind]
        ):
            return False
    for budget in range(len(board.left)):
        if board.left[budget] < 0:
            return False
    moved = 0
    for kind in range(len(board.fleet)):
        moved += board.away[kind] - max(0, board.before[kind] - board.of_type[kind])
    if board.minds_today and (
        moved > board.max_moves
        or board.used[NEW_USED] > board.max_new_sites
        or board.used[OLD_USED] < board.fewest_old_sites
    ):
        return False
    return bool(board.used[SITES_USED] <= board.max_sites)


def settle(board: Board, move: Ints, rows: int, tenure: int) -> None:
    """Keep the move just made: list the cells in use, and bar the way back for `tenure` steps."""
    board.used[STEP] += 1
    for row in range(rows):
        kind, origin, target = move[row, 0], move[row, 1], move[row, 2]
        if origin != NOWHERE:
            board.tabu_until[kind, origin] = board.used[STEP] + tenure
            if board.counts[kind, origin] == 0:
                last = board.used[CELLS_USED] - 1
                for cell in range(last + 1):
                    if board.cells[cell, 0] == kind and board.cells[cell, 1] == origin:
                        board.cells[cell, 0], board.cells[cell, 1] = board.cells[last, 0], board.cells[last, 1]
                        board.used[CELLS_USED] = last
                        break
        if target != NOWHERE and board.counts[kind, target] == move[row, 3]:
            board.cells[board.used[CELLS_USED], 0], board.cells[board.used[CELLS_USED], 1] = kind, target
            board.used[CELLS_USED] += 1


def is_tabu(board: Board, move: Ints, rows: int) -> bool:
    barred = False
    for row in range(rows):
        barred |= move[row, 2] != NOWHERE and board.tabu_until[move[row, 0], move[row, 2]] > board.used[STEP]
    return barred


def walk(
    board: Board, tally: Any, draws: Floats, value: float, record: float, sample: int, tenure: int
) -> tuple[float, float]:
    """Try one move for each row of `draws`. Return the value reached and the mean loss of the worsening moves.

    With a `sample` of one, a move is kept when it loses no more than the last number of its row. With a larger one, the
    best move of each sample is kept whatever it loses, unless it is tabu and does not beat `record`.
    """
    lost, losses = 0.0, 0
    best, best_rows = 0.0, 0
    for number in range(len(draws)):
        rows = propose(board, draws[number])
        shift(board, board.move, rows, 1)
        if rows > 0 and keeps_limits(board, board.move, rows):
            tried = appraise(tally, board.counts, board.move, rows)
            if tried < value:
                lost, losses = lost + value - tried, losses + 1
            if sample == 1 and value - tried <= draws[number, -1]:
                accept(tally, board.counts, board.move, rows)
                settle(board, board.move, rows, 0)
                value = tried
                continue
            leads = sample > 1 and (best_rows == 0 or tried > best)
            if leads and (tried > record or not is_tabu(board, board.move, rows)):
                best, best_rows = tried, rows
                for row in range(rows):
                    for column in range(4):
                        board.chosen[row, column] = board.move[row, column]
        shift(board, board.move, rows, -1)
        if best_rows > 0 and (number + 1) % sample == 0:
            shift(board, board.chosen, best_rows, 1)
            accept(tally, board.counts, board.chosen, best_rows)
            settle(board, board.chosen, best_rows, tenure)
            value, record, best_rows = best, max(record, best), 0
    return value, lost / max(losses, 1)
