"""Gathering the points, times and scored plans of a study for the writers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from networks.graph import RoadNetwork
from networks.table import road_table
from outputs.findings.money import option
from outputs.findings.plans import loss_warnings
from outputs.results import StudyResults, VehicleFacts
from outputs.summary import Summary, plain
from outputs.words import heading
from pipeline import installation
from pipeline.readers.hints import names_people
from pipeline.steps.calibration import Calibration, validate
from pipeline.steps.futures import future_warnings
from pipeline.steps.recommendation import advise, is_weighed, unheeded
from pipeline.steps.records import record, targets_apart
from pipeline.steps.scores import Scored, Scoring
from pipeline.steps.summary import PlanEntries
from pipeline.steps.times import Routes
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.schema import Study
from pipeline.workdata import Places, Points
from solvers.arrays import Floats
from solvers.decisions.telling_apart import beside_recommended
from solvers.problem.areas import first_due
from solvers.problem.class_streams import class_warnings
from solvers.problem.problem import Problem
from solvers.records.fit_doubts import fit_doubts
from solvers.results import ROUNDING_MIN, ScoredPlan


def gather_results(
    study: Study,
    problem: Problem,
    network: RoadNetwork | None,
    points: Points,
    routes: Routes,
    scored: Mapping[str, Scored],
    today: str | None,
    inputs: Sequence[dict[str, Any]],
    warnings: Sequence[str],
    calibration: Calibration | None,
    hospitals: Places | None,
) -> StudyResults:
    scoring = Scoring(problem, points, study.futures)
    ahead = future_warnings(study, problem, {name: each.problem for name, each in scoring.futures.items()})
    site_names = dict(zip(points.sites.ids, points.site_places.labels, strict=True))
    scored, recommended, advice = advise(scoring, scored, today, study.recommend, site_names, study.titles)
    scored = _beside_recommended(scoring, scored, recommended) if recommended else scored
    areas = {name: first_due(problem, name).site for name in problem.vehicles} if points.responses else None
    recorded = record(replace(points, sites=problem.sites), problem.vehicles, problem.classes, areas)
    fit = calibration or validate(problem, points, study.roads.speed_factor)
    doubts = [*fit_doubts(problem.vehicles), *fit.warnings, *(recorded.warnings if recorded else ())]
    if recorded and today and (todays := scored[today].plans[0].evaluation):
        doubts += targets_apart(recorded, todays)
    warnings = [
        *doubts,
        *class_warnings(problem),
        *ahead,
        *study.warnings,
        *unheeded(study.recommend, advice),
        *warnings,
    ]
    plans = {name: each.plans[0] for name, each in scored.items() if not each.plans[0].swept}
    calls = points.demand.calls_per_day
    entries = PlanEntries(points.demand.weight, points.sites, plans.get(today or ""), points.site_places.labels)
    figures = {
        "format": 1,
        "study": study.name,
        "currency": study.currency,
        "warnings": list(dict.fromkeys([*warnings, *_plan_warnings(scored)])),
        "today": today,
        "recommended": recommended,
        "calibrated": all(kind.fitted for kind in problem.vehicles.values()),
        "demand": {
            "points": len(points.demand.ids),
            "weight": points.demand.weight.sum(),
            "calls_per_day": None if calls is None else calls.sum(),
        },
        "weight_is": _weight_is(study.demand),
        "rank_by": study.districts and study.districts.rank_by,
        **({"records": recorded.summary} if recorded else {}),
        **({"validation": fit.validation} if fit.validation else {}),
        **({"calibration": fit.keys} if fit.keys else {}),
        "plans": {name: entries.of(each, advised=advice is not None) for name, each in scored.items()},
        "inputs": inputs,
        "place": network.place if network else None,
        "osm_date": network.osm_date if network else None,
        "versions": {name: installation.version_of(name) for name in installation.LIBRARIES},
        "recommendation": advice,
    }
    summary = Summary.model_validate(plain(figures))
    _add_titles(summary, study)
    summary.warnings[:0] = loss_warnings(summary)
    return StudyResults(
        name=study.name,
        vehicles={
            name: VehicleFacts(kind.standard_min, kind.delay_min, kind.cost, crews_differ=name in problem.sites.crews)
            for name, kind in problem.vehicles.items()
        },
        demand=_demand_table(study, problem, points, routes),
        sites=_site_table(points, routes),
        demand_columns=points.demand_places.columns,
        site_columns=points.site_places.columns,
        roads=road_table(network) if network else None,
        plans=plans,
        sweeps={name: each.plans for name, each in scored.items() if name not in plans},
        today=today,
        summary=summary,
        recorded_points=recorded.points if recorded else {},
        recorded_calls=recorded.calls if recorded else {},
        hospitals=_located({"id": problem.onward.hospitals, "label": hospitals.labels}, hospitals)
        if hospitals and problem.onward
        else None,
    )


def _add_titles(summary: Summary, study: Study) -> None:
    """Only now, so that a new title solves no plan again. A recommended step has its sweep's, with its own setting."""
    for name, title in study.titles.items():
        summary.plans[name].title = title
    if (step := summary.recommendation) and step.swept and summary.recommended and summary.plans[step.plan].title:
        setting = ", ".join(f"{heading(key)} {option(summary, key, value)}" for key, value in step.swept.items())
        summary.plans[summary.recommended].title = f"{summary.title(step.plan)} ({setting})"


