"""Deployments on the yardstick. A type whose vehicles have not moved is not evaluated again."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pipeline.explore.deployment import Deployment
from pipeline.explore.site_book import SiteBook
from pipeline.workflow.environment import usable_cores
from solvers.arrays import Floats, Ints
from solvers.evaluation.evaluator import judge
from solvers.evaluation.hypercube.doubts import has_no_formula, in_doubt, model_warnings
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.shifts import WEEK_HOURS
from solvers.evaluation.hypercube.type_figures import type_figures
from solvers.planning.costs import costs
from solvers.planning.passed_limits import passed_limits
from solvers.problem.problem import Problem
from solvers.results import Evaluation, Period, Plan, Row

REMEMBERED = 128


class Evaluating:
    def __init__(self, problem: Problem, book: SiteBook) -> None:
        self._book, self._types, self._settings = book, tuple(problem.vehicles), problem.yardstick
        self._problem = problem
        self._required = np.flatnonzero(problem.sites.required).tolist()
        # After each small product BLAS would keep a core spinning, which the other types and the browser need.
        threadpool_limits(1, "blas")
        self._threads = ThreadPoolExecutor(usable_cores())
        self._of_type = lru_cache(REMEMBERED)(self._evaluate_type)

    def at_once(self, deployment: Deployment) -> Evaluation:
        """Without the simulation, each type stands alone."""
        parts = list(self._threads.map(self._of_type, self._types, map(deployment.of_type, range(deployment.types))))
        types = {name: figures for part in parts for name, figures in part.types.items()}
        return Evaluation(types, warnings=tuple(warning for part in parts for warning in part.warnings))

    def in_full(self, deployment: Deployment) -> Evaluation:
        """All that a run gives for the deployment."""
        sites = list(deployment.stations) or [0]
        plan = Plan("given", "given", self._types, unit="", counts=deployment.counts(sites))
        return judge(self._book.problem(sites), plan, self._settings)

    def in_reach(self, deployment: Deployment, vehicle: int) -> float:
        """For a type without call data: the share of the demand's weight that has a vehicle in N_i."""
        if not (sites := [site for site, _ in deployment.of_type(vehicle)]):
            return 0.0
        covered = self._book.problem(sites).covers(self._types[vehicle]).any(axis=0)
        return float(np.average(covered, weights=self._problem.demand.weight))

    def costs(self, deployment: Deployment) -> tuple[float | None, float]:
        """In all, and of the sites that are opened."""
        return costs(*self._without_times(deployment))

    def passed_limits(self, deployment: Deployment) -> list[str]:
        return list(passed_limits(*self._without_times(deployment)))

    def _without_times(self, deployment: Deployment) -> tuple[Problem, tuple[str, ...], Ints]:
        """Money and limits need no travel times, which are large. The sites go by their labels, for the messages."""
        chosen = sorted({*deployment.stations, *self._required})
        sites = replace(self._book.sites(chosen), ids=tuple(self._book.labels[site] for site in chosen))
        return replace(self._problem, sites=sites), self._types, deployment.counts(chosen)

    def _evaluate_type(self, name: str, stations: tuple[tuple[int, int], ...]) -> Evaluation:
        """As `judge` begins, less the curve and the districts' times: they take a third, and the page has neither."""
        if not self._problem.has_load(name):
            return Evaluation({})
        sites, counts = zip(*stations or [(0, 0)], strict=True)
        problem, settings = self._book.problem(sites), self._settings
        fleet = Fleet(replace(problem, demand=replace(problem.demand, group=None)), name, np.array(counts), settings)
        figures = type_figures([fleet], np.array([float(WEEK_HOURS)]), np.ones(1), with_curve=False)
        unsure = has_no_formula(problem, settings, name) or in_doubt(fleet)
        warnings = list(model_warnings([Period("", WEEK_HOURS, fleet.counts, None)], [fleet], figures))
        if unsure and not settings.simulation:
            warnings.append(
                f"{name}: the hypercube model may be off by several points here, and no simulation checks it"
            )
        details = figures.details | {"provisional": unsure and settings.simulation}
        figures = replace(figures, districts=self._districts(fleet.call_shares, figures.in_time), details=details)
        return Evaluation({name: figures}, warnings=tuple(warnings))

    def _districts(self, weight: Floats, in_time: Floats) -> dict[str, Row]:
        if self._problem.demand.group is None:
            return {}
        district, names = self._numbered_districts
        totals = zip(names, np.bincount(district, weight), np.bincount(district, weight * in_time), strict=True)
        return {
            label: {"calls_share": float(calls), "expected_coverage": min(float(reached / calls), 1.0)}
            for label, calls, reached in totals
            if calls > 0
        }

    @cached_property
    def _numbered_districts(self) -> tuple[Ints, list[str]]:
        district, names = pd.factorize(np.array(self._problem.demand.group, dtype=object))
        return district, list(names)
