from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from solvers.errors import ProblemError
from solvers.models.covering.given import Given, GivenOptions
from solvers.models.covering.multi_vehicle import MultiVehicle
from tests.solvers.cases import made, plain_problem, solved

TIMES = [[1, 20, 8], [20, 1, 8], [5, 5, 30]]


def test_scores_todays_counts_and_shows_each_point():
    plan = solved(Given, plain_problem(TIMES, calls=6, count=2, cost=7, today={"engine": [1, 1, 0]}))
    assert (plan.objective, plan.cost, plan.spare, plan.warnings) == (1, 14, {}, ())
    assert (plan.cover.within.tolist(), plan.cover.needed.tolist()) == ([[1, 1, 2]], [[2, 2, 2]])
    assert plan.cover.nearest.tolist() == [[0, 1, 0]]


def test_is_held_to_no_limit_and_warns_of_each():
    problem = plain_problem(
        TIMES, calls=1, count=2, per_site=2, capacity=2, status=["existing", "existing", "required"]
    )
    plan = solved(Given, problem, vehicles={"engine": {"s0": 3, "s1": 1}}, max_sites=1)
    assert (plan.status, plan.counts.tolist()) == ("given", [[3, 1, 0]])
    words = ["count of 2", "per_site of 2 stand at s0", "capacity stand at s0", "no vehicle: s2", "max_sites 1"]
    assert all(word in warning for word, warning in zip(words, plan.warnings, strict=True))


def test_without_call_data_b_is_unknown_and_one_vehicle_covers():
    problem = plain_problem(TIMES, count=None, today={"engine": [1, 0, 0]})
    made(Given, problem).check()
    plan = solved(Given, problem)
    assert (plan.objective, plan.cover.needed) == (2, None)
    assert "one vehicle of each type" in plan.warnings[0]


def test_a_type_that_is_left_out_gives_a_warning():
    problem = plain_problem(TIMES, calls=1, vehicles={"engine": {}, "truck": {}})
    plan = solved(Given, problem, vehicles={"engine": {"s0": 1}})
    assert (plan.objective, plan.warnings) == (0, ("the deployment has no truck, so no point counts as covered",))


def test_every_unknown_site_and_type_is_named():
    with pytest.raises(ProblemError, match=r"no site 's11'\. Did you mean 's1'.*'boat' is not among"):
        made(Given, plain_problem(TIMES), vehicles={"engine": {"s11": 1}, "boat": {"s0": 1}})


def test_without_any_counts_it_says_where_to_give_them():
    with pytest.raises(ProblemError, match="column 'engine'"):
        made(Given, plain_problem(TIMES))


@pytest.mark.parametrize("count", [-1, 1.5, True])
def test_a_count_is_a_whole_number(count):
    with pytest.raises(ValidationError):
        GivenOptions(vehicles={"engine": {"s0": count}})


def test_an_als_unit_counts_as_bls_but_not_the_other_way_round():
    problem = plain_problem([[1]], calls=1, vehicles={"als": {}, "bls": {}})
    with_als, with_bls = (
        solved(Given, problem, vehicles={name: {"s0": 1}}, serves_as={"als": "bls"}) for name in ("als", "bls")
    )
    assert (with_als.objective, with_als.cover.within.tolist(), with_bls.objective) == (1, [[1], [1]], 0)


def test_a_critical_point_needs_its_backup():
    problem = plain_problem([[1, 1]], calls=1, today={"engine": [1]})
    problem = replace(problem, demand=replace(problem.demand, critical=np.array([True, False])))
    assert solved(Given, problem).cover.covered.tolist() == [False, True]
    assert solved(Given, problem, backup=0).cover.covered.tolist() == [True, True]


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda: plain_problem(TIMES), {}, "needs call rates"),
        (lambda: replace(plain_problem(TIMES, calls=1), neighbourhoods=None), {}, "M_i sets"),
        (lambda: plain_problem(TIMES, calls=1), {"budget": 5}, "needs a cost"),
        (lambda: plain_problem(TIMES, calls=1), {"serves_as": {"engine": "boat"}}, "'boat' is not among"),
    ],
)
def test_the_solving_models_say_what_they_lack(change, options, words):
    with pytest.raises(ProblemError, match=words):
        made(MultiVehicle, change(), **options).check()
