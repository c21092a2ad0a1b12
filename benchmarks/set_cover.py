"""`lscp` short of time, beside a plain greedy cover."""

import time

from benchmarks.plane import greedy_cover, plane
from benchmarks.table import Row
from solvers.models.set_cover.lscp import Lscp
from solvers.planning.model import OneTypeOptions
from solvers.planning.solve_plan import load_solver, solve
from solvers.problem.attempt import Attempt
from solvers.problem.settings import SolverSettings


def measure(quick: bool = False) -> list[Row]:
    sites, points, side_min, limits = (100, 400, 30, (0.3,)) if quick else (2_000, 20_000, 80, (2, 10))
    problem = plane(sites, points, side_min, fleet=2)
    load_solver(Lscp)
    started = time.monotonic()
    greedy = len(greedy_cover(problem.covers("engine")))
    baseline, rows = f"{greedy} sites in {time.monotonic() - started:.1f} s", []
    for limit in limits:
        attempt = Attempt(SolverSettings(time_limit_s=limit))
        plan = solve(Lscp(problem, OneTypeOptions(vehicle="engine")), attempt)
        seconds, found = time.monotonic() - attempt.started, plan.objective or sites
        rows.append(
            Row(
                work=f"`lscp`, {sites:,} sites by {points:,} demand points, with a limit of {limit:g} s",
                against="Greedy cover",
                baseline=baseline,
                ours=f"{found:.0f} sites in {seconds:.1f} s, bound {plan.bound or 0:.0f}",
                result=f"{found / greedy:.2f} of its sites",
                target="At most 1, within 10% or a second of the limit",
                met=found <= greedy and seconds <= limit + max(1, limit / 10),
            )
        )
    return rows
