"""Large covering problems: MCLP on US census blocks beside spopt, and three vehicle types on Milan."""

import multiprocessing
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import psutil
from scipy import sparse
from scipy.spatial.distance import cdist

from benchmarks.data_folder import DATA
from benchmarks.known_optima import US_BEST_KNOWN, US_FLEETS
from benchmarks.table import Row
from networks.grid import grid_sites
from pipeline.steps.points import read_points
from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes, neighbourhoods
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import SiteSettings
from pipeline.study.road_keys import RoadSettings
from solvers.arrays import Floats
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.registry import model_class
from solvers.planning.solve_plan import solve
from solvers.problem.attempt import Attempt
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.problem.settings import SolverSettings
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle
from solvers.results import Plan

US = DATA / "benchmarks" / "maximo_us"
EARTH_RADIUS_M = 6_378_100
RADIUS_M = {"NewYork": 400, "Bronx": 600}

MILAN_FLEET = {
    "engine": Vehicle(count=15, standard_min=8, service_min=120, call_share=0.2, per_site=4, delay_min=1),
    "truck": Vehicle(count=15, standard_min=10, service_min=120, call_share=0.07, per_site=4, delay_min=1),
    "ambulance": Vehicle(count=30, standard_min=11, service_min=90, call_share=0.75, per_site=4, delay_min=1),
}
MILAN_CALLS = (3_912, 116_000)
"""A year: the fires of Huang, Fan and Cheu, and the rate of Seattle's fire and medical calls in January 2022."""


def measure(quick: bool = False) -> list[Row]:
    # The kernels compile on first use, which is start-up and not solving.
    _plan("mclp", _us_problem(*_blocks("NewYork", 400), 400, 5), 60, "greedy")
    return [
        *(_milan(calls, quick) for calls in MILAN_CALLS),
        _proof(quick),
        *(_published(name, quick) for name in RADIUS_M),
    ]


def _plan(name: str, problem: Problem, seconds: float, method: Any = "auto", **options: Any) -> Plan:
    model = model_class(name)
    attempt = Attempt(SolverSettings(time_limit_s=seconds, method=method))
    return solve(model(problem, model.options_type(**options)), attempt)


def _figures(plan: Plan) -> tuple[float, float]:
    assert plan.objective is not None and plan.bound is not None, plan.reason
    return plan.objective, plan.bound


def _blocks(name: str, first: int | None = None) -> tuple[Floats, Floats]:
    """Great-circle metres between the census blocks, and their people."""
    _, lon, lat, weight = np.loadtxt(US / f"{name}.csv", delimiter=",", skiprows=1)[:first].T
    lon, lat = np.radians(lon), np.radians(lat)
    places = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return 2 * EARTH_RADIUS_M * np.arcsin(cdist(places, places) / 2), weight


def _us_problem(metres: Floats, weight: Floats, radius_m: float, count: int) -> Problem:
    ids = tuple(map(str, range(len(weight))))
    sites = Sites(ids, ("candidate",) * len(ids), np.full(len(ids), np.inf))
    return Problem(
        Demand(ids, weight), sites, {"unit": Vehicle(count=count, standard_min=radius_m)}, TravelTimes(metres)
    )


def _published(name: str, quick: bool) -> Row:
    rows = list(zip(US_FLEETS, US_BEST_KNOWN[name], strict=True))
    metres, weight = _blocks(name)
    seconds, short, gap = 3 if quick else 30, -np.inf, 0.0
    for count, published in rows[:1] if quick else rows:
        plan = _plan("mclp", _us_problem(metres, weight, RADIUS_M[name], count), seconds)
        objective, bound = _figures(plan)
        print(f"{name} p = {count}: {objective:.0f} <= {bound:.0f} in {plan.seconds:.1f} s; published {published:.0f}")
        assert bound >= published, "the bound is below a known deployment"
        short, gap = max(short, 1 - objective / published), max(gap, bound / objective - 1)
    return Row(
        f"MCLP, {name}, p = 50 to 100, {seconds} s each",
        "the published values",
        "best known",
        f"at worst {short:.3%} below",
        f"{short:.3%} below, bound within {gap:.2%}",
        "within 0.1%, bound within 1.5%",
        short <= 0.001 and gap <= 0.015,
    )


def _proof(quick: bool) -> Row:
    import pulp
    from spopt.locate import MCLP

    metres, weight = _blocks("NewYork", 400 if quick else None)
    count = 8 if quick else 50
    plan = _plan("mclp", _us_problem(metres, weight, 400, count), 30)
    started = time.monotonic()
    theirs = MCLP.from_cost_matrix(metres, weight, 400, count).solve(pulp.HiGHS(msg=False, threads=1, gapRel=0), False)
    seconds, value = time.monotonic() - started, theirs.problem.objective.value()
    objective, bound = _figures(plan)
    print(f"NewYork p = {count}: {objective:.0f} in {plan.seconds:.1f} s; spopt {value:.0f} in {seconds:.1f} s")
    assert objective <= round(value) <= bound, "the answers differ"
    return Row(
        f"MCLP, NewYork, p = {count}",
        "spopt",
        f"{seconds:.1f} s, {value:,.0f}",
        f"{plan.seconds:.1f} s, {objective:,.0f}, {plan.status}",
        f"{seconds / plan.seconds:.1f} times faster",
        "proven, 5 times faster",
        plan.status == "optimal" and seconds >= 5 * plan.seconds,
    )


