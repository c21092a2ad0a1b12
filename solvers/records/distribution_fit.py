"""The keys under which the modelled response curves come nearest to the recorded ones.

Calls are split by distance and time of day, and in each cell the shares within some limits are matched by weighted
least squares. A wild record thus counts as one late call, as it does in a service's own figure, however late it is.
What the records leave open is held by weak priors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from solvers.arrays import Floats, Ints
from solvers.problem.draws import correlated_draws
from solvers.problem.response_distribution import ResponseDistribution
from solvers.records.absences import MOST_ABSENT, Absences
from solvers.records.first_units import Z_95, before_rounding, step_min
from solvers.records.patterns import Growth
from solvers.records.service import Keys
from solvers.records.trip_pools import Pools

_LEVELS = np.array([0.03, 0.08, 0.16, 0.26, 0.38, 0.5, 0.62, 0.73, 0.82, 0.89, 0.94, 0.97])
_WILD_MEDIANS = 4
_INFORMATION = 3.0
"""Scales a cell's mean squared error to about the log-likelihood that it stands for, beside the priors."""


class Unknown(NamedTuple):
    prior: float
    sd: float
    least: float
    most: float


@dataclass(frozen=True)
class Curves:
    """One measure's recorded curves, and the trips that the model would make to the same calls."""

    is_response: bool
    limits_min: Floats
    shares: Floats
    """[block of hours, band of distance, limit]"""
    calls: Floats
    weights: Floats
    trips: Floats
    """[level of absence, block, band, pool], as shares of the cell's calls."""


@dataclass(frozen=True)
class Detours:
    """The mean minutes by which the site that answered was farther than the nearest."""

    recorded_min: float
    error_min: float
    modelled_min: Floats
    """[level of absence]"""


@dataclass(frozen=True)
class Fit:
    keys: Keys
    intervals: dict[str, tuple[float, float]]
    """95%, by the name of a key."""
    draws: list[Keys]
    """From the keys' sampling distribution, in which their errors go together."""


def curves(is_response: bool, minutes: Floats, cell: Ints, trips: Floats, weight: float) -> Curves:
    """`cell` numbers each call's block and band, and `trips` is [level of absence, block, band, pool]."""
    shape = trips.shape[1:3]
    limits = np.minimum(np.quantile(minutes, _LEVELS), _WILD_MEDIANS * np.median(minutes))
    # Rounded minutes pile up on few values, so the curve is also held just below the first of them.
    step = step_min(minutes)
    limits = np.unique(before_rounding(np.append(limits, max(limits[0] - step, 0)), step))
    slots = len(limits) + 1
    counts = np.bincount(cell * slots + np.searchsorted(limits, minutes), minlength=shape[0] * shape[1] * slots)
    reached = counts.reshape(*shape, slots).cumsum(axis=2)
    calls = np.maximum(reached[..., -1:], 1e-9)
    overall = reached[..., :-1].sum(axis=(0, 1)) / len(minutes)
    weights = np.sqrt(weight * _INFORMATION / len(limits) * calls / (overall * (1 - overall) + 0.02))
    return Curves(is_response, limits, reached[..., :-1] / calls, calls, weights, trips / calls)


