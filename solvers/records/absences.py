"""The shares of absence for which the fit solves the hypercube model, and how it interpolates between them."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from solvers.arrays import Floats
from solvers.records.service import Keys

MOST_ABSENT = 0.7
_ABSENT = (0.0, 0.12, 0.3, 0.5, MOST_ABSENT)
"""The chance that a station with one free vehicle is passed over, for either reason."""
_VEHICLES_PARTS = (0.0, 0.5, 1.0)
_BY_ABSENT, _BY_PART = (CubicSpline(knots, np.eye(len(knots))) for knots in (_ABSENT, _VEHICLES_PARTS))


@dataclass(frozen=True)
class Absences:
    by_vehicle: bool
    """Whether the log tells a vehicle's absence from its whole station's. If not, all is put down to the station."""

    @property
    def levels(self) -> list[Keys]:
        return [
            {"away_share": 1 - (1 - absent) / (1 - part * absent), "unavailable_share": part * absent}
            for absent in _ABSENT
            for part in (_VEHICLES_PARTS if self.by_vehicle else (0.0,))
        ]

    def weights(self, away_share: float, unavailable_share: float) -> Floats:
        """[level]: a figure at these shares is the sum of the levels' figures with these weights."""
        absent = 1 - (1 - away_share) * (1 - unavailable_share)
        by_part = _BY_PART(unavailable_share / max(absent, 1e-12)) if self.by_vehicle else 1.0
        return np.outer(_BY_ABSENT(min(absent, MOST_ABSENT)), by_part).ravel()
