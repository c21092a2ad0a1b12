"""Classes of call on a problem: where and when each comes, and what they ask of each vehicle type together."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.problem.areas import first_due
from solvers.problem.call_classes import SHARE_ROUNDING, CallClass, able, check_classes
from solvers.problem.demand import CallLog, CallStream
from solvers.problem.onward_times import OnwardTimes
from solvers.problem.problem import Problem

PICKED_ROUNDING = 0.02
"""Shares that stand beside classes from the log are scaled to what those leave, if they are this near to it."""


def with_classes(problem: Problem, classes: Mapping[str, CallClass], onward: OnwardTimes | None = None) -> Problem:
    """The problem whose load is that of these classes, for the models and the evaluation alike."""
    check_classes(classes, problem.vehicles, onward is not None and bool(onward.hospitals))
    if not classes:
        return problem
    problem = replace(problem, classes=classes, onward=onward, demand=replace(problem.demand, by_need={}))
    if problem.demand.calls_per_day is None:
        raise ProblemError("classes need call rates. Give demand.calls_per_year, calls_per_day or a call log")
    for name, kind in classes.items():
        _check_fleet(problem, name, kind)
        _check_districts(problem, name, kind)
    streams = class_streams(problem)
    by_need = {vehicle: _asked_of(problem, vehicle, streams) for vehicle in problem.vehicles}
    return replace(problem, demand=replace(problem.demand, by_need=by_need))


def class_streams(problem: Problem) -> dict[str, CallStream]:
    """Each class's share of the calls at each point, and its hours. A class by share has those of the calls left."""
    classes, demand = problem.classes, problem.demand
    picked = [name for name, kind in classes.items() if kind.where is not None]
    if missing := [name for name in picked if name not in demand.by_class]:
        raise ProblemError(f"classes.{missing[0]}.where picks calls from a log. Give demand.calls, or a share")
    streams = {name: demand.by_class[name] for name in picked}
    left = np.ones(len(demand.ids)) - sum(stream.share for stream in streams.values())
    room, log = _overall(problem, left.clip(min=0)), demand.log
    if picked and log is not None and room > 1e-9:
        taken = sum(_overall(problem, s.share) * (s.log or log).week_profile for s in streams.values())
        log = replace(log, week_profile=(log.week_profile - taken).clip(min=1e-9) / room)
    shares = {name: kind.share for name, kind in classes.items() if kind.share is not None}
    total, has_rest = sum(shares.values()), len(picked) + len(shares) < len(classes)
    rounding = PICKED_ROUNDING if picked else SHARE_ROUNDING
    if total > room + rounding:
        raise ProblemError(
            f"classes: the shares of {', '.join(shares)} add up to {total:g}, but {', '.join(picked)} leave only "
            f"{room:.3f} of the log's calls. Lower them"
        )
    whole = total if total > room or (not has_rest and total >= room - rounding) else room
    for name in (name for name in classes if name not in picked):
        part = shares.get(name, whole - total) / max(whole, 1e-300)
        streams[name] = CallStream(left.clip(min=0) * part, log)
    return {name: streams[name] for name in classes}


def unit_service_min(problem: Problem, vehicle: str) -> float | None:
    """How long one unit is busy with a call whose class gives no `scene_min`."""
    logged = problem.demand.by_type.get(vehicle)
    return problem.vehicles[vehicle].service_min or (logged.service_min if logged else None)


def to_hospital_min(problem: Problem, vehicle: str, speed_factor: float = 1.0) -> Floats:
    """[point]: the typical drive to the nearest hospital. Where none can be reached, the longest that any has."""
    assert problem.onward is not None, "a class with transport has hospitals"
    road_min = problem.onward.to_hospital_min.min(axis=1)
    road_min = np.where(np.isfinite(road_min), road_min, road_min[np.isfinite(road_min)].max(initial=0))
    return problem.distribution(vehicle).drive_min(road_min / (problem.vehicles[vehicle].speed_factor * speed_factor))


def class_warnings(problem: Problem) -> Iterator[str]:
    if not problem.classes:
        return
    streams = class_streams(problem)
    if (left := 1 - sum(_overall(problem, stream.share) for stream in streams.values())) > 1e-6:
        yield (
            f"classes: {left:.1%} of the calls are in no class. They are left out and keep no vehicle busy, so the "
            "figures are too hopeful. Add a class without share or where, which takes the rest"
        )
    if empty := [name for name, stream in streams.items() if not _overall(problem, stream.share)]:
        yield f"classes: no call is of {', '.join(empty)}, so there are no figures for it"
    if stated := [name for name, vehicle in problem.vehicles.items() if "call_share" in vehicle.model_fields_set]:
        yield f"call_share of {', '.join(stated)} is not used: the classes say which calls need which vehicles"
    if len({kind.priority for kind in problem.classes.values()}) > 1 and not problem.yardstick.queue:
        yield "classes: priority orders the queue, but calls that find no vehicle are lost. Set yardstick.queue: true"


