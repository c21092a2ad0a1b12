"""The exact p-center: bisection on the radius, where each step asks whether the sites can cover every point within it.

Few points decide that. The question is put for those found so far, and the points that its answer leaves out join them.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.placement import Placement
from solvers.milp.program import Effort
from solvers.models.distance.radius_cover import Answer, search_cover, solve_cover
from solvers.models.distance.site_choice import Choice
from solvers.planning.ties import Accept, break_ties_exactly
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits

Ask = Callable[[Bools], Answer]

LEAST_STEPS, STEPS_PER_POINT = 200, 2
"""Swaps in a quick search, for each deciding point."""
ROUGH, FINE = 0.03, 0.002
"""A search ends once it has failed within this share of the best radius."""
BRIEF_NODES_TIMES_NONZEROS = 5_000_000
THOROUGH = 30
"""So many times more are tried before the solver is asked."""
RELAXED_STEPS = 8
TIE_ROUNDS = 30


class CenterSolver:
    def __init__(self, minutes: Floats, limits: Limits, attempt: Attempt) -> None:
        """A usable site reaches every point."""
        self.minutes, self.limits, self.attempt, self.choice = minutes, limits, attempt, Choice.within(limits)
        self.rng = np.random.default_rng(attempt.settings.seed)
        shortest = minutes.min(axis=0, where=self.choice.usable[:, None], initial=np.inf)
        self.objective_bound = float(shortest.max())
        """Infinite once it is proven that no deployment reaches every point."""
        self._store = np.empty((0, len(minutes)))
        self.times = self._store.T
        """[site, deciding point]; infinite from a site that is not usable."""
        self._add(np.array([shortest.argmax()]))
        self.best = self.latest = self.choice.required
        self.radius = np.inf
        self._take(self.choice.required)

    @property
    def done(self) -> bool:
        if self.objective_bound >= self.radius or not self.attempt.seconds_left:
            return True
        return self.radius < np.inf and self.attempt.close_enough(self.radius, self.objective_bound)

    def reach_all(self) -> None:
        """Find a deployment that reaches every point at all, or prove that there is none."""
        if not self.done and self.radius == np.inf:
            self._decide(np.finfo(float).max, self._certain)

    def search(self, effort: int = 1, within: float = ROUGH) -> None:
        """Bisect with swaps alone. A radius at which they fail is given up, though nothing is proven."""
        failed = -np.inf
        while not self.done and failed < (1 - within) * self.radius and len(radii := self._radii(failed)):
            # A radius that is far too short would bring many points that decide nothing.
            if not self._decide(radius := radii[3 * len(radii) // 4], partial(self._searched, effort=effort)):
                failed = radius

    def relax(self) -> None:
        """Raise the bound by linear programs. The first is just below the best radius, which it often proves."""
        passed = np.inf
        ask = partial(solve_cover, choice=self.choice, attempt=self.attempt, effort=Effort(relaxed=True))
        for step in range(RELAXED_STEPS):
            if self.done or not len(radii := self._radii(below=passed)):
                return
            radius = radii[len(radii) // 2 if step else -1]
            if not self._decide(radius, ask):
                passed = radius

    def prove(self) -> None:
        """Try just below the best radius, which may end it at once, and in turn lower down, where proof is easier."""
        self.search(THOROUGH, FINE)
        hard = False
        while not self.done:
            hard = hard or not self._decide(self._radii()[-1], partial(self._certain, brief=True))
            if not self.done:
                radii = self._radii()
                if not self._decide(radii[len(radii) // (4 if hard else 2)], self._certain):
                    return

    def break_ties(self, counts: Ints, attempt: Attempt, today: Ints, accept: Accept) -> Ints:
        """Among the covers at the best radius. Each one that is refused brings new deciding points."""

        def accept_or_learn(trial: Ints) -> bool:
            self._add(self._farthest(self.minutes[trial[0] > 0].min(axis=0, initial=np.inf), self.radius))
            return accept(trial)

        for _ in range(TIE_ROUNDS):
            known = self.times.shape[1]
            program = Placement(self.limits, np.minimum(self.limits.most, 1))
            program.cover(self.times <= self.radius, program.x[0])
            counts = break_ties_exactly(program, counts, self.limits, today, accept_or_learn, attempt)
            if self.times.shape[1] == known:
                break
        return counts

    def _radii(self, above: float = -np.inf, below: float = np.inf) -> Floats:
        """The radii still open at which the cover of the deciding points changes, in order."""
        times = np.append(self.times, self.objective_bound)
        return np.unique(times[(times >= self.objective_bound) & (times > above) & (times < min(below, self.radius))])

    def _decide(self, radius: float, ask: Ask) -> bool:
        """Bring the best radius down to this one, or the bound above it. False if neither could be done."""
        while self.radius > radius and self.attempt.seconds_left:
            answer = ask(self.times <= radius)
            if answer.impossible:
                self.objective_bound = float(self.times[self.times > radius].min(initial=self.radius))
                break
            if answer.staffed is None:
                return False
            self._add(self._farthest(self._take(answer.staffed), radius))
        self.attempt.progress(self.radius if self.radius < np.inf else None, self.objective_bound)
        return self.radius <= radius or self.objective_bound > radius

    def _searched(self, reach: Bools, effort: int) -> Answer:
        steps = effort * (LEAST_STEPS + STEPS_PER_POINT * reach.shape[1])
        return search_cover(reach, self.choice, self.latest, steps, self.rng, self.attempt)

    def _certain(self, reach: Bools, brief: bool = False) -> Answer:
        answer = self._searched(reach, THOROUGH)
        if answer.staffed is not None:
            return answer
        nodes = 1 + BRIEF_NODES_TIMES_NONZEROS // (1 + int(reach.sum())) if brief else None
        return solve_cover(reach, self.choice, self.attempt, Effort(nodes=nodes, lean=True))

    def _take(self, staffed: Bools) -> Floats:
        """Fill up a deployment, farthest point first, and keep it if it is the best. [point]: its minutes."""
        staffed, usable = staffed.copy(), self.choice.usable
        nearest = self.minutes[staffed].min(axis=0, initial=np.inf)
        for _ in range(self.choice.count - staffed.sum()):
            free = np.flatnonzero(usable & ~staffed)
            site = free[self.minutes[free, nearest.argmax()].argmin()]
            staffed[site], nearest = True, np.minimum(nearest, self.minutes[site])
        self.latest = staffed
        if nearest.max() <= self.radius:
            self.best, self.radius = staffed, float(nearest.max())
        return np.asarray(nearest)

    def _farthest(self, nearest: Floats, radius: float) -> Ints:
        """Points beyond the radius, farthest first; none is close to the nearest site of an earlier one."""
        beyond = np.flatnonzero(nearest > radius)
        beyond = beyond[np.argsort(-nearest[beyond], kind="stable")]
        found: list[int] = []
        while len(beyond) and len(found) < max(10, 2 * self.choice.count):
            found.append(beyond[0])
            site = np.where(self.choice.usable, self.minutes[:, beyond[0]], np.inf).argmin()
            beyond = beyond[1:][self.minutes[site, beyond[1:]] > radius / 3]
        return np.array(found, dtype=np.int64)

    def _add(self, points: Ints) -> None:
        known, size = self.times.shape[1], self.times.shape[1] + len(points)
        if size > len(self._store):
            self._store = np.resize(self._store, (2 * size, len(self.minutes)))
        self._store[known:size] = np.where(self.choice.usable, self.minutes[:, points].T, np.inf)
        self.times = self._store[:size].T
