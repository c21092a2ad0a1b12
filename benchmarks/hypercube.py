"""How near the approximate hypercube model comes to the simulation, and `max_expected_coverage` on Edmonton.

Run alone with `python -m benchmarks.hypercube`.
"""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from benchmarks.data_folder import DATA
from benchmarks.evaluating import evaluate
from benchmarks.table import Row
from pipeline.steps.points import read_points
from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes, neighbourhoods
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import SiteSettings
from pipeline.study.road_keys import RoadSettings
from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.models.registry import model_class, model_names
from solvers.planning.solve_plan import solve
from solvers.problem.attempt import Attempt
from solvers.problem.demand import Demand
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.problem.settings import SolverSettings
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle
from solvers.results import Plan

CITIES = DATA / "cities"
BUSY = (0.1, 0.3, 0.5, 0.7)
Case = tuple[str, Problem, Ints]


def plan_of(counts: Ints) -> Plan:
    return Plan("given", "given", ("ambulance",), "", counts=counts[None])


def loaded(problem: Problem, vehicles: int, load: float, standard_min: float = 9) -> Problem:
    """With one type, and `load` erlangs of calls shared out by weight."""
    kind = Vehicle(count=vehicles, standard_min=standard_min, delay_min=1, service_min=60)
    calls = 24 * load * problem.demand.weight / problem.demand.weight.sum()
    return replace(problem, demand=replace(problem.demand, calls_per_day=calls), vehicles={"ambulance": kind})


def random_town(seed: int, sites: int, points: int, vehicles: int, busy: float) -> tuple[Problem, Ints]:
    """By seed: even demand, a busy centre, a long strip, or times that follow no map. Vehicles stand at random."""
    rng = np.random.default_rng(seed)
    shape = np.array([80, 3]) if seed % 4 == 2 else np.array([25, 25])
    at = rng.random((sites, 2)) * shape
    calls_at = (rng.normal(0.5, 0.2, (points, 2)) if seed % 4 == 1 else rng.random((points, 2))) * shape
    times = np.hypot(at[:, :1] - calls_at[:, 0], at[:, 1:] - calls_at[:, 1])
    problem = Problem(
        Demand(tuple(map(str, range(points))), rng.exponential(size=points)),
        Sites(tuple(map(str, range(sites))), ("existing",) * sites, np.full(sites, np.inf)),
        {},
        TravelTimes(40 * rng.random(times.shape) if seed % 4 == 3 else times),
    )
    return loaded(problem, vehicles, busy * vehicles, rng.uniform(5, 10)), rng.multinomial(
        vehicles, [1 / sites] * sites
    )


def city(roads: Path, demand: dict, sites: list[dict]) -> Problem:
    settings = RoadSettings(file=roads, max_snap_m=2000)
    with tempfile.TemporaryDirectory() as downloads:
        network = read_roads(settings, Path(downloads))
        sources = [SiteSettings(**source) for source in sites]
        points = read_points(DemandSettings(**demand), sources, ["ambulance"], settings, network, Path(downloads))
    routes = compute_routes(settings, network, points, 1)
    return Problem(points.demand, points.sites, {}, routes.times, neighbourhoods=neighbourhoods(network, routes))


def edmonton(cell_m: float, stations: int) -> Problem:
    folder = CITIES / "edmonton"
    demand = {"raster": folder / "edmonton_pop_densit_50m.tif", "density": "per_m2", "cell_m": cell_m}
    with tempfile.TemporaryDirectory() as scratch:
        listed = Path(scratch) / "stations.csv"
        pd.read_csv(folder / "stations_1.csv", skiprows=1)[["x", "y"]].head(stations).to_csv(listed, index=False)
        return city(folder / "edmonton.osm.pbf", demand, [{"file": listed, "crs": "EPSG:4326"}])


def cities(quick: bool) -> Iterator[tuple[str, Problem]]:
    yield "Edmonton", edmonton(1000, 17)
    if not quick:
        stations = [{"osm": {"amenity": "fire_station"}}, {"grid_m": 3000}]
        yield "Malta", city(CITIES / "malta" / "malta.osm.pbf", {"osm": {"highway": "bus_stop"}}, stations)
        folder = CITIES / "singapore"
        demand = {"file": folder / "population.gpkg", "weight": "population"}
        yield (
            "Singapore",
            city(folder / "roads.osm.pbf", demand, [{"file": folder / "fire_stations.csv"}, {"grid_m": 4000}]),
        )


