"""The `demand:`, `districts:`, `sites:` and `hospitals:` blocks of the study file."""

import codecs
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, StrictInt, field_validator, model_validator

from pipeline.study.files import InputFile
from solvers.problem.settings import Settings

Status = Literal["existing", "required", "candidate", "fixed"]
Clock = Literal["received", "dispatched", "en_route"]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_words(value: Any) -> Any:
    # YAML reads a bare yes or no as a truth value.
    return [("yes" if word else "no") if isinstance(word, bool) else word for word in _as_list(value)]


def _as_tag_values(value: Any) -> Any:
    return value if value is True else _as_words(value)


def _as_date(value: Any) -> str:
    try:
        return date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError(f"{str(value)!r:.60} is not a date. Write it like 2024-01-31") from None


Day = Annotated[str, BeforeValidator(_as_date)]
Words = Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_as_words)]
TagValues = Annotated[Literal[True] | Annotated[tuple[str, ...], Field(min_length=1)], BeforeValidator(_as_tag_values)]
Tags = Annotated[dict[str, TagValues], Field(min_length=1)]
Column = Annotated[str, Field(strict=True)]
LONGEST_DELAY_MIN = 60
CountOrColumn = Annotated[StrictInt, Field(ge=0, le=10_000)] | Column
Delay = Annotated[float, Field(ge=0, le=LONGEST_DELAY_MIN, strict=True)] | Column
Chance = Annotated[float, Field(ge=0, le=1, strict=True)] | Column


class SourceSettings(Settings):
    """What demand and sites have in common: where the places come from, and how to read them."""

    file: InputFile | None = None
    """Points or polygons: CSV, Excel, GeoPackage, GeoJSON, Shapefile (zipped too) or KML."""
    osm: Tags | None = None
    """Features of the road source that have any of these tags; `true` stands for any value."""
    id: str | None = None
    """The column of ids. Default: `id`, else `name`, else the row number from 1. In a log: each call's demand point."""
    x: str | None = None
    """The column of longitudes or eastings; without `y`, a column of WKT or of `(latitude, longitude)`."""
    y: str | None = None
    """The column of latitudes or northings."""
    crs: str | None = None
    """The coordinate system, such as `EPSG:3414`, where the file states none or a wrong one."""
    layer: str | None = None
    """The layer, in a file that has several."""
    sheet: str | None = None
    """The sheet, in a workbook that has several."""
    encoding: str | None = None
    """The code page of a file that is not Unicode, such as `cp1250`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 leave it open."""
    where: dict[str, Words] = Field(default_factory=dict)
    """Keep only the rows that have one of these values in each of these columns."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a known encoding. Use a name such as utf-8, cp1252 or gbk") from None
        return name and codecs.lookup(name).name

    def _one_source(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"; found {' and '.join(given)}" if given else ""
            raise ValueError(f"give exactly one of {', '.join(keys)}{found}")
        if self.y is not None and self.x is None:
            raise ValueError("y needs x beside it")

    def _only_with(self, keys: tuple[str, ...], *sources: str) -> None:
        given = [key for key in keys if getattr(self, key) not in (None, {})]
        if given and all(getattr(self, source) is None for source in sources):
            raise ValueError(f"{', '.join(given)} can be used only with {' or '.join(sources)}. Remove it")


class LogTimes(Settings):
    """A log's columns of timestamps. Each may be a date column and a time column, or hold times of day alone."""

    received: Words | None = None
    """When the call came in."""
    dispatched: Words | None = None
    """When the unit was alerted."""
    en_route: Words | None = None
    """When it set off."""
    on_scene: Words | None = None
    """When it arrived; empty for a unit that was cancelled."""
    left_scene: Words | None = None
    """When it left for a hospital."""
    at_hospital: Words | None = None
    """When it got there."""
    available: Words | None = None
    """When it was free for another call."""

    @property
    def given(self) -> dict[str, tuple[str, ...]]:
        """In the order of a response."""
        return {stage: columns for stage, columns in self if columns}


