"""A city's year with classes, crews, priorities and hospitals, against the same service in SimPy."""

import time

import numpy as np

from benchmarks.evaluating import evaluate, simulate
from benchmarks.simpy_service import CLASSES, Service, city
from benchmarks.table import Row
from solvers.results import Plan

RUNS = 4


def measure(quick: bool = False) -> list[Row]:
    town, calls = city(100_000 / 365, stations=18, points=400), (4_000 if quick else 100_000) // RUNS
    problem = town.problem
    settings = problem.yardstick.model_copy(update={"calls": calls, "replications": RUNS})
    seconds = []
    # The first pass loads the compiled code.
    for _ in range(2):
        started = time.process_time()
        ours = simulate(problem, None, settings)
        seconds.append(time.process_time() - started)
    started = time.process_time()
    runs = [Service(town, calls, seed) for seed in range(RUNS)]
    clocks = {
        (name, label): np.concatenate([run.clocks(name, label) for run in runs])
        for name, kind in CLASSES.items()
        for label in kind.targets
    }
    theirs, gaps = time.process_time() - started, []
    for key, minutes in clocks.items():
        share, found = float(np.mean(minutes <= ours.targets[key].limit_min)), ours.tallies[key].in_time.estimate()
        gaps.append(abs(share - found.value))
        if gaps[-1] > 6 * (2 * share * (1 - share) / len(minutes)) ** 0.5:
            raise AssertionError(f"{key}: SimPy finds {share:.4f}, and we find {found}")
    types = tuple(problem.vehicles)
    plan = Plan("given", "given", types, "", counts=problem.today(types))
    for _ in range(2):
        started = time.process_time()
        evaluate(problem, plan, settings)
    full_s = time.process_time() - started
    work = f"{RUNS * calls:,} calls in 3 classes, {plan.counts.sum()} vehicles of 3 types"
    return [
        Row(
            f"Simulate {work}",
            "SimPy",
            f"{theirs:.1f} s",
            f"{seconds[1]:.3f} s; {len(gaps)} targets within {100 * max(gaps):.1f} percentage points of SimPy's",
            f"{theirs / seconds[1]:.0f} times faster",
            "under 1 s, and 30 times",
            seconds[1] < 1 and theirs / seconds[1] >= 30,
        ),
        Row("The same with every figure and the map of each target", "", "", "", f"{full_s:.2f} s", "2 s", full_s < 2),
    ]
