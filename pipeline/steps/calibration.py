"""The calibration step: the study's keys as fitted to its log, and the model beside the records."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipeline.errors import StudyError
from pipeline.study.merging import merged
from pipeline.study.travel_keys import TravelSettings
from pipeline.workdata import Points
from solvers.errors import ProblemError
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.problem import Problem
from solvers.problem.responses import Responses
from solvers.problem.sites import Sites
from solvers.problem.vehicle import Vehicle
from solvers.records.calibration import FEWEST_CALLS, TypeFit, service_growth, usable
from solvers.records.class_delays import delay_factors
from solvers.records.first_units import first_units, logged_types
from solvers.records.fit_doubts import distance_note, stations_note
from solvers.records.service import Keys, Service, service_of, site_delays
from solvers.records.station_checks import not_from_stations, station_checks, station_warnings
from solvers.records.station_delays import own_delays
from solvers.records.station_records import workload
from solvers.records.validation import Modelled, comparison, modelled

_MUCH_LOST = 0.03
_FAR_OFF = 0.05
_KOLMOGOROV_99 = 1.63


@dataclass(frozen=True)
class Calibration:
    keys: dict[str, Any]
    """To be merged into the study key by key; empty where the study's own keys were validated, with no fit."""
    validation: dict[str, Any]
    """`validation` in summary.json."""
    warnings: tuple[str, ...] = ()
    intervals: dict[str, dict[str, tuple[float, float]]] = field(default_factory=dict)
    """For each type that has a fit of its own, the 95% intervals of its keys."""
    notes: tuple[str, ...] = ()
    draws: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """For each type, its keys as another log might have given them."""
    site_delays: dict[str, dict[str, float]] = field(default_factory=dict)
    """By type and site id, `sites.delay_min` of the stations whose recorded turnout is not the common one."""

    def with_delays(self, sites: Sites) -> Sites:
        for name, own in self.site_delays.items():
            sites = sites.with_delays(name, np.array([own.get(site, np.nan) for site in sites.ids]))
        return sites

    @property
    def leading_type(self) -> str:
        """The one whose distribution is the study's `travel`."""
        types, distribution = self.keys["vehicles"], self.keys["travel"]
        return next(name for name in self.intervals if types[name].get("travel", distribution) == distribution)


def calibrate(problem: Problem, points: Points, roads_speed_factor: float = 1.0) -> Calibration:
    """`problem` is the whole study's, with today's vehicles, and its times hold `roads_speed_factor`."""
    responses, log = points.responses, ", ".join(name for name, _ in points.demand_places.sources)
    if responses is None or not (names := _timed_types(responses, problem)):
        raise StudyError(
            f"{log}: has no recorded minutes to calibrate on. That needs a call log, with timestamps in demand.times, "
            "or a column of minutes in demand.response_field or demand.travel_field"
        )
    services = {name: _service(problem, responses, name) for name in names}
    counts = {name: int(usable(service).sum()) for name, service in services.items()}
    main = max(counts, key=counts.__getitem__)
    if counts[main] < FEWEST_CALLS:
        raise StudyError(
            f"{log}: only {counts[main]} calls of {main} have a place, recorded minutes and a route from a site; "
            f"a fit needs {FEWEST_CALLS}. Give a longer log"
        )
    fitted: dict[str, Keys] = {}
    delays: dict[str, dict[str, float]] = {}
    draws: dict[str, list[Keys]] = {}
    validation, intervals, warnings, notes = {}, {}, [], []
    for name in (name for name in names if counts[name] >= FEWEST_CALLS):
        found = _settled(problem, responses, TypeFit(services[name], roads_speed_factor, responses.clock))
        service = found.service
        intervals[name] = found.whole.intervals
        # Each in another order, since the types' fits err apart.
        draws[name] = found.whole.draws[len(draws) :] + found.whole.draws[: len(draws)]
        fold_keys = [
            keys | {"delay_ratio": own_delays(service, responses, problem.sites.ids, found.fold != fold)}
            for fold, keys in enumerate(found.fold_keys)
        ]
        model = modelled(service, found.fold, fold_keys)
        doubt = _distance_doubt(responses, service, model, roads_speed_factor, fitted=True)
        fitted[name] = found.whole.keys | {"fitted": "distance_assumed" if doubt else "records"}
        validation[name] = _validation(problem, responses, service, model, doubt, found.held_out_by)
        if service.delay_ratio is not None:
            minutes = site_delays(service.delay_ratio, fitted[name]["delay_min"]).tolist()
            delays[name] = {site: at for site, at in zip(service.problem.sites.ids, minutes, strict=True) if at >= 0}
            validation[name]["site_delay_min"] = delays[name]
        warnings += [*service.warnings, *_doubts(service, model, validation[name])]
        warnings += station_warnings(name, validation[name])
        notes.append(_note(responses, name, int(found.counted.sum())))
    main = max(fitted, key=lambda name: (fitted[name]["fitted"] == "records", counts[name]))
    for name in problem.vehicles:
        if name not in fitted:
            fitted[name] = _borrowed(fitted[main], problem.vehicles[name], problem.vehicles[main])
            draws[name] = [_borrowed(each, problem.vehicles[name], problem.vehicles[main]) for each in draws[main]]
            why = f"has {counts.get(name, 0)} usable calls of it" if responses.vehicles else "tells no types apart"
            notes.append(f"{name}: the log {why}, so it takes the fit of {main}")
    if problem.times.sd_min is not None:
        warnings.append("the matrix has sd_minutes, which stands in place of spread_min and cv, in the fit too")
    keys: dict[str, Any] = {"travel": fitted[main]["travel"], "vehicles": {}}
    for name, vehicle in problem.vehicles.items():
        # A type needs a distribution of its own where it differs, or to override the one that the study gives it.
        shared = fitted[name]["travel"] == keys["travel"] and not vehicle.travel.model_fields_set
        own = {key: value for key, value in fitted[name].items() if key != "travel"}
        keys["vehicles"][name] = own if shared else own | {"travel": dict(fitted[name]["travel"])}
    if factors := delay_factors(responses, problem.classes, names):
        keys["classes"] = {name: {"delay_factor": factor} for name, factor in factors.items()}
    return Calibration(keys, validation, tuple(warnings), intervals, tuple(notes), draws, delays)


