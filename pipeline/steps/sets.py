"""The calls in each M_i, computed once for all plans."""

import time
from dataclasses import dataclass

from solvers.arrays import Floats
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.travel import CoverTest, Neighbourhoods


@dataclass(frozen=True)
class NeighbourhoodCalls:
    test: CoverTest
    calls: Floats | None = None
    sums: Floats | None = None
    """[point, 1]; None without call data or without times between demand points."""
    seconds: float = 0.0
    keys: tuple[str, ...] = ()
    """What the sums were routed on, by which a later run finds them."""


def sum_calls(near: Neighbourhoods | None, test: CoverTest, calls_per_day: Floats | None) -> NeighbourhoodCalls:
    if near is None or calls_per_day is None:
        return NeighbourhoodCalls(test)
    calls = calls_per_day[:, None]
    # An empty neighbourhood loads the compiled code, which is start-up and no part of a plan's seconds.
    near.total(CoverTest(0, 0.5, ResponseDistribution()), calls)
    started = time.monotonic()
    return NeighbourhoodCalls(test, calls, near.total(test, calls), time.monotonic() - started)
