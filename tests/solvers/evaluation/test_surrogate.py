import numpy as np
import pytest

from solvers.evaluation.hypercube.calculated_share import CalculatedShare
from solvers.evaluation.surrogate.expected_cover import TypeSurrogate
from solvers.evaluation.surrogate.type_calls import TypeCalls
from tests.solvers.evaluation.oracle import town


def test_the_gains_of_all_moves_are_the_differences_of_its_values():
    problem, _ = town(1, 7, 30, 5, 0.3)
    surrogate, counts, one = (
        TypeSurrogate(CalculatedShare(problem, "engine"), TypeCalls.of(problem, "engine"), 1.0, 10**6),
        np.array([2, 0, 1, 0, 0, 1, 0]),
        np.eye(7, dtype=int),
    )
    estimated_gains, base = surrogate.estimated_gains(counts), surrogate.value(counts)
    assert estimated_gains.add == pytest.approx([surrogate.value(counts + more) - base for more in one], abs=1e-3)
    for station, site in enumerate(estimated_gains.stations):
        assert estimated_gains.lose[station] == pytest.approx(base - surrogate.value(counts - one[site]), abs=1e-3)
        for estimates, size in ((estimated_gains.move, 1), (estimated_gains.move_all, counts[site])):
            true = [surrogate.value(counts + size * (more - one[site])) - base for more in one]
            assert estimates[station] == pytest.approx(true, abs=1e-3)


def test_a_sample_of_the_points_is_near_the_whole():
    problem, counts = town(1, 6, 5000, 5, 0.3)
    whole, sample = (
        TypeSurrogate(CalculatedShare(problem, "engine"), TypeCalls.of(problem, "engine"), 1.0, pairs)
        for pairs in (10**6, 6000)
    )
    assert len(sample.calls.points) <= 1000
    assert sample.gains(counts) == pytest.approx(whole.gains(counts), abs=0.01)


def test_it_learns_the_evaluators_figure():
    problem, counts = town(2, 10, 60, 8, 0.6)
    truth = CalculatedShare(problem, "engine")
    surrogate = TypeSurrogate(truth, TypeCalls.of(problem, "engine"), 1.0, 10**6)
    assert abs(surrogate.value(counts) - truth.value(counts)) > 0.05
    surrogate.learn(counts, 1.0)
    assert surrogate.value(counts) == pytest.approx(truth.value(counts), abs=0.005)
