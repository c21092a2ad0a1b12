"""The p-median and the p-center on the OR-Library graphs, beside spopt."""

import multiprocessing
import time
from multiprocessing.connection import Connection
from statistics import geometric_mean

import numpy as np
from scipy.sparse.csgraph import shortest_path

from benchmarks.data_folder import DATA
from benchmarks.known_optima import ORLIB_GRAPHS, ORLIB_OPTIMA
from benchmarks.table import Row
from solvers.arrays import Floats
from solvers.models.registry import model_class
from solvers.planning.solve_plan import load_solver, solve
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle
from solvers.results import Plan

ORLIB = DATA / "benchmarks" / "orlib_pmed"
SPOPT_LIMIT_S = 20.0
"""For each instance, from the moment that HiGHS has the model. Building it comes on top."""
QUICK_LIMIT_S = 2.0
TARGET = 20


def measure(quick: bool = False) -> list[Row]:
    return [*measure_medians(quick), *measure_centers(quick)]


def measure_medians(quick: bool = False) -> list[Row]:
    return [_compare("p_median", quick)]


def measure_centers(quick: bool = False) -> list[Row]:
    return [_compare("p_center", quick)]


def read_graph(instance: str) -> tuple[Floats, int]:
    """The shortest paths, and p. Of a repeated edge, the last cost stands."""
    (nodes, _, count), *edges = np.loadtxt(ORLIB / f"{instance}.txt", dtype=int).tolist()
    costs = np.zeros((nodes, nodes))
    for one, other, cost in edges:
        costs[one - 1, other - 1] = costs[other - 1, one - 1] = cost
    return shortest_path(costs), count


def _compare(name: str, quick: bool) -> Row:
    load_solver(model_class(name))
    limit = QUICK_LIMIT_S if quick else SPOPT_LIMIT_S
    optima = list(zip(ORLIB_GRAPHS, ORLIB_OPTIMA[name], strict=True))[: 1 if quick else None]
    ours, theirs, proven, stopped = [], [], 0, 0
    for instance, optimum in optima:
        times, count = read_graph(instance)
        plan = _ours(name, times, count)
        assert plan.objective is not None, plan.reason
        value = round(plan.objective * (len(times) if name == "p_median" else 1), 6)
        assert value == optimum or (value > optimum and plan.status != "optimal"), f"{instance}: {value} is wrong"
        seconds, their_value = _spopt(name, times, count, limit)
        assert their_value is None or round(their_value) == optimum, f"{instance}: spopt has {their_value}"
        ending = "stopped" if their_value is None else "optimal"
        print(f"{name} {instance}: {value:g}, {plan.status}, {plan.seconds:.3f} s; spopt {ending}, {seconds:.1f} s")
        ours.append(plan.seconds)
        theirs.append(seconds)
        proven, stopped = proven + (plan.status == "optimal"), stopped + (their_value is None)
    ratio = geometric_mean(theirs) / geometric_mean(ours)
    return Row(
        f"{name.replace('_', '-')}, {len(optima)} OR-Library graphs (geometric means)",
        f"spopt, stopped after {limit:g} s of solving",
        f"{geometric_mean(theirs):.1f} s, {len(optima) - stopped} proven",
        f"{geometric_mean(ours):.3f} s, {proven} proven at the known optimum, slowest {max(ours):.2f} s",
        f"{'at least ' * bool(stopped)}{ratio:,.0f} times faster",
        f"all proven, {TARGET} times faster",
        proven == len(optima) and ratio >= TARGET,
    )


def _ours(name: str, times: Floats, count: int) -> Plan:
    ids = tuple(map(str, range(len(times))))
    sites = Sites(ids, ("candidate",) * len(ids), np.full(len(ids), np.inf))
    vehicles = {"unit": Vehicle(count=count, standard_min=1)}
    model = model_class(name)
    return solve(
        model(Problem(Demand(ids, np.ones(len(ids))), sites, vehicles, TravelTimes(times)), model.options_type())
    )


def _spopt(name: str, times: Floats, count: int, limit: float) -> tuple[float, float | None]:
    """Its seconds, and its optimum unless it was stopped.

    HiGHS looks at its clock only now and then, so it runs in a process that is ended from outside.
    """
    context = multiprocessing.get_context("spawn")
    reader, writer = context.Pipe(duplex=False)
    process = context.Process(target=_run_spopt, args=(name, times, count, writer))
    process.start()
    writer.close()
    try:
        building = reader.recv()
        solving, value = reader.recv() if reader.poll(limit) else (limit, None)
    finally:
        process.kill()
        process.join()
    return building + solving, value


def _run_spopt(name: str, times: Floats, count: int, pipe: Connection) -> None:
    import pulp
    from spopt.locate import PCenter, PMedian

    class Reporting(pulp.HiGHS):  # type: ignore[misc]
        def callSolver(self, lp: pulp.LpProblem) -> None:
            built = time.monotonic()
            pipe.send(built - started)
            super().callSolver(lp)
            assert lp.solverModel.getModelStatus().name == "kOptimal"
            pipe.send((time.monotonic() - built, lp.solverModel.getObjectiveValue()))

    started = time.monotonic()
    if name == "p_median":
        model = PMedian.from_cost_matrix(times.T, np.ones(times.shape[1]), count)
    else:
        model = PCenter.from_cost_matrix(times.T, count)
    model.solve(Reporting(msg=False, threads=1, gapRel=0), results=False)
