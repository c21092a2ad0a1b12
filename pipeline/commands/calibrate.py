"""`stationplan calibrate`: fits the travel times to the minutes that a call log records."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pipeline.commands.calibrate_report import Band, Calibration, Standard, describe
from pipeline.errors import StudyError
from pipeline.readers import calls as logs
from pipeline.readers.records import recorded_minutes, responding_sites
from pipeline.readers.source import Source, counted
from pipeline.steps.points import PointReader
from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes
from pipeline.study.schema import Study
from pipeline.workdata import Places, Points
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.problem import Demand, Sites
from solvers.problem.travel import Spread, TravelTimes
from solvers.records.calibration import FEWEST_TRIPS, Fit, Trips, fit_trips, typical_delay

__all__ = ["Calibration", "calibrate", "describe"]

_MOST_CALLS = 40_000  # More would only slow the routing: the estimates are then good to about a per cent.
_MOST_PAIRS = 40_000_000
_HELD_OUT = 4  # One call in this many.
_BANDS = 5


@dataclass(frozen=True)
class _Law:
    """Recorded minutes as the study would predict them."""

    speed_factor: float
    delay_min: float
    spread: Spread

    def mean_min(self, trips: Trips) -> Floats:
        return self.delay_min + trips.mean_min(self.speed_factor)

    def share_within(self, trips: Trips, minutes: float) -> float:
        sd = np.maximum(self.spread.sd(trips.mean_min(self.speed_factor)), 1e-9)
        return float(ndtr((minutes - self.mean_min(trips)) / sd).mean())


def calibrate(study: Study, downloads: Path) -> Calibration:
    settings = study.demand
    if settings.calls is None:
        raise StudyError("calibrate needs a log with recorded travel or response minutes. Name it in demand.calls")
    reader = PointReader(list(study.vehicles), study.roads, None, downloads)
    source = reader.heard(logs.log_source(settings.calls, settings))
    calls = logs.read_calls(settings.calls, settings, source, needs_places=study.roads.matrix is None)
    travel = recorded_minutes(calls.table, "travel", settings.travel_field)
    response = recorded_minutes(calls.table, "response", settings.response_field)
    recorded = response if travel is None else travel
    if recorded is None:
        fix = "Call the column travel_min or response_min, or set demand.travel_field or demand.response_field"
        raise calls.table.lacks("recorded minutes", fix)
    if study.roads.matrix is None:
        reader.network = read_roads(study.roads, downloads)
    rows, trips = _trips(study, reader, calls, recorded)

    held_out = np.random.default_rng(1).permutation(len(rows)) % _HELD_OUT == 0
    fit = fit_trips(trips.take(~held_out), with_delay=travel is None)
    if travel is not None and response is not None:
        delays = (response - travel)[rows[~held_out]]
        if np.count_nonzero(delays >= 0) < FEWEST_TRIPS:
            raise source.error("few calls have response minutes at or above their travel minutes. Check both columns")
        fit = replace(fit, delay_min=typical_delay(delays[delays >= 0]))
    judged = trips if response is None else replace(trips, recorded_min=response[rows])
    judged = judged.take(held_out & np.isfinite(judged.recorded_min))
    return _judged(study, fit, judged, int((~held_out).sum()), reader)


def _trips(study: Study, reader: PointReader, calls: logs.Calls, recorded: Floats) -> tuple[Ints, Trips]:
    """The log's usable rows, and their trips."""
    source, stations_only = calls.table.source, any(settings.grid_m is None for settings in study.sites)
    sites, places = reader.sites(study.sites, only=lambda settings: settings.grid_m is None or not stations_only)
    named = responding_sites(calls.table, study.demand.station_field, sites.ids, places.labels)
    on_roads = reader.network is not None
    placed = ~calls.located.missing if on_roads and calls.located else calls.placed
    usable = _kept(np.ones(len(recorded), dtype=bool), placed, "have no place", source)
    usable = _kept(usable, np.isfinite(recorded), "have no recorded minutes above zero", source)
    if named is None:
        senders = _staffed(study, sites, source)
    else:
        usable = _kept(usable, named >= 0, "name no known site", source)
        senders = np.unique(named[usable])
    rows = _enough(np.flatnonzero(usable), source)
    if len(rows) > (most := min(_MOST_CALLS, _MOST_PAIRS // len(senders))):
        source.note(f"a random sample of {most:,} of the {len(rows):,} usable calls is used")
        rows = np.sort(np.random.default_rng(1).choice(rows, most, replace=False))

    if on_roads:
        times, point = _routed(study, reader, calls, rows, _some(sites, places, senders)), np.arange(len(rows))
    else:
        times, point = _looked_up(study, calls, rows, (sites, places), senders)
    sender = times.mean_min.argmin(axis=0)[point] if named is None else np.searchsorted(senders, named[rows])
    mean = times.mean_min[sender, point]
    reached = _kept(np.ones(len(rows), dtype=bool), np.isfinite(mean), "cannot be reached from their site", source)
    rows, mean, sender, point = _enough(rows[reached], source), mean[reached], sender[reached], point[reached]
    access = np.zeros(len(rows))
    if times.site_access_min is not None and times.point_access_min is not None:
        access = np.minimum(mean, times.site_access_min[sender] + times.point_access_min[point])
    return rows, Trips((mean - access) * study.roads.speed_factor, access, recorded[rows])


def _kept(usable: Bools, good: Bools, why_not: str, source: Source) -> Bools:
    if dropped := np.count_nonzero(usable & ~good):
        source.warn(f"left out: {counted(int(dropped), 'call')} that {why_not}")
    return usable & good


def _enough(rows: Ints, source: Source) -> Ints:
    fewest = FEWEST_TRIPS * _HELD_OUT // (_HELD_OUT - 1)
    if len(rows) < fewest:
        raise source.error(
            f"only {counted(len(rows), 'call')} with a place, recorded minutes and a route from a site; "
            f"a fit needs {fewest}. Give a longer log"
        )
    return rows


def _staffed(study: Study, sites: Sites, source: Source) -> Ints:
    """The sites with vehicles today, by the sites file or else by a `given` plan; else all that exist."""
    staffed = np.sum([np.zeros(len(sites.ids)), *sites.today.values()], axis=0) > 0
    for plan in study.plans.values():
        if plan.get("model") == "given" and not staffed.any():
            fleets = (plan.get("vehicles") or {}).values()
            staffed = np.isin(sites.ids, [str(id_) for fleet in fleets for id_, count in fleet.items() if count])
    kind = "staffed" if staffed.any() else "existing"
    if not staffed.any():
        staffed = np.array(sites.status) != "candidate"
    if not staffed.any():
        raise source.error("names no responding site, and every site is a candidate. Set demand.station_field")
    nearest_of = counted(int(staffed.sum()), f"{kind} site")
    source.warn(
        f"names no responding site, so each call is timed from the nearest of {nearest_of}. "
        "Calls answered from farther away then look slow. If the log has such a column, set demand.station_field"
    )
    return np.flatnonzero(staffed)


def _some(sites: Sites, places: Places, chosen: Ints) -> tuple[Sites, Places]:
    assert places.lon is not None and places.lat is not None
    ids = tuple(sites.ids[site] for site in chosen)
    return (
        Sites(ids, tuple(sites.status[site] for site in chosen), sites.capacity[chosen]),
        _places(ids, places.lon[chosen], places.lat[chosen], ", ".join(name for name, _ in places.sources)),
    )


def _places(ids: tuple[str, ...], lon: Floats, lat: Floats, name: str) -> Places:
    return Places(ids, lon, lat, pd.DataFrame(index=pd.RangeIndex(len(ids))), ((name, len(ids)),))


def _routed(
    study: Study, reader: PointReader, calls: logs.Calls, rows: Ints, sites: tuple[Sites, Places]
) -> TravelTimes:
    """To each call's own place, not to the cell that stands for it in a plan."""
    assert calls.located is not None
    ids = tuple(f"row {number}" for number in calls.table.cells.index[rows])
    places = _places(ids, calls.located.lon[rows], calls.located.lat[rows], calls.table.source.name)
    points = Points(Demand(ids, np.ones(len(ids))), sites[0], places, sites[1])
    return compute_routes(study.roads, reader.network, points).times


def _looked_up(
    study: Study, calls: logs.Calls, rows: Ints, sites: tuple[Sites, Places], senders: Ints
) -> tuple[TravelTimes, Ints]:
    assert calls.zone is not None
    demand, places = logs.demand_from_calls(calls, study.demand)
    times = compute_routes(study.roads, None, Points(demand, sites[0], places, sites[1])).times
    if times.sd_min is not None:
        calls.table.source.warn("the matrix has sd_minutes, which stands in place of spread_min and cv in a plan")
    return TravelTimes(times.mean_min[senders]), pd.Index(demand.ids).get_indexer(calls.zone[rows])


def _judged(study: Study, fit: Fit, held_out: Trips, fitted_calls: int, reader: PointReader) -> Calibration:
    """Sets the fit, and the study as it stands, beside the held-out calls."""
    vehicles = list(study.vehicles.values())
    own_factors = {vehicle.speed_factor for vehicle in vehicles}
    own_factor = own_factors.pop() if len(own_factors) == 1 else 1.0
    if own_factors:
        reader.warnings.append("the vehicle types differ in speed_factor; the fit is for a type whose own factor is 1")
    with_delay = fit.delay_min is not None
    delay_before = float(np.mean([vehicle.delay_min for vehicle in vehicles])) * with_delay
    before = _Law(study.roads.speed_factor * own_factor, delay_before, study.travel.spread)
    after = _Law(fit.speed_factor.value, fit.delay_min.value if fit.delay_min else 0.0, fit.spread)
    recorded, predicted = held_out.recorded_min, after.mean_min(held_out)
    if not len(recorded):
        raise StudyError("no held-out call has response minutes. Fill in that column of the log, or remove it")
    bands = []
    for members in np.array_split(np.argsort(predicted, kind="stable"), min(_BANDS, max(1, len(recorded) // 10))):
        trips = held_out.take(np.isin(np.arange(len(recorded)), members))
        minutes = np.linspace(0, 3 * predicted[members].max() + 10, 1000)
        shares = [after.share_within(trips, limit) for limit in minutes]
        median, p90 = np.interp([0.5, 0.9], shares, minutes).tolist()
        bands.append(Band(len(members), median, p90, *np.quantile(recorded[members], [0.5, 0.9]).tolist()))
    standards = [
        Standard(
            limit,
            before.share_within(held_out, limit),
            after.share_within(held_out, limit),
            float((recorded <= limit).mean()),
        )
        for limit in sorted({vehicle.standard_min for vehicle in vehicles if with_delay})
    ]
    error_before, error_after = (float(np.median(np.abs(recorded - law.mean_min(held_out)))) for law in (before, after))
    return Calibration(
        fit,
        own_factor,
        tuple(study.vehicles),
        fitted_calls,
        tuple(bands),
        tuple(standards),
        error_before,
        error_after,
        tuple(reader.notes),
        tuple(reader.warnings),
    )
