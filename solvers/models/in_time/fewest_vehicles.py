"""The smallest fleet whose best deployment reaches a target."""

import numpy as np

from solvers.arrays import Ints
from solvers.models.in_time.deployment_rules import Rules
from solvers.models.in_time.yardstick_search import GAIN, Search
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import MOST_AT_A_SITE


def fewest(search: Search, rules: Rules, target: float, attempt: Attempt) -> Outcome:
    """Bound from below, find some fleet that will do, and then take vehicles away for as long as the search copes."""
    room = np.sort(rules.most)[::-1][: int(min(rules.limits.max_sites, len(rules.most)))]
    largest = int(min(room.sum(), MOST_AT_A_SITE))
    if (most := search.bounds.of_fleet(rules.with_fleet(largest), attempt)) < target:
        return _out_of_reach(most, largest)
    least = _least_by_bound(search, rules, target, largest, attempt)

    counts = _some_fleet(search, rules, target, least, largest, attempt)
    if search.coverage(counts) < target:
        size = int(counts.sum())
        counts, proven = search.best(rules.with_fleet(size), attempt.quiet(), target, counts)
        if search.coverage(counts) < target:
            return _out_of_reach(search.coverage(counts), size) if proven and size == largest else Outcome(None, least)

    while not attempt.close_enough(size := int(counts.sum()), least) and attempt.seconds_left:
        attempt.progress(size, least)
        start = search.less_one(rules, counts)
        smaller, proven = search.best(rules.with_fleet(size - 1), attempt.quiet(), target, start, floor=target)
        if search.coverage(smaller) < target:
            return Outcome(counts[None], size if proven else least)
        counts = smaller
    return Outcome(counts[None], least)


def _out_of_reach(most: float, vehicles: int) -> Outcome:
    reason = (
        f"within the limits on sites, which leave room for {vehicles:,} vehicles, at most {most:.2%} of the calls "
        "can be reached in time. Lower target, or raise per_site, capacity or max_sites"
    )
    return Outcome(None, infeasible=True, reason=reason)


def _least_by_bound(search: Search, rules: Rules, target: float, largest: int, attempt: Attempt) -> int:
    too_few, may_do = max(int(rules.limits.required.sum()), 1) - 1, largest
    while may_do - too_few > 1:
        size = min(2 * too_few + 1, (too_few + may_do) // 2)
        if search.bounds.of_fleet(rules.with_fleet(size), attempt) < target:
            too_few = size
        else:
            may_do = size
    return may_do


def _some_fleet(search: Search, rules: Rules, target: float, least: int, largest: int, attempt: Attempt) -> Ints:
    """By quick deployments: grow the fleet until it will do or more is no use, then bisect."""
    too_few, size, reached = least - 1, least, -1.0
    load = search.problem.load(search.vehicle).sum()
    while search.coverage(counts := search.first(rules.with_fleet(size), attempt)) < target:
        stalled = size > 2 * load + len(counts) and search.coverage(counts) < reached + GAIN
        if size == largest or stalled or not attempt.seconds_left:
            return counts
        too_few, size, reached = size, min(largest, size + size // 2 + 1), search.coverage(counts)
    while size - too_few > 1 and attempt.seconds_left:
        middle = (too_few + size) // 2
        trial = search.first(rules.with_fleet(middle), attempt)
        if search.coverage(trial) >= target:
            size, counts = middle, trial
        else:
            too_few = middle
    return counts
