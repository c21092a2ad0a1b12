"""What each request of the page does to a deployment."""

from dataclasses import dataclass

from pipeline import limits
from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.page_requests import Add, Close, Move, Placing, RefusedError, Send, Step
from pipeline.explore.site_book import SiteBook
from solvers.problem.deployment import Deployment

ON_A_PIN_PX = 11


@dataclass(frozen=True)
class Edit:
    deployment: Deployment
    message: str
    chosen: int | None = None
    """The station that the page goes on with."""


class Editing:
    def __init__(self, run: FinishedRun, book: SiteBook) -> None:
        self._book, self._types = book, list(run.problem.vehicles)
        self._todays = run.start.stations

    def apply(self, deployment: Deployment, request: Add | Move | Send | Close | Step) -> Edit:
        labels, vehicle = self._book.labels, request.vehicle
        kind = self._types[vehicle]
        if isinstance(request, Add):
            site = self._place(deployment, request, None)
            return Edit(self._stepped(deployment, site, vehicle, 1), f"Added one {kind} at {labels[site]}.", site)
        site = self._own(request.site)
        if isinstance(request, Step):
            message = f"{'Added' if request.by > 0 else 'Removed'} one {kind} at {labels[site]}."
            return Edit(self._stepped(deployment, site, vehicle, request.by), message, site)
        if site not in deployment.stations:
            raise RefusedError(f"{labels[site]} has no vehicles")
        if isinstance(request, Close):
            return Edit(deployment.closed(site), f"Closed {labels[site]}.", site)
        if isinstance(request, Send):
            to = self._own(request.to)
            sent = self._stepped(deployment, site, vehicle, -1).changed((kind, to, 1))
            return Edit(sent, f"Moved one {kind} from {labels[site]} to {labels[to]}.", to)
        to = self._place(deployment, request, site)
        return Edit(deployment.closed(site, moved_to=to), f"Moved {labels[site]} to {labels[to]}.", to)

    def _stepped(self, deployment: Deployment, site: int, vehicle: int, by: int) -> Deployment:
        if deployment.at(site)[vehicle] + by < 0:
            raise RefusedError(f"{self._book.labels[site]} has no {self._types[vehicle]} to remove")
        if deployment.counts[vehicle].sum() + by > limits.VEHICLES:
            raise RefusedError(f"A study can have at most {limits.VEHICLES:,} vehicles of a type")
        return deployment.changed((self._types[vehicle], site, by))

    def _own(self, site: int) -> int:
        if site >= len(self._book):
            raise RefusedError("There is no such site. Reload the page")
        if self._book.is_fixed(site):
            raise RefusedError(f"{self._book.labels[site]} is a neighbour's station (status fixed), and stays as it is")
        return site

    def _place(self, deployment: Deployment, request: Placing, moved_from: int | None) -> int:
        """A drop on a pin means that station, and any other a new site. Without roads, it means the nearest site."""
        if request.to is not None:
            return self._own(request.to)
        if (spot := request.at) is None:
            raise RefusedError("Say where the station should stand")
        if self._book.streets is None:
            site = self._book.nearest(spot.lon, spot.lat, range(self._book.own), 3 * ON_A_PIN_PX * spot.pixel_m + 1)
        else:
            pins = [site for site in (*deployment.stations, *self._todays) if site != moved_from]
            site = self._book.nearest(spot.lon, spot.lat, pins, ON_A_PIN_PX * spot.pixel_m + 1)
        return self._book.add(spot, moved_from) if site is None else self._own(site)