def milan_problem(points: int, sites: int, calls_per_year: float) -> Problem:
    """Demand drawn along the residential streets, as a proxy for people; sites drawn from a 300 m grid."""
    rng = np.random.default_rng(1)
    roads = RoadSettings(file=DATA / "cities" / "milan" / "milan.osm.pbf")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        network = read_roads(roads, folder)
        streets = network.segments
        length = streets.length_m * (np.array(network.ways.highway) == "residential")[streets.way]
        homes = streets.at(rng.choice(len(length), points, p=length / length.sum()), rng.random(points))
        grid = grid_sites(network, 300)
        lots = rng.permutation(np.column_stack([grid.lon, grid.lat]))[:sites]
        for file, places in (("demand.csv", np.column_stack(homes)), ("sites.csv", lots)):
            np.savetxt(folder / file, places, "%.6f", ",", header="lon,lat", comments="")
        demand = DemandSettings(file=folder / "demand.csv", calls_per_year=calls_per_year)
        candidates = SiteSettings(file=folder / "sites.csv", status="candidate")
        places = read_points(demand, [candidates], list(MILAN_FLEET), roads, network, folder)
    routes = compute_routes(roads, network, places)
    near = neighbourhoods(network, routes)
    return Problem(places.demand, places.sites, MILAN_FLEET, routes.times, neighbourhoods=near)


def _milan(calls: int, quick: bool) -> Row:
    points, sites, seconds = (1000, 100, 5) if quick else (20_000, 2_000, 300)
    problem = milan_problem(points, sites, calls)
    finished, peak = threading.Event(), [psutil.Process().memory_info().rss]

    def watch_memory() -> None:
        while not finished.wait(0.05):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    threading.Thread(target=watch_memory, daemon=True).start()
    plan = _plan("multi_vehicle", problem, seconds, max_sites=30)
    finished.set()
    objective, bound = _figures(plan)
    gap, gigabytes = bound / objective - 1, peak[0] / 1e9
    print(f"Milan: {objective:.0f} <= {bound:.0f} in {plan.seconds:.0f} s and {gigabytes:.1f} GB")
    model = model_class("multi_vehicle")
    plain = _plain_model(model(problem, model.options_type(max_sites=30)).cover, seconds)
    print(f"Milan, the plain model: {plain:.0f}")
    assert plain <= bound, "the bound is below a known deployment"
    return Row(
        f"Three vehicle types, Milan, {points:,} demand points by {sites:,} sites, 30 in use, {calls:,} calls a year",
        f"the plain model, {seconds} s",
        f"{plain:,.0f} covered",
        f"{objective:,.0f} covered, {plan.seconds:.0f} s, {gigabytes:.1f} GB",
        f"certified within {gap:.2%}",
        "a better plan, within 2%, in 300 s and 4 GB",
        objective > plain and gap <= 0.02 and plan.seconds <= seconds and gigabytes <= 4,
    )


def _plain_model(cover: CoverProblem, seconds: float) -> float:
    """Its best plan in the time. It has a process of its own, since HiGHS can overrun a limit by far at this size."""
    context = multiprocessing.get_context("spawn")
    best = context.Value("d", 0.0, lock=False)
    process = context.Process(target=_solve_plain, args=(cover, seconds, best))
    process.start()
    process.join(seconds + 15)
    process.terminate()
    process.join()
    assert process.exitcode != 1, "the plain model failed"
    return float(best.value)


def _solve_plain(cover: CoverProblem, seconds: float, best: Any) -> None:
    """Integer x[type, site], binary open[site] and y[point], and b_i y_i <= x(N_i) for each type and point."""
    limits, points = cover.limits, len(cover.weight)
    types, sites = limits.most.shape
    within = sparse.block_diag(
        [sparse.csr_array(need.reach[kind].T) for kind, need in enumerate(cover.needs)], dtype=float
    )
    needed = sparse.vstack([sparse.diags_array(need.needed.astype(float)) for need in cover.needs])
    opened = sparse.vstack([sparse.diags_array(-most.astype(float)) for most in limits.most])
    every = np.ones((1, sites))
    rows = sparse.block_array(
        [
            [-within, None, needed],
            [sparse.eye_array(types * sites), opened, None],
            [sparse.block_diag([every] * types), None, None],
            [None, every, None],
        ],
        format="csr",
    )
    ceiling = np.concatenate([np.zeros(types * (points + sites)), limits.fleet, [limits.max_sites]])
    upper = np.concatenate([limits.most.ravel(), np.ones(sites + points)])
    columns = np.arange(len(upper))
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": float(seconds)}.items():
        highs.setOptionValue(option, value)
    highs.addVars(len(upper), 0 * upper, upper)
    highs.changeColsCost(points, columns[-points:], -cover.weight)
    highs.changeColsIntegrality(len(upper), columns, np.ones(len(upper), np.uint8))
    highs.addRows(len(ceiling), np.full(len(ceiling), -np.inf), ceiling, rows.nnz, rows.indptr, rows.indices, rows.data)

    def keep(event: Any) -> None:
        counts = np.rint(event.data_out.mip_solution[: types * sites]).astype(np.int64).reshape(types, sites)
        best.value = max(best.value, cover.score(counts))

    highs.cbMipImprovingSolution.subscribe(keep)
    highs.run()
