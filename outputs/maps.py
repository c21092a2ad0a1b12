"""Writes a study's GeoPackage, QGIS project and rasters."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np
from pyproj import CRS

from outputs.findings.plans import verdicts
from outputs.geopackage import STYLE_TABLE, write_geopackage
from outputs.layer import Layer, lon_lat_of
from outputs.layers.cover import cover_layer
from outputs.layers.places import demand_layer, hospitals_layer, roads_layer, sites_layer
from outputs.layers.reach import ReachLayers
from outputs.layers.records import record_layers
from outputs.layers.stations import period_layers, renamed_types, station_layers, sweep_layers
from outputs.layers.summary_tables import change_table, plan_tables, study_tables
from outputs.layers.target_layers import standards_tables, target_layers
from outputs.layers.value import value_layers
from outputs.names import Names, layer_name
from outputs.qgis_project import OSM_CREDIT, Project, write_project
from outputs.results import StudyResults
from outputs.surface.frame import Coordinates, Frame
from outputs.surface.pieces import cut_roads
from outputs.surface.rasters import RasterWriter
from outputs.surface.routing import Router
from outputs.surface.survey import Resolution, Survey

_PROMISED = ("_stations", "_demand", "_areas", "_value")


@dataclass(frozen=True)
class MapOptions:
    resolution: Resolution = field(default_factory=Resolution)
    from_osm: bool = False
    backdrop: bool = False
    threads: int = 1


def write_study_maps(folder: Path, results: StudyResults, router: Router | None, options: MapOptions) -> list[str]:
    """Without a router there are no areas, districts or rasters. Returns warnings."""
    warnings: list[str] = []
    staffed = _staffed(results)
    places = _places(results, staffed)
    frame = Frame.around(places) if len(places) else None
    credit = OSM_CREDIT if options.from_osm or options.backdrop else None
    reach, rasters = None, None
    if (
        frame
        and router
        and results.roads is not None
        and any(s.plan.counts is not None for s in results.plans.values())
    ):
        pieces = cut_roads(results.roads.geometry.to_numpy(), places, frame)
        demand = lon_lat_of(results.demand)
        survey = Survey(router, frame, demand, pieces, staffed, options.resolution)
        warnings += _survey_warnings(survey, demand, options.resolution)
        tags = {"TIFFTAG_COPYRIGHT": OSM_CREDIT} if options.from_osm else {}
        rasters = RasterWriter(folder, frame, survey.grid, tags, options.threads)
        reach = ReachLayers(results, results.roads, router, survey, rasters)

    stored = write_geopackage(folder / f"{results.name}.gpkg", _layers(results, reach, warnings))
    drawn = {style.plan for layer in stored for style in layer.styles if style.rules}
    notes = {
        name: _note(results, name) if name in drawn else f"No deployment: {entry.status} (see this table)"
        for name, entry in results.summary.plans.items()
    }
    shown = results.summary.recommended or next((name for name in notes if name in drawn), None)
    standing = lon_lat_of(results.sites[results.sites["status"] != "candidate"])
    crs, view = (frame.crs, frame.view(np.vstack([places, standing]))) if frame else (CRS.from_epsg(4326), None)
    titles = {name: results.summary.title(name) for name in notes}
    project = Project(results.name, notes, shown, crs, view, credit, options.backdrop and frame is not None, titles)
    write_project(folder / f"{results.name}.qgz", project, stored, rasters.written if rasters else [])
    return warnings


def _note(results: StudyResults, name: str) -> str | None:
    said = verdicts(results.summary.plans[name], results.plans[name].gain) if name in results.plans else []
    return f"{'; '.join(said)} (see this table)" if said else None


def _staffed(results: StudyResults) -> np.typing.NDArray[np.int64]:
    deployments = [scored.plan.counts for scored in results.plans.values() if scored.plan.counts is not None]
    return np.flatnonzero(np.vstack([np.zeros(len(results.sites)), *deployments]).any(axis=0))


def _places(results: StudyResults, staffed: np.typing.NDArray[np.int64]) -> Coordinates:
    """Where the study matters: the demand that can be reached, and the staffed sites that reach some of it."""
    demand, sites = lon_lat_of(results.demand), lon_lat_of(results.sites)
    reachable = results.demand["nearest_min"].notna().to_numpy()
    serving = [s.plan.cover.nearest.ravel() for s in results.plans.values() if s.plan.cover is not None]
    chosen = np.intersect1d(staffed, np.concatenate([np.unique(nearest) for nearest in serving] or [staffed]))
    if "geometry" in results.demand:
        sites = sites[chosen]
    places = np.vstack([demand[reachable] if reachable.any() else demand, sites])
    return places[np.isfinite(places).all(axis=1)]


def _survey_warnings(survey: Survey, demand: Coordinates, wanted: Resolution) -> Iterator[str]:
    if wanted.cell_m and wanted.cell_m != survey.grid.cell_m:
        yield f"maps.cell_m: {wanted.cell_m:g} m gives too many cells, so the maps use {survey.grid.cell_m:g} m"
    if survey.pieces.strays:
        yield f"the areas and rasters leave out {survey.pieces.strays:,} of the roads, far from all the others"
    if beyond := int((~survey.frame.holds(demand)).sum()):
        yield f"the areas and rasters leave out {beyond:,} of the demand points, too far away to share a map"


def _layers(results: StudyResults, reach: ReachLayers | None, warnings: list[str]) -> Iterator[Layer]:
    plans = list(results.summary.plans)
    prefixes = dict(zip(plans, Names().claim_all([layer_name(plan) for plan in plans]), strict=True))
    # The contract's layers keep their names, whatever another plan and its tables are called.
    promised = [prefix + suffix for prefix in prefixes.values() for suffix in _PROMISED]
    names = Names([STYLE_TABLE, *promised])
    if renamed := [f"{plan} as {prefix}" for plan, prefix in prefixes.items() if plan != prefix]:
        warnings.append(f"some plans go by another name in the layers of the GeoPackage: {', '.join(renamed)}")
    if renamed := renamed_types(results):
        warnings.append(f"some vehicle types go by another name in the station layers: {', '.join(renamed)}")

    yield demand_layer(results, warnings)
    yield sites_layer(results, warnings)
    if results.hospitals is not None:
        yield hospitals_layer(results.hospitals)
    if results.roads is not None:
        yield roads_layer(results.roads)
    yield from study_tables(results, prefixes)
    for layer in chain(standards_tables(results), record_layers(results, warnings)):
        yield replace(layer, name=names.claim(layer.name))
    for plan, prefix in prefixes.items():
        for layer in _plan_layers(plan, results, reach):
            suffix = layer.name.removeprefix(plan)
            own = suffix in _PROMISED and layer.styles[0].rules
            yield replace(layer, name=prefix + suffix if own else names.claim(layer_name(prefix + suffix)))
        for layer in reach.road_layers(last=plan == plans[-1]) if reach else ():
            yield replace(layer, name=names.claim(layer.name))


def _plan_layers(name: str, results: StudyResults, reach: ReachLayers | None) -> Iterator[Layer]:
    if name in results.sweeps:
        yield from sweep_layers(name, results.sweeps[name], results)
        return
    scored = results.plans[name]
    if scored.plan.counts is not None:
        yield from station_layers(name, results)
        if scored.plan.cover:
            yield cover_layer(name, scored.plan.cover, results)
        if reach:
            yield from reach.of(name)
        yield from target_layers(name, results)
        if scored.values:
            yield from value_layers(name, scored.values, results)
    yield from period_layers(name, scored.plan, results)
    yield from plan_tables(name, scored)
    yield from change_table(name, results)
