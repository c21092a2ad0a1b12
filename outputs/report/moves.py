"""What has to change to get from today's deployment to a plan's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.results import Change


@dataclass(frozen=True)
class Move:
    """Without an origin the vehicles are added to the fleet; without a destination they leave it."""

    vehicle: str
    count: int
    origin: int | None
    destination: int | None


Routes = dict[tuple[int | None, int | None], list[Move]]


def routes_of(change: Change, places: NDArray[np.float64] | None) -> Routes:
    """The moves by origin and destination, those from one station together."""
    moves = [move for vehicle, more in change.more.items() for move in _pair_up(vehicle, more, places)]
    routes: Routes = {}
    for move in sorted(moves, key=lambda move: (move.origin is None, move.origin)):
        routes.setdefault((move.origin, move.destination), []).append(move)
    return routes


def _pair_up(vehicle: str, difference: NDArray[np.int64], places: NDArray[np.float64] | None) -> list[Move]:
    """Vehicles of one type are alike, so any pairing gives the plan. Short moves are taken first."""
    origins, destinations = np.flatnonzero(difference < 0), np.flatnonzero(difference > 0)
    surplus, wanted = -difference[origins], difference[destinations]
    apart = np.zeros((len(origins), len(destinations)))
    if places is not None:
        apart = np.nan_to_num(np.linalg.norm(places[origins, None] - places[destinations], axis=2))
    moves = []
    for row in np.argsort(apart.min(axis=1, initial=np.inf), kind="stable"):
        while surplus[row] and wanted.any():
            column = np.where(wanted > 0, apart[row], np.inf).argmin()
            count = int(min(surplus[row], wanted[column]))
            surplus[row] -= count
            wanted[column] -= count
            moves.append(Move(vehicle, count, int(origins[row]), int(destinations[column])))
    moves += [Move(vehicle, int(n), None, int(site)) for site, n in zip(destinations, wanted, strict=True) if n]
    moves += [Move(vehicle, int(n), int(site), None) for site, n in zip(origins, surplus, strict=True) if n]
    return moves
