"""Whether so many sites can reach some points: by search, by the linear relaxation, or for certain."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.milp.back_ends import solve_program
from solvers.milp.program import Effort, Goal, Program
from solvers.models.distance import distance_kernels
from solvers.models.distance.site_choice import Choice
from solvers.problem.attempt import Attempt

DRAWS_AT_ONCE, POINT_VISITS_AT_ONCE = 20_000, 40_000_000
"""Between two looks at the clock."""


@dataclass(frozen=True)
class Answer:
    """Neither a cover nor `impossible`: not known."""

    staffed: Bools | None = None
    impossible: bool = False


def search_cover(
    reach: Bools, choice: Choice, staffed: Bools, steps: int, rng: np.random.Generator, attempt: Attempt
) -> Answer:
    """`reach` is [site, point], false for a site that is not usable. `staffed`, a full choice, is where to start."""
    site, point = np.divmod(np.flatnonzero(reach), reach.shape[1])
    start = np.append(0, np.bincount(point, minlength=reach.shape[1]).cumsum())
    if (start[1:] == start[:-1]).any():
        return Answer(impossible=True)
    held = np.concatenate([np.flatnonzero(choice.required), np.flatnonzero(staffed & ~choice.required)])
    lists = (
        np.ascontiguousarray(reach),
        start,
        site[np.argsort(point.astype(np.min_scalar_type(len(start))), kind="stable")],
    )
    by_point, by_site = np.zeros((3, reach.shape[1]), dtype=np.int64), np.zeros((3, len(reach)), dtype=np.int64)
    at_once = min(DRAWS_AT_ONCE, 1 + POINT_VISITS_AT_ONCE // len(start))
    for first in range(0, steps, at_once):
        by_point[:2] = by_site[:] = 0
        draws = rng.random(min(at_once, steps - first))
        if distance_kernels.seek_cover(*lists, held, int(choice.required.sum()), draws, by_point, by_site):
            return Answer(np.bincount(held, minlength=len(reach)) > 0)
        if not attempt.seconds_left:
            break
    return Answer()


def solve_cover(reach: Bools, choice: Choice, attempt: Attempt, effort: Effort) -> Answer:
    """The relaxation can only show that there is no cover."""
    if not reach.any(axis=0).all():
        return Answer(impossible=True)
    staffed, sites, core = _reduced(reach, choice.required)
    left = choice.count - int(staffed.sum())
    if left < 0 or not core.size:
        return Answer(impossible=True) if left < 0 else Answer(staffed)
    program = Program()
    x = program.variables(len(sites))
    program.cover(core, x)
    fewest = Goal(x, np.ones(len(x)), maximise=False, whole=True)
    if effort.relaxed:
        return Answer(impossible=solve_program(program, fewest, attempt.quiet().exactly(), effort).bound > left)
    program.hold(fewest, left)
    # Any cover within the count will do, so that the widest gap is close enough.
    any_cover = replace(attempt.quiet(), settings=attempt.settings.model_copy(update={"gap": 0.999}))
    solved = solve_program(program, fewest, any_cover, effort)
    if solved.values is None:
        return Answer(impossible=solved.bound > left)
    staffed[sites[solved.values[x] > 0.5]] = True
    return Answer(staffed)


def _reduced(reach: Bools, required: Bools) -> tuple[Bools, Ints, Bools]:
    """The sites that a cover may as well have, the sites still to choose from, and their reach over the points left."""
    staffed, sites = required.copy(), np.arange(len(reach))
    core, shape = reach[:, ~reach[required].any(axis=0)], None
    while core.size and core.shape != shape:
        shape = core.shape
        useful = ~_contained(core)
        sites, core = sites[useful], core[useful]
        # A point is reached for free if it has every site of another in reach.
        core = core[:, ~_contained(~core.T)]
        forced = core[:, core.sum(axis=0) == 1].any(axis=1)
        staffed[sites[forced]] = True
        core = core[:, ~core[forced].any(axis=0)]
    return staffed, sites, core


def _contained(rows: Bools) -> Bools:
    """[row]: whether another has all that it has. Of equal rows, the first is not."""
    numbers = rows.astype(np.float32)
    inside = numbers @ numbers.T == numbers.sum(axis=1)[:, None]
    return np.asarray((inside & (~inside.T | np.tri(len(rows), k=-1, dtype=bool))).any(axis=1))
