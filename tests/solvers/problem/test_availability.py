import itertools

import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.problem.availability import binomial_needed, erlang_loss, erlang_needed
from tests.solvers.singapore import all_busy

RULES = {"binomial": binomial_needed, "erlang": erlang_needed}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.9, 0.999])
def test_b_is_the_smallest_that_meets_alpha(rule, alpha):
    loads = [0, *np.random.default_rng(1).uniform(0, 1, 30) ** 3 * 40]
    smallest = [next(b for b in itertools.count(1) if 1 - all_busy(rho, b, rule) >= alpha) for rho in loads]
    assert RULES[rule](loads, alpha).tolist() == smallest


@pytest.mark.parametrize(("rule", "load"), [("binomial", 0.1), ("erlang", 1 / 9)])
def test_a_chance_equal_to_alpha_is_enough(rule, load):
    assert RULES[rule]([load, load * 1.000001], 0.9).tolist() == [1, 2]


def test_erlang_loss_equals_its_closed_form():
    assert erlang_loss([2, 2, 7.5], [0, 2, 9]) == pytest.approx([1, 0.4, all_busy(7.5, 9, "erlang")])


def test_an_absurd_load_is_refused():
    with pytest.raises(ProblemError, match="units"):
        erlang_needed([1e12], 0.9)
