import numpy as np
import pytest

from solvers.planning.spare import place_spare
from tests.solvers.cases import made, plain_problem, random_problem, solved
from tests.solvers.toys import FastCover, SetCover

APART = [[1, 20], [20, 1]]


@pytest.mark.parametrize(("calls", "placed"), [(24, [3, 1]), (0.5, [2, 2]), (None, [2, 2])])
@pytest.mark.usefixtures("without_evaluation")
def test_each_goes_where_it_adds_most_expected_cover(calls, placed):
    # The busy share q is 0.5, 0.01 and 0.3. A third vehicle at the first site adds 3 q^2, a second at the other q.
    plan = solved(FastCover, plain_problem(APART, [3, 1], count=4, calls=calls))
    assert (plan.counts.tolist(), plan.spare, plan.warnings) == ([placed], {"engine": 2}, ())


@pytest.mark.parametrize("seed", range(10))
def test_one_spare_vehicle_maximises_the_mexclp_objective(seed):
    problem = random_problem(seed, sites=6, points=15, constrained=False, count=4)
    counts = np.random.default_rng(seed).multinomial(3, np.ones(6) / 6)[None]
    busy = problem.demand.calls_per_day.sum() * problem.vehicles["engine"].service_min / 1440 / 4

    def expected(row):
        return problem.demand.weight @ (1 - busy ** (row @ problem.covers("engine")))

    placed = place_spare(made(FastCover, problem), counts)
    assert expected(placed[0]) == pytest.approx(max(expected(counts[0] + one) for one in np.eye(6)))


def test_they_are_reported_but_left_out_on_request():
    plan = solved(FastCover, plain_problem(APART, count=4, cost=10), use_all=False)
    assert (plan.counts.tolist(), plan.spare, plan.cost) == ([[1, 1]], {"engine": 2}, 20)


def test_they_count_in_the_cost_once_placed():
    assert solved(FastCover, plain_problem(APART, count=4, cost=10)).cost == 40


def test_those_without_room_give_a_warning():
    plan = solved(FastCover, plain_problem(APART, [2, 1], count=5, per_site=2), max_sites=1)
    assert plan.counts.tolist() == [[2, 0]]
    assert plan.warnings[0].startswith("3 spare engine could not be placed")


def test_none_worsens_the_objective():
    plan = solved(SetCover, plain_problem([[1, 1], [1, 20]], count=3, capacity=[2, 2]))
    assert (plan.status, plan.objective, plan.counts.tolist()) == ("optimal", 1, [[2, 0]])


def test_of_equal_places_todays_comes_first():
    plan = solved(FastCover, plain_problem([[1], [1], [1]], count=3, today={"engine": [0, 1, 2]}))
    assert plan.counts.tolist() == [[0, 1, 2]]
