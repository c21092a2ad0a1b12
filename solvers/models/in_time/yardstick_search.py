"""The best deployment of a fleet: linear models for a start, local search on the true figure, and a proof if small.

Effort is counted in the work of the hypercube models solved, not by the clock, so that every run ends alike.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.models.in_time.coverage_bounds import Bounds
from solvers.models.in_time.deployment_rules import Rules
from solvers.models.in_time.linear_stand_in import LinearModel, moved
from solvers.planning.ties import preferred
from solvers.problem.attempt import Attempt
from solvers.problem.precision import same
from solvers.problem.problem import Problem
from solvers.search import goal_search
from solvers.yardstick.fleet import Fleet, call_shares, times_from
from solvers.yardstick.hypercube import SMALL_STATES
from solvers.yardstick.moments import MOST_LISTS
from solvers.yardstick.response import chance_within

FEEDBACK_ROUNDS = 3
BUSY_RANGE = (0.02, 0.9)
GAIN = 1e-7
"""A smaller one is within the approximation's tolerance."""
# Work, in units of about a millisecond.
PROOF_WORK = 4_000
DESCENT_WORK = 60_000
FRUITLESS_WORK = 4_000
RESTART_WORK = 1_000
LISTED_ENTRIES = 300_000


class Search:
    def __init__(self, problem: Problem, vehicle: str) -> None:
        self.problem, self.vehicle = problem, vehicle
        self.shares = call_shares(problem)
        self.work = 0.0
        self._known: dict[bytes, float] = {}

    def coverage(self, counts: Ints) -> float:
        """The figure that `judge` reports."""
        staffed = np.flatnonzero(counts)
        key = np.append(staffed, counts[staffed]).tobytes()
        if key not in self._known:
            self._known[key] = self._fleet(counts).expected_coverage
            self.work += self._work_of(counts)
        return self._known[key]

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(self.problem, self.vehicle, self._chance, self.shares)

    def first(self, rules: Rules, attempt: Attempt) -> Ints:
        """Quick: the linear model with one busy fraction, by greedy choice and moves."""
        busy = self._even_busy(rules)
        counts = self._linear.filled(rules, rules.limits.least()[0], busy, attempt)
        return self._linear.filled(rules, self._linear.improved(rules, counts, busy, attempt), busy, attempt)

    def best(
        self, rules: Rules, attempt: Attempt, enough: float, start: Ints | None = None, floor: float = 0
    ) -> tuple[Ints, bool]:
        """The best found, and whether it is proven that no better one reaches `floor`. Reaching `enough` ends it."""
        given = [counts for counts in (start, rules.today) if counts is not None and rules.allow(counts)]
        starts = [self._linear.filled(rules, counts, self._even_busy(rules), attempt) for counts in given]
        best = max([self.first(rules, attempt), *starts, *given], key=self.coverage)
        if attempt.settings.method not in ("auto", "exact"):
            return self._by_named_method(rules, attempt, best), False
        if self.coverage(best) < enough and (proven := self._proven(rules, attempt, best, floor)) is not None:
            return proven, True
        best = max([best, *self._with_feedback(rules, attempt, best, enough)], key=self.coverage)
        best = self._descend(rules, attempt, best, enough, self.work + DESCENT_WORK)
        best = self._restart(rules, attempt.quiet(), best, enough)
        if self.coverage(best) < enough and (proven := self._proven(rules, attempt, best, floor)) is not None:
            return proven, True
        return best, False

    def less_one(self, rules: Rules, counts: Ints) -> Ints:
        """Without the vehicle that the linear model would miss least."""
        losses = self._linear.losses(counts, self._busy(counts))
        counts = counts.copy()
        counts[np.argmin(np.where(counts > rules.limits.required, losses, np.inf))] -= 1
        return counts

    def _proven(self, rules: Rules, attempt: Attempt, best: Ints, floor: float) -> Ints | None:
        """Try every deployment that its own bound does not rule out, if they are few enough."""
        patient = attempt.settings.method == "exact"
        if not attempt.seconds_left or (every := rules.every(LISTED_ENTRIES * (30 if patient else 1))) is None:
            return None
        bounded = [(self.bounds.of_deployment(counts) + GAIN, counts) for counts in every]
        floor = max(floor, self.coverage(best))
        rivals = sorted((pair for pair in bounded if pair[0] >= floor), key=lambda pair: -pair[0])
        if not patient and sum(self._work_of(counts) for _, counts in rivals) > PROOF_WORK:
            return None
        for bound, counts in rivals:
            if bound < self.coverage(best):
                break
            if not attempt.seconds_left:
                return None
            if same(self.coverage(counts), self.coverage(best)):
                best = counts if preferred(counts[None], best[None], rules.limits, rules.today[None]) else best
            else:
                best = max(best, counts, key=self.coverage)
        return best

    def _with_feedback(self, rules: Rules, attempt: Attempt, counts: Ints, enough: float) -> Iterator[Ints]:
        """Solve the linear model, give it the busy fractions that the hypercube finds for its answer, and again."""
        busy = self._even_busy(rules)
        for _ in range(FEEDBACK_ROUNDS):
            if self.coverage(counts) >= enough or not attempt.seconds_left:
                return
            busy = (busy + self._busy(counts)) / 2
            counts = self._linear.solved(rules, self._linear.improved(rules, counts, busy, attempt), busy, attempt)
            counts = self._linear.filled(rules, counts, busy, attempt)
            yield counts

    def _descend(self, rules: Rules, attempt: Attempt, counts: Ints, enough: float, work_limit: float) -> Ints:
        """Take the first move that helps, trying them in the order of the linear model's hopes."""
        failed: set[tuple[int, int, bool]] = set()
        while self.coverage(counts) < enough and counts.any() and attempt.seconds_left:
            attempt.progress(self.coverage(counts), None)
            give_up = min(work_limit, self.work + FRUITLESS_WORK)
            busy = (self._even_busy(rules) + self._busy(counts)) / 2
            # A move that has failed will mostly fail again, so it waits until the others have had their turn.
            for move in sorted(self._hopeful_moves(rules, counts, busy), key=failed.__contains__):
                if self.work > give_up or not attempt.seconds_left:
                    return counts
                trial = moved(counts, *move)
                if self.coverage(trial) > self.coverage(counts) + GAIN:
                    counts = max(trial, self._linear.filled(rules, trial, busy, attempt), key=self.coverage)
                    break
                failed.add(move)
            else:
                break
        return counts

    def _hopeful_moves(self, rules: Rules, counts: Ints, busy: Floats) -> list[tuple[int, int, bool]]:
        staffed = np.flatnonzero(counts)
        allowed = np.array([rules.moves(counts, whole) for whole in (False, True)])
        gains = np.array([self._linear.move_gains(counts, busy, whole) for whole in (False, True)])
        ranked = np.argwhere(allowed)[np.argsort(-gains[allowed], kind="stable")[: 2 * FRUITLESS_WORK]]
        return [(int(staffed[leave]), join, bool(whole)) for whole, leave, join in ranked.tolist()]

    def _restart(self, rules: Rules, attempt: Attempt, best: Ints, enough: float) -> Ints:
        """Shake a few vehicles loose and descend again."""
        random, work_limit = np.random.default_rng(attempt.settings.seed), self.work + RESTART_WORK
        for _ in range(RESTART_WORK // 50):
            if self.coverage(best) >= enough or self.work > work_limit or not attempt.seconds_left:
                break
            counts = best
            for _ in range(3):
                if len(moves := np.argwhere(rules.moves(counts))):
                    leave, join = random.choice(moves)
                    counts = moved(counts, np.flatnonzero(counts)[leave], join)
            best = max(best, self._descend(rules, attempt, counts, enough, work_limit), key=self.coverage)
        return best

    def _by_named_method(self, rules: Rules, attempt: Attempt, start: Ints) -> Ints:
        goal = goal_search.Goal(
            lambda counts: self.coverage(counts[0]),
            rules.limits,
            shortfall=lambda counts: max(0, rules.keep - rules.kept(counts[0])),
            times=self.problem.times.mean_min,
        )
        evaluations = int(np.clip(DESCENT_WORK / self._work_of(start), 100, 2000))
        found = goal_search.search_goal(goal, attempt.quiet(), start[None], evaluations=evaluations).counts
        return start if found is None else max(start, found[0], key=self.coverage)

    def _fleet(self, counts: Ints) -> Fleet:
        return Fleet(self.problem, self.vehicle, counts, self.problem.yardstick)

    def _work_of(self, counts: Ints) -> float:
        points, stations = len(self.shares), int(np.count_nonzero(counts))
        states = float(np.exp(min(np.log1p(counts).sum(), 50)))
        solving = 2e-4 * states if states <= SMALL_STATES else 1e-3 * min(points, MOST_LISTS) * (1 + stations / 30)
        return 0.6 + stations * (solving + 2e-4 * points)

    def _even_busy(self, rules: Rules) -> Floats:
        busy = self.problem.load(self.vehicle).sum() / max(rules.fleet, 1)
        return np.full(len(self.shares), np.clip(busy, *BUSY_RANGE))

    def _busy(self, counts: Ints) -> Floats:
        """[point]: the fraction at which independent vehicles would fill its nearest three stations as often."""
        dispatch = self._fleet(counts).dispatch
        self.work += self._work_of(counts)
        all_full = np.maximum(1 - dispatch.at_once[:, :3].sum(axis=1), 0)
        vehicles = np.maximum(dispatch.system.vehicles_by_rank()[:, :3].sum(axis=1), 1)
        return np.asarray(all_full ** (1 / vehicles)).clip(*BUSY_RANGE)

    @cached_property
    def _chance(self) -> Floats:
        """[site, point]: of a drive within the standard."""
        kind, sites = self.problem.vehicles[self.vehicle], np.arange(len(self.problem.sites.ids))
        chance = np.empty((len(sites), len(self.shares)))
        for part in np.array_split(sites, chance.size // 2_000_000 + 1):
            times = times_from(self.problem, self.vehicle, np.isin(sites, part))
            chance[part] = chance_within(kind.standard_min - kind.delay_min, *times)
        return chance

    @cached_property
    def _linear(self) -> LinearModel:
        return LinearModel(self._chance, self.shares)