def validate(problem: Problem, points: Points, roads_speed_factor: float = 1.0) -> Calibration:
    """The study as it stands, beside all its records. Without recorded minutes, there is nothing to say."""
    if (responses := points.responses) is None:
        return Calibration({}, {})
    validation = {}
    warnings: list[str] = []
    for name in _timed_types(responses, problem):
        if not problem.today([name]).any() and problem.today(list(problem.vehicles)).any():
            warnings.append(f"{name}: no site holds one today, so the model is not set beside its records")
            continue
        try:
            service = service_of(problem, name, first_units(responses, name))
        except ProblemError:  # No site has a vehicle today, as in a study of a new service.
            continue
        model = modelled(service, np.zeros(len(service.calls), dtype=np.int64), [{}])
        warnings += service.warnings
        fitted = problem.vehicles[name].fitted
        # Keys that were fitted to a longer log are not put in doubt by a short one.
        doubt = distance_note(name) if fitted == "distance_assumed" else None
        if fitted not in ("records", "distance_assumed"):
            doubt = _distance_doubt(responses, service, model, roads_speed_factor, fitted=False)
            warnings += [doubt] if doubt else []
        row = validation[name] = _validation(problem, responses, service, model, doubt, None)
        warnings += station_warnings(name, row)
        if row["beyond_chance"] and abs(row["difference"]) > _FAR_OFF:
            warnings.append(
                f"{name}: the model reaches {row['modelled']:.1%} of the logged calls within {row['limit_min']:g} min, "
                f"where {row['recorded']:.1%} was recorded. Set `calibrate: true` to fit the model to the log"
            )
    return Calibration({}, validation, tuple(warnings))


def with_keys(
    travel: TravelSettings, vehicles: Mapping[str, Vehicle], keys: Mapping[str, Any]
) -> tuple[TravelSettings, dict[str, Vehicle]]:
    """As if the keys had been typed into the study. Types that are not among `vehicles` are passed over."""
    own = keys.get("vehicles", {})
    return TravelSettings(**merged(travel.model_dump(exclude_unset=True), keys.get("travel", {}))), {
        name: Vehicle(**merged(vehicle.model_dump(exclude_unset=True), own.get(name, {})))
        for name, vehicle in vehicles.items()
    }


def classes_with_keys(classes: Mapping[str, CallClass], keys: Mapping[str, Any]) -> dict[str, CallClass]:
    return {name: kind.model_copy(update=keys.get("classes", {}).get(name, {})) for name, kind in classes.items()}


