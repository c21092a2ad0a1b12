"""The calls in each M_i, computed once for all plans."""

import time
from pathlib import Path

from networks.graph import RoadNetwork
from pipeline.steps.routed_rows import digest, earlier_files
from pipeline.steps.times import NeighbourhoodCalls, Routes, neighbourhoods
from solvers.problem.problem import Problem
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.travel import CoverTest


def sum_calls(
    problem: Problem, vehicle: str, network: RoadNetwork | None, routes: Routes, threads: int, earlier: Path
) -> NeighbourhoodCalls:
    """`earlier` is a folder of stored sums."""
    near, test = neighbourhoods(network, routes, threads), problem.cover_test(vehicle)
    if near is None or problem.demand.calls_per_day is None:
        return NeighbourhoodCalls(test)
    calls = problem.summed_calls(vehicle)[:, None]
    # The sites have no bearing on M_i, so a new one finds the sums of the last run.
    keys = () if routes.ends is None else (digest(routes.keys, routes.ends.targets, test, calls),)
    if known := next(earlier_files(earlier, keys, NeighbourhoodCalls), None):
        return known
    # An empty neighbourhood loads the compiled code, which is start-up and no part of a plan's seconds.
    near.total(CoverTest(0, 0.5, ResponseDistribution()), calls)
    started = time.monotonic()
    return NeighbourhoodCalls(test, calls, near.total(test, calls), time.monotonic() - started, keys)
