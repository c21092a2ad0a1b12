"""The maps: demand as dots in a few classes, and stations as pins.

Where there are too many points for the page, each dot stands for the points of one square of a grid.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from outputs import palette
from outputs.layer import lon_lat_of
from outputs.report.answer import PlanView
from outputs.report.map_frame import WIDTH, Frame, frame_around, road_paths
from outputs.report.pins import Pin, place_pins
from outputs.results import StudyResults
from outputs.words import counted, number
from solvers.results import NOTICEABLE_MIN, ROUNDING_MIN

DOTS_PER_MAP, DOTS_PER_PAGE = 6000, 150_000
PINS_PER_MAP, PINS_PER_PAGE = 120, 8000
STATE_COLOURS = {"kept": palette.KEPT, "used": palette.KEPT, "closed": palette.CLOSED, "new": palette.NEW}
STATE_COLOURS |= {"fixed": palette.FIXED, "hospital": palette.HOSPITAL, "plain": palette.KEPT, "ranked": palette.NEW}


@dataclass(frozen=True)
class Dots:
    label: str
    colour: str
    path: str
    ringed: bool = False
    large: bool = False
    small: bool = False


@dataclass(frozen=True)
class Stations:
    pins: list[Pin]
    dots: list[Dots]
    """In place of pins, where there are too many."""

    def has_empty(self, counts: NDArray[np.int64]) -> bool:
        return any(not pin.sign and not counts[pin.site] for pin in self.pins)


@dataclass(frozen=True)
class PlanMap:
    layers: dict[str, list[Dots]]
    """The first is shown, and the reader can switch to the others."""
    stations: Stations
    dot_percent: float
    """A dot's diameter, in percent of the map's width."""
    squares: bool
    note: str
    area: str = ""


class Atlas:
    """What all the maps of a study share."""

    def __init__(self, results: StudyResults, demand: NDArray[np.float64], sites: NDArray[np.float64]) -> None:
        self.results = results
        self.frame = _frame(results, demand, sites)
        self.roads = road_paths(self.frame, results.roads)
        self.site_places = self.frame.place(sites)
        self.labels = results.sites["label"].astype(str).tolist()
        """The sites' and then the hospitals', as are the pins."""
        self._pin_places = self.site_places
        if results.hospitals is not None:
            self.labels += results.hospitals["label"].astype(str).tolist()
            self._pin_places = np.vstack([self.site_places, self.frame.place(lon_lat_of(results.hospitals))])
        self._pin_shown = self.frame.holds(self._pin_places)
        places = self.frame.place(demand)
        self.shown = self.frame.holds(places)
        self.left_off = int((~self.shown).sum())
        maps = 1 + sum(len(scored.plan.types) for scored in results.plans.values())
        self.most_pins = min(PINS_PER_MAP, PINS_PER_PAGE // maps)
        self.most_dots = min(DOTS_PER_MAP, max(DOTS_PER_PAGE // maps, 100))
        self.dots, self.dot_of_point, step = _gather(places[self.shown], self.most_dots)
        self.square_m = None if step is None else self.metres_of(step)
        self.dot_percent = round(float(np.clip(17 / np.sqrt(max(len(self.dots), 1)), 0.5, 1.1)), 2)
        if step is not None:
            self.dot_percent = round(100 * step / WIDTH, 2)

    def metres_of(self, units: int) -> float:
        return float(f"{units * self.frame.width_m / WIDTH:.2g}")

    def todays_stations(self, vehicle: str) -> Stations:
        """Those that hold the type."""
        placed = {} if self.results.today is None else self.results.plans[self.results.today].plan.placed
        return self.stations(dict.fromkeys(np.flatnonzero(placed.get(vehicle, [])).tolist(), "used"))

    def plan_maps(self, view: PlanView, today: PlanView | None) -> dict[str, PlanMap]:
        if view.plan.counts is None:
            return {}
        used = np.flatnonzero(view.plan.used).tolist()
        states = dict.fromkeys(used, "used")
        if view.change is not None:
            states |= dict.fromkeys(np.flatnonzero(view.change.was_open).tolist(), "kept")
            states |= dict.fromkeys(view.change.opened, "new") | dict.fromkeys(view.change.closed, "closed")
        hospitals = range(len(self.site_places), len(self._pin_places))
        stations = self.stations(states | dict.fromkeys(hospitals, "hospital"))
        maps = {}
        for vehicle, service in view.services.items():
            if service.response_min is None:
                continue
            before = None if today is None or today is view else today.services.get(vehicle)
            layers = {} if service.evaluation is None else {"chance": self._chance(service.evaluation.in_time)}
            layers["response"] = self._response(service.response_min, self.results.vehicles[vehicle].standard_min)
            if before is not None and before.response_min is not None:
                layers["change"] = self._change(before.response_min, service.response_min)
            maps[vehicle] = self._of_demand(layers, stations)
        return maps

    def chance_map(self, view: PlanView, chance: NDArray[np.float64]) -> PlanMap:
        stations = self.stations(dict.fromkeys(np.flatnonzero(view.plan.used).tolist(), "plain"))
        return self._of_demand({"chance": self._chance(chance)}, stations)

    def overview(self) -> PlanMap:
        """Every site, and the points that no plan can reach."""
        beyond = self._any(self.results.demand["out_of_reach"].notna().to_numpy())
        dots = [
            Dots("within reach of a site", palette.IN_TIME[-1], dot_path(self.dots[~beyond])),
            Dots("no plan can reach it in time", palette.UNCOVERED, dot_path(self.dots[beyond]), large=True),
        ]
        return self._of_demand({"response": dots}, self.stations(dict.fromkeys(range(len(self.site_places)), "used")))

    def _of_demand(self, layers: dict[str, list[Dots]], stations: Stations) -> PlanMap:
        notes = []
        if self.square_m:
            notes.append(f"Each square is about {number(self.square_m)} m wide.")
            notes.append("It shows the mean of its points, or that one of them cannot be reached.")
        if self.left_off:
            points = counted(self.left_off, "demand point")
            notes.append(f"Not on the map, being far off or without coordinates: {points}.")
        return PlanMap(layers, stations, self.dot_percent, self.square_m is not None, " ".join(notes))

    def _chance(self, chance: NDArray[np.float64]) -> list[Dots]:
        return share_dots(self.dots, self._mean(chance))

    def _response(self, response_min: NDArray[np.float64], standard_min: float) -> list[Dots]:
        ends = standard_min * np.array(palette.RESPONSE_BREAKS)
        kind = np.searchsorted(ends + ROUNDING_MIN, self._mean(response_min))
        cut_off = self._any(~np.isfinite(response_min))
        texts = [number(round(end, 1)) if end != standard_min else number(end) for end in ends]
        labels = [f"up to {texts[0]}", *map("{} to {}".format, texts, texts[1:]), f"over {texts[-1]} min"]
        dots = classed_dots(self.dots[~cut_off], kind[~cut_off], zip(labels, palette.RESPONSE, strict=True))
        if cut_off.any():
            dots.append(Dots("no route", palette.UNREACHABLE, dot_path(self.dots[cut_off]), ringed=True))
        return dots

    def _change(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> list[Dots]:
        had_route, has_route = np.isfinite(before), np.isfinite(after)
        later = self._mean(np.subtract(after, before, out=np.full(len(after), np.nan), where=had_route & has_route))
        worse = (later >= NOTICEABLE_MIN) | self._any(had_route & ~has_route)
        better = ((later <= -NOTICEABLE_MIN) | self._any(has_route & ~had_route)) & ~worse
        return classed_dots(self.dots, better + 2 * worse, change_legend("today"))

    def _mean(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Per dot, over its points that have a value; NaN where none has."""
        values = values[self.shown]
        finite = np.isfinite(values)
        total = np.bincount(self.dot_of_point, np.where(finite, values, 0), len(self.dots))
        count = np.bincount(self.dot_of_point, finite, len(self.dots))
        return np.asarray(np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0))

    def _any(self, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount(self.dot_of_point, chosen[self.shown], len(self.dots)) > 0

    def stations(self, states: dict[int, str]) -> Stations:
        fixed = self.results.sites["status"] == "fixed"
        states = states | {site: "fixed" for site in np.flatnonzero(fixed).tolist() if site in states}
        states = {site: state for site, state in states.items() if self._pin_shown[site]}
        if len(states) <= self.most_pins:
            return Stations(place_pins(self.frame, self._pin_places, states, self.labels), [])
        dots = []
        for state, colour in STATE_COLOURS.items():
            if sites := [site for site in states if states[site] == state]:
                places, _, _ = _gather(self._pin_places[sites], self.most_dots // 2)
                dots.append(Dots(state, colour, dot_path(places)))
        return Stations([], dots)


def change_legend(against: str) -> list[tuple[str, str]]:
    return [
        (f"within {NOTICEABLE_MIN} min of {against}", palette.UNCHANGED),
        (f"sooner than {against}", palette.GAIN),
        (f"later than {against}", palette.LOSS),
    ]


def classed_dots(
    places: NDArray[np.int64], kind: NDArray[np.int64], legend: Iterable[tuple[str, str]], *, small: bool = False
) -> list[Dots]:
    """`legend` has the label and colour of each class, and `kind` the number of each place's class."""
    return [Dots(label, colour, dot_path(places[kind == n]), small=small) for n, (label, colour) in enumerate(legend)]


def share_dots(places: NDArray[np.int64], shares: NDArray[np.float64], *, small: bool = False) -> list[Dots]:
    """From the highest share of calls in time. Places without one are left off."""
    kind = np.where(np.isnan(shares), -1, np.searchsorted(palette.SHARE_BREAKS, shares + 1e-9))
    return classed_dots(places, kind, zip(palette.SHARE_LABELS, palette.SHARES, strict=True), small=small)[::-1]


def atlas_of(results: StudyResults) -> Atlas | None:
    """None where the study has no coordinates."""
    demand, sites = lon_lat_of(results.demand), lon_lat_of(results.sites)
    return None if np.isnan(demand).all() and np.isnan(sites).all() else Atlas(results, demand, sites)


def _frame(results: StudyResults, demand: NDArray[np.float64], sites: NDArray[np.float64]) -> Frame:
    """Around the places that matter. A stray point without a route must not shrink the city to a speck."""
    wanted = np.zeros(len(sites), dtype=bool)
    for scored in results.plans.values():
        if scored.plan.counts is not None:
            wanted |= scored.plan.used
    everything = np.vstack([demand, sites[wanted] if wanted.any() else sites])
    routed = results.demand["nearest_min"].notna().to_numpy()
    core = np.vstack([demand[routed], everything[len(demand) :]])
    whole = frame_around(everything)
    if not np.isfinite(core).any() or routed.mean() < 0.98:
        return whole
    close = frame_around(core)
    return whole if whole.width_m <= 1.5 * close.width_m else close


def _gather(places: NDArray[np.float64], most: int) -> tuple[NDArray[np.int64], NDArray[np.int64], int | None]:
    """The dots' places, each place's dot, and the side of the squares where places had to share a dot."""
    if len(places) <= most:
        return np.rint(places).astype(np.int64), np.arange(len(places)), None
    step = 16
    while True:
        centres, square = in_squares(places, step)
        if len(centres) <= most:
            return centres, square, step
        step += step // 8


def in_squares(places: NDArray[np.float64], step: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The centres of the squares of this side that hold a place, and each place's square."""
    across = WIDTH // step + 1
    square = (places // step).astype(np.int64) @ np.array([1, across], dtype=np.int64)
    held = np.bincount(square) > 0
    row, column = np.divmod(np.flatnonzero(held), across)
    return np.column_stack([column, row]) * step + step // 2, np.cumsum(held)[square] - 1


def dot_path(places: NDArray[np.int64]) -> str:
    """Lines of no length, which round caps turn into dots."""
    return "".join(f"m{dx} {dy}h0" for dx, dy in np.diff(places, axis=0, prepend=[[0, 0]]).tolist()).replace(" -", "-")
