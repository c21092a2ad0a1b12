"""The exact hypercube model (Larson 1974), on the number of busy vehicles at each station."""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.queueing_system import System

MOST_SWEEPS = 20_000


def exact_shares(system: System) -> tuple[Floats, bool]:
    """[point, rank]: the chance that a call is sent from its station of that rank when calls are lost; converged."""
    counts, order = system.counts, system.order
    stations = len(counts)
    # A set of stations is a bit mask. A station is asked when each before it has passed the call on.
    bit = np.append(1 << np.arange(stations), 0)[order]
    through = np.cumsum(bit, axis=1)
    before = through - bit
    asked = np.bincount(
        (before * (stations + 1) + order + 1).ravel(), np.repeat(system.load, stations), (stations + 1) << stations
    ).reshape(-1, stations + 1)
    # [busy vehicles, 2] for each station: the chance that a call gets past it, if it is not in the set and if it is.
    passes = [
        np.column_stack([np.ones(count + 1), 1 - answers * (1 - system.unavailable ** np.arange(count, -1, -1))])
        for count, answers in zip(counts.tolist(), system.answers.tolist(), strict=True)
    ]
    stride = np.cumprod(np.append(1, counts + 1))
    busy = np.arange(stride[-1])[:, None] // stride[:-1] % (counts + 1)
    sends = system.answers * (1 - (system.unavailable ** np.arange(counts.max() + 1))[counts - busy])
    arrival = _along_stations(passes, np.asarray(asked, float))[:, 1:] * sends
    chance = _first_guess(system, busy)
    converged = _balance(chance, arrival, busy, stride)
    all_passed = _along_stations([each.T for each in passes], chance[:, None])[:, 0]
    return np.maximum(all_passed[before] - all_passed[through], 0.0), converged


def _along_stations(matrices: list[Floats], table: Floats) -> Floats:
    """The Kronecker product of the stations' matrices times the table, in whose rows the first station runs fastest."""
    inner = columns = table.shape[1]
    for matrix in matrices:
        table = matrix @ table.reshape(-1, matrix.shape[1], inner)
        inner *= len(matrix)
    return table.reshape(-1, columns)


def _first_guess(system: System, busy: Ints) -> Floats:
    """Each station as an Erlang system of its own, with the load shared out by vehicles."""
    log_factorial = np.append(0, np.cumsum(np.log(np.arange(1, system.counts.max() + 1))))
    load = np.maximum(system.load.sum() * system.counts / system.counts.sum(), 1e-300)
    weight = busy @ np.log(load) - log_factorial[busy].sum(axis=1)
    chance: Floats = np.exp(weight - weight.max())
    return chance / float(chance.sum())


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _balance(chance: Floats, arrival: Floats, busy: Ints, stride: Ints) -> bool:
    """Gauss-Seidel on the balance equations, up the states and down again, in place. The service rate is one."""
    states, stations = busy.shape
    level, rising = busy.sum(axis=1), arrival.sum(axis=1)
    for _ in range(MOST_SWEEPS):
        change = 0.0
        for step in range(2 * states):
            state = step if step < states else 2 * states - 1 - step
            inflow, outflow = 0.0, rising[state] + level[state]
            for station in range(stations):
                here, below, above = busy[state, station], state - stride[station], state + stride[station]
                if here > 0:
                    inflow += chance[np.uint64(below)] * arrival[np.uint64(below), station]
                if here < busy[states - 1, station]:
                    inflow += chance[np.uint64(above)] * (here + 1)
            if outflow > 0:
                change += abs(inflow / outflow - chance[state])
                chance[state] = inflow / outflow
        _balance_levels(chance, level, rising)
        if change < 1e-12:
            return True
    return False


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _balance_levels(chance: Floats, level: Ints, rising: Floats) -> None:
    """Scale the chances to a sum of one, and to the balance of the number that is busy, which sweeps are slow to find.

    That number goes up and down by one, so its own chances follow from the rates at once.
    """
    held, rises = np.bincount(level, chance), np.bincount(level, chance * rising)
    if held.min() > 1e-200:
        log_odds = np.log(rises[:-1] / held[:-1] / np.arange(1, len(held)))
        log_wanted = np.append(0.0, np.cumsum(log_odds))
        chance *= (np.exp(log_wanted - log_wanted.max()) / held)[level]
    chance /= chance.sum()
