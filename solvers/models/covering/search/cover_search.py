"""Covering problems by search: the named methods, and the `auto` strategy for those too large to hand to a solver."""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.milp.optimise import optimise
from solvers.milp.program import NONZEROS_A_SECOND, Effort
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.covering.program.cover_program import CoverProgram
from solvers.models.covering.program.reduction import reduce
from solvers.models.covering.search.cover_landscape import CoverLandscape
from solvers.models.covering.search.cover_layout import lay_out
from solvers.models.covering.search.lagrangian_bound import Relaxation
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.precision import common_step, no_worse
from solvers.search import heuristics

EXACT_PAIRS = 2_000_000
"""(site, point) pairs in reach beyond which the exact model takes too much memory, and gets nowhere."""
MIX_PAIRS = 100_000
RUN_OPERATIONS = 1e9
BOUND_OPERATIONS = 5e10
"""Caps on the work of one annealing run and of the bound. They count work, since seconds differ from run to run."""
STEPS = 250
"""The fewest of the relaxation between two looks at its bound."""
NEARLY_PROVEN = 0.003
"""A gap that the exact solver closes sooner than more search would."""
FEW_CHOICES = 500
"""Pairs of type and site that the exact solver can usually deal with, whatever the gap."""
TRIAL_NODES = 200
WORTHWHILE = 1e-5
"""The least gain that counts as progress."""


def search_cover(cover: CoverProblem, attempt: Attempt, start: Ints | None = None) -> Outcome:
    """The best deployment that `attempt.settings.method` finds, and a valid bound."""
    search = _Search(cover, attempt)
    if not search.begin(start):
        return Outcome(None, infeasible=True)
    method = attempt.settings.method
    if method in ("auto", "exact"):
        search.auto()
    elif method == "lagrangian":
        search.lagrangian()
    else:
        if not search.done:
            heuristics.METHODS[method](search.land, search.run_work * (1 if method == "greedy" else 30))
        search.tighten(rounds=2 if method == "greedy" else 12)
    return search.outcome()


