"""How much each vehicle type counts in the share of all calls that are reached in time."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats
from solvers.problem.problem import Problem


def type_weights(problem: Problem, types: Sequence[str]) -> Floats:
    """[type], summing to one: by their calls, and alike where there are none."""
    calls = np.array([problem.calls(name).sum() for name in types])
    return calls / calls.sum() if calls.any() else np.full(len(types), 1 / len(types))


def evaluated_types(problem: Problem) -> list[str]:
    """Those with the call data that the evaluation needs."""
    return [name for name in problem.vehicles if problem.has_load(name)]
