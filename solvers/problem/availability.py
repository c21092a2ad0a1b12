"""b_i: how many vehicles a point needs within reach for one of them to be free with probability alpha."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats, Ints
from solvers.errors import ProblemError

ROUNDING = 1e-12
MOST_ERLANGS = 100_000


def binomial_needed(load: ArrayLike, alpha: float) -> Ints:
    """The smallest b >= 1 with 1 - (load / b)^b >= alpha (ReVelle and Hogan 1989)."""
    rho = _checked(load)
    # No b up to the load will do, and from there on the chance that all are busy falls.
    needed = np.floor(rho) + 1
    while (short := (rho / needed) ** needed > (1 - alpha) * (1 + ROUNDING)).any():
        needed = needed + short
    return np.asarray(needed, dtype=np.int64)


def erlang_needed(load: ArrayLike, alpha: float) -> Ints:
    """The smallest b >= 1 whose Erlang loss is at most 1 - alpha (Marianov and ReVelle 1996)."""
    rho = _checked(load)
    needed = np.ones(rho.shape, dtype=np.int64)
    loss, servers = rho / (1 + rho), 1
    while (short := loss > (1 - alpha) * (1 + ROUNDING)).any():
        needed += short
        servers += 1
        loss = rho * loss / (servers + rho * loss)
    return needed


def erlang_loss(load: ArrayLike, servers: ArrayLike) -> Floats:
    """The chance that all servers are busy, where a call that finds them so is lost."""
    rho, count = np.broadcast_arrays(np.asarray(load, dtype=float), np.asarray(servers))
    loss = np.ones(rho.shape)
    for server in range(1, int(count.max(initial=0)) + 1):
        loss = np.where(server <= count, rho * loss / (server + rho * loss), loss)
    return loss


def boundary_loads(vehicles: int, max_busy: float) -> Floats:
    """[S - 1]: the load in erlangs at which S vehicles are all busy with the chance `max_busy`."""
    servers = np.arange(1, vehicles + 1)
    low, high = np.zeros(vehicles), servers / (1 - max_busy)
    for _ in range(60):
        middle = (low + high) / 2
        fits = erlang_loss(middle, servers) <= max_busy
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low


def _checked(load: ArrayLike) -> Floats:
    rho = np.asarray(load, dtype=float)
    if not (rho <= MOST_ERLANGS).all():
        raise ProblemError(
            f"the calls near one point would keep {rho.max():,.0f} vehicles busy. "
            "Check the call rates and service_min, and their units"
        )
    return rho
