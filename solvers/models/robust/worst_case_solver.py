"""Maximises the least, over many scenarios, of the covered weight less that scenario's offset.

A few scenarios decide the answer. So solve on some, which bounds the whole; score the answer on all; add the worst;
and repeat until the bound meets the score.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.milp.back_ends import solve_program
from solvers.milp.fleet_split import solve_by_mix
from solvers.milp.program import NONZEROS_A_SECOND, Effort, Goal
from solvers.models.covering.program.cover_program import CoverProgram
from solvers.models.covering.program.reduction import reduce
from solvers.models.covering.scenario_covers import ScenarioCovers
from solvers.planning.ties import MOST_NONZEROS, break_ties_exactly, preferred
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING, common_step, solver_noise, solver_unit

ADDED_AT_ONCE = 2
MOST_TIE_ROUNDS = 25
MOST_PAIRS = 200_000_000
"""Of site and point, over the scenarios in one program."""


class WorstCase:
    def __init__(self, covers: ScenarioCovers, offset: Floats, limits: Limits, sign: int = 1) -> None:
        """`sign` turns the value into the model's objective, for the progress and the outcome."""
        self.covers, self.offset, self.limits, self.sign = covers, offset, limits, sign
        self.chosen: list[int] = []
        self.best = limits.least()
        self.value = float(self.margins(self.best).min())
        self.bound = float(self.margins(limits.most).min())
        weights = np.unique(covers.weight)
        self._step, self._unit = common_step(weights), solver_unit(weights)
        largest = float(covers.weight.sum(axis=1).max())
        self._noise = max(solver_noise(weights), ROUNDING * largest)
        self._least_gain = self._noise if self._step is None else max(self._noise, self._step / 2)

    @property
    def started(self) -> bool:
        """Whether a better deployment is known than the barest one."""
        return not np.array_equal(self.best, self.limits.least())

    def margins(self, counts: Ints) -> Floats:
        return self.covers.coverage(counts) - self.offset

    def offer(self, counts: Ints) -> Floats:
        """Keep a deployment if it is the best so far."""
        margins = self.margins(counts)
        if margins.min() > self.value and self.limits.allow(counts):
            self.best, self.value = counts, float(margins.min())
        return margins

    def lower_bound(self, bound: float) -> None:
        if self._step is not None and math.isfinite(bound):
            bound = self._step * math.floor((bound + self._noise) / self._step)
        self.bound = min(self.bound, max(bound, self.value))

    def solve(self, attempt: Attempt) -> None:
        self._add(self.margins(self.best if self.started else self.limits.most), np.inf)
        strict = False
        while not self.done(attempt) and (program := self._program(attempt, self.value + self._least_gain)) is not None:
            before = (self.value, len(self.chosen))
            self._improve(program, attempt, strict)
            attempt.progress(self.sign * self.value, self.sign * self.bound)
            if before == (self.value, len(self.chosen)):
                # Only the solver's tolerances can have kept it from a better plan, a new scenario or the proof.
                if strict:
                    break
                strict = True

    def outcome(self) -> Outcome:
        return Outcome(self.best, self.sign * (self.value if self._proven() else self.bound) + 0.0)

    def break_ties(self, today: Ints, counts: Ints, attempt: Attempt) -> Ints:
        least = float(self.margins(counts).min()) - self._noise
        if not self.chosen:
            self._add(self.margins(counts), np.inf)

        def accept(other: Ints) -> bool:
            return self.limits.allow(other) and bool((self.margins(other)[self.chosen] >= least).all())

        for _ in range(MOST_TIE_ROUNDS):
            program = self._program(attempt, least, today)
            if program is None or program.nonzeros > MOST_NONZEROS:
                break
            for scenario, coverage in zip(self.chosen, program.coverage, strict=True):
                program.hold(coverage, least + self._noise + self.offset[scenario])
            new = break_ties_exactly(program, counts, self.limits, today, accept, attempt)
            if not preferred(new, counts, self.limits, today):
                break
            if not self._add(self.margins(new), least):
                return new
        return counts

    def _improve(self, program: CoverProgram, attempt: Attempt, strict: bool) -> None:
        """Find a deployment that beats the best in the chosen scenarios, or prove that there is none."""
        whole = self._step == self._unit
        lowest = (self.value + (self._unit if whole else self._least_gain / 2)) / self._unit
        highest = (self.bound + self._noise) / self._unit
        worst = program.variables(1, lower=round(lowest) if whole else lowest, upper=highest, integer=whole)
        for scenario, coverage in zip(self.chosen, program.coverage, strict=True):
            term = (0, coverage.columns, -coverage.values / self._unit)
            program.rows(1, (0, worst, 1), term, upper=-self.offset[scenario] / self._unit)
        goal = Goal(worst, np.array([self._unit]), whole=whole)
        effort = Effort(strict=strict, found=lambda values: self.offer(program.counts(values)), lean=True)

        def progress(_: float | None, bound: float | None) -> None:
            known = self.bound if bound is None else min(self.bound, max(bound, self.value))
            attempt.progress(self.sign * self.value, self.sign * known)

        solve = solve_by_mix if self.limits.budgets else solve_program
        solved = solve(program, goal, replace(attempt.exactly(), progress=progress), effort)
        self.lower_bound(solved.bound)
        if solved.values is not None:
            margins = self.offer(program.counts(solved.values))
            self._add(margins, margins[self.chosen].min())

    def _add(self, margins: Floats, below: float) -> bool:
        """Choose the worst scenarios, of those whose margin is below a value."""
        worst = [at for at in np.argsort(margins, kind="stable").tolist() if margins[at] < below]
        new = [at for at in worst if at not in self.chosen][:ADDED_AT_ONCE]
        self.chosen += new
        return bool(new)

    def _program(self, attempt: Attempt, least: float, today: Ints | None = None) -> CoverProgram | None:
        """For the deployments with at least this margin in the chosen scenarios; None where it is too large."""
        pairs = len(self.chosen) * self.limits.most.size * self.covers.weight.shape[1]
        if pairs > min(MOST_PAIRS, 20 * NONZEROS_A_SECOND * attempt.seconds_left):
            return None
        reduced = reduce(*self.covers.side_by_side(self.chosen), self.limits, today, least + self.offset[self.chosen])
        if sum(need.nonzeros for need in reduced.needs) >= NONZEROS_A_SECOND * attempt.seconds_left:
            return None
        return CoverProgram(reduced)

    def _proven(self) -> bool:
        return self.bound - self.value <= self._least_gain

    def done(self, attempt: Attempt) -> bool:
        return self._proven() or attempt.close_enough(self.value, self.bound)
