"""The reported share in time against a long simulation on other calls, where the hypercube model is weakest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.evaluating import evaluate, simulate
from benchmarks.hypercube import plan_of, random_town
from benchmarks.table import Row
from solvers.arrays import Ints
from solvers.problem.demand import CallLog
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.problem.travel import TravelTimes

LONGEST_MIN = 15
DAY = 1 + 0.45 * np.sin((np.arange(24) - 9) * np.pi / 12)
Case = tuple[Problem, Ints]


def large_fleets() -> Iterator[Case]:
    """Other towns than those on which the model's one fitted term was set."""
    for seed, (vehicles, busy) in enumerate((size, busy) for size in (120, 180, 250) for busy in (0.8, 0.85, 0.9, 0.9)):
        yield random_town(101 + seed + seed // 4, (40, 120, 70)[seed % 3], 200, vehicles, busy)


def long_trips_left_out() -> Iterator[Case]:
    for seed, (vehicles, busy) in enumerate((size, busy) for size in (25, 60, 150) for busy in (0.6, 0.8, 0.9)):
        problem, counts = random_town(200 + seed, 40, 200, vehicles, busy)
        times = problem.times.mean_min
        yield replace(problem, times=TravelTimes(np.where(times > LONGEST_MIN, np.inf, times))), counts


def busy_hours() -> Iterator[Case]:
    log = CallLog(np.zeros(1), np.zeros(1, np.int64), 7, np.tile(DAY, (7, 1)))
    for seed, (vehicles, busy) in enumerate((size, busy) for size in (10, 60) for busy in (0.4, 0.6, 0.75)):
        problem, counts = random_town(300 + seed, 30, 200, vehicles, busy)
        yield replace(problem, demand=replace(problem.demand, log=log)), counts


def accuracy(work: str, cases: list[Case], queue: bool, calls: int) -> Row:
    """Each is evaluated as a sweep's setting is. Runs are as long as a study's, since some queues never settle."""
    settings, reported, formula, simulated = EvaluationSettings(queue=queue), [], [], 0
    for problem, counts in cases:
        figures = evaluate(problem, plan_of(counts), settings, check=False).types["ambulance"]
        longer = settings.model_copy(update={"seed": 99, "replications": calls // settings.calls})
        true = simulate(problem, plan_of(counts), longer).tallies[None, "ambulance"].in_time
        share = true.estimate().value
        reported.append(100 * abs(figures.expected_coverage - share))
        formula.append(100 * abs(figures.details.get("hypercube_coverage", figures.expected_coverage) - share))
        simulated += figures.method == "simulation"
    return Row(
        f"{work}, {len(cases)} cases",
        "the hypercube model alone",
        f"off by up to {max(formula):.2f} percentage points",
        f"off by {np.mean(reported):.2f} percentage points on average; {simulated} figures are the simulation's",
        f"off by up to {max(reported):.2f} percentage points",
        "1.5 percentage points",
        max(reported) <= 1.5,
    )


def measure(quick: bool = False) -> list[Row]:
    kinds = (
        ("120 to 250 vehicles, 80 to 90% load", large_fleets, False),
        ("The same with a queue", large_fleets, True),
        (f"A queue, and trips over {LONGEST_MIN} minutes left out", long_trips_left_out, True),
        ("Busy hours, at up to 109% load", busy_hours, False),
        ("The same with a queue", busy_hours, True),
    )
    rows = []
    for work, cases, queue in kinds:
        rows.append(accuracy(work, list(cases())[: 1 if quick else None], queue, 50_000 if quick else 1_500_000))
        print(f"{work}: {rows[-1].result}; {rows[-1].ours}; alone {rows[-1].baseline}", flush=True)
    return rows