class DemandSettings(SourceSettings):
    raster: InputFile | None = None
    """A grid of people or calls, such as a GeoTIFF."""
    calls: InputFile | None = None
    """A log of past calls, with a row for each call or for each unit sent; gives the call rates."""
    weight: str | None = None
    """The column of weights. Default: `weight`, else 1 each."""
    calls_per_year: float | None = Field(None, ge=0)
    """Calls in 365 days, shared out by weight."""
    calls_per_day: str | None = None
    """The column of call rates. Default: `calls_per_day`."""
    group: str | None = None
    """The column of districts; results are also given for each."""
    critical: str | None = None
    """A yes/no column that marks the points that need backup cover."""
    cell_m: float | None = Field(None, ge=1, le=1e6)
    """Size of the cells into which a raster, points or calls are summed, or over which polygons are spread."""
    density: Literal["per_km2", "per_m2"] | None = None
    """The unit of a raster whose cells are not counts."""
    band: int | None = Field(None, ge=1)
    """The band, in a raster that has several."""
    time_field: Words | None = None
    """The log's column of dates and times, or a list: date and time, or day, month, year, hour and minute."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February, where the log's dates leave it open."""
    days: float | None = Field(None, gt=0)
    """The days that the log covers. Default: from the first call's date to the last's."""
    since: Day | None = None
    """The first day of the log to use, such as `2024-05-01`. Earlier calls count nowhere, not even in the rates."""
    until: Day | None = None
    """The last day of the log to use."""
    travel_field: str | None = None
    """The log's column of recorded travel minutes, in place of those between its `times`."""
    response_field: str | None = None
    """The log's column of recorded response minutes, in place of those between its `times`."""
    recorded_in: Literal["minutes", "seconds"] | None = None
    """The unit of those two columns. Default: seconds if the name has the word `s`, `sec` or `seconds`."""
    station_field: str | None = None
    """The log's column that names the site that responded."""
    incident_field: str | None = None
    """The log's column whose rows with one value are one call. Found without the key where it is obvious."""
    unit_field: str | None = None
    """The log's column of call signs, matched to a site by the sites' column `units`, else by its id or name."""
    type_field: str | None = None
    """The log's column of unit types, matched to the vehicle types in any letter case, or by their `logged_as`."""
    priority_field: str | None = None
    """The log's column of priorities; the records are also given for each."""
    emergencies: Words | None = None
    """The priorities that count in the shares in time and in the plans. The other calls only keep vehicles busy."""
    call_type_field: str | None = None
    """The log's column of call types, such as fire or medical; the records are also given for each."""
    times: LogTimes = Field(default_factory=LogTimes)
    """The log's columns of timestamps; any of them."""
    clock: Clock | None = None
    """Where the standard starts. Default: the earliest of these that `times` gives."""

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        self._one_source("file", "osm", "raster", "calls")
        self._only_with(("x", "y", "sheet", "encoding", "decimal", "layer"), "file", "calls")
        self._only_with(("crs",), "file", "calls", "raster")
        self._only_with(("id", "group", "critical", "where"), "file", "osm", "calls")
        self._only_with(("weight", "calls_per_day"), "file", "osm")
        self._only_with(("density", "band"), "raster")
        log_keys = (
            "time_field",
            "day_first",
            "days",
            "since",
            "until",
            "travel_field",
            "response_field",
            "station_field",
        )
        self._only_with((*log_keys, "incident_field", "unit_field", "type_field", "clock", "recorded_in"), "calls")
        if self.since and self.until and self.since > self.until:
            raise ValueError(f"since, {self.since}, is after until, {self.until}. Swap them")
        self._only_with(("priority_field", "call_type_field"), "calls")
        if self.emergencies is not None and self.priority_field is None:
            raise ValueError("emergencies needs priority_field, the log's column that holds them")
        if self.times.given and self.calls is None:
            raise ValueError("times can be used only with calls. Remove it")
        if self.clock not in (None, "received", *self.times.given):
            raise ValueError(f"clock is {self.clock}, but no column is named for it. Set times.{self.clock}")
        if self.calls_per_year is not None and self.calls_per_day is not None:
            raise ValueError("give calls_per_year or calls_per_day, not both")
        if self.calls is not None and self.id is not None and self.cell_m is not None:
            raise ValueError("calls are summed either by id or by cell_m. Remove one of them")
        return self

    @property
    def start(self) -> str:
        """The clock. Where `times` has none of them, a response starts with the call."""
        return self.clock or next((stage for stage in self.times.given if stage in get_args(Clock)), "received")

    @property
    def path(self) -> Path | None:
        return self.file or self.raster or self.calls


