"""`<plan>_value` and `<plan>_next_station`: what a vehicle or a station is worth at each site."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from outputs import palette
from outputs.layer import Field, Fields, Layer, geometry_of, lon_lat_of
from outputs.layers.places import identity
from outputs.next_station import near_best_discs
from outputs.results import StudyResults
from outputs.styling import legends, share_legends
from outputs.styling.style import Label, Rule, Stack, Style, column, fill, line
from outputs.surface.frame import Coordinates, Frame, cut_at_antimeridian
from solvers.results import SiteIntervals, SiteValues

_NAMED = 5


def value_layers(plan: str, values: SiteValues, results: StudyResults) -> Iterator[Layer]:
    yield _by_site(plan, values, results)
    if area := _next_station(plan, values, lon_lat_of(results.sites)):
        yield area


def _by_site(plan: str, values: SiteValues, results: StudyResults) -> Layer:
    site_id, label = identity(results.sites)
    fields, promised = Fields(), []
    for kind, add, remove in zip(values.types, values.add, values.remove, strict=True):
        promised.append(Field(f"{kind}_add", f"{kind}: share in time gained by one more", add))
        promised.append(Field(f"{kind}_remove", f"{kind}: share in time lost with one fewer", remove))
    _, *names, name = fields.add_all([site_id, *promised, label])
    for kind, exact in zip(values.types, values.exact, strict=True):
        fields.add(f"{kind}_exact", f"{kind}: that gain and loss are exact, and no estimates", exact)
    opens = fields.add("station_open", "Share of all calls gained by a new station", values.open)
    vehicle = np.array([*values.types, None], dtype=object)[np.where(np.isfinite(values.open), values.open_type, -1)]
    fields.add("station_vehicle", "Its vehicle", vehicle)
    rank = fields.add("open_rank", "Rank as the next station", _ranks(values.open))
    fields.add("near_best", "Nearly as good as the best place", values.near_best)
    closes = fields.add("station_close", "Share of all calls lost by closing the station", values.close)
    fields.add("close_rank", "Rank by that loss", _ranks(values.close))
    for kind, today, closed in () if values.own_area is None else zip(values.types, *values.own_area, strict=True):
        fields.add(f"{kind}_area_today", f"{kind}: share in time in the station's first-due area", today)
        fields.add(f"{kind}_area_closed", f"{kind}: the same with the station closed", closed)
    if values.ci:
        _add_intervals(fields, values.types, values.ci)

    size = legends.dot_mm(len(results.sites))
    gains, losses = {}, {}
    for row, kind in enumerate(values.types):
        gains[kind] = share_legends.by_gain(names[2 * row], values.add[row], size)
        losses[kind] = share_legends.by_loss(names[2 * row + 1], values.remove[row])
    best = Label(f"if({column(rank)} <= {_NAMED}, to_string({column(rank)}) || '. ' || {column(name)}, '')")
    stations = int(np.isfinite(values.close).sum())
    named = Label(legends.uncrowded(f"if({column(closes)} IS NULL, '', {column(name)})", stations))
    styles = [
        ("Gain from one more vehicle", legends.by_vehicle(gains), None),
        ("Loss with one vehicle fewer", legends.by_vehicle(losses), named),
        ("Gain from a new station", share_legends.by_gain(opens, values.open, size), best),
        ("Loss from closing a station", share_legends.by_loss(closes, values.close), named),
    ]
    drawn = tuple(Style(title, rules, text, Stack.VALUES, False, plan) for title, rules, text in styles)
    return Layer(f"{plan}_value", fields, drawn, geometry_of(results.sites))


def _add_intervals(fields: Fields, types: tuple[str, ...], ci: SiteIntervals) -> None:
    values = [("station_open", "Gain from a new station", ci.open), ("station_close", "Loss from closing", ci.close)]
    for kind, add, remove in zip(types, ci.add, ci.remove, strict=True):
        values += [(f"{kind}_add", f"{kind}: gain from one more", add)]
        values += [(f"{kind}_remove", f"{kind}: loss with one fewer", remove)]
    for name, title, ends in values:
        for end, column_ in zip(("low", "high"), ends.T, strict=True):
            fields.add(f"{name}_{end}", f"{title}, {end} end of the 95% interval", column_)
    fields.add("like_best", "Cannot be told apart from the best new site", ci.like_best)
    fields.add("like_least", "Cannot be told apart from the closure that loses least", ci.like_least)


def _ranks(values: NDArray[np.float64]) -> pd.Series:
    return pd.Series(values).rank(ascending=False, method="first").astype("Int64")


def _next_station(plan: str, values: SiteValues, lon_lat: Coordinates) -> Layer | None:
    if not (chosen := values.near_best & np.isfinite(lon_lat).all(axis=1)).any():
        return None
    frame = Frame.around(lon_lat[chosen])
    metres = frame.metres(lon_lat)
    discs = near_best_discs(values, metres)
    centres = shapely.points(metres[discs.sites])
    parts = shapely.get_parts(shapely.union_all(shapely.buffer(centres, discs.radius_m)))
    gains = [values.open[discs.sites[shapely.intersects(part, centres)]] for part in parts]
    order = np.argsort([-gain.max() for gain in gains], kind="stable")
    fields = Fields()
    fields.add("sites", "Sites in it", [len(gains[part]) for part in order])
    fields.add("best_gain", "Share of all calls gained at its best site", [gains[part].max() for part in order])
    fields.add("least_gain", "The same at its poorest", [gains[part].min() for part in order])
    fields.add("area_km2", "Area (km²)", np.round(shapely.area(parts[order]) / 1e6, 4))
    rule = Rule("Nearly as good as the best place", marks=(fill(palette.NEW, 0.25), line(palette.NEW, 0.4)))
    style = Style("Where the next station could go", (rule,), None, Stack.CHANGED_AREAS, False, plan)
    areas = [cut_at_antimeridian(shapely.transform(part, frame.degrees)) for part in parts[order]]
    return Layer(f"{plan}_next_station", fields, (style,), np.array(areas, dtype=object), "MultiPolygon")
