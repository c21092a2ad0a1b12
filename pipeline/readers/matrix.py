"""Ready-made travel times: the matrix, and the file of scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.readers.formats import read_parts
from pipeline.readers.header import plain
from pipeline.readers.sentinels import sentinels
from pipeline.readers.source import Source, counted, listed, quoted, some
from pipeline.readers.table import Table
from pipeline.workdata import Points
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.travel import PointTimes, TravelTimes

_WEEK_MIN = 10_000
_SPELLINGS = {
    "from": ("from", "from_id", "origin", "origin_id"),
    "to": ("to", "to_id", "destination", "destination_id"),
    "minutes": ("minutes", "travel_min", "time_min"),
    "sd_minutes": ("sd_minutes", "sd_min"),
    "scenario": ("scenario",),
}


@dataclass(frozen=True)
class ScenarioTimes:
    """The rows of a scenario file, ordered by scenario; scenarios are in the order of their first rows."""

    names: tuple[str, ...]
    scenario: Ints
    site: Ints
    point: Ints
    minutes: Floats
    warnings: tuple[str, ...] = ()

    def mean_min(self, number: int, base_min: Floats) -> Floats:
        """[site, point] times of one scenario: a pair left out keeps its base time."""
        rows = slice(*np.searchsorted(self.scenario, [number, number + 1]))
        mean = base_min.copy()
        mean[self.site[rows], self.point[rows]] = self.minutes[rows]
        return mean


def read_matrix(
    path: Path, points: Points, same_places: bool, warnings: list[str] | None = None
) -> tuple[TravelTimes, PointTimes | None]:
    """Site-to-demand times, and the times between demand points if there are any. Appends to `warnings`."""
    sites, demand = points.sites.ids, points.demand.ids
    pairs = len(sites) * len(demand)
    limits.refuse_past(
        limits.SITE_DEMAND_PAIRS, pairs, f"{path.name}: sites times demand points", "Use fewer of either"
    )
    reader = _TripReader(path, points, ("from", "to", "minutes"), [] if warnings is None else warnings)
    trips = pd.concat([_matrix_rows(table, reader, same_places) for table in reader.parts()])
    source, has_sd = reader.source, bool(trips["sd"].notna().any())
    _without_sentinels(trips, source)
    _refuse_gaps(trips, has_sd, source)
    _warn_of(trips["point"] < 0, "lead to a site, and are not used: times run from a site to a demand point", source)
    _warn_of(trips["minutes"].isna(), "have no minutes, and count as unreachable", source)
    trips = trips[trips["point"] >= 0].fillna({"minutes": np.inf, "sd": 0.0})
    trips.loc[np.isinf(trips["minutes"]), "sd"] = 0.0

    from_sites = _once(trips[trips["site"] >= 0], ["site", "point"], source)
    mean = np.full((len(sites), len(demand)), np.inf)
    if same_places:
        twin = reader.demand.get_indexer(reader.sites)
        mean[np.flatnonzero(twin >= 0), twin[twin >= 0]] = 0.0
    if from_sites.empty and not np.isfinite(mean).any():
        raise source.error("no row leads from a site to a demand point. `from` is the site: are the columns swapped?")
    mean[from_sites["site"], from_sites["point"]] = from_sites["minutes"]
    sd = np.zeros_like(mean) if has_sd else None
    if sd is not None:
        sd[from_sites["site"], from_sites["point"]] = from_sites["sd"]
    if len(sites) > 2 and (instant := np.flatnonzero((mean == 0).all(axis=0))).size and mean.any():
        source.warn(
            f"every site reaches {listed((demand[point] for point in instant), 5)} in 0 minutes. "
            "If 0 stands for no route, write inf"
        )
    if silent := [sites[site] for site in np.setdiff1d(np.arange(len(sites)), from_sites["site"].unique())]:
        source.warn(f"no row starts at {counted(len(silent), 'site')}: {listed(silent, 5)}")
    between = _once(trips[trips["origin"] >= 0], ["origin", "point"], source)
    return TravelTimes(mean, sd), _point_times(between, len(demand), has_sd, source)


def read_scenario_times(path: Path, points: Points) -> ScenarioTimes:
    reader = _TripReader(path, points, ("scenario", "from", "to", "minutes"), [])
    names: dict[str, int] = {}
    parts = []
    for table in reader.parts():
        trips = reader.trips(table)
        table.refuse(reader.columns["minutes"], trips["minutes"].isna().to_numpy(), "no time. Write inf for no way")
        named = reader.columns["scenario"]
        trips["scenario"] = number = table.each(named, lambda text: names.setdefault(text, len(names)), int)
        table.refuse(named, number == names.get("", -1), "no scenario is named. Fill it in on every row")
        limits.refuse_past(limits.SCENARIOS, len(names), f"{path.name}: scenarios", "Keep fewer")
        parts.append(trips)
    trips = pd.concat(parts)
    _without_sentinels(trips, reader.source)
    unused = (trips["site"] < 0) | (trips["point"] < 0)
    if unused.all():
        raise reader.source.error("no row leads from a site to a demand point. Are `from` and `to` swapped?")
    _warn_of(unused, "do not lead from a site to a demand point, and are not used", reader.source)
    trips = _once(trips[~unused], ["scenario", "site", "point"], reader.source).sort_values("scenario", kind="stable")
    scenario, site, point = (trips[column].to_numpy(dtype=np.int64) for column in ("scenario", "site", "point"))
    minutes = trips["minutes"].to_numpy(copy=True)
    return ScenarioTimes(tuple(names), scenario, site, point, minutes, tuple(reader.source.warnings))


class _TripReader:
    """Turns the rows of either file into positions among the sites and demand points; -1 stands for neither."""

    def __init__(self, path: Path, points: Points, needed: tuple[str, ...], warnings: list[str]) -> None:
        expected = frozenset(plain(name) for column in needed for name in _SPELLINGS[column])
        self.source = Source(path.name, "", has_options=False, expected=expected, warnings=warnings)
        self.path, self.needed, self.may_omit_places = path, needed, points.may_omit_places
        self.sites, self.demand = pd.Index(points.sites.ids, dtype=object), pd.Index(points.demand.ids, dtype=object)
        self.columns: dict[str, str] = {}

    def parts(self) -> Iterator[Table]:
        numeric = {plain(name) for name in (*_SPELLINGS["minutes"], *_SPELLINGS["sd_minutes"])}
        too_many = "Leave out the pairs that are far apart"
        for table in read_parts(self.path, self.source, limits.TABLE_ROWS, too_many, numeric):
            for name in self.needed:
                column = table.find(*_SPELLINGS[name])
                if column is None:
                    raise table.lacks(f"column {name!r}", f"Give one pair a row, under {','.join(self.needed)}")
                self.columns[name] = column
            yield self._without_omitted(table) if self.may_omit_places else table

    def _without_omitted(self, table: Table) -> Table:
        """A table in which no row is known is left whole, to be refused for its ids."""
        starts, ends = (pd.Index(table.text(self.columns[name]), dtype=object) for name in ("from", "to"))
        known_start, known_end = (ids.isin(self.sites) | ids.isin(self.demand) for ids in (starts, ends))
        keep = known_start & known_end
        if keep.all() or not keep.any():
            return table
        omitted = list(dict.fromkeys([*ends[~known_end], *starts[~known_start]]))
        self.source.warn(
            f"{counted(int((~keep).sum()), 'row')} name places that had no call or that `where` left out, and are not "
            f"used: {listed(omitted, 5)}"
        )
        return table.take(keep)

    def trips(self, table: Table) -> pd.DataFrame:
        site, origin = self._positions(table, "from")
        _, point = self._positions(table, "to")
        if column := table.find("from_kind"):
            kind = table.each(column, str.casefold, str)
            table.refuse(column, ~np.isin(kind, ["site", "demand", ""]), "must be site or demand. Mend the value")
            for name, positions, other in (("site", site, origin), ("demand", origin, site)):
                wrong = (kind == name) & (positions < 0)
                table.refuse(
                    self.columns["from"], wrong, f"from_kind says {name}, but this is no {name} id. Mend either"
                )
                other[kind == name] = -1
        minutes = _minutes(table, self.columns["minutes"])
        return pd.DataFrame({"site": site, "origin": origin, "point": point, "minutes": minutes}, table.cells.index)

    def _positions(self, table: Table, name: str) -> tuple[Ints, Ints]:
        codes, ids = table.distinct(self.columns[name])
        wanted = pd.Index(ids, dtype=object)
        site, point = self.sites.get_indexer(wanted), self.demand.get_indexer(wanted)
        unknown = (site < 0) & (point < 0)
        if unknown.any():
            known = self.sites if name == "from" else self.demand
            loose = {plain(text).lstrip("0"): text for text in (*self.demand, *self.sites)}
            near = loose.get(plain(ids[int(unknown.argmax())].removesuffix(".0")).lstrip("0"))
            hint = f"ids are text: is {quoted(near)} meant?" if near else f"the ids are {listed(known, 3)}."
            problem = f"no site or demand point has this id; {hint} Mend the row, or set sites.id or demand.id"
            table.refuse(self.columns[name], unknown[codes], problem)
        return site.astype(np.int32)[codes], point.astype(np.int32)[codes]


def _minutes(table: Table, column: str) -> Floats:
    values = table.numbers(column, small=True)
    table.refuse(column, values < 0, "a time cannot be negative. Leave the row out, or write inf, for no way")
    return values


def _matrix_rows(table: Table, reader: _TripReader, same_places: bool) -> pd.DataFrame:
    trips = reader.trips(table)
    if not same_places:
        both: Bools = ((trips["site"] >= 0) & (trips["origin"] >= 0)).to_numpy()
        problem = (
            "this id names both a site and a demand point. Set roads.same_places: true if they are one place, "
            "or add a column from_kind (site or demand)"
        )
        table.refuse(reader.columns["from"], both, problem)
    trips["sd"] = np.nan
    if column := table.find(*_SPELLINGS["sd_minutes"]):
        trips["sd"] = _minutes(table, column)
        endless = np.isinf(trips["sd"]) & np.isfinite(trips["minutes"])
        table.refuse(column, endless.to_numpy(), "must be finite. Mend the value")
    return trips


def _without_sentinels(trips: pd.DataFrame, source: Source) -> None:
    minutes = trips["minutes"].to_numpy()
    if (no_route := sentinels(minutes, 999, _WEEK_MIN)).any():
        values = some((f"{value:.10g}" for value in np.unique(minutes[no_route])), len(np.unique(minutes[no_route])), 3)
        what = f"have {values} minutes, far above all others. That stands for no route, so they count as unreachable"
        _warn_of(pd.Series(no_route, trips.index), what, source)
        trips["minutes"] = np.where(no_route, np.inf, minutes)


def _refuse_gaps(trips: pd.DataFrame, has_sd: bool, source: Source) -> None:
    gaps = trips.index[trips["sd"].isna() & np.isfinite(trips["minutes"]) & (trips["minutes"] > 0)] if has_sd else []
    if len(gaps):
        raise source.error(
            f"sd_minutes is empty in {counted(len(gaps), 'row')} ({some(gaps, len(gaps))}). "
            "Fill it in on every row, or remove the column to use travel.spread_min and travel.cv"
        )


def _warn_of(where: pd.Series, what: str, source: Source) -> None:
    if where.any():
        rows = where.index[where]
        source.warn(f"{counted(len(rows), 'row')} ({some(rows, len(rows))}) {what}")


def _once(trips: pd.DataFrame, pair: list[str], source: Source) -> pd.DataFrame:
    """Each pair once. A repeat must agree with the first."""
    key = np.zeros(len(trips), dtype=np.int64)
    for column in pair:
        key = key * (int(trips[column].to_numpy().max(initial=0)) + 1) + trips[column].to_numpy()
    if (np.diff(np.sort(key)) > 0).all():
        return trips
    trips = trips.assign(key=key).drop_duplicates(["key", *trips.columns.intersection(["minutes", "sd"])])
    clash = trips[trips.duplicated("key", keep=False)]
    if len(clash):
        rows = clash.index[clash["key"] == clash["key"].iloc[0]]
        raise source.error(
            f"rows {some(rows, len(rows))} give different times for one pair "
            f"({counted(clash['key'].nunique(), 'such pair')} in all). Keep one row for each"
        )
    return trips


def _point_times(between: pd.DataFrame, points: int, has_sd: bool, source: Source) -> PointTimes | None:
    between = between[between["origin"] != between["point"]]
    if between.empty and points > 1:
        return None
    silent = points - between["origin"].nunique()
    if silent and points > 1:
        source.warn(
            f"{silent:,} of {points:,} demand points have no row to another demand point, so their calls count "
            "in no neighbourhood (M_i) but their own"
        )
    between = between[np.isfinite(between["minutes"])]
    origin, destination = (between[column].to_numpy(dtype=np.int64) for column in ("origin", "point"))
    sd = between["sd"].to_numpy(copy=True) if has_sd else None
    return PointTimes(origin, destination, between["minutes"].to_numpy(copy=True), sd)