class SiteSettings(SourceSettings):
    grid_m: Annotated[float, Field(ge=1, le=1e6)] | Literal["auto"] | None = None
    """Candidates on the road network, about this far apart. `auto` is the finest round spacing that gives up to 200."""
    also_on: Words | None = None
    """With `grid_m`: classes of road, such as `service` or `track`, on which candidates may stand beside streets."""
    optional: bool = False
    """With `osm`: go on, with a warning, where the map has no such feature."""
    status: Status | None = None
    """The status of sites that the `status` column gives none. Default: candidate for a grid, else existing."""
    capacity: CountOrColumn | None = None
    """Most vehicles at each site, all types together: a number, or a column. Default: the column `capacity`."""
    today: dict[str, CountOrColumn] = Field(default_factory=dict)
    """Today's vehicles at each site, by type: a number, or a column. Default: the column named after the type."""
    cost: Annotated[float, Field(ge=0, le=1e15, strict=True)] | Column | None = None
    """The price of opening a site that is not in use today: a number, or a column."""
    cost_per_year: Annotated[float, Field(ge=0, le=1e15, strict=True)] | Column | None = None
    """What a site costs each year while it is in use, without its vehicles and crews: a number, or a column."""
    delay_min: Delay | dict[str, Delay] | None = None
    """Call handling and turnout, in place of the type's: a number, a column, or those by vehicle type."""
    hours: Column | dict[str, Column] | None = None
    """When a crew is on duty, such as `mon-fri 7-19`: those words, a column, or those by type. Empty is always."""
    crewed: Chance | dict[str, Chance] | None = None
    """The chance that a crew is there in its hours: a number, a column, or those by type. Empty is 1."""

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        self._one_source("file", "osm", "grid_m")
        self._only_with(("x", "y", "crs", "layer", "sheet", "encoding", "decimal"), "file")
        self._only_with(("id", "where"), "file", "osm")
        self._only_with(("also_on",), "grid_m")
        if self.optional and self.osm is None:
            raise ValueError("optional can be used only with osm. Remove it")
        return self

    @property
    def named_columns(self) -> list[str]:
        """The texts of the keys that may name a column."""
        keys = (self.capacity, self.today, self.cost, self.cost_per_year, self.delay_min, self.hours, self.crewed)
        values = [value for key in keys for value in (key.values() if isinstance(key, dict) else [key])]
        return [value for value in values if isinstance(value, str)]


class DistrictSettings(SourceSettings):
    file: InputFile | None = None
    """Polygons, in place of `demand.group`. Each demand point and each call is in the one that holds it."""
    id: str | None = None
    """The column of the districts' names. Default: `name`, else `id`. Polygons with one name are one district."""
    rank_by: str | None = None
    """A column of numbers, such as deprivation; changes are also given by its fifths. Without `file`, the demand's."""

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        if self.osm is not None or (self.file is None and self.rank_by is None):
            raise ValueError("give a file of polygons, or rank_by alone for a column of the demand; osm cannot be used")
        self._only_with(("id", "x", "y", "crs", "layer", "sheet", "encoding", "decimal", "where"), "file")
        return self


class HospitalSettings(SourceSettings):
    """Where the classes that have `transport` take their patients."""

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        self._one_source("file", "osm")
        self._only_with(("x", "y", "crs", "layer", "sheet", "encoding", "decimal"), "file")
        return self
