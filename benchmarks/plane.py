"""Random sites and points in a square, and the plain greedy cover that plans on them are held against."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from solvers.arrays import Bools, Floats
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem, Scenario
from solvers.problem.sites import Sites
from solvers.problem.travel import CoverTest, TravelTimes
from solvers.problem.vehicle import Vehicle


class NearbyPoints:
    """The M_i sets, summed on a sample of the points where there are many."""

    def __init__(self, places: Floats) -> None:
        self.places, self.step = places, 1 + len(places) // 500

    def total(self, test: CoverTest, values: Floats) -> Floats:
        sample = KDTree(self.places[:: self.step])
        near = KDTree(self.places).sparse_distance_matrix(sample, test.radius_min(), output_type="coo_matrix")
        near.data[:] = self.step
        return np.asarray(near @ values[:: self.step])


def plane(sites: int, points: int, side_min: float, fleet: int, seed: int = 1) -> Problem:
    """Two types with standards of 8 and 10 minutes. The calls keep a quarter of the engines busy."""
    rng = np.random.default_rng(seed)
    at_sites, at_points = rng.uniform(0, side_min, (sites, 2)), rng.uniform(0, side_min, (points, 2))
    weight = rng.integers(1, 100, points).astype(float)
    today = np.bincount(rng.choice(sites, fleet, replace=False), minlength=sites)
    return Problem(
        Demand(tuple(map(str, range(points))), weight, weight * (6 * fleet / weight.sum())),
        Sites(tuple(map(str, range(sites))), ("candidate",) * sites, np.full(sites, np.inf), {"engine": today}),
        {
            "engine": Vehicle(count=fleet, standard_min=8, service_min=60),
            "truck": Vehicle(count=fleet // 2, standard_min=10, service_min=60, call_share=0.2),
        },
        TravelTimes(cdist(at_sites, at_points)),
        neighbourhoods=NearbyPoints(at_points),
        scenarios={"set": [Scenario(str(slower), stretch=np.full((1, 1), slower)) for slower in (1.0, 1.1)]},
    )


def greedy_cover(reach: Bools, most_sites: float = np.inf, weight: Floats | None = None) -> list[int]:
    """The site that covers most of what is left, again and again."""
    left = np.ones(reach.shape[1], np.float32) if weight is None else weight.astype(np.float32)
    matrix, chosen = reach.astype(np.float32), list[int]()
    while len(chosen) < most_sites and (gains := matrix @ left).any():
        chosen.append(int(gains.argmax()))
        left[reach[chosen[-1]]] = 0
    return chosen
