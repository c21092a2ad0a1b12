"""What `min_fleet` can tell without search: how many vehicles it takes at least, or why no fleet meets the target."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solvers.problem.attempt import Attempt
from solvers.problem.limits import MOST_AT_A_SITE, Limits
from solvers.search.fewest_vehicles import largest_size

if TYPE_CHECKING:
    from solvers.evaluation.aims_objective import SimulatedAims
    from solvers.evaluation.share_objective import ShareInTime

POINTS_NAMED = 5
FULLEST_WORK, MOST_FULL = 5_000, 1_000
"""Every site is filled only where the hypercube model takes so little work, or the simulation so few vehicles."""
PLAINLY_MISSED = 0.02
"""An approximate or a simulated figure must miss its target by this much."""


def least_size(share: "ShareInTime", limits: Limits, target: float, attempt: Attempt) -> int:
    """Each required site needs a vehicle, calls in time keep vehicles busy, and the bound must reach the target."""
    fixed, busy = int(limits.fixed.sum()), int(target * share.problem.load(share.types[0]).sum())
    too_few, may_do = max(int(limits.required[limits.fixed[0] == 0].sum()) - 1, busy - fixed), largest_size(limits)
    while may_do - too_few > 1 and attempt.seconds_left:
        size = (too_few + min(may_do, 4 * too_few + 8)) // 2
        if share.bound(replace(limits, fleet=np.array([float(fixed + size)])), attempt) < target:
            too_few = size
        else:
            may_do = size
    return too_few + 1


def too_little_room(limits: Limits, most: float) -> str:
    room = f", which leave room for {size:,} vehicles" if (size := largest_size(limits)) < MOST_AT_A_SITE else ""
    return (
        f"within the limits on sites{room}, at most {most:.2%} of the calls can be reached in time. "
        "Lower target, or raise per_site, capacity or the plan's own limits"
    )


def beyond_bounds(share: "ShareInTime", limits: Limits, target: float, attempt: Attempt) -> str | None:
    if not share.affords_bounds(attempt):
        return None
    best, calls = share.bounds[0].best_chance(limits.most[0] > 0), share.bounds[0].calls
    if (ceiling := calls.shares @ best) >= target:
        most = share.bound(limits, attempt.share(0.5))
        return too_little_room(limits, most) if most < target else None
    missed, ids = calls.shares * (1 - best), share.problem.demand.ids
    worst = [calls.points[at] for at in np.argsort(-missed, kind="stable")[:POINTS_NAMED] if missed[at] > 0]
    return (
        f"with a vehicle always free at every site, {ceiling:.2%} of the calls are reached in time, short of the "
        f"target of {target:.2%}. Most are missed at {', '.join(ids[point] for point in worst)}. "
        "Add sites, or lower target"
    )


def share_when_full(share: "ShareInTime", limits: Limits, target: float, attempt: Attempt) -> str | None:
    """Where calls do not queue, one more vehicle makes no other busier, so no call gets a farther one."""
    from solvers.evaluation.hypercube.steady_state import SMALL_STATES

    settings, load = share.problem.yardstick, 3 * share.problem.load(share.types[0]).sum()  # For the busiest hour.
    full = np.maximum(np.minimum(limits.most, int(load + 8 * load**0.5 + 8)), limits.fixed)
    if settings.queue or not share.calls[0].nearer_is_surer or not limits.allow(full):
        return None
    if share.parts[0].work_of(full[0]) > min(FULLEST_WORK, 500 * (1 + attempt.seconds_left)):
        return None
    exact = settings.hypercube == "auto" and np.log1p(full).sum() <= np.log(SMALL_STATES)
    missed = share.value(full) + (0 if exact else PLAINLY_MISSED) < target
    return too_little_room(limits, share.value(full)) if missed else None


def aims_when_full(aims: "SimulatedAims", limits: Limits) -> str | None:
    """With a queue a far vehicle can do harm, by taking a call that a near one would soon have been free for."""
    load = 3 * np.array([aims.problem.load(name).sum() for name in aims.types])
    sent = [max(aim.needs.get(name, 1) for aim in aims.aims) for name in aims.types]
    plenty = (load + (4 * load**0.5 + 3) * sent).astype(np.int64)
    full = np.maximum(np.minimum(limits.most, plenty[:, None]), limits.fixed)
    if aims.problem.yardstick.queue or full.sum() > MOST_FULL or not limits.allow(full):
        return None
    missed = aims.margins(full).min() <= -PLAINLY_MISSED
    return f"with every site full, {aims.worst(full)}. Add sites, or ease the target" if missed else None
