"""The share in time by its definition, on a Markov chain of single vehicles. It uses nothing of solvers.evaluation."""

import math
from statistics import NormalDist

import numpy as np

from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle
from solvers.results import Plan


def chain(times, load, counts):
    """Loss system: (P(sent from site) [site, point], workload [site])."""
    home = np.repeat(np.arange(len(counts)), counts)
    states = 2 ** len(home)
    rates = np.zeros((states, states))
    choice = np.zeros((states, *times.shape))
    for state in range(states):
        free = [vehicle for vehicle in range(len(home)) if not state >> vehicle & 1]
        for vehicle in set(range(len(home))) - set(free):
            rates[state, state - 2**vehicle] = 1
        for point, rate in enumerate(load):
            if able := [vehicle for vehicle in free if math.isfinite(times[home[vehicle], point])]:
                sent = min(able, key=lambda vehicle: times[home[vehicle], point])
                rates[state, state + 2**sent] += rate
                choice[state, home[sent], point] = 1
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    chance = np.linalg.solve(balance, np.eye(states)[0])
    busy = [chance[np.arange(states) >> vehicle & 1 == 1].sum() for vehicle in range(len(home))]
    return np.tensordot(chance, choice, 1), np.bincount(home, busy, len(counts)) / np.maximum(counts, 1)


def in_time(problem, mean, limit):
    sd = math.sqrt(problem.spread.spread_min**2 * mean + (problem.spread.cv * mean) ** 2)
    return 0.0 if limit < 0 else NormalDist(mean, sd).cdf(limit) if sd else float(mean <= limit)


def coverage(problem, counts, standard_min=None):
    """Of the study's first type."""
    kind, calls, times = next(iter(problem.vehicles.values())), problem.demand.calls_per_day, problem.times.mean_min
    sent, _ = chain(times, calls * kind.call_share * kind.service_min / 1440, counts)
    limit = (standard_min or kind.standard_min) - kind.delay_min
    pairs = zip(*np.nonzero(sent), strict=True)
    return sum(calls[i] * sent[j, i] * in_time(problem, times[j, i], limit) for j, i in pairs) / calls.sum()


def erlang_b(load, servers):
    return load**servers / math.factorial(servers) / sum(load**k / math.factorial(k) for k in range(servers + 1))


def erlang_c(load, servers):
    tail = load**servers / math.factorial(servers) * servers / (servers - load)
    return tail / (tail + sum(load**k / math.factorial(k) for k in range(servers)))


def town(seed, sites, points, vehicles, busy, farthest_min=np.inf, **kind):
    """A square town with a busy centre, and vehicles at random sites: (problem, counts)."""
    rng = np.random.default_rng(seed)
    at, calls_at = rng.random((sites, 2)) * 22, rng.random((points, 2)) * 22
    times = np.linalg.norm(at[:, None] - calls_at, axis=2)
    times[times > farthest_min] = np.inf
    weight = rng.exponential(size=points) * np.exp(-np.linalg.norm(calls_at - 11, axis=1) / 7)
    counts = rng.multinomial(vehicles, np.ones(sites) / sites)
    problem = Problem(
        Demand(tuple(f"p{i}" for i in range(points)), weight, weight / weight.sum() * busy * vehicles * 24),
        Sites(tuple(f"s{j}" for j in range(sites)), ("existing",) * sites, np.full(sites, np.inf), {"engine": counts}),
        {"engine": Vehicle(**{"count": vehicles, "standard_min": 7, "service_min": 60, "delay_min": 1} | kind)},
        TravelTimes(times),
    )
    return problem, counts


def plan_of(*counts, types=("engine",), **more):
    return Plan("given", "given", types, "", counts=np.array(counts), **more)
