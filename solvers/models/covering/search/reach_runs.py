"""Products with a reach matrix at two operations for each run of reached points, in place of one for each point."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solvers.arrays import Bools, Floats

Packed = NDArray[np.uint8]
"""[point, site], eight sites to a byte."""


def pack(reach: Bools) -> Packed:
    return np.ascontiguousarray(np.packbits(reach, axis=0).T)


def run_ends(reach: Packed, sites: int) -> sparse.coo_array:
    """[site, point + 1]: -1 where a run starts and +1 just past its end, so that

    `reach @ values` is `run_ends(pack(reach), sites) @ running_sum(values)`.
    """
    padded = np.pad(reach, ((1, 1), (0, 0)))
    edges = padded[1:] ^ padded[:-1]
    point, byte = np.nonzero(edges)
    entry, bit = np.divmod(np.flatnonzero(np.unpackbits(edges[point, byte]).view(bool)), 8)
    point, byte = point[entry], byte[entry]
    signs = 2.0 * (padded[point, byte] >> (7 - bit) & 1) - 1
    places = ((8 * byte + bit).astype(np.int32), point.astype(np.int32))
    return sparse.coo_array((signs, places), shape=(sites, len(edges)))


def running_sum(values: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(values)))
