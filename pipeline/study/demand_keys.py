"""The `demand:` block of the study file."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from pipeline.study.files import InputFile
from pipeline.study.point_keys import SourceSettings, Words
from solvers.problem.settings import Settings

Clock = Literal["received", "dispatched", "en_route"]


def _as_date(value: Any) -> str:
    try:
        return date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError(f"{str(value)!r:.60} is not a date. Write it like 2024-01-31") from None


Day = Annotated[str, BeforeValidator(_as_date)]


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
