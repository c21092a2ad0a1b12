"""The layers that follow the roads: areas in time, first-due districts, gains and losses, and roads by response."""

from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from outputs import palette
from outputs.layer import Fields, Geometries, Layer
from outputs.layers.cover import today_beside
from outputs.layers.places import identity
from outputs.results import StudyResults
from outputs.styling import legends
from outputs.styling.style import Stack, Style
from outputs.surface.frame import METRES_A_DEGREE
from outputs.surface.outlines import Outline
from outputs.surface.rasters import RasterWriter
from outputs.surface.routing import Router, Source
from outputs.surface.survey import Survey
from solvers.results import ROUNDING_MIN


class ReachLayers:
    MOST_ROAD_COLUMNS = 200

    def __init__(
        self, results: StudyResults, roads: pd.DataFrame, router: Router, survey: Survey, rasters: RasterWriter
    ) -> None:
        self._results, self._router, self._survey, self._rasters = results, router, survey, rasters
        self._highway = roads["highway"].iloc[survey.pieces.road]
        self._road_fields = Fields()
        self._road_styles: list[Style] = []

    def of(self, plan: str) -> Iterator[Layer]:
        sources = self._sources(plan)
        yield self._areas(plan, sources)
        if any(source.sites for source in sources.values()):
            yield self._first_due(plan, sources)
        if today := today_beside(plan, self._results):
            yield self._change(plan, sources, self._sources(today))
        self._add_road_times(plan, sources)

    def road_layers(self, *, last: bool) -> Iterator[Layer]:
        """`road_response`: the roads once, with a column for each plan and type, where a layer each would copy them.

        Gives what has gathered since the last call, if that is a table's worth or no more plans follow.
        """
        fields, styles = self._road_fields, tuple(self._road_styles)
        if styles and (last or len(fields.values) >= self.MOST_ROAD_COLUMNS):
            self._road_fields, self._road_styles = Fields(), []
            yield Layer("road_response", fields, styles, self._survey.pieces.lines, "LineString")

    def _sources(self, plan: str) -> dict[str, Source]:
        placed = self._results.plans[plan].plan.placed
        return {kind: self._router.source(plan, kind, np.flatnonzero(counts)) for kind, counts in placed.items()}

    def _areas(self, plan: str, sources: dict[str, Source]) -> Layer:
        standards = {kind: float(self._results.vehicles[kind].standard_min) for kind in sources}
        radii = [source.reach_min for source in sources.values()]
        outlines, files = [], []
        for kind, source in sources.items():
            outlines.append(self._survey.reached(source))
            files.append(self._rasters.write(plan, kind, standards[kind], self._survey.cell_minutes(source)))
        fields = Fields()
        fields.add("vehicle", "Vehicle type", list(sources))
        fields.add("standard_min", "Standard (min)", list(standards.values()))
        fields.add("travel_min", "Longest time by road that meets it (min)", np.round(np.maximum(radii, 0), 6))
        fields.add("raster", "Response raster", files)
        rules = legends.areas_by_vehicle("vehicle", standards)
        return _polygons(f"{plan}_areas", fields, Style("Area in time", rules, None, Stack.AREAS, True, plan), outlines)

    def _first_due(self, plan: str, sources: dict[str, Source]) -> Layer:
        weight = self._results.demand["weight"].to_numpy()
        outlines: list[Outline] = []
        kinds, sites, weights, colours, rules = [], [], [], [], {}
        for kind, source in sources.items():
            districts = self._survey.first_due(source)
            nearest = self._survey.surface(source).demand.site
            shades = _colours(list(districts.values()), 2 * self._survey.grid.cell_m / METRES_A_DEGREE)
            kinds += [kind] * len(districts)
            sites += list(districts)
            outlines += districts.values()
            weights += list(np.bincount(nearest + 1, weight, len(self._results.sites) + 1)[1:][list(districts)])
            colours += shades
            rules[kind] = legends.first_due_by_colour("colour", max(shades, default=-1) + 1)
        fields = Fields(identity(self._results.sites.iloc[sites]))
        fields.add("vehicle", "Vehicle type", kinds)
        fields.add("weight", "Demand weight in the district", weights)
        fields.add("colour", "Map colour, unlike the neighbours'", colours)
        style = Style("First-due districts", legends.by_vehicle(rules, "vehicle"), None, Stack.FIRST_DUE, False, plan)
        return _polygons(f"{plan}_first_due", fields, style, outlines)

    def _change(self, plan: str, sources: dict[str, Source], today: dict[str, Source]) -> Layer:
        outlines = []
        for kind, source in sources.items():
            limit, before = self._results.vehicles[kind].standard_min + ROUNDING_MIN, today[kind]
            outlines += [self._survey.reached_only(*pair, limit) for pair in ((source, before), (before, source))]
        fields = Fields()
        fields.add("vehicle", "Vehicle type", [kind for kind in sources for _ in range(2)])
        fields.add("change", "Against today", ["gained", "lost"] * len(sources))
        rules = legends.by_vehicle(dict.fromkeys(sources, legends.areas_by_change("change")), "vehicle")
        style = Style("Area gained and lost", rules, None, Stack.CHANGED_AREAS, False, plan)
        return _polygons(f"{plan}_change", fields, style, outlines)

    def _add_road_times(self, plan: str, sources: dict[str, Source]) -> None:
        fields, rules = self._road_fields, {}
        if not fields.values:
            fields.add("highway", "Road class", self._highway)
        for kind, source in sources.items():
            facts = self._results.vehicles[kind]
            minutes = self._survey.surface(source).piece_min
            # Whole seconds take a quarter of the room of minutes. Rounded up, so that no late road looks in time.
            seconds = np.ceil(60 * np.nan_to_num(minutes - ROUNDING_MIN, posinf=0)).astype(np.int32)
            values = pd.arrays.IntegerArray(seconds, np.isinf(minutes))
            name = fields.add(f"{plan}_{kind}_s", f"{plan}, {kind}: response (s)", values)
            rules[kind] = legends.roads_by_response(name, "highway", facts.standard_min)
        self._road_styles.append(Style("Roads by response", legends.by_vehicle(rules), None, Stack.ROADS, True, plan))


def _polygons(name: str, fields: Fields, style: Style, outlines: Sequence[Outline]) -> Layer:
    fields.add("area_km2", "Area (km²)", np.round([outline.km2 for outline in outlines], 4))
    return Layer(name, fields, (style,), _areas_of(outlines), "MultiPolygon")


def _areas_of(outlines: Sequence[Outline]) -> Geometries:
    return np.array([outline.area for outline in outlines], dtype=object)


def _colours(districts: Sequence[Outline], gap_degrees: float) -> list[int]:
    """Few colours, with none shared by two districts whose main parts may touch."""
    hulls = shapely.convex_hull(_areas_of(districts))
    touching = nx.empty_graph(len(districts))
    touching.add_edges_from((a, b) for a, b in shapely.STRtree(hulls).query(hulls, "dwithin", gap_degrees).T if a < b)
    chosen = nx.greedy_color(touching)
    return [chosen[number] % len(palette.SERIES) for number in range(len(districts))]
