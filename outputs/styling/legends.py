"""The rules of each kind of map. Arguments that name fields take the names that the layer really gave them."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from outputs import palette
from outputs.styling.style import Mark, Rule, classes_of, column, equals, fill, line, marker, numeral

_SHARE_LABELS = (
    "within a third of the standard",
    "within two thirds of the standard",
    "within the standard",
    "up to 1.5 times the standard",
    "over 1.5 times the standard",
)
CLOSE_UP = 40_000
_MOST_NAMED = 40


def minutes_text(minutes: float) -> str:
    return f"{round(minutes, 2):g}"


def response_breaks(standard_min: float) -> list[float]:
    """The upper ends of the response classes: the standard itself, and round figures about it."""
    step = 1.0 if standard_min >= 6 else 0.5 if standard_min >= 3 else standard_min / 6 if standard_min < 1 else 0.25
    return [standard_min if at == 1 else round(at * standard_min / step) * step for at in palette.RESPONSE_BREAKS]


def response_labels(standard_min: float) -> list[str]:
    ends = [minutes_text(end) for end in response_breaks(standard_min)]
    middle = [f"{low} to {high} min" for low, high in pairwise(ends)]
    return [f"up to {ends[0]} min", *middle, f"over {ends[-1]} min"]


def uncrowded(text: str, stations: int) -> str:
    """Many names would hide the map, so they wait until the reader zooms in."""
    return text if stations <= _MOST_NAMED else f"if(@map_scale < {2 * CLOSE_UP}, {text}, '')"


def dot_mm(points: int) -> float:
    """Smaller dots where there are more of them."""
    return round(min(2.6, max(0.7, 9.5 * max(points, 1) ** -0.25)), 2)


def _dot(colour: str, size: float, shape: str = "circle", edge: str = palette.IN_TIME[0]) -> tuple[Mark]:
    return (marker(colour, size, shape, edge=edge, edge_mm=0.1 if size > 1.2 else 0),)


def _unreachable(where: str, size: float) -> Rule:
    cross = marker(palette.UNREACHABLE, size * 1.4, "cross2", edge=palette.UNREACHABLE, edge_mm=size / 5)
    return Rule("Unreachable", where, (cross,), level=4)


def demand_by_travel(minutes: str, out_of_reach: str, standard_min: float, size: float) -> tuple[Rule, ...]:
    classes = zip(response_labels(standard_min), classes_of(minutes, response_breaks(standard_min)), strict=True)
    rules = [
        Rule(f"Nearest site: {label}", f"{where} AND {column(out_of_reach)} IS NULL", _dot(colour, size))
        for (label, where), colour in zip(classes, palette.RESPONSE, strict=True)
    ]
    beyond = f"{column(minutes)} IS NOT NULL AND {column(out_of_reach)} IS NOT NULL"
    triangle = _dot(palette.UNCOVERED, size * 1.5, "triangle", palette.INK)
    return (*rules, Rule("No plan can cover it", beyond, triangle), _unreachable(f"{column(minutes)} IS NULL", size))


def demand_by_response(
    covered: str, share: str, standard_min: float | None, size: float, *, covered_late: bool
) -> tuple[Rule, ...]:
    """Dots where covered and triangles where not. Where all types have one standard, the classes are in minutes."""
    if standard_min is None:
        labels, classes = list(_SHARE_LABELS), classes_of(share, palette.RESPONSE_BREAKS)
    else:
        labels = response_labels(standard_min)
        classes = classes_of(share, [end / standard_min for end in response_breaks(standard_min)])
    bands = list(zip(labels, classes, palette.RESPONSE, strict=True))
    in_time, late = bands[: len(palette.IN_TIME)], bands[len(palette.IN_TIME) :]
    yes, no = column(covered), f"NOT {column(covered)}"
    rules = [
        Rule(f"Covered, {label}", f"{yes} AND {where}", _dot(colour, size))
        for label, where, colour in (bands if covered_late else in_time)
    ]
    thin = ("in time but not reliably", classes_of(share, [1.0])[0], palette.YELLOW)
    rules += [
        Rule(f"Not covered, {label}", f"{no} AND {where}", _dot(colour, size * 1.45, "triangle", palette.INK), level=2)
        for label, where, colour in (thin, *late)
    ]
    return (*rules, _unreachable(f"{column(share)} IS NULL", size))


def demand_by_change(field: str, size: float) -> tuple[Rule, ...]:
    """Points by a field that holds gained, lost or same."""
    lost = _dot(palette.LOSS, size * 1.6, "triangle", palette.INK)
    return (
        Rule("Gained", equals(field, "gained"), _dot(palette.GAIN, size * 1.3), level=1),
        Rule("Lost", equals(field, "lost"), lost, level=2),
        Rule("Same", equals(field, "same"), _dot(palette.UNCHANGED, size * 0.8, edge=palette.MUTED)),
    )


def sites_by_status(status: str, size: float) -> tuple[Rule, ...]:
    return (
        Rule("Existing", equals(status, "existing"), (marker(palette.KEPT, 3.0),), level=1),
        Rule("Required", equals(status, "required"), (marker(palette.PINK, 3.6, "diamond"),), level=1),
        Rule("A neighbour's", equals(status, "fixed"), (marker(palette.FIXED, 3.4, "pentagon"),), level=1),
        Rule("Candidate", equals(status, "candidate"), (marker(palette.WHITE, size, "square", edge=palette.MUTED),)),
    )


def station_marks(total: str, colour: str = palette.KEPT, shape: str = "circle") -> tuple[Mark, ...]:
    """A marker that grows with the number of vehicles, which is written on it."""
    size = f"min(8, 3.2 + 1.1 * sqrt({column(total)}))"
    return marker(colour, 4.8, shape, edge_mm=0.45, sized_by=size), numeral(f"to_string({column(total)})")


def stations_by_change(change: str, total: str, found: Collection[str], *, is_today: bool) -> tuple[Rule, ...]:
    kept = Rule("Station" if is_today else "Kept", equals(change, "kept"), station_marks(total))
    others = {
        "new": Rule("New", equals(change, "new"), station_marks(total, palette.NEW, "square"), level=1),
        "fixed": Rule("A neighbour's", equals(change, "fixed"), station_marks(total, palette.FIXED, "pentagon")),
    }
    return (kept, *(rule for state, rule in others.items() if state in found))


def hospitals() -> tuple[Rule, ...]:
    return (Rule("Hospital", marks=(marker(palette.HOSPITAL, 4.6, edge_mm=0.45), numeral("'H'", "H"))),)


def closed_stations(label: str, colour: str) -> tuple[Rule, ...]:
    ring = marker(palette.WHITE, 4.0, edge=colour, edge_mm=0.5)
    return (Rule(label, marks=(ring, marker(colour, 1.9, "cross2", edge=colour, edge_mm=0.5))),)


def one_at_a_time(choices: Mapping[str, str], marks: tuple[Mark, ...], shown: int) -> tuple[Rule, ...]:
    """`choices` maps a filter to its label. The reader ticks another in the legend."""
    return tuple(Rule(label, where, marks, shown=n == shown) for n, (where, label) in enumerate(choices.items()))


def _is_main(highway: str) -> str:
    return f"coalesce({column(highway)}, '') IN ('motorway', 'trunk', 'primary', 'secondary')"


def plain_roads(highway: str) -> tuple[Rule, ...]:
    main = _is_main(highway)
    return (
        Rule("Main road", main, (line(palette.ROAD, 0.35),), level=1),
        Rule("Other road", f"NOT ({main})", (line(palette.ROAD, 0.1),)),
    )


def roads_by_response(seconds: str, highway: str, standard_min: float) -> tuple[Rule, ...]:
    by_scale = "scale_linear(coalesce(@map_scale, 50000), 10000, 120000, 0.34, 0.1)"
    width = f"{by_scale} + if({_is_main(highway)}, 0.25, 0)"
    classes = classes_of(seconds, [60 * end for end in response_breaks(standard_min)])
    bands = zip(response_labels(standard_min), classes, palette.RESPONSE, strict=True)
    rules = [Rule(label, where, (line(colour, 0.7, sized_by=width),)) for label, where, colour in bands]
    return (*rules, Rule("no way there", f"{column(seconds)} IS NULL", (line(palette.MUTED, 0.2, "dot"),)))


def areas_by_vehicle(vehicle: str, standards_min: Mapping[str, float]) -> tuple[Rule, ...]:
    colours = (palette.SKY, palette.GREEN, palette.PINK, palette.BLUE)
    return tuple(
        Rule(
            f"{kind}, {minutes_text(standard)} min",
            equals(vehicle, kind),
            (fill(colours[number % len(colours)], 0.2),),
            shown=number == 0,
        )
        for number, (kind, standard) in enumerate(standards_min.items())
    )


def areas_by_change(change: str) -> tuple[Rule, ...]:
    return (
        Rule("Gained", equals(change, "gained"), (fill(palette.GAIN, 0.45),)),
        Rule("Lost", equals(change, "lost"), (fill(palette.LOSS, 0.45),)),
    )


def first_due_by_colour(colour: str, used: int) -> tuple[Rule, ...]:
    fills = [fill(palette.series(number), 0.45) for number in range(used)]
    return tuple(Rule("", f"{column(colour)} = {number}", (mark,)) for number, mark in enumerate(fills))


def by_vehicle(rules: Mapping[str, tuple[Rule, ...]], vehicle: str | None = None) -> tuple[Rule, ...]:
    """A branch of the legend for each type, the first one ticked. `vehicle` is the field that holds a row's type."""
    return tuple(
        Rule(kind, equals(vehicle, kind) if vehicle else "", children=branch, shown=number == 0)
        for number, (kind, branch) in enumerate(rules.items())
    )
