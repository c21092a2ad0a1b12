"""`unavailable_share`: each free vehicle on its own may be unable to go."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solvers.evaluation.hypercube.calculated_share import CalculatedShare
from solvers.evaluation.hypercube.steady_state import hypercube
from solvers.evaluation.surrogate.expected_cover import ShareSurrogate, TypeSurrogate
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.response_distribution import ResponseDistribution
from tests.solvers.evaluation.oracle import town
from tests.solvers.evaluation.services import figures, service, todays

ABSENT = ResponseDistribution(0, 0, away_share=0.1, unavailable_share=0.4)


def chain(times, load, counts, answers, unavailable):
    """[station, point]: the chance to be sent, from the generator of the Markov chain, written out."""
    states = list(product(*(range(count + 1) for count in counts)))
    rates, sent = np.zeros((len(states),) * 2), np.zeros((len(states), *times.shape))
    for row, busy in enumerate(states):
        for point in range(len(load)):
            asked = 1.0
            for station in np.argsort(times[:, point]):
                sent[row, station, point] = asked * answers * (1 - unavailable ** (counts[station] - busy[station]))
                asked -= sent[row, station, point]
        for station, step in enumerate(np.eye(len(counts), dtype=int)):
            for other, rate in ((busy + step, sent[row, station] @ load), (busy - step, busy[station])):
                if rate:
                    rates[row, states.index(tuple(other))] = rate
    balance = np.vstack([rates.T - np.diag(rates.sum(axis=1)), np.ones(len(states))])
    return np.tensordot(np.linalg.lstsq(balance, np.eye(len(balance))[-1])[0], sent, 1)


@pytest.mark.parametrize(("method", "error"), [("exact", 1e-8), ("approximate", 0.015), ("larson", 0.04)])
@pytest.mark.parametrize("busy", [0.1, 0.5])
def test_each_hypercube_model_follows_the_markov_chain(method, error, busy):
    random, counts = np.random.default_rng(3), np.array([1, 3, 2, 2])
    times, load = random.random((4, 12)), random.dirichlet(np.ones(12)) * busy * counts.sum()
    found = hypercube(times, load, counts, method=method, answers=np.full(4, 0.9), unavailable=0.3)
    assert found.sent == pytest.approx(chain(times, load, counts, 0.9, 0.3), abs=error)


@pytest.mark.parametrize("vehicles", [1, 2, 3])
def test_an_idle_station_answers_unless_it_or_each_of_its_vehicles_is_away(vehicles):
    problem = service([[1], [50]], {"engine": [vehicles, 1]}, calls=0.001, distribution=ABSENT)
    closed_form = 0.9 * (1 - 0.4**vehicles)
    found = todays(problem).types["engine"]
    assert found.expected_coverage == pytest.approx(closed_form, abs=1e-4)
    assert found.simulated_coverage == pytest.approx(closed_form, abs=0.01)
    part = TypeSurrogate(CalculatedShare(problem, "engine"), TypeCalls.of(problem, "engine"), 1.0, 100)
    ShareSurrogate({0: part}).expect(np.array([vehicles + 1.0]))
    counts = np.array([vehicles, 1])
    assert part.value(counts) == pytest.approx(closed_form, abs=1e-4)
    part.learn(counts, 1.0)
    assert part.losses(counts)[0, 0] == pytest.approx(0.9 * 0.6 * 0.4 ** (vehicles - 1), abs=0.003)


@pytest.mark.parametrize("queue", [False, True])
def test_the_simulation_bears_out_the_exact_model_under_load(queue):
    spread = ResponseDistribution(away_share=0.05, unavailable_share=0.25)
    problem = replace(town(1, 4, 30, 9, 0.25, standard_min=10)[0], spread=spread)
    found = todays(problem, queue=queue, replications=20).types["engine"]
    assert found.simulated_coverage == pytest.approx(found.expected_coverage, abs=0.005)
    assert found.simulated_workload == pytest.approx(found.workload, abs=0.008)


def test_a_call_for_two_vehicles_gets_the_second_only_if_both_are_available():
    classes = {"fire": {"needs": {"engine": 2}, "targets": {"both": {"vehicle": "engine", "nth": 2, "within_min": 8}}}}
    problem = service([[1], [50]], {"engine": [2, 2]}, classes, calls=0.001, distribution=ABSENT)
    assert figures(todays(problem), "fire/both")["share"] == pytest.approx(0.9 * 0.6**2, abs=0.01)
