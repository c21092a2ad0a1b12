"""The simulation against a plain SimPy model of the same system, and the cost of scoring a large plan."""

import random
import time
from itertools import accumulate

import numpy as np

from benchmarks.evaluating import evaluate, simulate
from benchmarks.hypercube import plan_of, random_town
from benchmarks.table import Row
from solvers.arrays import Ints
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem


def simpy_coverage(problem: Problem, counts: Ints, calls: int, warm_up_min: float, seed: int) -> float:
    """One run: a resource for each site, and a process for each call."""
    import simpy

    [kind], draw, env = problem.vehicles.values(), random.Random(seed), simpy.Environment()
    mean, sd = problem.times.mean_min.T.tolist(), problem.spread.sd(problem.times.mean_min).T.tolist()
    sites = {site: simpy.Resource(env, int(count)) for site, count in enumerate(counts) if count}
    nearest = [sorted(sites, key=minutes.__getitem__) for minutes in mean]
    rates, points = list(accumulate(problem.demand.calls_per_day.tolist())), range(len(mean))
    in_time: list[bool] = []

    def call(point):
        site = next((site for site in nearest[point] if sites[site].count < sites[site].capacity), None)
        drive = np.inf if site is None else max(0.0, draw.gauss(mean[point][site], sd[point][site]))
        if env.now >= warm_up_min:
            in_time.append(kind.delay_min + drive <= kind.standard_min)
        if site is not None:
            with sites[site].request() as vehicle:
                yield vehicle
                yield env.timeout(draw.expovariate(1 / kind.service_min))

    def arrivals():
        while len(in_time) < calls:
            yield env.timeout(draw.expovariate(rates[-1] / 1440))
            env.process(call(draw.choices(points, cum_weights=rates)[0]))

    env.run(env.process(arrivals()))
    return float(np.mean(in_time))


def against_simpy(calls: int) -> Row:
    problem, counts = random_town(1, sites=17, points=180, vehicles=25, busy=0.5)
    settings = EvaluationSettings(calls=calls, warm_up_h=10)
    seconds = []
    # The first pass loads the compiled code.
    for _ in range(2):
        started = time.process_time()
        ours = simulate(problem, plan_of(counts), settings).tallies[None, "ambulance"].in_time.estimate()
        seconds.append(time.process_time() - started)
    started = time.process_time()
    runs = [simpy_coverage(problem, counts, calls, 600, seed) for seed in range(settings.replications)]
    theirs = time.process_time() - started
    if abs(np.mean(runs) - ours.value) > 2 * (ours.interval[1] - ours.interval[0]):
        raise AssertionError(f"SimPy finds {np.mean(runs):.4f}, and we find {ours}")
    return Row(
        f"Simulate {settings.replications * calls:,} calls, 25 vehicles",
        "SimPy",
        f"{theirs:.2f} s, coverage {np.mean(runs):.3f}",
        f"{seconds[1]:.3f} s, coverage {ours.value:.3f}",
        f"{theirs / seconds[1]:.0f} times faster",
        "50 times",
        theirs / seconds[1] >= 50,
    )


def scoring_cost(sites: int, points: int, busy: float) -> Row:
    problem, counts = random_town(1, sites, points, vehicles=60, busy=busy)
    seconds = []
    for with_simulation in (True, False, True):
        started = time.process_time()
        evaluate(problem, plan_of(counts), EvaluationSettings(), with_simulation)
        seconds.append(time.process_time() - started)
    return Row(
        f"Score 60 vehicles, {busy:.0%} busy, on {points:,} demand points and {sites:,} sites",
        "",
        "",
        f"{seconds[1]:.2f} s without the simulation",
        f"{seconds[2]:.2f} s with it",
        "cheap enough for every plan (2 s)",
        seconds[2] < 2,
    )


def measure(quick: bool = False) -> list[Row]:
    size = (100, 500) if quick else (2000, 20_000)
    rows = []
    for row in (against_simpy(500 if quick else 10_000), *(scoring_cost(*size, busy) for busy in (0.3, 0.7))):
        print(f"{row.work}: {row.ours}; {row.result}")
        rows.append(row)
    return rows
