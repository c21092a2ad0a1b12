"""A style as plain data: rules that choose a symbol, and a label."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum

from outputs import palette


@dataclass(frozen=True)
class Mark:
    """One of QGIS's symbol layers. Sizes are in millimetres."""

    kind: str
    options: dict[str, str | float]
    computed: dict[str, str] = field(default_factory=dict)
    """Options that an expression sets for each feature."""


@dataclass(frozen=True)
class Rule:
    label: str
    where: str = ""
    marks: tuple[Mark, ...] = ()
    children: tuple["Rule", ...] = ()
    shown: bool = True
    level: int = 0
    """Higher levels are drawn later."""


@dataclass(frozen=True)
class Label:
    expression: str
    colour: str = palette.INK
    points: float = 8.0
    distance_mm: float = 3.6
    priority: int = 8


class Stack(IntEnum):
    """The order of the layers within a group of the project, from the top."""

    VALUES = 0
    STATIONS = 1
    CLOSED = 2
    CHANGED_POINTS = 3
    POINTS = 4
    ROADS = 5
    CHANGED_AREAS = 6
    AREAS = 7
    FIRST_DUE = 8
    RASTERS = 9
    TABLES = 10


class Group(Enum):
    """A group of the project that is no plan, and so cannot clash with the name of one."""

    RECORDS = "What was recorded"


@dataclass(frozen=True)
class Style:
    """One way to draw a layer, and one entry of the project's layer tree."""

    title: str
    rules: tuple[Rule, ...] = ()
    label: Label | None = None
    stack: Stack = Stack.TABLES
    shown: bool = True
    plan: str | Group | None = None
    """The plan in whose group it stands."""


def rgba(colour: str, opacity: float = 1.0) -> str:
    return ",".join(str(part) for part in (*bytes.fromhex(colour[1:]), round(255 * opacity)))


def marker(
    colour: str,
    size: float,
    shape: str = "circle",
    *,
    edge: str = palette.WHITE,
    edge_mm: float = 0.15,
    sized_by: str | None = None,
) -> Mark:
    options: dict[str, str | float] = {"name": shape, "color": rgba(colour), "size": size, "joinstyle": "round"}
    options |= {"outline_color": rgba(edge), "outline_width": edge_mm, "outline_style": "solid" if edge_mm else "no"}
    return Mark("SimpleMarker", options | {"scale_method": "diameter"}, {"size": sized_by} if sized_by else {})


def numeral(expression: str, in_legend: str = "2") -> Mark:
    """A number written on a marker."""
    options: dict[str, str | float] = {"chr": in_legend, "font": "Arial", "size": 3.0, "color": rgba(palette.WHITE)}
    options |= {"outline_color": rgba(palette.WHITE), "outline_width": 0.12, "offset": "0,-0.4"}
    return Mark("FontMarker", options, {"char": expression})


def line(colour: str, width: float, dashes: str = "solid", *, sized_by: str | None = None) -> Mark:
    options: dict[str, str | float] = {"line_color": rgba(colour), "line_width": width, "line_style": dashes}
    computed = {"outlineWidth": sized_by} if sized_by else {}
    return Mark("SimpleLine", options | {"capstyle": "round", "joinstyle": "round"}, computed)


def fill(colour: str, opacity: float) -> Mark:
    """Without an outline, which would trace every gap between the streets."""
    return Mark("SimpleFill", {"color": rgba(colour, opacity), "style": "solid", "outline_style": "no"})


def column(name: str) -> str:
    """A field in an expression."""
    return '"' + name.replace('"', '""') + '"'


def equals(name: str, text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace("'", "''")
    escaped = "".join(letter if letter >= " " else f"' || char({ord(letter)}) || '" for letter in escaped)
    return f"{column(name)} = ('{escaped}')"


def classes_of(name: str, breaks: Sequence[float], *, starts: bool = False) -> list[str]:
    """Filters that part a field. A value on a break ends its class, or `starts` the next, whatever the rounding."""
    over, under, slack = (">=", "<", -1e-9) if starts else (">", "<=", 1e-9)
    above = ["", *(f"{column(name)} {over} {at + slack!r}" for at in breaks)]
    below = [*(f"{column(name)} {under} {at + slack!r}" for at in breaks), ""]
    return [" AND ".join(filter(None, ends)) for ends in zip(above, below, strict=True)]