@dataclass
class DistributionFit:
    pools: Pools
    measures: Sequence[Curves]
    detours: Sequence[Detours]
    absences: Absences
    block: Ints
    """[hour of the day]"""
    roads_factor: float
    """The study's `roads.speed_factor`, which is in the routed times already."""
    growth: Growth
    typical_delay_min: float | None
    """Where the search for the delay starts; None where the records do not show it."""

    def __post_init__(self) -> None:
        # Most steps of the search leave most blocks of hours as they were.
        self._remembered = lru_cache(256)(self._chances)

    def solve(self) -> Fit:
        unknowns = self._unknowns()
        prior, sd, least, most = np.array(list(unknowns.values())).T

        def residuals(values: Floats) -> Floats:
            named = dict(zip(unknowns, values.tolist(), strict=True))
            pairs = zip(self.measures, self._modelled(named), strict=True)
            parts = [(measure.weights * (modelled - measure.shares)).ravel() for measure, modelled in pairs]
            for detours in self.detours:
                gap = self._by_level(named) @ detours.modelled_min - detours.recorded_min
                parts.append(np.array([gap / detours.error_min]))
            return np.concatenate([*parts, (values - prior) / sd])

        found = least_squares(residuals, prior, bounds=(least, most), x_scale=sd, ftol=1e-4, xtol=1e-4, max_nfev=40)
        named = dict(zip(unknowns, found.x.tolist(), strict=True))
        covariance = self._covariance(np.asarray(found.jac), named)
        reach = Z_95 * np.sqrt(np.diag(covariance).clip(min=0))
        ends = [dict(zip(unknowns, (found.x + side * reach).clip(least, most), strict=True)) for side in (-1, 1)]
        low, high = (keys | keys["travel"] for keys in map(self._keys, ends))
        numbers = [key for key, value in low.items() if isinstance(value, float)]
        intervals = {key: (min(low[key], high[key]), max(low[key], high[key])) for key in numbers}
        drawn = (found.x + correlated_draws(covariance)).clip(least, most).tolist()
        return Fit(self._keys(named), intervals, [self._keys(dict(zip(unknowns, each, strict=True))) for each in drawn])

    def _unknowns(self) -> dict[str, Unknown]:
        # Minutes that hardly grow with distance are better put down to vehicles being elsewhere than to their speed.
        speed_sd, away_sd = (0.7, 0.15) if self.growth.is_known else (0.4, 0.5)
        unknowns = {
            "log_speed": Unknown(0.1, speed_sd, np.log(0.02), np.log(self.growth.most_speed_factor)),
            "startup_min": Unknown(0.6, 0.6, 0, 10),
            "spread_min": Unknown(0.35, 0.3, 0, 5),
            "cv": Unknown(0.2, 0.25, 0.01, 1),
            "tail": Unknown(0.25, 0.2, 0.01, 1),
            "away_share": Unknown(0.08, away_sd, 0, MOST_ABSENT),
        }
        if self.absences.by_vehicle:
            unknowns |= dict.fromkeys(("away_share", "unavailable_share"), Unknown(0.04, away_sd, 0, MOST_ABSENT))
        hourly = ["drive"]
        if (delay := self.typical_delay_min) is not None:
            unknowns |= {"delay_min": Unknown(delay, delay, 0.001, np.inf), "delay_cv": Unknown(0.5, 0.4, 0, 3)}
            hourly += ["delay", "delay_cv"]
        others = range(1, int(self.block.max()) + 1)
        return unknowns | {f"{part} {block}": Unknown(0, 0.25, -1.4, 1.4) for part in hourly for block in others}

    def _by_level(self, named: dict[str, float]) -> Floats:
        return self.absences.weights(named["away_share"], named.get("unavailable_share", 0.0))

    def _factor(self, named: dict[str, float], part: str, block: int) -> float:
        """A longer delay is expected to be no wider in minutes, so the cv's own unknown is what differs from that."""
        longer = named.get(f"delay {block}", 0.0) if part == "delay_cv" else 0.0
        return float(np.exp(named.get(f"{part} {block}", 0.0) - longer))

    def _modelled(self, named: dict[str, float]) -> list[Floats]:
        speed_factor = float(np.exp(named["log_speed"])) / self.roads_factor
        shares: list[list[Floats]] = [[] for _ in self.measures]
        for block in range(int(self.block.max()) + 1):
            delay_factor = self._factor(named, "delay", block)
            distribution = ResponseDistribution(
                spread_min=named["spread_min"],
                cv=named["cv"],
                shape="log_t",
                tail_df=1 / named["tail"],
                startup_min=named["startup_min"],
                delay_min=named.get("delay_min", 0.0) * delay_factor,
                delay_cv=named.get("delay_cv", 0.0) * self._factor(named, "delay_cv", block),
                drive_factor=self._factor(named, "drive", block),
            )
            for number, found in enumerate(shares):
                found.append(self._remembered(number, distribution, delay_factor, speed_factor))
        trips = [np.tensordot(self._by_level(named), measure.trips, 1) for measure in self.measures]
        return [each @ found for each, found in zip(trips, shares, strict=True)]

    def _chances(
        self, number: int, distribution: ResponseDistribution, delay_factor: float, speed_factor: float
    ) -> Floats:
        measure = self.measures[number]
        if measure.is_response:
            return self.pools.responses(distribution, delay_factor, speed_factor, measure.limits_min)
        return self.pools.drives(distribution, speed_factor, measure.limits_min)

    def _covariance(self, slopes: Floats, named: dict[str, float]) -> Floats:
        """By the sandwich formula, since the errors along one recorded curve go together."""
        scatter, row = np.zeros((len(named), len(named))), 0
        for measure, modelled in zip(self.measures, self._modelled(named), strict=True):
            own = slopes[row : row + modelled.size].reshape(*modelled.shape, -1)
            own = own * (measure.weights / np.sqrt(measure.calls))[..., None]
            one, other = modelled[..., :, None], modelled[..., None, :]
            scatter += np.einsum("hdia,hdij,hdjb->ab", own, np.minimum(one, other) - one * other, own, optimize=True)
            row += modelled.size
        inverse = np.linalg.pinv(slopes.T @ slopes, hermitian=True)
        return np.asarray(inverse @ (scatter + slopes[row:].T @ slopes[row:]) @ inverse)

    def _keys(self, named: dict[str, float]) -> Keys:
        """Rounded as they are printed, so that a study with the printed keys has the very same distribution."""

        def by_hour(part: str) -> list[float]:
            return [round(self._factor(named, part, block), 2) for block in self.block.tolist()]

        def rounded(*names: str) -> Keys:
            return {name: round(float(named[name]), 3) for name in names}

        keys: Keys = {"speed_factor": float(f"{np.exp(named['log_speed']) / self.roads_factor:.4g}")}
        travel = {"shape": "log_t", **rounded("spread_min", "cv"), "tail_df": round(float(1 / named["tail"]), 2)}
        travel |= rounded("startup_min", "away_share")
        # Where it is not fitted, the nought overrides a study's own share, which away_share now holds.
        travel |= rounded("unavailable_share") if self.absences.by_vehicle else {"unavailable_share": 0}
        travel |= {"drive_by_hour": by_hour("drive")}
        if "delay_min" in named:
            keys |= rounded("delay_min")
            travel |= rounded("delay_cv") | {"delay_by_hour": by_hour("delay"), "delay_cv_by_hour": by_hour("delay_cv")}
        return keys | {"travel": travel}
