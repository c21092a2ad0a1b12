"""The proof: every deployment that a bound does not rule out is tried, where they are few enough.

The share in time is a sum over the types, so each type's own deployments are listed and evaluated once. Only the limits
tie them together.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.share_objective import ShareInTime
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING

MOST_LISTED = 6_000
MOST_LISTED_ENTRIES = 60_000_000
MOST_COMBINATIONS = 20_000
PROOF_WORK = 4_000
"""For one type. Several get half, since a proof of theirs can turn out too long when it is under way."""
PATIENCE = 30
"""`solver.method: exact` lists so many times more, and evaluates as many as it takes."""
FEW_SUBSETS = 500
"""Of today's vehicles, times the sites."""
TIE = 1e-9
"""Shares in time that are this close are equal."""
BOUND_SLACK = 1e-7


@dataclass(frozen=True)
class _Row:
    value: float
    counts: Ints


Listed = list[list[_Row]]
"""[type]: its deployments with a bound on each, the highest first."""


def listed(truth: ShareInTime, limits: Limits, attempt: Attempt) -> Listed | None:
    """None where they are too many."""
    points, sites = len(truth.problem.demand.ids), len(limits.capacity)
    most = min(MOST_LISTED, MOST_LISTED_ENTRIES // (points + 10 * sites))
    most *= PATIENCE if attempt.settings.method == "exact" else 1
    every = []
    for kind in range(len(truth.parts)):
        if not attempt.seconds_left or (rows := _rows_of(limits, kind, most)) is None:
            return None
        every.append(rows)
    return [
        sorted((_Row(bounds.of_deployment(row) + BOUND_SLACK, row) for row in rows), key=lambda row: -row.value)
        for bounds, rows in zip(truth.bounds, every, strict=True)
    ]


def proven_best(
    truth: ShareInTime, limits: Limits, bounded: Listed, best: Ints, attempt: Attempt, floor: float = 0
) -> Ints | None:
    """The best deployment, or `best` if none that is better reaches `floor`. None where that is too much work."""
    patient, until = attempt.settings.method == "exact", truth.work + PROOF_WORK / min(len(best), 2)

    def too_much(least: list[float]) -> bool:
        rivals = zip(truth.parts, bounded, least, strict=True)
        work = sum(part.work_left(row.counts) for part, rows, low in rivals for row in rows if row.value >= low)
        return not patient and truth.work + work > until

    # First the most that each type can reach alone, which says how much another may fall short.
    alone = floor if len(best) == 1 else 0
    tops = [max(part.value(row), alone) for part, row in zip(truth.parts, best, strict=True)]
    if too_much(tops):
        return None
    for kind, part in enumerate(truth.parts):
        for row in bounded[kind]:
            if row.value < tops[kind]:
                break
            if not attempt.seconds_left:
                return None
            tops[kind] = max(tops[kind], part.value(row.counts))
    floor = max(floor - ROUNDING, truth.value(best) + TIE)
    if (slack := float(truth.weights @ tops) - floor) < 0:
        return best
    least = [top - slack / max(weight, 1e-300) for top, weight in zip(tops, truth.weights.tolist(), strict=True)]
    if too_much(least):
        return None
    evaluated = []
    for part, weight, rows, low in zip(truth.parts, truth.weights, bounded, least, strict=True):
        rivals = [row.counts for row in rows if row.value >= low]
        evaluated.append([_Row(weight * part.value(row), row) for row in rivals if attempt.seconds_left])
        evaluated[-1].sort(key=lambda row: -row.value)
    combinations = MOST_COMBINATIONS * (PATIENCE if patient else 1)
    return _combined(evaluated, limits, best, floor, lambda tried: tried > combinations or not attempt.seconds_left)


def _combined(
    evaluated: list[list[_Row]], limits: Limits, best: Ints, floor: float, give_up: Callable[[int], bool]
) -> Ints | None:
    if give_up(0):
        return None
    if not all(evaluated):
        return best
    # Without the limits that more vehicles can still meet, a part of a deployment can be refused.
    change = limits.change and replace(limits.change, max_closed_sites=np.inf)
    loose = replace(limits, required=np.zeros_like(limits.required), change=change)
    to_come = np.append(np.cumsum([rows[0].value for rows in evaluated[::-1]])[::-1], 0)
    uses = [_uses(limits, kind, np.array([row.counts for row in rows])) for kind, rows in enumerate(evaluated)]
    counts, tried = limits.fixed.copy(), 0

    def extend(kind: int, value: float, left: Floats) -> bool:
        nonlocal best, floor, tried
        last = kind == len(evaluated) - 1
        for at in np.flatnonzero((uses[kind] <= left).all(axis=1)).tolist():
            row = evaluated[kind][at]
            if value + row.value + to_come[kind + 1] < floor:
                break
            if give_up(tried := tried + 1):
                return False
            counts[kind] = row.counts
            if last and limits.allow(counts):
                best, floor = counts.copy(), value + row.value + TIE
            elif not last and loose.allow(counts) and not extend(kind + 1, value + row.value, left - uses[kind][at]):
                return False
        counts[kind] = limits.fixed[kind]
        return True

    moves = np.inf if limits.change is None else limits.change.max_moves
    return best if extend(0, 0.0, np.array([limits.budget * (1 + 2 * ROUNDING), moves])) else None


def _uses(limits: Limits, kind: int, rows: Ints) -> Floats:
    """[row, 2]: the money and the moves that each takes. They add up over the types, so they sieve all rows at once."""
    more = rows - (0 if limits.change is None else limits.change.today[kind])
    moves = np.minimum(more.clip(0).sum(axis=1), (-more).clip(0).sum(axis=1))
    return np.column_stack([(rows - limits.fixed[kind]).sum(axis=1) * limits.price[kind], moves])


def _rows_of(limits: Limits, kind: int, most: int) -> list[Ints] | None:
    """[site]: each deployment of one type that can be part of an allowed one. None where there are more than `most`."""
    fixed, change = limits.fixed[kind], limits.change
    stays, gone = fixed, 0
    if change is not None and change.max_moves < np.inf:
        stays = np.minimum(change.today[kind], limits.most[kind])
        gone = int((stays - fixed).sum())
        if limits.budget == np.inf and np.log1p(stays - fixed).sum() > np.log(FEW_SUBSETS / len(fixed)):
            # To stand vehicles down is no move, but a fleet that is there to be placed is not stood down.
            gone = int(min(gone, change.max_moves + max(0, stays.sum() - limits.fleet[kind])))
    removals = _picks(lambda picked: (stays - fixed) > np.bincount(picked, minlength=len(fixed)), gone, most)
    if removals is None:
        return None
    found: list[tuple[Ints, tuple[int, ...]]] = []
    counts = limits.fixed.copy()
    for removed in removals:
        base = stays - np.bincount(removed, minlength=len(fixed))
        if base.sum() > limits.fleet[kind]:
            continue

        def room(picked: tuple[int, ...], base: Ints = base) -> Bools:
            counts[kind] = base + np.bincount(picked, minlength=len(base))
            # Nothing is put back where it was taken away, so that no deployment comes up twice.
            return np.asarray(limits.room(counts)[kind] & (base == stays))

        additions = _picks(room, int(min(limits.fleet[kind] - base.sum(), most + 1)), most - len(found))
        if additions is None:
            return None
        found += [(base, added) for added in additions]
    return [base + np.bincount(added, minlength=len(base)) for base, added in found]


def _picks(room: Callable[[tuple[int, ...]], Bools], size: int, most: int) -> list[tuple[int, ...]] | None:
    """The ways to pick up to `size` sites in rising order, each where there is room after the earlier ones."""
    found: list[tuple[int, ...]] = [()]
    level = found[:]
    for _ in range(size):
        shorter, level = level, []
        for picked in shorter:
            first = picked[-1] if picked else 0
            level += [(*picked, first + site) for site in np.flatnonzero(room(picked)[first:]).tolist()]
            if len(found) + len(level) > most:
                return None
        if not level:
            break
        found += level
    return found if len(found) <= most else None
