"""What a station's own first-due area loses when it closes, which the figure for the whole city hides."""

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.areas import groupings
from solvers.problem.deployment import Deployment


def own_area_shares(
    evaluator: Evaluator, deployment: Deployment, types: tuple[str, ...], among: Bools
) -> Floats | None:
    """[with the station or without, type, site]: the shares in time of its area, as a plan that closes it has them.

    NaN but for the stations `among` [type, site] whose area has demand. None but for today's, whose the areas are.
    """
    problem, shares = evaluator.problem, np.full((2, *among.shape), np.nan)
    if deployment != Deployment.of(problem):
        return None
    for kind, name in enumerate(types):
        if (areas := groupings(problem, name, ("area",)).get("area")) is None:
            continue
        fleet = evaluator.calculated[name].fleet(deployment[name])
        inside, has_demand = areas.inside(fleet.call_shares), areas.total(problem.demand.weight + fleet.call_shares) > 0
        for at, area in enumerate(areas.names):
            if not (among[kind, site := problem.sites.ids.index(area)] and has_demand[at]):
                continue
            both = deployment, deployment.closed(site)
            if runs := max(evaluator.share(each, name).runs for each in both):
                rows = (evaluator.simulated(each, name, runs).groups["area"][area] for each in both)
                shares[:, kind, site] = [row["expected_coverage"] for row in rows]
            else:
                chances = fleet.in_time, evaluator.calculated[name].in_time(both[1][name])
                shares[:, kind, site] = [areas.total(inside * chance)[at] for chance in chances]
    return shares.clip(0, 1)