def _overall(problem: Problem, share: Floats) -> float:
    calls = np.asarray(problem.demand.calls_per_day)
    return float(np.average(share, weights=calls if calls.any() else None))


def _asked_of(problem: Problem, vehicle: str, streams: Mapping[str, CallStream]) -> CallStream:
    """The drive in a job's length is from the nearest of today's stations, since the models need one figure."""
    wanting = {name: kind for name, kind in problem.classes.items() if vehicle in kind.needs}
    share, own_min = np.zeros(len(problem.demand.ids)), unit_service_min(problem, vehicle)
    calls = units = work_min = 0.0
    profile, whole_log = np.zeros((7, 24)), problem.demand.log
    timed = any(kind.scene_min is not None for kind in wanting.values())
    arrival_min = _nearest_arrival_min(problem, vehicle) if timed else share
    for name, kind in wanting.items():
        stream, sent = streams[name], kind.needs[vehicle]
        if kind.scene_min is not None:
            job_min = sent * (arrival_min + kind.scene_min)
        elif own_min is not None:
            job_min = np.full(len(share), sent * own_min)
        else:
            raise ProblemError(
                f"classes.{name}: how long does it keep the type {vehicle} busy? "
                f"Give its scene_min, or vehicles.{vehicle}.service_min"
            )
        if kind.transport is not None and kind.carrier == vehicle:
            onward_min = to_hospital_min(problem, vehicle) + kind.transport.handover_min
            job_min = job_min + kind.transport.share * onward_min
        part = _overall(problem, stream.share)
        share, calls, units = share + stream.share, calls + part, units + part * sent
        work_min += _overall(problem, stream.share * job_min)
        if whole_log is not None:
            profile += part * (stream.log or whole_log).week_profile
    if not calls:
        # Without calls the service time has no effect, but a type needs one in order to be evaluated.
        return CallStream(share, whole_log, own_min or 1.0)
    log: CallLog | None = None if whole_log is None else replace(whole_log, week_profile=profile / calls)
    return CallStream(share, log, max(work_min / units, 1e-9), units / calls)


def _nearest_arrival_min(problem: Problem, vehicle: str) -> Floats:
    today = problem.today([vehicle])[0]
    minutes = first_due(problem, vehicle, today if today.any() else today + 1).minutes
    return np.where(np.isfinite(minutes), minutes, 0.0)


def _check_fleet(problem: Problem, name: str, kind: CallClass) -> None:
    """Each need alone, and all together, since one unit that serves as two types fills only one place."""
    for needs in (*({needed: units} for needed, units in kind.needs.items()), kind.needs):
        types = list(dict.fromkeys(other for needed in needs for other in able(problem.vehicles, needed)))
        if (fleet := sum(_fleet(problem, other) for other in types)) < sum(needs.values()):
            wanted = " and ".join(f"{units} {needed}" for needed, units in needs.items())
            raise ProblemError(
                f"classes.{name} needs {wanted}, but the fleet has {fleet:g}. "
                f"Lower its needs, raise vehicles.{types[0]}.count, or add a neighbour's station as a fixed site"
            )


def _fleet(problem: Problem, vehicle: str) -> float:
    """The most that today or any plan has; a type with no count and no vehicles today has no limit."""
    count, today = problem.vehicles[vehicle].count, problem.today([vehicle])[0]
    if count is None:
        return float(today.sum()) if vehicle in problem.sites.today else np.inf
    return float(max(count + today[problem.sites.fixed].sum(), today.sum()))


def _check_districts(problem: Problem, name: str, kind: CallClass) -> None:
    known = list(dict.fromkeys(problem.demand.group or ()))
    for label, target in kind.targets.items():
        if unknown := [district for district in target.districts if district not in known]:
            choice = (
                f"Choose from {', '.join(known[:20])}"
                if known
                else "Name their column in demand.group, or set districts.file"
            )
            raise ProblemError(f"classes.{name}.targets.{label}.districts: there is no {unknown[0]!r}. {choice}")