def random_cases(count: int) -> Iterator[Case]:
    for seed in range(count):
        rng = np.random.default_rng([seed, 1])
        vehicles, busy = int(rng.integers(10, 61)), BUSY[seed // 4 % 4]
        problem, counts = random_town(seed, int(rng.integers(5, 80)), 200, vehicles, busy)
        yield f"{vehicles} vehicles, {busy:.0%} busy", problem, counts


def city_cases(base: Problem, quick: bool) -> Iterator[Case]:
    """Each fleet and load twice: well placed, and at random."""
    for vehicles in (30,) if quick else (15, 30, 60):
        for busy in BUSY:
            problem, sites = loaded(base, vehicles, busy * vehicles), len(base.sites.ids)
            model = model_class("max_expected_coverage")
            made = model(problem, model.options_type())
            label = f"{vehicles} vehicles, {busy:.0%} busy"
            yield label, problem, made.in_time.search(Attempt()).first(made.limits, Attempt())[0]
            yield label, problem, np.random.default_rng(vehicles).multinomial(vehicles, [1 / sites] * sites)


def accuracy(name: str, cases: Iterator[Case], calls: int) -> Row:
    errors = []
    for label, problem, counts in cases:
        plan = plan_of(counts)
        ours = evaluate(problem, plan, EvaluationSettings(hypercube="approximate", calls=calls)).types["ambulance"]
        textbook = evaluate(problem, plan, EvaluationSettings(hypercube="larson"), False).types["ambulance"]
        off = [100 * abs(figures.expected_coverage - ours.simulated_coverage) for figures in (ours, textbook)]
        errors.append((*off, label))
    worst, _, label = max(errors)
    return Row(
        f"Expected coverage against simulation: {name}, {len(errors)} cases",
        "Larson and Jarvis",
        f"off by up to {max(error[1] for error in errors):.2f} percentage points",
        f"off by {np.mean([error[0] for error in errors]):.2f} percentage points on average",
        f"off by up to {worst:.2f} percentage points ({label})",
        "1 percentage point",
        worst <= 1,
    )


def other_plans(problem: Problem, quick: bool) -> Iterator[tuple[str, Plan]]:
    """Every other model that runs with its defaults and keeps to the fleet, and the critique's grid for Q-MALP."""
    grid = [("q_malp", {"alpha": a, "beta": b}) for a in (0.8, 0.9, 0.95, 0.99) for b in (0.35, 0.5, 0.65)]
    others = [(name, {}) for name in model_names() if name not in ("max_expected_coverage", "given")]
    for name, options in [("p_median", {})] if quick else others + grid:
        model = model_class(name)
        try:
            plan = solve(model(problem, model.options_type(**options)), Attempt(SolverSettings(time_limit_s=20)))
        except (ProblemError, ValidationError):
            continue
        if plan.counts is not None and plan.counts.sum() <= problem.vehicles["ambulance"].count:
            yield name, plan


def best_on_edmonton(base: Problem, vehicles: int, quick: bool) -> Row:
    problem, model = loaded(base, vehicles, load=6), model_class("max_expected_coverage")
    started = time.process_time()
    plan = solve(model(problem, model.options_type()))
    seconds = time.process_time() - started
    others = [
        (evaluate(problem, other, problem.yardstick, False).types["ambulance"].expected_coverage, name)
        for name, other in other_plans(problem, quick)
    ]
    best, name = max(others)
    return Row(
        f"max_expected_coverage: Edmonton, {len(base.demand.ids)} demand points, 10 sites, {vehicles} ambulances",
        f"the best of {len(others)} other plans",
        f"{best:.2%} ({name})",
        f"{plan.objective:.2%}, bound {plan.bound:.2%}",
        f"{100 * (plan.objective - best):+.2f} percentage points, in {seconds:.1f} s",
        "never below, in seconds",
        plan.objective >= best - 1e-9 and seconds < 30,
    )


def rows(quick: bool) -> Iterator[Row]:
    calls = 5_000 if quick else 100_000
    yield accuracy("random towns", random_cases(4 if quick else 64), calls)
    for name, base in cities(quick):
        yield accuracy(name, city_cases(base, quick), calls)
    base = edmonton(2170, 10)
    for vehicles in (16,) if quick else (16, 20, 25):
        yield best_on_edmonton(base, vehicles, quick)


def measure(quick: bool = False) -> list[Row]:
    measured = []
    for row in rows(quick):
        print(f"{row.work}: {row.result}; {row.ours}; {row.against}: {row.baseline}", flush=True)
        measured.append(row)
    return measured


if __name__ == "__main__":
    measure()
