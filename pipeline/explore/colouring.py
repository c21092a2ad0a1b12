"""The response from the soonest station at each mark of the map: the roads, or without them the demand points."""

from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from networks.routing import NearestSource
from networks.table import road_table
from outputs.explore import drawing
from outputs.explore.drawing import Drawing
from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.site_book import SiteBook
from pipeline.workdata import Places
from solvers.arrays import Floats
from solvers.problem.deployment import Deployment

REMEMBERED = 32


class Colouring:
    @classmethod
    def of(cls, run: FinishedRun, book: SiteBook) -> "Colouring | None":
        """None where the sites have no coordinates."""
        return cls(run, book) if np.isfinite(book.lon).any() else None

    def __init__(self, run: FinishedRun, book: SiteBook) -> None:
        self._run, self._book, self._types = run, book, list(run.problem.vehicles)
        demand, sites = _coordinates(run.points.demand_places), _coordinates(run.points.site_places)
        self._located = np.isfinite(demand).all(axis=1)
        reached = np.isfinite(run.problem.times.mean_min).any(axis=0)
        places = np.vstack([demand[reached], sites[run.start.stations]])
        places = places if np.isfinite(places).any() else sites
        places = places[np.isfinite(places).all(axis=1)]
        self._search_at = None
        if run.network is None or book.streets is None:
            self._drawing = Drawing.of_points(demand[self._located], places)
        else:
            self._drawing = Drawing.of_roads(road_table(run.network), places)
            marks = book.streets.on_roads(self._drawing.middle)
            self._search_at = cache(partial(NearestSource, run.network, marks))
        book.middle_lon = self._drawing.frame.lon
        self._response_min = lru_cache(REMEMBERED)(self._soonest)

    def packed(self) -> dict[str, Any]:
        return self._drawing.packed(self._run.file.study.roads.source in ("place", "bbox", "file"))

    def by_response(self, deployment: Deployment, vehicle: int) -> dict[str, Any]:
        standard_min = self._run.problem.vehicles[self._types[vehicle]].standard_min
        return drawing.by_response(self.minutes(deployment, vehicle), standard_min)

    def by_change(self, deployment: Deployment, vehicle: int) -> dict[str, Any]:
        before, after = (self.minutes(each, vehicle) for each in (self._run.start, deployment))
        return drawing.by_change(before, after, self._run.against)

    def minutes(self, deployment: Deployment, vehicle: int) -> Floats:
        return self._response_min(self._types[vehicle], tuple(np.flatnonzero(deployment.counts[vehicle]).tolist()))

    def _soonest(self, name: str, sites: tuple[int, ...]) -> Floats:
        soonest = np.full(len(self._drawing.middle), np.inf)
        if not sites:
            return soonest
        problem = self._book.problem(sites)
        distribution, delays = problem.distribution(name), problem.delays(name)
        for delay in np.unique(delays).tolist():
            if self._search_at is None:
                drive_min = problem.mean_min(name)[delays == delay].min(axis=0)[self._located]
            else:
                sources = self._book.snaps(sites).take(delays == delay)
                drive_min = distribution.drive_min(self._search_at(problem.vehicles[name].speed_factor).of(sources)[0])
            soonest = np.fmin(soonest, distribution.with_delay(delay).typical_min(drive_min))
        return soonest


def _coordinates(places: Places) -> Floats:
    if places.lon is None or places.lat is None:
        return np.full((len(places.labels), 2), np.nan)
    return np.column_stack([places.lon, places.lat])