class _Search:
    def __init__(self, cover: CoverProblem, attempt: Attempt) -> None:
        self.cover, self.attempt = cover, attempt
        layout = lay_out(cover)
        self.step = common_step(layout.cover.weight)
        self.bound = float(layout.cover.weight.sum())
        near, dominated = layout.likeness(attempt)
        if dominated.any():
            layout = layout.with_sites(~dominated)
            near, _ = layout.likeness(attempt)
        self.layout = layout
        self.land = CoverLandscape(layout, near, attempt)
        self.relaxation: Relaxation | None = None
        self.given: Ints | None = None
        self._bound_work = 0
        self._settled = False

    @property
    def done(self) -> bool:
        return self.land.out_of_time or self.attempt.close_enough(self.land.record, self.bound)

    @property
    def run_work(self) -> int:
        """Moves in one annealing run: enough for each vehicle to try the sites near it many times over."""
        vehicles = max(2, int(self.land.best.sum()))
        per_vehicle = min(7000, 20 * len(self.layout.sites))
        return int(max(500, min(vehicles * per_vehicle, RUN_OPERATIONS / self.land.move_cost)))

    def begin(self, start: Ints | None) -> bool:
        """Reach a first deployment, however short the time. False where the limits allow none."""
        land = self.land
        if not land.place(land.limits.start()):
            return False
        if start is not None:
            self.given = start if self.cover.limits.allow(start) else None
            land.place(np.minimum(start[:, self.layout.sites], self.layout.most))
        heuristics.fill(land)
        self._report()
        return True

    def outcome(self) -> Outcome:
        counts = np.zeros((len(self.cover.limits.fleet), len(self.cover.limits.capacity)), np.int64)
        counts[:, self.layout.sites] = self.land.best
        if self.given is not None and self.cover.score(self.given) >= self.cover.score(counts):
            counts = self.given
        score = self.cover.score(counts)
        # Sums in another order differ in their last digits.
        return Outcome(counts, score if no_worse(score, self.bound) else self.bound)

    def auto(self) -> None:
        if not self.done:
            heuristics.greedy(self.land, self.run_work)
        self.tighten(rounds=3)
        population = heuristics.Population(self.land)
        self._found(population, members=4)
        self._evolve(population, patience=12)
        if self.bound <= (1 + NEARLY_PROVEN) * self.land.record and self._fixing_bites:
            self._prove(self.attempt.share(0.5), TRIAL_NODES)
        idle = 0
        while not self.done and idle < 2:
            before = self.land.record
            self._run_generations(population)
            # Where fixing leaves nearly every site, a fresh population is likelier to gain than the exact solver.
            idle = 2 if self._fixing_bites else 0 if self.land.record > before * (1 + WORTHWHILE) else idle + 1
            population = heuristics.Population(self.land)
        self._prove(self.attempt, None)

    def lagrangian(self) -> None:
        """Alternate between better prices and deployments drawn from the relaxation, then mended by swaps."""
        for _ in range(60):
            self.tighten(rounds=1)
            if self.done:
                return
            self._round_relaxation()
            heuristics.greedy(self.land, self.run_work)

    def tighten(self, rounds: int) -> None:
        """Lower the bound, until more steps and more chains bring next to nothing."""
        for _ in range(rounds):
            if self.done or self._settled or self._bound_work > BOUND_OPERATIONS:
                break
            relaxation = self.relaxation = self.relaxation or Relaxation(self.layout)
            before, estimate = relaxation.best.bound, relaxation.estimate
            steps = max(STEPS, relaxation.saddle.steps // 6)
            relaxation.improve(steps, self.attempt)
            self._bound_work += steps * relaxation.step_cost
            self._lower_bound(relaxation.best.bound)
            change = max(before - relaxation.best.bound, abs(estimate - relaxation.estimate))
            negligible = max(0.002 * (relaxation.best.bound - self.land.record), 5 * WORTHWHILE * self.bound)
            self._settled = max(change, (relaxation.best.bound - relaxation.estimate) / 10) < negligible
            if not self._settled and not self.done:
                relaxation.strengthen()
        self._report()

    @property
    def _fixing_bites(self) -> bool:
        left = self._promising()
        return bool(left.mean() < 0.75 or left.sum() * len(self.layout.useful) <= FEW_CHOICES)

    def _run_generations(self, population: heuristics.Population) -> None:
        self._found(population, heuristics.POPULATION)
        self.tighten(rounds=200)
        self._evolve(population, patience=60)
        # The best so far joins late, or it would take the population over.
        self.land.load(self.land.best)
        population.join()
        self._evolve(population, patience=30)
        # The best mix of the members' sites, which crossing two at a time can miss.
        sites = np.sum(population.members, axis=(0, 1)) > 0
        self._solve_exactly(sites, MIX_PAIRS, self.attempt.share(0.5).quiet(), TRIAL_NODES)

    def _found(self, population: heuristics.Population, members: int) -> None:
        """Anneal from the relaxation and from a shaken deployment, by turns."""
        while len(population.members) < members and not self.done:
            if len(population.members) % 2 == 0:
                self._round_relaxation()
                heuristics.cool(self.land, self.run_work // 2, heuristics.HOT / 3)
                population.join()
            else:
                population.found(self.run_work)
            self.tighten(rounds=2)

    def _evolve(self, population: heuristics.Population, patience: int) -> None:
        """Breed until so many children in a row bring no better deployment."""
        idle = 0
        for _ in range(4 * patience):
            if self.done or idle >= patience:
                return
            before = self.land.record
            population.breed(self.run_work // 10)
            idle = 0 if self.land.record > before * (1 + WORTHWHILE) else idle + 1
            self._report()

    def _round_relaxation(self) -> None:
        """Draw whole vehicles from the fractional ones, along a tour of the sites, so each district gets its share."""
        if self.relaxation is not None:
            order = self.land.outward()
            total = np.cumsum(self.relaxation.deployment[:, order], axis=1) + self.land.rng.random()
            wanted = np.zeros_like(self.land.counts)
            wanted[:, order] = np.diff(np.floor(total), axis=1, prepend=0)
            self.land.place(wanted)
            heuristics.fill(self.land)

    def _promising(self) -> Bools:
        """The sites that a better deployment than the best so far might use."""
        if self.relaxation is None:
            return np.ones(len(self.layout.sites), bool)
        return self.relaxation.best.if_used >= self.land.record + (self.step or 0.0)

    def _prove(self, attempt: Attempt, nodes: int | None) -> None:
        """Hand the promising sites to the exact solver, unless they are too many for it."""

        def progress(objective: float | None, bound: float | None) -> None:
            objective = max(self.land.record, objective or 0.0)
            self.attempt.progress(objective, max(objective, min(self.bound, bound or np.inf)))

        bound = self._solve_exactly(self._promising(), EXACT_PAIRS, replace(attempt, progress=progress), nodes)
        if bound is not None:
            self._lower_bound(bound)

    def _solve_exactly(self, sites: Bools, most_pairs: int, attempt: Attempt, nodes: int | None) -> float | None:
        """Let the exact solver choose among these sites and those in use. Returns its bound, which holds for them."""
        best = self.land.best
        sites = sites | best.any(axis=0) | self.land.limits.anchored
        if self.done or not sites.any():
            return None
        part = self.layout.with_sites(sites)
        if part.pairs > min(most_pairs, NONZEROS_A_SECOND * attempt.seconds_left):
            return None
        cover = part.cover
        program = CoverProgram(reduce(cover.needs, cover.weight[None], cover.limits))
        # Lean, since the solver's own heuristics rarely beat the search, and take most of its time.
        effort = Effort(nodes=nodes, lean=True)
        outcome = optimise(program, program.coverage[0], cover.value, attempt, effort, best[:, sites])
        if outcome.counts is not None:
            best[:, sites] = np.minimum(outcome.counts, self.layout.most[:, sites])
            self.land.load(best)
        return outcome.bound

    def _lower_bound(self, bound: float) -> None:
        if self.step is not None:
            bound = self.step * math.floor(bound / self.step * (1 + 1e-12) + 1e-6)
        self.bound = min(self.bound, max(bound, self.land.record))
        self._report()

    def _report(self) -> None:
        self.attempt.progress(self.land.record, max(self.bound, self.land.record))
