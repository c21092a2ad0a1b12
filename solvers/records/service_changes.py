"""What changed in a service while its log was kept. A fit takes the whole log for one service, so it must be told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.responses import Responses
from solvers.records.change_points import WEEK, Series, Step, silences
from solvers.records.first_units import first_units, members
from solvers.results import Row

_LEVEL = 0.002
"""For each of the seven kinds of change, shared among all the stations or units that are tested for it."""
# A long log proves steps that are too small to matter. These are the least that are told.
_RATE_RATIO, _SHARE_RATIO, _TIME_RATIO, _TIME_MIN = 1.2, 1.75, 1.1, 0.25
_STATION_TIME_RATIO, _STATION_TIME_MIN = 1.25, 0.5
_REGULAR_SHARE = 0.1
"""Of its station's dispatches. A unit that takes less is a reserve, and reserves come and go."""
_MOST_TOLD = 6
_MOST_DAYS = 40 * 366


@dataclass(frozen=True)
class Change:
    day: int
    """The ordinal of the first day of the new state."""
    site: str | None
    what: str

    @property
    def row(self) -> Row:
        return {"date": date.fromordinal(self.day).isoformat(), "site": self.site, "what": self.what}


def change_warning(changes: Sequence[Change]) -> str:
    """They are in order of date."""
    told = "; ".join(f"on {change.row['date']}, {change.what}" for change in changes[-_MOST_TOLD:])
    more = f"; and {len(changes) - _MOST_TOLD:,} earlier changes, in records.changes" * (len(changes) > _MOST_TOLD)
    return (
        f"the service changed during its log: {told}{more}. The rates and any fit mix the days before and after. "
        f"Set demand.since: {changes[-1].row['date']} to use the days since, or demand.until: "
        f"{date.fromordinal(changes[0].day - 1)} for those before, with the sites as they then stood"
    )


def rate_changes(day: Floats, covered_days: float) -> list[Change]:
    """`day` is each call's. Where the log covers fewer days than it spans, those without a call were not logged."""
    dated = day[np.isfinite(day)].astype(np.int64)
    if not len(dated) or not WEEK < np.ptp(dated) < _MOST_DAYS:
        return []
    first = int(dated.min())
    calls = np.bincount(dated - first).astype(float)
    logged = (calls > 0) | (covered_days >= len(calls))
    logged[[0, -1]] = False  # An export may begin and end at any hour.
    series, found = Series(calls * logged, logged.astype(float)).without_weekdays(), []
    for step in series.steps(_LEVEL):
        before, after = series.level(step.start, step.day), series.level(step.day, step.stop)
        if _apart(before, after, _RATE_RATIO):
            found.append(Change(first + step.day, None, f"calls go from {before:,.1f} to {after:,.1f} a day"))
    return found


def service_changes(responses: Responses, types: Sequence[str], sites: Sequence[str]) -> list[Change]:
    """In order of date. What follows from another change, such as a neighbour's lighter load, is left out."""
    found, day = rate_changes(responses.calls.day, responses.days), responses.calls.day
    if np.isfinite(day).any() and WEEK < np.nanmax(day) - np.nanmin(day) < _MOST_DAYS:
        for name in types:
            found += _TypeLog(responses, name, sites, _LEVEL / len(types)).changes()
    return sorted(found, key=lambda change: change.day)


def _apart(one: float, other: float, ratio: float, least: float = 0.0) -> bool:
    return max(one, other) >= ratio * min(one, other) and abs(one - other) > least


