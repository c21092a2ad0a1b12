"""The points step: demand and sites, from whichever sources the study names."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from networks.area import Area
from pipeline import limits
from pipeline.errors import Problems, StudyError
from pipeline.readers.demand import demand_from_rows, demand_source
from pipeline.readers.districts import DistrictMap, district_source, read_districts
from pipeline.readers.header import plain
from pipeline.readers.logs.log_demand import read_log
from pipeline.readers.logs.senders import UnsitedResponses, with_sites
from pipeline.readers.logs.used_columns import Where, log_source
from pipeline.readers.rows import NoFeaturesError, Rows, file_rows, osm_rows
from pipeline.readers.sites import join_sites, no_sites, site_source, sites_from_rows
from pipeline.readers.source import Source, counted, figure, listed
from pipeline.steps.map_sites import grid_rows, named_by_road, warn_of_twins
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import DistrictSettings, SiteSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.workdata import Places, Points
from solvers.arrays import Floats
from solvers.problem.demand import Demand
from solvers.problem.sites import Sites

if TYPE_CHECKING:
    from networks.graph import RoadNetwork


def read_points(
    demand: DemandSettings,
    sites: Sequence[SiteSettings],
    vehicle_names: Sequence[str],
    roads: RoadSettings,
    network: "RoadNetwork | None",
    downloads: Path,
    asks: Mapping[str, Any] | None = None,
    districts: DistrictSettings | None = None,
) -> Points:
    """Lists the problems of every source at once. `network` is needed for a grid of sites, and names those of OSM.

    `asks` are the further fields of `PointReader`.
    """
    problems, reader = (
        Problems(),
        PointReader(list(vehicle_names), roads, network, downloads, districts, **(asks or {})),
    )
    with problems.collecting():
        points, point_places = reader.demand(demand)
    with problems.collecting():
        stations, site_places = reader.sites(sites)
    problems.raise_any()
    pairs = len(points.ids) * len(stations.ids)
    fix = "Raise demand.cell_m or sites.grid_m, or use fewer of either"
    limits.refuse_past(limits.SITE_DEMAND_PAIRS, pairs, "sites times demand points", fix)
    omits = demand.calls is not None or any(settings.where for settings in (demand, *sites))
    log = reader.responses
    responses = with_sites(log, stations.ids, site_places, reader.needs_records) if log else None
    notes, warnings = tuple(reader.notes), tuple(reader.warnings)
    return Points(points, stations, point_places, site_places, notes, warnings, omits, responses, reader.weights_read)


def read_local_points(
    demand: DemandSettings,
    sites: Sequence[SiteSettings],
    vehicle_names: Sequence[str],
    roads: RoadSettings,
    **asks: Any,
) -> tuple[list[str], list[str]]:
    """The notes and warnings of the sources that need no roads, for a check that has none."""
    problems, reader = Problems(), PointReader(list(vehicle_names), roads, None, Path(), **asks)
    if demand.osm is None:
        with problems.collecting():
            reader.demand(demand)
    if any(settings.file for settings in sites):
        with problems.collecting():
            stations, places = reader.sites(sites, only=lambda settings: settings.file is not None)
            if reader.responses and not any(settings.osm for settings in sites):
                with_sites(reader.responses, stations.ids, places, reader.needs_records)
    problems.raise_any()
    return reader.notes, reader.warnings


@dataclass
class PointReader:
    """Gathers the notes and warnings of all that it reads."""

    vehicle_names: list[str]
    roads: RoadSettings
    network: "RoadNetwork | None"
    downloads: Path
    districts: DistrictSettings | None = None
    logged_as: Mapping[str, Sequence[str]] = field(default_factory=dict)
    classes: Mapping[str, Where] = field(default_factory=dict)
    needs_records: bool = False
    """Whether a log's column of minutes or stations that cannot serve is an error, and not just passed over."""
    other_weights: Sequence[str] = ()
    """Further columns of the demand to read as weights."""
    weights_read: dict[str, Floats] = field(default_factory=dict)
    """Those of `other_weights`, once the demand is read."""
    responses: UnsitedResponses | None = None
    """Those of the log, once it is read."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def heard(self, source: Source) -> Source:
        return replace(source, notes=self.notes, warnings=self.warnings)

    def demand(self, settings: DemandSettings) -> tuple[Demand, Places]:
        source = self.heard(demand_source(settings) if settings.calls is None else log_source(settings.calls, settings))
        if self.roads.matrix is not None and settings.cell_m is not None and settings.raster is None:
            raise StudyError(
                "demand.cell_m makes new demand points, which roads.matrix cannot name. Remove demand.cell_m"
            )
        if self.other_weights and (settings.raster or settings.calls):
            raise source.error(
                f"has no columns of weights, and futures: weight names {listed(self.other_weights)}. "
                "Give that future its growth by district"
            )
        polygons = self._polygons()
        if settings.raster is not None:
            from pipeline.readers.rasters import read_raster

            demand, places = read_raster(settings.raster, settings, source, _study_area(self.roads))
            if polygons:
                demand = replace(demand, group=polygons.groups(np.asarray(places.lon), np.asarray(places.lat)))
        elif settings.calls is not None:
            logged_as = {name: self.logged_as.get(name, ()) for name in self.vehicle_names}
            demand, places, self.responses = read_log(
                settings.calls,
                settings,
                source,
                logged_as,
                self.classes,
                self.needs_records,
                needs_places=self.roads.matrix is None,
                polygons=polygons,
            )
        else:
            most = limits.CALLS if settings.cell_m or settings.where else limits.DEMAND_POINTS
            fix = "Set or raise demand.cell_m, or give them as a raster"
            rank_by = self.districts.rank_by if self.districts and not polygons else None
            source.expected |= set(map(plain, filter(None, (*self.other_weights, rank_by))))
            rows = source_rows(source, self.roads, self.downloads, most, fix)
            demand, places, self.weights_read = demand_from_rows(rows, settings, self.other_weights, polygons, rank_by)
            source.refuse_past(limits.DEMAND_POINTS, len(demand.ids), "demand points", fix)
        if polygons and polygons.rank is not None:
            demand = replace(demand, rank=np.array([polygons.rank.get(name, np.nan) for name in demand.group or ()]))
            if np.isnan(np.asarray(demand.rank)).all():
                raise polygons.source.error("no district that holds demand has a value in districts.rank_by")
        if (yearly := settings.calls_per_year) is not None:
            source.note(f"demand.calls_per_year, {figure(yearly)}, is shared out by weight")
            demand = demand.with_rates(demand.weight / demand.weight.sum() * (yearly / 365))
        if demand.emergency_share is not None:
            demand = replace(demand, weight=demand.weight * demand.emergency_share)
        rate = "no call rates" if demand.calls_per_day is None else f"{figure(demand.calls_per_day.sum())} calls a day"
        weight = figure(demand.weight.sum())
        self.notes.append(f"demand: {counted(len(demand.ids), 'point')}, total weight {weight}, {rate}")
        return demand, replace(places, sources=((source.name, len(demand.ids)),))

    def _polygons(self) -> DistrictMap | None:
        if self.districts is None or self.districts.file is None:
            return None
        return read_districts(self.districts, self.heard(district_source(self.districts)))

    def sites(
        self, sources: Sequence[SiteSettings], only: Callable[[SiteSettings], bool] = lambda _: True
    ) -> tuple[Sites, Places]:
        problems, parts = Problems(), []
        for number, settings in enumerate(sources, 1):
            if only(settings):
                with problems.collecting():
                    parts.append(self._sites_of(settings, "sites" if len(sources) == 1 else f"sites[{number}]"))
        problems.raise_any()
        sites, places = join_sites(parts, self.warnings)
        kinds = ", ".join(f"{count:,} {status}" for status, count in Counter(sites.status).items())
        fleet = ", ".join(f"{counts.sum():,} {name}" for name, counts in sites.today.items())
        self.notes.append(f"sites: {counted(len(sites.ids), 'site')} ({kinds})" + (f"; today {fleet}" if fleet else ""))
        return sites, places

    def _sites_of(self, settings: SiteSettings, key: str) -> tuple[Sites, Places]:
        source = self.heard(site_source(settings, key, self.vehicle_names))
        if settings.grid_m is None:
            most = limits.DEMAND_POINTS if settings.where else limits.SITES
            try:
                rows = source_rows(source, self.roads, self.downloads, most, "Use fewer sites")
            except NoFeaturesError:
                if not settings.optional:
                    raise
                source.warn("the map has no such station here, so today has no vehicles at any. Give yours as a file")
                return no_sites(settings, source)
        else:
            rows = grid_rows(settings, source, self.network)
        if settings.osm is not None:
            warn_of_twins(rows)
        if settings.file is None and settings.id is None and self.network is not None:
            rows = named_by_road(rows, self.network)
        return sites_from_rows(rows, settings, self.vehicle_names)


def source_rows(source: Source, roads: RoadSettings, downloads: Path, most: int, too_many: str) -> Rows:
    settings = source.options
    if settings.file is not None:
        return file_rows(settings.file, source, most, too_many, needs_places=roads.matrix is None)
    from pipeline.steps.roads import read_features

    assert settings.osm is not None
    features = read_features(roads, settings.osm, downloads)
    source.refuse_past(most, len(features.ids), "features", "Use narrower tags, or set roads.area")
    return osm_rows(features, source)


def _study_area(roads: RoadSettings) -> Area | None:
    area = roads.area or roads.bbox
    if isinstance(area, Path):
        from pipeline.steps.road_layers import read_area

        return read_area(area, "roads.area")
    return None if area is None else Area.of_box(area)
