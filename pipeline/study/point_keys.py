"""The `districts:`, `sites:` and `hospitals:` blocks of the study file, and the keys that `demand:` shares."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictInt, field_validator, model_validator

from pipeline.study.files import InputFile
from solvers.problem.settings import Settings

Status = Literal["existing", "required", "candidate", "fixed"]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_words(value: Any) -> Any:
    # YAML reads a bare yes or no as a truth value.
    return [("yes" if word else "no") if isinstance(word, bool) else word for word in _as_list(value)]


def _as_tag_values(value: Any) -> Any:
    return value if value is True else _as_words(value)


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
