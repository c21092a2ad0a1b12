import itertools

import numpy as np
import pytest

from solvers.search.enumeration import deployments
from tests.solvers.cases import made, random_problem
from tests.solvers.toys import FastCover


@pytest.mark.parametrize("seed", range(6))
def test_each_allowed_deployment_is_listed_once(seed):
    options = [{}, {"budget": 9}, {"max_sites": 2}][seed % 3]
    limits = made(FastCover, random_problem(seed, sites=3, types=2, count=2), **options).limits
    every = itertools.product(*(range(most + 1) for most in limits.most.ravel()))
    allowed = [cells for cells in every if limits.allow(np.reshape(cells, (2, 3)))]
    assert allowed and sorted(tuple(each.ravel()) for each in deployments(limits) if limits.allow(each)) == allowed
