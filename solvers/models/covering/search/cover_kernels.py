"""The walk of `solvers.search.moves`, compiled, with covered weight kept up to date move by move.

Numba's cache watches only this file, so touch it after editing `moves`.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from solvers.arrays import Floats, Ints
from solvers.search import moves

# Nothing here allocates, and counting references to a tuple of arrays would cost more than the moves themselves.
OPTIONS = {"_nrt": False, "error_model": "numpy"}
CURRENT, RECORD = 0, 1


class Tally(NamedTuple):
    """How the current deployment covers each point. Links and bits are those of the `Layout`."""

    link_need: Ints
    link_type: Ints
    links_of_type: Ints
    bits: NDArray[np.uint64]
    first_word: Ints
    """[link, site]: where the site's list starts in `words`."""
    words: Ints
    """Which words of each site's reach are not empty."""
    weight: Floats
    short: NDArray[np.int32]
    """[need, point]: vehicles needed less vehicles within reach."""
    unmet: NDArray[np.int32]
    """[point]: how many needs are short."""
    values: Floats
    """The current covered weight, and the best so far."""
    best: Ints


for name in ("put", "pick_target", "propose", "shift", "keeps_limits", "settle", "is_tabu", "walk"):
    register_jitable(**OPTIONS)(getattr(moves, name))


@njit(cache=True, **OPTIONS)  # type: ignore[untyped-decorator]
def recount(tally: Tally, move: Ints, rows: int, sign: int, keep: bool) -> float:
    """The weight that a move (sign 1) or its undoing (-1) gains. Without `keep`, it must touch no point twice.

    Only the points count that one of its two sites reaches and the other does not.
    """
    gain = 0.0
    for row in range(rows):
        for link in range(len(tally.link_type)):
            for end in range(1, 3):
                site, other = move[row, end], move[row, 3 - end]
                if site == moves.NOWHERE or tally.link_type[link] != move[row, 0]:
                    continue
                change = sign * move[row, 3] * (2 * end - 3)
                short, own, theirs = tally.short[tally.link_need[link]], tally.bits[link, site], tally.bits[link, other]
                for word in tally.words[tally.first_word[link, site] : tally.first_word[link, site + 1]]:
                    left = own[np.uint64(word)] & ~theirs[np.uint64(word)]
                    while left:
                        point = np.uint64(64 * word) + trailing_zeros(left)
                        left &= left - np.uint64(1)
                        was_short, was_unmet = short[point], tally.unmet[point]
                        unmet = was_unmet + (was_short > change) - (was_short > 0)
                        gain += tally.weight[point] * (int(unmet == 0) - int(was_unmet == 0))
                        if keep:
                            short[point], tally.unmet[point] = was_short - change, unmet
    return gain


@overload(moves.appraise, jit_options=OPTIONS)  # type: ignore[untyped-decorator]
def _appraise(tally: Any, counts: Any, move: Any, rows: Any) -> Any:
    def compiled(tally: Any, counts: Any, move: Any, rows: Any) -> Any:
        twice = rows > 1 or tally.links_of_type[move[0, 0]] > 1
        gain = recount(tally, move, rows, np.int64(1), twice)
        if twice:
            recount(tally, move, rows, np.int64(-1), twice)
        return tally.values[CURRENT] + gain

    return compiled


@overload(moves.accept, jit_options=OPTIONS)  # type: ignore[untyped-decorator]
def _accept(tally: Any, counts: Any, move: Any, rows: Any) -> Any:
    def compiled(tally: Any, counts: Any, move: Any, rows: Any) -> Any:
        tally.values[CURRENT] += recount(tally, move, rows, np.int64(1), np.bool_(True))
        if tally.values[CURRENT] > tally.values[RECORD] * (1 + 1e-10):
            tally.values[RECORD] = tally.values[CURRENT]
            for kind in range(counts.shape[0]):
                for site in range(counts.shape[1]):
                    tally.best[kind, site] = counts[kind, site]

    return compiled


@njit(cache=True, **OPTIONS)  # type: ignore[untyped-decorator]
def walk(board: moves.Board, tally: Tally, draws: Floats, sample: int, tenure: int) -> tuple[float, float]:
    return moves.walk(board, tally, draws, tally.values[CURRENT], tally.values[RECORD], sample, tenure)
