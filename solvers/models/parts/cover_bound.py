"""A lower bound on a set cover, by Lagrangian relaxation with subgradient steps (Beasley 1990)."""

import math

import numpy as np
from scipy import sparse

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.attempt import Attempt

FIRST_STEPS, MOST_STEPS, PATIENCE = 10, 1500, 20
"""The first steps are taken however short the time. So many without a better bound halve the stride."""
LEAST_STRIDE = 0.002
MOMENTUM = 0.7


def fewest_bound(
    matrix: Bools | Floats, needed: Floats, fewest: Ints, most: Ints, known: float, attempt: Attempt
) -> int:
    """Of the sum of x, where x @ matrix >= needed and x is between `fewest` and `most`. Some x sums to `known`."""
    at = np.flatnonzero(matrix)
    first = np.searchsorted(at, matrix.shape[1] * np.arange(len(matrix) + 1))
    gives = sparse.csr_array((matrix.ravel()[at].astype(float), at % matrix.shape[1], first), shape=matrix.shape)
    takes = gives.T.tocsr()
    # Points with few sites decide a cover, so they start dear and their prices move fastest.
    scale = 1 / np.maximum(takes @ (most > 0).astype(float), 1e-9) ** 2 * (needed > 0)
    price = scale / max(float((gives @ scale).max(initial=0)), 1e-300)
    best, stride, idle, direction = float(fewest.sum()), 1.0, 0, np.zeros(len(needed))
    for step in range(MOST_STEPS):
        cost = 1 - gives @ price
        x = np.where(cost < 0, most, fewest)
        bound = float(price @ needed + cost @ x)
        best, idle = (bound, 0) if bound > best else (best, idle + 1)
        if idle >= PATIENCE:
            stride, idle = stride / 2, 0
        direction = MOMENTUM * direction + (1 - MOMENTUM) * (needed - takes @ x)
        move = scale * np.where((price > 0) | (direction > 0), direction, 0)
        over = step >= FIRST_STEPS and not attempt.seconds_left
        if over or best > known - 1 + 1e-6 or stride < LEAST_STRIDE or not move.any():
            break
        price = np.maximum(0, price + stride * (1 - MOMENTUM) * (known - bound) / (move @ direction) * move)
    return math.ceil(best - 1e-6)
