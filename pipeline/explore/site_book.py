"""The study's sites, and after them those that were dropped on the map. A site keeps its number."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from networks.snaps import Snaps, joined
from networks.sphere import distance_m
from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.page_requests import RefusedError, Spot
from pipeline.explore.streets import Plot, Streets
from pipeline.workdata import joined_sites
from solvers.arrays import Floats, Ints
from solvers.problem.problem import Problem
from solvers.problem.sites import Crews, Sites
from solvers.problem.yearly_cost import yearly_per_site


@dataclass(frozen=True)
class NewSite:
    plot: Plot
    crews_of: int | None
    """The study's site whose crews moved here. Without one, the types' usual crews."""
    priced_as: int | None
    """The nearest of the study's sites that would cost something to open."""
    kept_as: int | None
    """The nearest that costs something each year."""


class SiteBook:
    def __init__(self, run: FinishedRun) -> None:
        self._run, self._sites, places = run, run.problem.sites, run.points.site_places
        self.own = len(self._sites.ids)
        """How many are the study's."""
        self.new: dict[int, NewSite] = {}
        self.ids, self.labels = list(self._sites.ids), list(places.labels)
        unknown = np.full(self.own, np.nan)
        self.lon, self.lat = (unknown if axis is None else axis for axis in (places.lon, places.lat))
        self.middle_lon = 0.0
        """Of the map."""
        self._snaps, self.streets = run.routes.site_snaps, None
        if run.network is not None:
            self.streets = Streets(run.file.study.roads, run.network, run.routes)

    def __len__(self) -> int:
        return len(self.labels)

    def is_fixed(self, site: int) -> bool:
        return site < self.own and self._sites.status[site] == "fixed"

    def place(self, site: int) -> dict[str, float | None]:
        """For the page, whose longitudes run on past 180 degrees where the study does."""
        if not np.isfinite(self.lon[site]):
            return {"lon": None, "lat": None}
        turns = round((self.lon[site] - self.middle_lon) / 360)
        return {"lon": float(self.lon[site] - 360 * turns), "lat": float(self.lat[site])}

    def snaps(self, sites: Sequence[int]) -> Snaps:
        assert self._snaps is not None
        return self._snaps.take(np.array(sites, dtype=np.int64))

    def nearest(self, lon: float, lat: float, among: Sequence[int] | Ints, within_m: float = np.inf) -> int | None:
        sites = np.asarray(among, dtype=np.int64)
        away_m = distance_m(np.array(lon), np.array(lat), self.lon[sites], self.lat[sites])
        return int(sites[np.nanargmin(away_m)]) if (away_m <= within_m).any() else None

    def add(self, spot: Spot, moved_from: int | None) -> int:
        if self.streets is None or self._snaps is None:
            raise RefusedError(
                "This study has ready-made times and no roads, so a station can stand only at one of its sites. "
                "Drop it on one of the rings, or choose one from the list."
            )
        plot, site = self.streets.plot_at(spot), len(self)
        crews_of = self.new[moved_from].crews_of if moved_from in self.new else moved_from
        priced_as, kept_as = (
            self.nearest(spot.lon, spot.lat, np.flatnonzero(costs))
            for costs in (self._opening_costs(), yearly_per_site(self._run.problem))
        )
        self.new[site] = NewSite(plot, crews_of, priced_as, kept_as)
        self._snaps = joined(self._snaps, plot.snaps)
        self.lon, self.lat = self._snaps.lon, self._snaps.lat
        self.ids.append(self._new_id(self.lon[site], self.lat[site]))
        self.labels.append(plot.road_name or f"New site {len(self.new)}")
        return site

    def problem(self, sites: Sequence[int]) -> Problem:
        """The run's, with these sites alone, which are in order. A run that has them all gives the same figures."""
        own = np.isin(np.arange(self.own), sites)
        problem = self._run.problem if own.all() else self._run.problem.of_sites(own)
        if not (new := [site for site in sites if site >= self.own]):
            return problem
        times, plots = problem.times, [self.new[site].plot for site in new]
        assert times.site_access_min is not None
        times = replace(
            times,
            mean_min=np.vstack([times.mean_min, *(plot.minutes for plot in plots)]),
            site_access_min=np.concatenate([times.site_access_min, *(plot.snaps.access_min for plot in plots)]),
        )
        return replace(problem, sites=self.sites(sites), times=times)

    def sites(self, sites: Sequence[int]) -> Sites:
        own = self._sites.take(np.isin(np.arange(self.own), sites))
        new = [site for site in sites if site >= self.own]
        return joined_sites([own, self._new_sites(new)]) if new else own

    def _new_sites(self, sites: Sequence[int]) -> Sites:
        """As a run reads them from the file that `keeping` writes."""
        new = [self.new[site] for site in sites]
        cost = [0.0 if site.priced_as is None else self._opening_costs()[site.priced_as] for site in new]
        upkeep = [0.0 if site.kept_as is None else yearly_per_site(self._run.problem)[site.kept_as] for site in new]
        return Sites(
            tuple(self.ids[site] for site in sites),
            ("candidate",) * len(new),
            np.full(len(new), np.inf),
            cost=None if self._sites.cost is None else np.array(cost),
            crews={name: _moved(crews, [site.crews_of for site in new]) for name, crews in self._sites.crews.items()},
            cost_per_year=None if self._sites.cost_per_year is None else np.array(upkeep),
        )

    def _new_id(self, lon: float, lat: float) -> str:
        """The simulation draws its chances by id, so a new site has from the start the id that it is saved under."""
        place = f"new-{'S' if lat < 0 else 'N'}{abs(lat):.6f}-{'W' if lon < 0 else 'E'}{abs(lon):.6f}"
        taken = set(self.ids)
        return next(id_ for n in count(1) if (id_ := place if n == 1 else f"{place}-{n}") not in taken)

    def _opening_costs(self) -> Floats:
        in_use = self._run.problem.today(list(self._run.problem.vehicles)).any(axis=0)
        return np.zeros(self.own) if self._sites.cost is None else np.where(in_use, 0, np.nan_to_num(self._sites.cost))


def _moved(crews: Crews, origins: list[int | None]) -> Crews:
    usual, rows = np.array([origin is None for origin in origins]), [origin or 0 for origin in origins]
    delay_min, crewed = np.where(usual, np.nan, crews.delay_min[rows]), np.where(usual, 1.0, crews.crewed[rows])
    return Crews(delay_min, crews.on_duty[rows] | usual[:, None], crewed)
