"""Fits one type's distribution of response times to all its records, and again with each part of the days held out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.arrays import Bools, Floats, Ints
from solvers.records.absences import Absences
from solvers.records.distribution_fit import Curves, Detours, DistributionFit, Fit, curves
from solvers.records.patterns import Growth, bands, growth, hour_blocks
from solvers.records.service import Keys, Service
from solvers.records.trip_pools import Answered, answered

FEWEST_CALLS = 40
FEWEST_OF_A_SIZE = 200
"""Calls nearest to stations with one vehicle, and to those with several, for `unavailable_share` to be fitted."""
FOLDS = 4
_MOST_BANDS, _CALLS_IN_A_BAND = 10, 20
_MOSTLY = 0.8
_DRIVES_WEIGHT = 0.3
"""Beside responses, drives say how the time divides. The responses are what must come out right."""
_START: Keys = {"startup_min": 0.6, "drive_by_hour": (), "delay_by_hour": (), "delay_cv_by_hour": ()}


def usable(service: Service) -> Bools:
    return np.isfinite(service.nearest_min)


def service_growth(service: Service, roads_factor: float) -> Growth:
    """By the drives where most calls have them, since the delay only blurs it."""
    calls = service.calls
    minutes = calls.travel_min if np.isfinite(calls.travel_min).mean() > 0.5 else calls.minutes
    return growth(service.nearest_min * roads_factor, minutes)


def _folds(service: Service) -> tuple[Ints, str]:
    """Every fourth day; or calls at random, where the log has no dates, or nearly all its calls on one day."""
    day, good = service.calls.day, usable(service)
    at_random = np.zeros(len(day), dtype=np.int64)
    at_random[np.lexsort((np.random.default_rng(1).random(len(day)), good))] = np.arange(len(day)) % FOLDS
    days = np.unique(day[day >= 0])
    if len(days) > 1 and np.mean(day >= 0) >= _MOSTLY:
        fold = np.where(day >= 0, np.searchsorted(days, day), at_random) % min(FOLDS, len(days))
        fewest = good.sum() - np.bincount(fold[good]).max()
        if fewest >= max(FEWEST_CALLS * 3 // 4, good.sum() // 5):
            return fold, "day"
    return at_random, "call"


def _without_delay(keys: Keys) -> Keys:
    travel = keys["travel"] | {"delay_cv": 0.0, "delay_by_hour": [1.0] * 24, "delay_cv_by_hour": [1.0] * 24}
    return {"speed_factor": keys["speed_factor"], "delay_min": 0.0, "travel": travel}


class TypeFit:
    """The service needs `FEWEST_CALLS` that are `usable`. Nothing here depends on the study's own distribution."""

    def __init__(self, service: Service, roads_factor: float, clock: str | None, earlier: Keys | None = None) -> None:
        """`earlier` is a first fit, where the keys decide which station is asked first."""
        self.service, self.roads_factor, self.clock, self.earlier = service, roads_factor, clock, earlier
        self.fold, self.held_out_by = _folds(service)
        self._fold_count = int(self.fold.max()) + 1
        calls, good = service.calls, usable(service)
        self._has_hours = bool(np.mean(calls.hour[good] >= 0) >= _MOSTLY)
        self.counted = good & (calls.hour >= 0) if self._has_hours else good
        self._hour = np.maximum(calls.hour, 0)
        self._bands = int(np.clip(self.counted.sum() // _CALLS_IN_A_BAND, 1, _MOST_BANDS))
        self._band = bands(service.nearest_min, self._bands)
        self._most_farther_min = max(2 * float(np.median(service.nearest_min[self.counted])), 0.1 / roads_factor)
        drive, site = np.isfinite(calls.travel_min), np.isfinite(service.farther_min)
        named, several = self.counted & site, service.counts[service.nearest_station[calls.point]] > 1
        sizes = [named & ~several, named & several]
        self._names_sites = named.sum() >= max(FEWEST_CALLS, self.counted.sum() / 2)
        self.absences = Absences(bool(self._names_sites and min(map(np.sum, sizes)) >= FEWEST_OF_A_SIZE))
        self._kinds = np.array([self.counted, self.counted & drive, *(sizes if self.absences.by_vehicle else [named])])
        """[kind, call]: the calls that count for the response, for the drive, and for the site that answered.

        A vehicle's absence shows in that stations with several are passed over less often, so those are kept apart.
        """
        self._shape = len(self._kinds), self._fold_count, 24, self._bands

    @cached_property
    def whole(self) -> Fit:
        return self._fit(np.ones(self._fold_count, dtype=bool))

    @cached_property
    def fold_keys(self) -> list[Keys]:
        """For each fold, the keys that are fitted without it."""
        return [self._fit(np.arange(self._fold_count) != left_out).keys for left_out in range(self._fold_count)]

    def _fit(self, folds: Bools) -> Fit:
        service, calls = self.service, self.service.calls
        chosen = self.counted & folds[self.fold]
        block = np.zeros(24, dtype=np.int64)
        if self._has_hours:
            block = hour_blocks(self._hour[chosen], self._band[chosen], calls.minutes[chosen])
        in_block = (block == np.arange(block.max() + 1)[:, None]).astype(float)
        cell = block[self._hour] * self._bands + self._band
        found = self._answered.trips.reshape(len(self.absences.levels), *self._shape, -1)
        has_delay = calls.measure == "response_min" and self.clock != "en_route"

        def curves_of(kind: int, minutes: Floats, is_response: bool, weight: float) -> list[Curves]:
            own = chosen & self._kinds[kind]
            if own.sum() < (FEWEST_CALLS if kind else 1):
                return []
            trips = np.einsum("ahdp,bh->abdp", found[:, kind, folds].sum(axis=1), in_block)
            return [curves(is_response, minutes[own], cell[own], trips, weight)]

        measures = curves_of(0, calls.minutes, has_delay, 1.0)
        if has_delay:
            measures += curves_of(1, calls.travel_min, False, _DRIVES_WEIGHT)
        minutes = calls.travel_min if len(measures) > 1 else calls.minutes
        rise = growth(service.nearest_min[chosen] * self.roads_factor, minutes[chosen])
        delay_min = float(np.median(calls.minutes[chosen])) / 2 if has_delay else None
        pools, detours = self._answered.pools, list(self._detours(chosen, folds))
        fit = DistributionFit(
            pools, measures, detours, self.absences, block, self.roads_factor, rise, delay_min
        ).solve()
        if self.clock != "en_route":
            return fit
        return replace(fit, keys=_without_delay(fit.keys), draws=list(map(_without_delay, fit.draws)))

    def _detours(self, chosen: Bools, folds: Bools) -> Iterator[Detours]:
        modelled = self._answered.farther_min.reshape(-1, *self._shape)[:, :, folds].sum(axis=(2, 3, 4))
        for kind in range(2, len(self._kinds)) if self._names_sites else ():
            recorded = self.service.farther_min[chosen & self._kinds[kind]].clip(0, self._most_farther_min)
            if (count := len(recorded)) < FEWEST_CALLS:
                continue
            # A unit is not always at its own station, so no number of calls makes this figure exact. The allowance is
            # small, or the curves of a long log would outweigh it, and mend their shape with too few detours.
            error = np.hypot(recorded.std() / count**0.5, 0.01 * recorded.mean() + 0.0004 * self._most_farther_min)
            yield Detours(float(recorded.mean()), float(error), modelled[:, kind] / count)

    @cached_property
    def _answered(self) -> Answered:
        kind, call = np.nonzero(self._kinds)
        group = np.ravel_multi_index((kind, self.fold[call], self._hour[call], self._band[call]), self._shape)
        member = sparse.csr_array((np.ones(len(call)), (group, call)), (int(np.prod(self._shape)), len(self.fold)))
        start = self.earlier or {"speed_factor": 1 / self.roads_factor, "delay_min": 1.0, "travel": _START}
        return answered(self.service, start, self.absences.levels, member, self._most_farther_min)
