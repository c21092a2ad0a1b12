import numpy as np
import pytest

from solvers.models.in_time.search.share_in_time import TypeShare
from solvers.models.in_time.search.stand_in import TypeStandIn
from tests.solvers.yardstick.oracle import town


def test_the_gains_of_all_moves_are_the_differences_of_its_values():
    problem, _ = town(1, 7, 30, 5, 0.3)
    stand_in, counts, one = (
        TypeStandIn(TypeShare(problem, "engine"), 1.0, 10**6),
        np.array([2, 0, 1, 0, 0, 1, 0]),
        np.eye(7, dtype=int),
    )
    prospects, base = stand_in.prospects(counts), stand_in.value(counts)
    assert prospects.add == pytest.approx([stand_in.value(counts + more) - base for more in one], abs=1e-3)
    for station, site in enumerate(prospects.stations):
        assert prospects.lose[station] == pytest.approx(base - stand_in.value(counts - one[site]), abs=1e-3)
        for hopes, size in ((prospects.move, 1), (prospects.move_all, counts[site])):
            true = [stand_in.value(counts + size * (more - one[site])) - base for more in one]
            assert hopes[station] == pytest.approx(true, abs=1e-3)


def test_a_sample_of_the_points_is_near_the_whole():
    problem, counts = town(1, 6, 5000, 5, 0.3)
    whole, sample = (TypeStandIn(TypeShare(problem, "engine"), 1.0, pairs) for pairs in (10**6, 6000))
    assert len(sample.calls.points) <= 1000
    assert sample.gains(counts) == pytest.approx(whole.gains(counts), abs=0.01)


def test_it_learns_the_yardsticks_figure():
    problem, counts = town(2, 10, 60, 8, 0.6)
    truth = TypeShare(problem, "engine")
    stand_in = TypeStandIn(truth, 1.0, 10**6)
    assert abs(stand_in.value(counts) - truth.value(counts)) > 0.05
    stand_in.learn(counts, 1.0)
    assert stand_in.value(counts) == pytest.approx(truth.value(counts), abs=0.005)
