"""The evaluator, over sites that come and go. A type whose vehicles have not moved is not evaluated again."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from threadpoolctl import threadpool_limits

from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.site_book import SiteBook
from pipeline.workflow.environment import usable_cores
from solvers.arrays import Ints
from solvers.evaluation.evaluator import Evaluator
from solvers.planning.costs import costs
from solvers.planning.passed_limits import passed_limits
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.problem.yearly_cost import yearly_cost
from solvers.results import Evaluation, Paired

REMEMBERED = 128


class Evaluating:
    def __init__(self, run: FinishedRun, book: SiteBook) -> None:
        self._book, self._problem, self._start = book, run.problem, run.start
        self._required = np.flatnonzero(run.problem.sites.required).tolist()
        # After each small product BLAS would keep a core spinning, which the other types and the browser need.
        threadpool_limits(1, "blas")
        self._threads = ThreadPoolExecutor(usable_cores())
        self._of_type = lru_cache(REMEMBERED)(self._calculate)

    def at_once(self, deployment: Deployment) -> Evaluation:
        """By the hypercube model alone, in which each type stands apart."""
        names = list(filter(self._problem.has_load, deployment.types))
        parts = list(self._threads.map(self._of_type, names, map(deployment.of_type, names)))
        types = {name: figures for part in parts for name, figures in part.types.items()}
        return Evaluation(types, warnings=tuple(warning for part in parts for warning in part.warnings))

    def in_full(self, deployment: Deployment) -> tuple[Evaluation, dict[str, Paired]]:
        """All that a run gives for the deployment, and each type's figures paired with those of the start."""
        evaluator, (before, after) = self._among(self._start, deployment)
        evaluation = self.start_in_full if deployment == self._start else evaluator.evaluate(after)
        was = self.start_in_full.types
        return evaluation, {
            name: evaluator.paired(name, before, after, was[name], evaluation.types[name]) for name in was
        }

    @cached_property
    def start_in_full(self) -> Evaluation:
        evaluator, (start,) = self._among(self._start)
        return evaluator.evaluate(start)

    def in_reach(self, deployment: Deployment, name: str) -> float:
        """For a type without call data: the share of the demand's weight that has a vehicle in N_i."""
        if not (sites := np.flatnonzero(deployment[name]).tolist()):
            return 0.0
        return float(
            np.average(self._book.problem(sites).covers(name).any(axis=0), weights=self._problem.demand.weight)
        )

    def costs(self, deployment: Deployment) -> tuple[float | None, float]:
        """In all, and of the sites that are opened."""
        return costs(*self._without_times(deployment))

    def yearly_cost(self, deployment: Deployment) -> float | None:
        problem, types, counts = self._without_times(deployment)
        return yearly_cost(problem, Deployment.of(problem, types, counts))

    def passed_limits(self, deployment: Deployment) -> list[str]:
        return list(passed_limits(*self._without_times(deployment)))

    def _among(self, *deployments: Deployment) -> tuple[Evaluator, list[Deployment]]:
        """With the sites in use alone, since the matrices of all sites are large."""
        sites = sorted({site for each in deployments for site in each.stations}) or [0]
        return Evaluator(self._book.problem(sites)), [each.of_sites(sites) for each in deployments]

    def _without_times(self, deployment: Deployment) -> tuple[Problem, tuple[str, ...], Ints]:
        """Money and limits need no travel times, which are large. The sites go by their labels, for the messages."""
        chosen = sorted({*deployment.stations, *self._required})
        sites = replace(self._book.sites(chosen), ids=tuple(self._book.labels[site] for site in chosen))
        return replace(self._problem, sites=sites), deployment.types, deployment.of_sites(chosen).counts

    def _calculate(self, name: str, vehicles: Deployment) -> Evaluation:
        evaluator, (alone,) = self._among(vehicles)
        figures, simulates = evaluator.figures(alone, [name]), self._problem.yardstick.simulation
        calculated, unsure = figures.calculated(name), figures.is_unsure(name)
        warnings = figures.model_warnings(name, calculated)
        if unsure and not simulates:
            warnings.append(
                f"{name}: the hypercube model may be off by several points here, and no simulation checks it"
            )
        calculated = replace(calculated, details=calculated.details | {"provisional": unsure and simulates})
        return Evaluation({name: calculated}, warnings=tuple(warnings))
