"""The linear model that stands in for the yardstick: MEXCLP with random travel times and a busy fraction per point.

A call is cut into slices by its luck on the road. For each slice a site is plainly in time or not, so that the
slice is one demand point of MEXCLP, worth weight * (1 - busy^n) with n vehicles in time.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.milp.back_ends import solve_program
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal
from solvers.models.in_time.deployment_rules import Rules
from solvers.problem.attempt import Attempt

MOST_SLICES_A_POINT = 20
MOST_ENTRIES = 30_000_000
MOST_NONZEROS_TO_SOLVE = 12_000
SOLVER_NODES = 50
DEPTH = 12
GOLDEN = (5**0.5 - 1) / 2


class LinearModel:
    def __init__(self, chance: Floats, shares: Floats) -> None:
        """`chance` [site, point] is that of a drive within the standard; `shares` [point] are of the calls."""
        rows = max(1000, MOST_ENTRIES // len(chance))
        points = np.flatnonzero(shares)
        weight = shares[points]
        if len(points) > rows:
            drawn = np.searchsorted(np.cumsum(weight), (np.arange(rows) + 0.5) / rows * weight.sum())
            points, times = np.unique(points[drawn], return_counts=True)
            weight = times / rows
        slices = min(rows // len(points), MOST_SLICES_A_POINT)
        # Each point is cut at other heights, so that few slices err high as often as low.
        luck = (np.arange(slices) + ((0.5 + GOLDEN * np.arange(len(points))) % 1)[:, None]) / slices
        reach = (chance[:, points, None] > luck).reshape(len(chance), -1)
        new = np.ones(reach.shape[1], dtype=bool)
        new[1:] = (reach[:, 1:] != reach[:, :-1]).any(axis=0)
        new[::slices] = True
        self.point = np.repeat(points, slices)[new]
        self.weight = np.bincount(np.cumsum(new) - 1, np.repeat(weight / slices, slices))
        self.reach = reach[:, new].astype(np.float32)

    def gains(self, counts: Ints, busy: Floats) -> Floats:
        """[site]: what one more vehicle adds."""
        within, busy = self._within(counts), busy[self.point]
        return self._by_site(self.weight * (1 - busy) * busy**within)

    def losses(self, counts: Ints, busy: Floats) -> Floats:
        """[site]: what one vehicle less takes away, where there is one."""
        within, busy = self._within(counts), busy[self.point]
        return self._by_site(self.weight * (1 - busy) * busy ** np.maximum(within - 1, 0))

    def move_gains(self, counts: Ints, busy: Floats, whole_site: bool = False) -> Floats:
        """[staffed site, site]: what moving one vehicle adds, or moving all of a site's."""
        within, busy, staffed = self._within(counts), busy[self.point], np.flatnonzero(counts)
        moved = counts[staffed] if whole_site else np.ones(len(staffed), dtype=np.int64)
        gains = np.zeros((len(staffed), len(counts)))
        for size in np.unique(moved):
            missed, after = self.weight * busy**within, self.weight * busy ** np.maximum(within - size, 0)
            missed_after = np.where(self.reach[staffed[moved == size]] > 0, after, missed)
            loss = (missed_after - missed).sum(axis=1, keepdims=True)
            gains[moved == size] = self._by_site(missed_after * (1 - busy**size)) - loss
        return gains

    def filled(self, rules: Rules, counts: Ints, busy: Floats, attempt: Attempt) -> Ints:
        """Add vehicles greedily: first those of today's that must stay."""
        counts, gains = counts.copy(), None
        while (room := rules.room(counts)).any():
            if rules.kept(counts) < rules.keep and (staying := room & (counts < rules.keepable)).any():
                room = staying
            if gains is None or attempt.seconds_left:
                gains = self.gains(counts, busy)
            site = np.argmax(np.where(room, gains, -1))
            counts[site] += 1
            gains[site] /= 2
        return counts

    def improved(self, rules: Rules, counts: Ints, busy: Floats, attempt: Attempt) -> Ints:
        """Make the best move for as long as one helps."""
        kinds = (False, True) if np.isfinite(rules.limits.max_sites) else (False,)
        for _ in range(4 * int(counts.sum())):
            gains = np.array([np.where(rules.moves(counts, w), self.move_gains(counts, busy, w), 0) for w in kinds])
            kind, leave, join = np.unravel_index(np.argmax(gains), gains.shape)
            if gains[kind, leave, join] < 1e-6 or not attempt.seconds_left:
                break
            counts = moved(counts, int(np.flatnonzero(counts)[leave]), int(join), kinds[kind])
        return counts

    def solved(self, rules: Rules, start: Ints, busy: Floats, attempt: Attempt) -> Ints:
        """By the solver, where the model is small enough for that to be quick; else `start`."""
        if self.reach.size > 100 * MOST_NONZEROS_TO_SOLVE:
            return start
        reach, group = np.unique(self.reach.astype(bool), axis=1, return_inverse=True)
        rows, depth, busy = reach.shape[1], min(DEPTH, rules.fleet), busy[self.point]
        if not depth or np.count_nonzero(reach) + rows * depth > MOST_NONZEROS_TO_SOLVE:
            return start
        worth = np.array([np.bincount(group, self.weight * (1 - busy) * busy**k) for k in range(depth)], float)
        level, row = np.nonzero(worth > 1e-6)
        if not len(row):
            return start
        program = Placement(rules.limits, rules.most[None])
        x, reached = program.x[0], program.variables(len(row), integer=False)
        site, of_site = np.nonzero(reach)
        program.rows(rows, (row, reached, 1), (of_site, x[site], -1), upper=0)
        if rules.keep:
            stay, each = program.variables(len(x), upper=rules.today, integer=False), np.arange(len(x))
            program.rows(len(x), (each, stay, 1), (each, x, -1), upper=0)
            program.rows(1, (0, stay, 1), lower=rules.keep)
        effort = Effort(program.start(start[None]), nodes=SOLVER_NODES, lean=True)
        values = solve_program(program, Goal(reached, worth[level, row]), attempt.quiet(), effort).values
        if values is None or not rules.allow(counts := program.counts(values)[0]):
            return start
        return np.asarray(counts)

    def _within(self, counts: Ints) -> Floats:
        staffed = np.flatnonzero(counts)
        return np.asarray(counts[staffed] @ self.reach[staffed])

    def _by_site(self, worth: Floats) -> Floats:
        return np.asarray(worth.astype(np.float32) @ self.reach.T, dtype=np.float64)


def moved(counts: Ints, leave: int, join: int, whole_site: bool = False) -> Ints:
    counts = counts.copy()
    size = counts[leave] if whole_site else 1
    counts[leave] -= size
    counts[join] += size
    return counts
