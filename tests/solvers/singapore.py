"""The objectives of Huang, Fan and Cheu, written from the paper with loops and none of the models' code."""

import itertools
import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from solvers.problem.problem import Scenario
from tests.solvers.cases import random_problem


def in_time(problem, kind, standard, mean, base):
    if math.isinf(mean):
        return False
    sd = 0 if math.isinf(base) else math.sqrt(problem.spread.spread_min**2 * base + (problem.spread.cv * base) ** 2)
    return kind.delay_min + mean + NormalDist().inv_cdf(problem.beta) * sd <= standard + 1e-9


def all_busy(rho, b, availability):
    if availability == "binomial":
        return (rho / b) ** b
    return rho**b / math.factorial(b) / sum(rho**k / math.factorial(k) for k in range(b + 1))


def needed(problem, kind, calls, alpha, availability):
    """Equations 1 and 4."""
    pairs, near = problem.neighbourhoods, list(calls)
    for origin, destination, minutes in zip(pairs.origin, pairs.destination, pairs.mean_min, strict=True):
        if in_time(problem, kind, kind.standard_min, minutes / kind.speed_factor, minutes / kind.speed_factor):
            near[destination] += calls[origin]
    loads = [kind.service_min / 60 * kind.call_share * total / 24 for total in near]
    return [next(b for b in itertools.count(1) if 1 - all_busy(rho, b, availability) >= alpha) for rho in loads]


def coverage(problem, counts, scenario=None, alpha=0.9, availability="binomial", serves_as=None, backup=1, **_):
    """Equations 5 to 8, for each of the deployments counts[deployment, type, site]."""
    scenario = scenario or Scenario("base")
    base = problem.times.mean_min
    times = (base if scenario.mean_min is None else scenario.mean_min) * (
        1 if scenario.stretch is None else scenario.stretch
    )
    calls = problem.demand.calls_per_day if scenario.calls_per_day is None else scenario.calls_per_day
    weight = problem.demand.weight if scenario.weight is None else scenario.weight
    critical = np.zeros(len(weight)) if problem.demand.critical is None else problem.demand.critical
    covered = np.ones((len(counts), len(weight)), dtype=bool)
    for wanted, need in problem.vehicles.items():
        for point, b in enumerate(needed(problem, need, calls, alpha, availability)):
            there = np.zeros(len(counts))
            for (row, (name, kind)), site in itertools.product(enumerate(problem.vehicles.items()), range(len(base))):
                mean, usual = times[site, point] / kind.speed_factor, base[site, point] / kind.speed_factor
                counts_as = name == wanted or wanted in (serves_as or {}).get(name, ())
                if counts_as and in_time(problem, kind, need.standard_min, mean, usual):
                    there += counts[:, row, site]
            covered[:, point] &= there >= b + backup * critical[point]
    return covered @ weight


def random_case(seed):
    """A problem with the scenario set `set`, and options: between them, the seeds use every feature."""
    rng = np.random.default_rng([seed, 1])
    types = 1 + seed % 2 + (seed % 10 == 9)
    problem = random_problem(seed, sites=(5, 4, 3)[types - 1], points=9, types=types)
    demand, vehicles = problem.demand, dict(problem.vehicles)
    options = {"alpha": float(rng.choice([0.8, 0.9])), "availability": str(rng.choice(["binomial", "erlang"]))}
    if rng.random() < 0.3:
        options["budget"] = float(rng.integers(6, 15))
    if rng.random() < 0.3:
        options["max_sites"] = 2
    if rng.random() < 0.2:
        demand = replace(demand, critical=rng.random(9) < 0.3)
    if rng.random() < 0.3:
        demand = replace(demand, weight=rng.random(9) * 10.0 ** rng.integers(-6, 9))
    if types > 1 and rng.random() < 0.4:
        vehicles["truck"] = vehicles["engine"].model_copy(update={"cost": 3.0, "count": 3})
    elif types > 1 and rng.random() < 0.5:
        options["serves_as"] = {"engine": ["truck"]}
        vehicles["engine"] = vehicles["engine"].model_copy(update={"speed_factor": 1.25})
    scenarios = [Scenario(str(k), stretch=rng.uniform(1, 1.6, problem.times.mean_min.shape)) for k in range(6)]
    if rng.random() < 0.3:
        for k, factor in enumerate(rng.choice([0.5, 1, 2], (5, 9))):
            scenarios[k] = replace(
                scenarios[k], weight=demand.weight * factor, calls_per_day=demand.calls_per_day * factor
            )
    sites = problem.sites if rng.random() < 0.7 else replace(problem.sites, today={})
    return replace(problem, demand=demand, sites=sites, vehicles=vehicles, scenarios={"set": scenarios}), options
