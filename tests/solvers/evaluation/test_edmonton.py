import pytest

from benchmarks.evaluating import evaluate
from benchmarks.hypercube import accuracy, city_cases, edmonton, loaded
from solvers.models.registry import model_class
from tests.solvers.cases import solved


@pytest.fixture(scope="module")
def city(shared):
    """The critique's size: about 180 points, and 10 sites."""
    return edmonton(2170, 10)


def test_approximation_is_within_a_point_of_the_simulation(city):
    row = accuracy("Edmonton", city_cases(city, quick=True), calls=20_000)
    assert row.met, row.result


@pytest.mark.parametrize("vehicles", [16, 25])
def test_no_other_model_beats_direct_maximisation(city, vehicles):
    problem = loaded(city, vehicles, load=6)
    best = solved(model_class("max_expected_coverage"), problem).objective
    for name in ("mclp", "mexclp", "q_malp"):
        other = evaluate(problem, solved(model_class(name), problem), problem.yardstick, check=False)
        assert other.types["ambulance"].expected_coverage <= best
