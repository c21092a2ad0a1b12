"""The places at which times are taken for the maps: the demand points, the pieces of road and the cells near them."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from outputs.layer import Geometries
from outputs.surface.frame import Coordinates, Frame, wrapped
from outputs.surface.grid import Cells, fitting_cell_m, grid_around, groups
from outputs.surface.outlines import Outline, Outliner
from outputs.surface.pieces import Pieces
from outputs.surface.routing import Router, Source, Targets, Times

_LEAST_REACH_M = 60.0
_REACH_CELLS = 4
_ON_ROAD_M = 0.5
_REMEMBERED = 12


class Surface(NamedTuple):
    demand: Times
    piece_min: NDArray[np.float64]
    cells: Times


@dataclass(frozen=True)
class Resolution:
    cell_m: float | None = None
    reach_m: float | None = None


class Survey:
    def __init__(
        self, router: Router, frame: Frame, demand: Coordinates, pieces: Pieces, staffed: Cells, wanted: Resolution
    ) -> None:
        """`staffed` are the sites of all plans: roads that none of them reaches get no cells."""
        self.frame, self.pieces = frame, pieces
        known = np.vstack([demand, pieces.middle])
        self._parts = slice(len(demand)), slice(len(demand), len(known)), slice(len(known), None)
        on_road = np.arange(len(known)) >= len(demand)
        served, snap_m = _served(router.targets(known, on_road), staffed)
        self._mapped = served[: len(demand)] & frame.holds(demand)
        # A place on a road that no site reaches joins the next road. The road itself must not take that time.
        self._cut_off = snap_m[len(demand) :] > _ON_ROAD_M
        lines = pieces.lines[served[len(demand) :] & ~self._cut_off]
        lines = shapely.transform(lines if len(lines) else pieces.lines, frame.metres)
        points = frame.metres(demand[self._mapped])

        cell_m, reach_m = _cell_and_reach(lines, points, snap_m[: len(demand)][self._mapped], wanted, router.max_snap_m)
        self.grid = grid_around(_seeds(lines, cell_m, points), cell_m, reach_m + 2 * cell_m)

        centres = wrapped(frame.degrees(self.grid.centres(self.grid.row, self.grid.column)))
        self._targets = router.targets(np.vstack([known, centres]), np.pad(on_road, (0, len(centres))))
        self._in_reach = (reach_m - self._targets.snap_m[len(known) :]) / cell_m
        self._outliner = Outliner(frame, self.grid, self._in_reach, frame.unwrapped(demand))
        self._minutes_a_cell = 0.06 * cell_m / router.access_kmh
        self._nearest_demand = self._nearest_to_centres(demand)
        self.surface = lru_cache(_REMEMBERED)(self._surface)
        self.reached = lru_cache(_REMEMBERED)(self._reached)
        self.reached_only = lru_cache(_REMEMBERED)(self._reached_only)
        self.first_due = lru_cache(_REMEMBERED)(self._first_due)

    def cell_minutes(self, source: Source) -> NDArray[np.float64]:
        """The response at each cell's centre, or at its demand point where it has one; infinite away from the roads."""
        surface = self.surface(source)
        minutes = np.where(self._in_reach >= 0, surface.cells.minutes, np.inf)
        cells, points = self._nearest_demand
        minutes[cells] = surface.demand.minutes[points]
        return minutes

    def _surface(self, source: Source) -> Surface:
        minutes, site, spare = self._targets.times(source)
        demand, pieces, cells = (Times(minutes[part], site[part], spare[part]) for part in self._parts)
        return Surface(demand, np.where(self._cut_off, np.inf, pieces.minutes), cells)

    def _within(self, source: Source, limit_min: float) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        surface = self.surface(source)
        depth = (limit_min - surface.cells.minutes) / self._minutes_a_cell
        return depth, self._mapped & (surface.demand.minutes <= limit_min)

    def _reached(self, source: Source) -> Outline:
        """Where a site meets the standard at beta."""
        surface = self.surface(source)
        depth, holds = surface.cells.spare_min / self._minutes_a_cell, self._mapped & (surface.demand.spare_min >= 0)
        return self._outliner.outline(np.flatnonzero(depth > 0), depth.take, holds)

    def _reached_only(self, source: Source, other: Source, limit_min: float) -> Outline:
        """Where the typical response of the first is within the limit, and that of the other is not."""
        (depth, holds), (other_depth, other_holds) = (self._within(s, limit_min) for s in (source, other))
        depth = np.minimum(depth, -other_depth)
        return self._outliner.outline(np.flatnonzero(depth > 0), depth.take, holds & ~other_holds)

    def _first_due(self, source: Source) -> dict[int, Outline]:
        """For each staffed site, where it is there soonest."""
        surface = self.surface(source)
        nearest = surface.cells.site
        cells = {int(nearest[group[0]]): group for group in groups(nearest)}

        def district(site: int) -> Outline:
            holds = self._mapped & (surface.demand.site == site)
            own = cells.get(site, np.empty(0, dtype=np.int64))
            return self._outliner.outline(own, lambda some: np.where(nearest[some] == site, 1.5, -1.5), holds)

        return {site: district(site) for site in source.sites}

    def _nearest_to_centres(self, demand: Coordinates) -> tuple[Cells, Cells]:
        """The cells that hold a demand point, and in each the point nearest to its centre."""
        points = np.flatnonzero(self.frame.holds(demand))
        xy = self.frame.metres(demand[points])
        cell = self.grid.cell_at(xy)
        off_centre = np.hypot(*(xy - self.grid.centres(self.grid.row[cell], self.grid.column[cell])).T)
        order = np.lexsort((off_centre, ~self._mapped[points]))
        cells, first = np.unique(cell[order], return_index=True)
        return cells[cells >= 0], points[order[first]][cells >= 0]


def _served(targets: Targets, sites: Cells) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    return targets.served(sites), targets.snap_m


def _cell_and_reach(
    lines: Geometries, points: Coordinates, snap_m: NDArray[np.float64], wanted: Resolution, max_snap_m: float
) -> tuple[float, float]:
    """Unless it is set, the reach takes in nearly all of the demand, and closes over the blocks between streets."""
    usual_m = max(_LEAST_REACH_M, 10 * ceil(np.quantile(snap_m, 0.95) / 10) if len(snap_m) else 0)
    reach_m = min(wanted.reach_m or usual_m, max_snap_m)
    seeds = _seeds(lines, max(100, reach_m), points)
    for _ in range(2):  # A wider reach needs more cells, and may call for larger ones.
        cell_m = fitting_cell_m(seeds, reach_m, wanted.cell_m)
        reach_m = min(wanted.reach_m or max(usual_m, _REACH_CELLS * cell_m), max_snap_m)
    return cell_m, reach_m


def _seeds(lines: Geometries, spacing_m: float, points: Coordinates) -> Coordinates:
    return np.vstack([shapely.get_coordinates(shapely.segmentize(lines, spacing_m)), points])
