"""The robust models on the Singapore data, beside the model as Huang, Fan and Cheu print it."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from benchmarks.data_folder import DATA
from benchmarks.table import Row
from pipeline.steps.points import read_points
from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes, neighbourhoods
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import SiteSettings
from pipeline.study.road_keys import RoadSettings
from solvers.models.robust.worst_scenario import MaxMin, MinMaxRegret, Robust
from solvers.planning.solve_plan import load_solver, solve
from solvers.problem.attempt import Attempt
from solvers.problem.noise_scenarios import NoiseScenarios
from solvers.problem.problem import Problem, Scenario
from solvers.problem.settings import SolverSettings
from solvers.problem.vehicle import Vehicle
from solvers.results import Plan

PAPER_FLEET = {
    "engine": Vehicle(count=15, standard_min=8, service_min=120, cost=325_000, per_site=4),
    "truck": Vehicle(count=15, standard_min=8, service_min=120, cost=700_000, per_site=4),
    "ambulance": Vehicle(count=30, standard_min=11, service_min=90, cost=200_000, per_site=4),
}
LIMIT_S = 240
UNLIKE = {
    "truck": {"standard_min": 9, "count": 12, "speed_factor": 0.9},
    "ambulance": {"standard_min": 10, "count": 20},
}


@dataclass(frozen=True)
class Case:
    work: str
    speed_factor: float = 1.0
    scenarios: int = 100
    vehicles: dict[str, dict[str, float]] = field(default_factory=dict)
    times_faster: dict[type[Robust], int] = field(default_factory=dict)


CASES = (
    Case("100 scenarios at 100% noise", times_faster={MaxMin: 100, MinMaxRegret: 50}),
    Case("the same with `speed_factor: 1.5`", speed_factor=1.5),
    Case("the same with three unlike types", vehicles=UNLIKE),
    Case("the same with 1,000 scenarios", scenarios=1000),
)


@dataclass(frozen=True)
class Printed:
    seconds: float
    objective: float | None
    bound: float | None
    proven: bool


def measure(quick: bool = False) -> list[Row]:
    load_solver()
    limit_s, rows = 10 if quick else LIMIT_S, []
    for case in [replace(CASES[0], work="3 scenarios", scenarios=3)] if quick else CASES:
        for model_class in (MaxMin, MinMaxRegret):
            problem = singapore(case)
            work = f"Singapore `{model_class.name}`, {case.work}"
            print(work, flush=True)
            model = model_class(problem, model_class.options_type())
            ours = solve(model, Attempt(SolverSettings(time_limit_s=limit_s)))
            printed = as_printed(model, limit_s)
            _check_agreement(model, ours, printed)
            rows.append(_row(work, ours, printed, case.times_faster.get(model_class), limit_s))
            print(f"  as printed: {rows[-1].baseline}; ours: {rows[-1].ours}", flush=True)
    return rows


def singapore(case: Case) -> Problem:
    folder = DATA / "cities" / "singapore"
    roads = RoadSettings(file=folder / "roads.osm.pbf", speed_factor=case.speed_factor)
    demand = DemandSettings(file=folder / "infrastructure.csv", calls_per_year=3912)
    sites = [SiteSettings(file=folder / "fire_stations.csv")]
    with TemporaryDirectory() as downloads:
        network = read_roads(roads, Path(downloads))
        points = read_points(demand, sites, list(PAPER_FLEET), roads, network, Path(downloads))
    routes = compute_routes(roads, network, points)
    problem = Problem(
        points.demand,
        points.sites,
        {name: kind.model_copy(update=case.vehicles.get(name, {})) for name, kind in PAPER_FLEET.items()},
        routes.times,
        neighbourhoods=neighbourhoods(network, routes),
        scenarios={"noise": NoiseScenarios(1.0, case.scenarios, 1, points.sites.ids, points.demand.ids)},
    )
    # Loads the compiled routing code, which is start-up. The M_i sets themselves count in our time.
    problem.require_neighbourhoods("engine").total(problem.cover_test("engine", 0.1), problem.demand.weight[:, None])
    return problem


def as_printed(model: Robust, limit_s: float) -> Printed:
    """Equations 16 to 20, and for regret first equations 5 to 15 in each scenario. b_i is handed to it."""
    scenarios = model.scenario_set(None)
    deadline = time.monotonic() + limit_s
    offsets = [0.0] * len(scenarios)
    if not model.maximise:
        for at, scenario in enumerate(scenarios):
            alone = _run(model, [scenario], [0.0], deadline)
            if not alone.proven or alone.objective is None:
                return Printed(limit_s, None, None, proven=False)
            offsets[at] = alone.objective
    found = _run(model, list(scenarios), offsets, deadline)
    seconds = min(limit_s, time.monotonic() - deadline + limit_s) if found.proven else limit_s
    sign = 1 if model.maximise else -1
    objective, bound = (None if value is None else sign * value + 0.0 for value in (found.objective, found.bound))
    return Printed(seconds, objective, bound, found.proven)


def _run(model: Robust, scenarios: list[Scenario], offsets: list[float], deadline: float) -> Printed:
    problem, started = model.problem, time.monotonic()
    sites, points = (range(size) for size in problem.times.mean_min.shape)
    paper: Any = pyo.ConcreteModel()
    paper.x = pyo.Var(
        model.types, sites, domain=pyo.Integers, bounds=lambda _, name, site: (0, problem.vehicles[name].per_site)
    )
    paper.y = pyo.Var(range(len(scenarios)), points, domain=pyo.Binary)
    paper.least = pyo.Var()
    paper.rows = pyo.ConstraintList()
    for name in model.types:
        paper.rows.add(sum(paper.x[name, site] for site in sites) <= problem.vehicles[name].count)
    for k, scenario in enumerate(scenarios):
        for name, needed in zip(model.types, model.b.tolist(), strict=True):
            for point, near in enumerate(problem.covers(name, scenario=scenario).T):
                there = sum(paper.x[name, site] for site in np.flatnonzero(near).tolist())
                paper.rows.add(there >= needed[point] * paper.y[k, point])
        covered = sum(weight * paper.y[k, point] for point, weight in enumerate(problem.demand.weight.tolist()))
        paper.rows.add(covered - offsets[k] >= paper.least)
    paper.goal = pyo.Objective(expr=paper.least, sense=pyo.maximize)
    results = Highs().solve(
        paper,
        threads=1,
        rel_gap=0,
        time_limit=max(0.01, deadline - time.monotonic()),
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    objective, bound = (
        None if value is None or not np.isfinite(value) else round(value, 4)
        for value in (results.incumbent_objective, results.objective_bound)
    )
    proven = results.termination_condition.name == "convergenceCriteriaSatisfied"
    return Printed(time.monotonic() - started, objective, bound, proven)


def _check_agreement(model: Robust, ours: Plan, printed: Printed) -> None:
    """Neither side's plan may beat the other's bound."""
    sign = 1 if model.maximise else -1
    for objective, bound in ((ours.objective, printed.bound), (printed.objective, ours.bound)):
        if objective is not None and bound is not None and sign * (objective - bound) > 1e-3:
            raise AssertionError(f"the answers disagree: ours {ours.objective} ({ours.bound}), as printed {printed}")


def _row(work: str, ours: Plan, printed: Printed, times_faster: int | None, limit_s: float) -> Row:
    def told(seconds: float, objective: float | None, bound: float | None, proven: bool) -> str:
        found = "no plan" if objective is None else f"{objective:g}"
        against = "no bound" if bound is None else f"bound {bound:.4g}"
        return f"{seconds:.3g} s: {found}, {'proven' if proven else against}"

    proven, ratio = ours.status == "optimal", printed.seconds / ours.seconds
    return Row(
        work,
        f"the paper's model as printed, stopped at {limit_s:g} s",
        told(printed.seconds, printed.objective, printed.bound, printed.proven),
        told(ours.seconds, ours.objective, ours.bound, proven),
        f"{'' if printed.proven else 'at least '}{ratio:,.0f} times faster" if proven else "not proven",
        f"proven, {times_faster} times faster" if times_faster else f"proven within {limit_s:g} s",
        proven and (ratio >= times_faster if times_faster else ours.seconds <= limit_s),
    )