def _weight_is(demand: DemandSettings) -> str | None:
    """What the weight counts, as far as the name of its column or raster tells."""
    if demand.calls is not None:
        return "calls"
    return "people" if names_people(demand.weight or (demand.raster.stem if demand.raster else "")) else None


def _beside_recommended(scoring: Scoring, scored: Mapping[str, Scored], name: str) -> dict[str, Scored]:
    def beside(point: ScoredPlan) -> ScoredPlan:
        is_other = point is not chosen and is_weighed(point)
        return beside_recommended(scoring.evaluator, chosen, point) if is_other else point

    chosen = scored[name].plans[0]
    return {name: replace(each, plans=tuple(map(beside, each.plans))) for name, each in scored.items()}


def _plan_warnings(scored: Mapping[str, Scored]) -> Iterator[str]:
    """A warning that several plans or points of a sweep share is given once."""
    owners: dict[str, dict[str, list[str]]] = {}
    for name, each in scored.items():
        for point in each.plans:
            unproven = [
                f"some optima of the scenarios {set_name} are not proven, so the regrets there may be larger"
                for set_name, scores in point.scenarios.items()
                if not scores.proven.all()
            ]
            for warning in (*point.plan.warnings, *(point.evaluation.warnings if point.evaluation else ()), *unproven):
                at = ", ".join(f"{key} {value}" for key, value in point.swept.items())
                owners.setdefault(warning, {}).setdefault(name, []).append(at)
    for warning, plans in owners.items():
        names = [name + _at(points) for name, points in plans.items()]
        yield f"{'Plan' if len(names) == 1 else 'Plans'} {', '.join(names)}: {warning}"


def _at(points: list[str]) -> str:
    if not points[0]:
        return ""
    return f" (at {points[0]})" if len(points) == 1 else f" (at {len(points)} points, from {points[0]})"


def _located(columns: dict[str, Any], places: Places) -> pd.DataFrame:
    if places.lon is None or places.lat is None:
        return pd.DataFrame(columns)
    geometry = gpd.points_from_xy(places.lon, places.lat)
    geometry[~np.isfinite(places.lon)] = None
    return gpd.GeoDataFrame(columns, geometry=geometry, crs="EPSG:4326")


def _finite(values: Floats | None, rows: int) -> Floats:
    return np.full(rows, np.nan) if values is None else np.where(np.isfinite(values), values, np.nan)


def _site_table(points: Points, routes: Routes) -> pd.DataFrame:
    sites, rows = points.sites, len(points.sites.ids)
    columns = {
        "id": sites.ids,
        "label": points.site_places.labels,
        "status": sites.status,
        "capacity": pd.array(_finite(sites.capacity, rows), dtype="Int64"),
        "snap_m": _finite(routes.site_snaps.snap_m if routes.site_snaps else None, rows),
    }
    return _located(columns, points.site_places)


def _demand_table(study: Study, problem: Problem, points: Points, routes: Routes) -> pd.DataFrame:
    demand, times, rows = points.demand, routes.times, len(points.demand.ids)
    nearest_min = times.mean_min.min(axis=0)
    reached = np.isfinite(nearest_min)
    # Sums along different roads can differ by rounding alone, and of equally near sites the earlier is first.
    nearest = (times.mean_min <= nearest_min + ROUNDING_MIN).argmax(axis=0)
    sd = problem.spread.sd(nearest_min) if times.sd_min is None else times.sd_min[nearest, np.arange(rows)]
    snap_m = _finite(routes.demand_snaps.snap_m if routes.demand_snaps else None, rows)
    columns = {
        "id": demand.ids,
        "label": points.demand_places.labels,
        "weight": demand.weight,
        "calls_per_day": _finite(demand.calls_per_day, rows),
        "snap_m": snap_m,
        "nearest_site": pd.array(
            np.where(reached, np.array(points.sites.ids, dtype=object)[nearest], None), dtype="str"
        ),
        "nearest_min": _finite(nearest_min, rows),
        "nearest_sd_min": np.where(reached, sd, np.nan),
        **({} if demand.group is None else {"group": demand.group}),
        "out_of_reach": pd.array(_out_of_reach(study, problem, routes, nearest_min), dtype="str"),
    }
    return _located(columns, points.demand_places)


def _out_of_reach(study: Study, problem: Problem, routes: Routes, nearest_min: Floats) -> list[str | None]:
    """For each point, why no plan can cover it."""
    sites = len(problem.sites.ids)
    late = {name: np.ones(len(nearest_min), dtype=bool) for name in study.vehicles}
    for block in np.array_split(np.arange(sites), -(-sites // 128)):  # Blocks keep the copies small.
        part = problem.of_sites(np.isin(np.arange(sites), block))
        for name in late:
            late[name] &= ~part.covers(name).any(axis=0)
    reasons: list[str | None] = [None] * len(nearest_min)
    for point in np.flatnonzero(np.any(list(late.values()), axis=0)):
        if routes.demand_snaps and not np.isfinite(routes.demand_snaps.access_min[point]):
            reasons[point] = f"more than {study.roads.max_snap_m:g} m from any road"
        elif not np.isfinite(nearest_min[point]):
            reasons[point] = "no route from any site"
        else:
            missed = ", ".join(name for name in late if late[name][point])
            reasons[point] = f"the nearest site is a {nearest_min[point]:.1f} min drive away: too far for {missed}"
    return reasons
