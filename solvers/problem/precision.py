"""When two objective values are the same, and in which steps an objective moves."""

import math

import numpy as np

from solvers.arrays import Floats

ROUNDING = 1e-12
"""The share by which two sums of the same numbers can differ."""


def same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=ROUNDING)


def no_worse(new: float, old: float, maximise: bool = True) -> bool:
    return same(new, old) or (new > old if maximise else new < old)


def common_step(values: Floats) -> float | None:
    """The largest number of which all values are whole multiples, if there is one that is not vanishingly small."""
    sizes = np.unique(np.abs(values[values != 0]))
    if not len(sizes):
        return 1.0
    for unit in (sizes[0], *(10.0**-digits for digits in range(7))):
        multiples = sizes / unit
        whole = np.rint(multiples)
        if whole[-1] < 1e12 and (np.abs(multiples - whole) <= 1e-14 * multiples).all():
            return float(unit * np.gcd.reduce(whole.astype(np.int64)))
    return None


def solver_unit(values: Floats) -> float:
    """What to divide coefficients by, so that a solver's absolute tolerances are far below their differences."""
    largest = float(np.abs(values).max(initial=0))
    step = common_step(values)
    if step is not None and largest <= 1e6 * step:
        return step
    finest = step or float(np.abs(values[values != 0]).min())
    return float(2.0 ** math.ceil(math.log2(largest / min(max(largest / finest, 1e6), 1e7))))


def solver_noise(values: Floats) -> float:
    """How far a solver's figure for a sum of these may be from the true one, and still be taken for it."""
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return 0.0
    finest = common_step(sizes) or sizes.min()
    return float(max(min(0.01 * finest, 1e-9 * sizes.max()), ROUNDING * sizes.sum()))
