"""Where the next station or vehicle gains most, and what each station is worth: ranked, and on a map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from outputs import palette
from outputs.findings.doubt import sites_alike
from outputs.next_station import near_best_discs
from outputs.report.answer import PlanView
from outputs.report.dot_maps import Atlas, PlanMap, classed_dots
from outputs.report.map_frame import WIDTH
from outputs.styling.share_legends import point_classes
from solvers.results import NEARLY_AS_GOOD, SiteValues

BEST_SITES, BEST_STATIONS = 5, 3


class Worth:
    def __init__(self, view: PlanView, values: SiteValues) -> None:
        self.view, self.values = view, values
        self.new_sites = _highest(values.open, BEST_SITES)
        """The best places for a new station."""
        gains = np.where(np.isfinite(values.close), values.add, np.nan)
        self.for_vehicle = {kind: _highest(row, BEST_STATIONS) for kind, row in zip(values.types, gains, strict=True)}
        """For each type, the stations where one more gains most."""
        self.stations = _highest(-values.close, len(values.close))
        """All of them, from the least missed."""

    def own_area(self, site: int) -> tuple[str, float, float] | None:
        """The type that loses most in the station's first-due area, and its share there with and without it."""
        if self.values.own_area is None or np.isnan(shares := self.values.own_area[:, :, site]).all():
            return None
        kind = int(np.nanargmin(shares[1] - shares[0]))
        return self.values.types[kind], float(shares[0, kind]), float(shares[1, kind])

    @property
    def near_best(self) -> str:
        sites = int(self.values.near_best.sum())
        return f"{sites:,} sites gain at least {NEARLY_AS_GOOD:.0%} of what the best one gains." if sites > 1 else ""

    def new_sites_alike(self, labels: Sequence[str]) -> str:
        if not (ci := self.values.ci):
            return ""
        return _alike(_highest(self.values.open, len(labels)), ci.like_best, labels, "which gains most")

    def closures_alike(self, labels: Sequence[str]) -> str:
        if not (ci := self.values.ci):
            return ""
        least = _alike(self.stations, ci.like_least, labels, "whose closing loses least")
        return f"{least} {_alike(self.stations[::-1], ci.like_most, labels, 'whose closing loses most')}".strip()


def _alike(ranked: list[int], alike: NDArray[np.bool_], labels: Sequence[str], what: str) -> str:
    return sites_alike([labels[site] for site in ranked[1:] if alike[site]], labels[ranked[0]], what) if ranked else ""


def next_station_map(atlas: Atlas, worth: Worth) -> PlanMap | None:
    """Every candidate by its gain, with the best ones numbered as in the table."""
    values, places = worth.values, atlas.site_places
    shown = np.isfinite(values.open) & atlas.frame.holds(places)
    if not shown.any() or not values.near_best.any():
        return None
    ends, labels = point_classes(values.open)
    kind = np.searchsorted(ends, values.open[shown], side="right")
    dots = classed_dots(np.rint(places[shown]).astype(np.int64), kind, zip(labels, palette.GAINS, strict=True))
    unit_m = atlas.frame.width_m / WIDTH
    discs = near_best_discs(values, places * unit_m)
    area = "".join(
        f"M{x - r:.0f} {y:.0f}a{r} {r} 0 0 0 {2 * r} 0a{r} {r} 0 0 0 {-2 * r} 0"
        for (x, y), r in zip(places[discs.sites], np.ceil(discs.radius_m / unit_m).astype(int), strict=True)
    )
    states = dict.fromkeys(np.flatnonzero(worth.view.plan.used).tolist(), "plain")
    stations = atlas.stations(states | dict.fromkeys(worth.new_sites, "ranked"))
    ranks = {site: str(rank) for rank, site in enumerate(worth.new_sites, start=1)}
    stations = replace(stations, pins=[replace(pin, sign=ranks.get(pin.site, pin.sign)) for pin in stations.pins])
    size = round(float(np.clip(17 / np.sqrt(shown.sum()), 0.5, 1.3)), 2)
    return PlanMap({"response": dots}, stations, size, False, "", area)


def _highest(values: NDArray[np.float64], most: int) -> list[int]:
    order = np.argsort(-values, kind="stable")[:most]
    return [int(site) for site in order if np.isfinite(values[site])]
