import pytest

from tests.solvers.cases import plain_problem
from tests.solvers.models.paper import plan_of


@pytest.mark.parametrize(
    ("name", "problem", "reason"),
    [
        ("multi_vehicle", plain_problem([[1]], calls=24, count=2), "needs at least 3 engine in reach"),
        ("mclp", plain_problem([[12]], delay_min=1), "the quickest response takes 13 min"),
        ("mclp", plain_problem([[1]], count=0), "the limits allow no engine"),
        ("fleet", plain_problem([[1, 20], [20, 1]], capacity=1, vehicles={"a": {}, "b": {}}), "no "),
    ],
)
def test_the_reason_is_given(name, problem, reason):
    (warning,) = (text for text in plan_of(name, problem).warnings if text.startswith("the plan covers nothing: "))
    assert reason in warning


def test_a_plan_that_covers_something_does_not_warn():
    assert plan_of("mclp", plain_problem([[1, 20]])).warnings == ()