def _service(problem: Problem, responses: Responses, name: str) -> Service:
    service = service_of(problem, name, first_units(responses, name))
    ratio = own_delays(service, responses, problem.sites.ids)
    return service if np.isnan(ratio).all() else replace(service, delay_ratio=ratio)


def _settled(problem: Problem, responses: Responses, found: TypeFit) -> TypeFit:
    """Fitted once more where the keys change the dispatch: by sites' own delays, or by jobs that hold the drive."""
    name = found.service.name
    crews, timed = problem.sites.crews.get(name), [kind.scene_min is not None for kind in problem.classes.values()]
    if not any(timed) and found.service.delay_ratio is None and (crews is None or np.isnan(crews.delay_min).all()):
        return found
    _, vehicles = with_keys(TravelSettings(), problem.vehicles, {"vehicles": {name: found.whole.keys}})
    problem = with_classes(replace(problem, vehicles=vehicles), problem.classes, problem.onward)
    return TypeFit(_service(problem, responses, name), found.roads_factor, found.clock, earlier=found.whole.keys)


def _timed_types(responses: Responses, problem: Problem) -> list[str]:
    firsts = {name: first_units(responses, name) for name in logged_types(responses, problem.vehicles)}
    return [name for name, first in firsts.items() if np.isfinite(first.minutes[first.point >= 0]).any()]


def _borrowed(keys: Keys, vehicle: Vehicle, lender: Vehicle) -> Keys:
    """A type that the study makes slower than the lender stays so."""
    speed_factor = float(f"{keys['speed_factor'] * vehicle.speed_factor / lender.speed_factor:.4g}")
    return keys | {"speed_factor": speed_factor, "fitted": "borrowed"}


def _distance_doubt(
    responses: Responses, service: Service, model: Modelled, roads_speed_factor: float, fitted: bool
) -> str | None:
    """Why the log does not show what the distance from a station costs; None where it does."""
    name, growth = service.name, service_growth(service, roads_speed_factor)
    if not growth.is_known:
        return distance_note(name, fitted)
    others = np.delete(responses.units.site, responses.units_of(name))
    reason = not_from_stations(service, model, growth, int((others >= 0).sum()) >= FEWEST_CALLS)
    return stations_note(name, reason) if reason else None


def _validation(
    problem: Problem,
    responses: Responses,
    service: Service,
    model: Modelled,
    doubt: str | None,
    held_out_by: str | None,
) -> dict[str, Any]:
    name, sites = service.name, problem.sites
    recorded = workload(responses, responses.units_of(name), sites, sites.today.get(name))
    return {
        **comparison(service, model, sites.ids, responses.districts),
        **station_checks(service, model, sites.ids, recorded),
        "held_out": held_out_by is not None,
        "held_out_by": held_out_by,
        "distance_known": doubt is None,
        "distance_note": doubt,
    }


def _note(responses: Responses, name: str, fitted_calls: int) -> str:
    first = first_units(responses, name)
    untimed = int(np.isnan(first.minutes).sum())
    left_out = {"no minutes above zero": untimed, "no place, route or time of day": len(first) - untimed - fitted_calls}
    reasons = " and ".join(f"{count:,} with {reason}" for reason, count in left_out.items() if count)
    return f"{name}: fitted to {fitted_calls:,} calls" + (f"; left out are {reasons}" if reasons else "")


def _doubts(service: Service, model: Modelled, row: dict[str, Any]) -> list[str]:
    name, doubts = service.name, []
    if service.calls.measure == "travel_min":
        doubts.append(
            f"{name}: the log has travel minutes only, so delay_min is not fitted and stays as the study has it. "
            "The share in time is only as true as that delay"
        )
    if model.lost_share > _MUCH_LOST:
        doubts.append(
            f"{name}: the model finds no vehicle for {model.lost_share:.0%} of the calls, though the log has an "
            "arrival for each, and the fit makes up for that with its other keys. Check today's vehicles and "
            "service_min. If calls wait for a vehicle, set yardstick.queue; if neighbours answer, add their stations"
        )
    if row["worst_curve_gap"] > max(_FAR_OFF, _KOLMOGOROV_99 / row["calls"] ** 0.5):
        doubts.append(
            f"{name}: even after the fit, the modelled response curve is up to {100 * row['worst_curve_gap']:.0f} "
            "points from the recorded one. Look at the validation before you trust the plans' figures"
        )
    return doubts