@dataclass
class _TypeLog:
    """The dispatches of one vehicle type. Days count from the log's first, and `units` are rows of the log's."""

    responses: Responses
    name: str
    sites: Sequence[str]
    level: float
    found: list[Change] = field(default_factory=list)

    def __post_init__(self) -> None:
        day, sent = self.responses.calls.day, self.responses.units_of(self.name)
        self.first, self.days = int(np.nanmin(day)), int(np.nanmax(day) - np.nanmin(day)) + 1
        self.day = np.nan_to_num(day - self.first, nan=-1).astype(np.int64)[self.responses.units.call]
        self.sent = sent[self.day[sent] >= 0]
        self.stations = self._by_site(self.sent)
        # Days on which the log names no station at all say nothing of any one of several.
        named = (self.responses.units.site >= 0) | (len(self.stations) < 2)
        self.every = self._daily(np.flatnonzero(named & (self.day >= 0)))
        self.noun = self.name if self.responses.vehicles else "unit"

    def changes(self) -> list[Change]:
        self._silent_stations()
        self._silent_units()
        self._moves()
        self._shares()
        first = first_units(self.responses, self.name)
        arrivals = first.unit[self.day[first.unit] >= 0]
        self._times("turnout_min", arrivals)
        self._times(first.measure, arrivals)
        return self.found

    @property
    def _senders(self) -> list[tuple[str | None, Ints]]:
        """Where the log names no stations, the type as a whole can still come or go."""
        return list(self.stations.items()) or [(None, self.sent)]

    def _silent_stations(self) -> None:
        for site, units in self._senders:
            for start, stop in silences(self._daily(units), self.every, self.level / max(len(self.stations), 1)):
                who = site or "the service"
                self._tell_silence(
                    start, stop, site, f"{who} sends its first {self.noun}", f"{who} sends no {self.noun}"
                )

    def _silent_units(self) -> None:
        """A unit that changes station falls silent at one and starts at the other."""
        groups = {site: self._by_sign(units) for site, units in self._senders}
        for site, signs in groups.items():
            daily = {sign: self._daily(units) for sign, units in signs.items()}
            together, at = np.sum(list(daily.values()), axis=0), f" from {site}" if site else ""
            for sign, own in daily.items():
                # Against its own station's dispatches, so that a silent station is told once.
                for start, stop in silences(own, together, self.level / sum(map(len, groups.values()))):
                    during = (np.arange(self.days) >= start) & (np.arange(self.days) < stop)
                    if (usual := own.sum() / together[~during].sum()) < _REGULAR_SHARE:
                        continue
                    shares = [
                        [each[days].sum() / together[days].sum() for days in (during, ~during)]
                        for each in daily.values()
                    ]
                    replaced = sum(inside for inside, outside in shares if inside > 10 * outside) > usual / 2
                    if not replaced:
                        self._tell_silence(start, stop, site, f"{sign} is first sent{at}", f"{sign} is not sent{at}")

    def _moves(self) -> None:
        """A unit or station that has moved keeps its name, but the middle of its calls leaves their old spread."""
        calls, call = self.responses.calls, self.responses.units.call
        placed = self.sent[np.isfinite(calls.lon[call[self.sent]])]
        groups = self._by_sign(placed) or self._by_site(placed)
        for who, units in groups.items():
            lon, lat = calls.lon[call[units]], calls.lat[call[units]]
            km = 111.2 * np.array([((lon - lon[0] + 180) % 360 - 180) * np.cos(np.radians(lat[0])), lat])
            for axis in km:
                for step in self._rank_steps(units, axis, self.level / (2 * len(groups))):
                    before, after = (km[:, side] for side in self._sides(units, step))
                    old, new = np.median(before, axis=1), np.median(after, axis=1)
                    apart = float(np.hypot(*(new - old)))
                    site = self.responses.units.site[units[self._sides(units, step)[0]][-1]]
                    own = self.sites[site] if site >= 0 else None
                    if apart > np.median(np.hypot(*(before - old[:, None]))) and not self._explained(step):
                        self._tell(step.day, own, f"{who} answers calls {apart:.1f} km from its earlier ones")

    def _shares(self) -> None:
        """A station that gains or loses a vehicle or hours, or is all but silent."""
        sited = self._daily(self.sent[self.responses.units.site[self.sent] >= 0])
        steps = []
        for site, units in self.stations.items():
            series = Series(self._daily(units), sited).without_weekdays()
            for step in series.steps(self.level / len(self.stations)):
                before, after = series.level(step.start, step.day), series.level(step.day, step.stop)
                if _apart(before, after, _SHARE_RATIO):
                    steps.append((min(before, after) / max(before, after), site, step, before, after))
        for _, site, step, before, after in sorted(steps, key=lambda each: each[0]):
            if not self._explained(step):
                self._tell(step.day, site, f"{site} goes from {before:.1%} to {after:.1%} of the {self.noun}s sent")

    def _times(self, interval: str, arrivals: Ints) -> None:
        minutes, words = getattr(self.responses.units, interval), f"median {interval.removesuffix('_min')} time"
        timed = arrivals[np.isfinite(minutes[arrivals])]
        stations, of = self._by_site(timed), f" of {self.name}" if self.responses.vehicles else ""

        def medians(units: Ints, step: Step) -> tuple[float, float]:
            before, after = (minutes[units[side]] for side in self._sides(units, step))
            return (float(np.median(before)), float(np.median(after))) if len(before) and len(after) else (1.0, 1.0)

        def cause(step: Step) -> str | None:
            """The one station without which the whole has no such step, if there is one."""
            shift = {site: abs(np.diff(medians(units, step))[0]) * len(units) for site, units in stations.items()}
            most = max(shift, key=shift.__getitem__) if len(shift) > 1 else None
            alone = most and not _apart(*medians(np.setdiff1d(timed, stations[most]), step), _TIME_RATIO**0.5)
            return most if alone else None

        for site, units in [(None, timed), *stations.items()]:
            least = (_STATION_TIME_RATIO, _STATION_TIME_MIN) if site else (_TIME_RATIO, _TIME_MIN)
            for step in self._rank_steps(units, minutes[units], self.level / 2 / (len(stations) if site else 1)):
                if _apart(*medians(units, step), *least) and not self._explained(step):
                    own = site or cause(step)
                    before, after = medians(stations[own] if own else timed, step)
                    at = f" at {own}" if own else ""
                    self._tell(step.day, own, f"the {words}{of}{at} goes from {before:.1f} to {after:.1f} min")

    def _rank_steps(self, units: Ints, values: Floats, level: float) -> Iterator[Step]:
        """By ranks, as in Pettitt's test, so that wild records count for little."""
        if len(units):
            _, value, ties = np.unique(values, return_inverse=True, return_counts=True)
            ranks = (ties.cumsum() - ties / 2)[value] / len(units)
            steps = (
                Series(self._daily(units, ranks), self._daily(units), float(ranks.var()))
                .without_weekdays()
                .steps(level)
            )
            yield from (step for step in steps if all(len(side) for side in self._sides(units, step)))

    def _sides(self, units: Ints, step: Step) -> list[Ints]:
        day = self.day[units]
        return [np.flatnonzero((day >= a) & (day < b)) for a, b in ((step.start, step.day), (step.day, step.stop))]

    def _explained(self, step: Step) -> bool:
        """A quiet station's first call may come some days after it opened."""
        return any(np.abs(step.likely + self.first - change.day).min() <= WEEK for change in self.found)

    def _tell_silence(self, start: int, stop: int, site: str | None, first: str, none: str) -> None:
        if start:
            self._tell(start, site, f"{none} for {'the last ' * (stop == self.days)}{stop - start:,} days")
        if stop < self.days:
            self._tell(stop, site, f"{first} after a silence of {stop - start:,} days")

    def _tell(self, day: int, site: str | None, what: str) -> None:
        self.found.append(Change(self.first + day, site, what))

    def _daily(self, units: Ints, values: Floats | None = None) -> Floats:
        return np.bincount(self.day[units], values, self.days).astype(float)

    def _by_site(self, units: Ints) -> dict[str, Ints]:
        return {self.sites[site]: units[own] for site, own in members(self.responses.units.site[units])}

    def _by_sign(self, units: Ints) -> dict[str, Ints]:
        signs = self.responses.call_sign
        return {signs.names[sign]: units[own] for sign, own in members(signs.number[units])} if signs else {}
