"""The land about the best places for the next station, since land is seldom for sale at the very best."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from solvers.results import SiteValues

_TO_THE_CORNERS = 0.75
"""On a square grid of sites, discs of this share of its spacing leave no gap."""
_NARROWEST_M, _WIDEST_M = 50.0, 1500.0


class Discs(NamedTuple):
    sites: NDArray[np.int64]
    radius_m: NDArray[np.float64]


def near_best_discs(values: SiteValues, metres: NDArray[np.float64]) -> Discs:
    """`metres` is [site, 2]. The discs of neighbouring sites join, and none takes in a site that gains less."""
    evaluated = np.isfinite(values.open) & np.isfinite(metres).all(axis=1)
    sites = np.flatnonzero(evaluated & values.near_best)
    if not len(sites):
        return Discs(sites, np.zeros(0))
    places = np.unique(metres[evaluated], axis=0)
    neighbours = KDTree(places).query(places, k=[min(3, len(places))])[0]
    radius = np.full(len(sites), min(_TO_THE_CORNERS * float(np.median(neighbours)), _WIDEST_M))
    if (poorer := evaluated & ~values.near_best).any():
        radius = np.minimum(radius, 0.9 * KDTree(metres[poorer]).query(metres[sites])[0])
    return Discs(sites, np.maximum(radius, _NARROWEST_M))
