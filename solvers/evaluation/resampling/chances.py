"""The chance that a vehicle sent at once is in time, under each draw of the fitted keys, tabulated by routed time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.evaluation.surrogate.type_calls import Singles
from solvers.problem.draws import DRAWS, normal_draws
from solvers.problem.problem import Problem
from solvers.results import ROUNDING_MIN

STANDARDS, STEPS, SMOOTH_STEPS = 3, 1024, 48
"""A table spans so many standards. Fitted distributions are smooth, and are worked out at fewer of its steps."""
DELAY_STEP_MIN = 0.25
"""Sites' own delays are rounded to this, so that few tables serve them all."""
FEWEST_TURNOUTS = 5


class Chances(NamedTuple):
    rows: np.typing.NDArray[np.int32]
    """[site, point]"""
    table: Singles
    """[row, draw]"""


def drawn_chances(problem: Problem, name: str, drawn: Sequence[Problem], calls: Floats) -> Chances:
    """`problem` has the times to some points, with these `calls` in the log. Without a fit, one is `drawn`."""
    kind = problem.vehicles[name]
    road_min, steps_min = (
        problem.times.at_speed(kind.speed_factor),
        np.linspace(0, STANDARDS * kind.standard_min, STEPS),
    )
    longer_min = problem.delays(name) - kind.delay_min
    levels, number = np.unique(np.rint(longer_min / DELAY_STEP_MIN) * DELAY_STEP_MIN, return_inverse=True)
    tables = [
        np.transpose([_table(each, name, steps_min * kind.speed_factor, level, len(drawn) > 1) for each in drawn])
        * np.ones(DRAWS + 1)
        for level in levels.tolist()
    ]
    # A station's own delay is the mean of the turnouts at its own calls, and has that error besides.
    stations = np.flatnonzero(problem.today([name])[0])
    if len(drawn) > 1 and longer_min[stations].any():
        answered = np.bincount(road_min[stations].argmin(axis=0), calls, len(stations)).clip(FEWEST_TURNOUTS)
        error_min = problem.delays(name)[stations] * problem.distribution(name).delay_cv / np.sqrt(answered)
        later = error_min[:, None] * normal_draws(np.random.default_rng(1), len(stations)) / steps_min[1]
        for site, own in zip(stations, np.rint(later).astype(int), strict=True):
            if longer_min[site]:
                shifted = (np.arange(STEPS)[:, None] + np.append(0, own)).clip(0, STEPS - 1)
                tables.append(np.take_along_axis(tables[number[site]], shifted, axis=0))
                number[site] = len(tables) - 1
    rows = np.minimum(road_min / steps_min[1] + 0.5, STEPS - 1) + STEPS * number[:, None]
    return Chances(np.ascontiguousarray(rows, np.int32), np.ascontiguousarray(np.vstack(tables), np.float32))


def _table(problem: Problem, name: str, routed_min: Floats, longer_min: float, is_fitted: bool) -> Floats:
    """Without call data, whether the typical response is within the standard."""
    kind = problem.vehicles[name]
    distribution = problem.distribution(name).with_delay(max(kind.delay_min + longer_min, 0))
    drive = distribution.drive_min(routed_min / kind.speed_factor)
    if not problem.has_load(name):
        return np.asarray(drive + distribution.delay_min <= kind.standard_min + ROUNDING_MIN, dtype=float)
    if not is_fitted:
        return distribution.chance(kind.standard_min, drive)
    few = drive[np.rint(np.linspace(0, 1, SMOOTH_STEPS) ** 2 * (STEPS - 1)).astype(int)]
    return np.interp(drive, few, distribution.smooth_chance(np.array([kind.standard_min]), few))
