"""The `roads:` block of the study file."""

from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, field_validator, model_validator

from networks.profile import CLASS_KMH
from networks.sizes import Size
from pipeline.study.files import InputFile
from solvers.problem.settings import Settings

SOURCES = ("place", "bbox", "file", "lines", "matrix")
_LINE_KEYS = (
    *("layer", "crs", "speed_field", "speed_unit", "oneway_field", "class_field", "classes", "id_field", "gap_m"),
    *("from_level_field", "to_level_field"),
)
_SOURCES_OF_KEY = {
    **dict.fromkeys(_LINE_KEYS, ("lines",)),
    "same_places": ("matrix",),
    **dict.fromkeys(("area", "height_m", "width_m", "weight_t"), ("place", "bbox", "file", "lines")),
}


def _west_south_east_north(box: tuple[float, ...]) -> tuple[float, ...]:
    if len(box) != 4:
        raise ValueError("should be four numbers: [west, south, east, north]")
    west, south, east, north = box
    if max(abs(west), abs(east)) > 180 or max(abs(south), abs(north)) > 90:
        raise ValueError("should be [west, south, east, north] in degrees: longitudes to 180, latitudes to 90")
    if south >= north:
        raise ValueError("south should be less than north, in [west, south, east, north]")
    if not 0 < (east - west) % 360 <= 90:
        raise ValueError("east should be east of west, and by at most 90 degrees, in [west, south, east, north]")
    return box


Box = Annotated[tuple[float, ...], AfterValidator(_west_south_east_north)]
FileOrBox = Annotated[
    Annotated[InputFile, Tag("file")] | Annotated[Box, Tag("bbox")],
    Discriminator(lambda value: "bbox" if isinstance(value, list | tuple) else "file"),
]


class RoadSettings(Settings):
    place: str | None = Field(None, min_length=1)
    """A place name that Nominatim knows; its roads are downloaded."""
    bbox: Box | None = None
    """[west, south, east, north] in degrees; its roads are downloaded."""
    file: InputFile | None = None
    """An extract (.osm.pbf, .osm, .osm.bz2, .osm.gz) or an OSMnx .graphml; zipped too."""
    lines: InputFile | None = None
    """Street centrelines, in any line layer that GDAL reads."""
    matrix: InputFile | None = None
    """Ready-made times: from,to,minutes[,sd_minutes]."""

    area: FileOrBox | None = None
    """A polygon file or [west, south, east, north]: cuts the roads, OSM features and grid sites to one city."""
    margin_m: float = Field(2000, ge=0, le=100_000)
    """Roads are kept this far outside the area, place or bbox, so that routes may leave it, and out to every site."""
    speeds_kmh: dict[str, Annotated[float, Field(ge=1, le=300)]] = Field(default_factory=dict)
    """Speeds by road class, where a road has no usable speed of its own."""
    use_maxspeed: bool = True
    """false: the class speeds hold in place of the speed limits."""
    speed_factor: float = Field(1, ge=0.01, le=100)
    """Multiplies every road speed; divides the times of a matrix."""
    height_m: float = Field(Size().height_m, gt=0, le=10)
    """Of the largest vehicle. A road or gateway with a lower limit is closed, unless it has `emergency=yes`."""
    width_m: float = Field(Size().width_m, gt=0, le=10)
    """Of the largest vehicle, likewise."""
    weight_t: float | None = Field(None, gt=0, le=200)
    """Of the largest vehicle, in tonnes. Left out, weight limits do not bind: most are legal ones."""
    access_kmh: float = Field(15, gt=0)
    """Speed of the leg between a point and its place on the road."""
    max_snap_m: float = Field(500, gt=0)
    """A point farther from any road is unreachable, and reported."""

    overpass_url: str | None = None
    """Another Overpass server than the public one, such as https://example.org/api."""
    nominatim_url: str | None = None
    """Another Nominatim server than the public one."""
    snapshot: str | None = None
    """Any text, such as a date. Change it to download anew."""

    layer: str | None = None
    """With `lines`: the layer, where the file has several."""
    crs: str | None = None
    """With `lines`: the CRS, such as EPSG:3414, where the file names none."""
    speed_field: str | None = None
    """With `lines`: the column of speeds. Default: speed_kmh, speed_mph, maxspeed or speed."""
    speed_unit: Literal["kmh", "mph"] | None = None
    """With `lines`: the unit of bare numbers. Default: mph if the column's name has mph in it, else kmh."""
    oneway_field: str | None = None
    """With `lines`: the column of one-way codes. Default: oneway or one_way."""
    class_field: str | None = None
    """With `lines`: the column of road classes, for `speeds_kmh`. Default: highway, fclass or MTFCC."""
    classes: dict[str, str] | None = None
    """With `lines`: the class of OSM that each of the layer's own stands for, such as `{A: motorway, P: footway}`."""
    from_level_field: str | None = None
    """With `lines`: the column of each line's level at its start. Default: F_ZLEV, F_ELEV, from_level and the like."""
    to_level_field: str | None = None
    """With `lines`: the column of each line's level at its end. Lines meet only at the same level."""
    id_field: str | None = None
    """With `lines`: the column of whole-number ids that closures name. Default: osm_id, else the row number."""
    gap_m: float = Field(2, ge=0, le=50)
    """With `lines`: a line that ends this near another line joins it."""

    same_places: bool = False
    """With `matrix`: a site and a demand point with the same id are one place."""

    @field_validator("snapshot", mode="before")
    @classmethod
    def _any_text(cls, value: Any) -> str | None:
        # YAML reads 2026-01-31 as a date.
        return None if value is None else str(value)

    @field_validator("classes", "speeds_kmh", mode="before")
    @classmethod
    def _codes_as_text(cls, value: Any) -> Any:
        return {str(code): item for code, item in value.items()} if isinstance(value, dict) else value

    @field_validator("overpass_url", "nominatim_url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("http://", "https://")):
            raise ValueError("should start with https:// or http://")
        return url

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in SOURCES if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"found {' and '.join(given)}" if given else "found none"
            raise ValueError(f"give exactly one of {', '.join(SOURCES)}; {found}")
        for key, sources in _SOURCES_OF_KEY.items():
            if getattr(self, key) != type(self).model_fields[key].default and given[0] not in sources:
                raise ValueError(f"{key} has no effect with roads.{given[0]}. Remove it, or use roads.{sources[-1]}")
        if (self.from_level_field is None) != (self.to_level_field is None):
            raise ValueError("give from_level_field and to_level_field together; they may name the same column")
        # A line layer has classes of its own.
        key, names = (
            ("classes", (self.classes or {}).values()) if self.lines else ("speeds_kmh", self.speeds_kmh.keys())
        )
        for name in sorted(set(names) - CLASS_KMH.keys()):
            hint = "".join(f"Did you mean {near}? " for near in get_close_matches(name, CLASS_KMH, 1))
            raise ValueError(f"{key}: {name!r} is no road class. {hint}The classes are {', '.join(CLASS_KMH)}")
        return self

    @property
    def is_cut(self) -> bool:
        """Whether the roads are a part of more, so that a site may lie beyond them."""
        return self.area is not None or self.source in ("place", "bbox")

    @property
    def source(self) -> str:
        """The key that gives the roads."""
        return next(key for key in SOURCES if getattr(self, key) is not None)
