"""The layers that do not depend on a plan: demand, sites, hospitals and roads."""

from collections.abc import Mapping, Sequence

import pandas as pd

from outputs import palette
from outputs.layer import Field, Fields, Layer, geometry_of, readable
from outputs.results import StudyResults
from outputs.styling import legends
from outputs.styling.style import Label, Stack, Style, column

MOST_OWN_COLUMNS = 1900
"""SQLite holds 2,000 columns to a table."""

_ALIASES = {
    "id": "Id",
    "label": "Name",
    "snap_m": "Distance to the road (m)",
    "nearest_site": "Nearest site of any status",
    "nearest_min": "Travel from the nearest site (min)",
    "nearest_sd_min": "Standard deviation of that travel (min)",
    "group": "District",
    "out_of_reach": "Why no plan can cover it",
    "capacity": "Capacity (vehicles)",
    "highway": "Road class",
    "oneway": "One way",
}


def demand_layer(results: StudyResults, warnings: list[str]) -> Layer:
    fields = fields_of(results.demand)
    _carry(results.demand_columns, fields, "demand", warnings)
    travel_min = min(kind.standard_min - kind.delay_min for kind in results.vehicles.values())
    size = legends.dot_mm(len(results.demand))
    rules = legends.demand_by_travel("nearest_min", "out_of_reach", max(travel_min, 0.5), size)
    style = Style("Demand", rules, stack=Stack.POINTS, shown=False)
    return Layer("demand", fields, (style,), geometry_of(results.demand))


def sites_layer(results: StudyResults, warnings: list[str]) -> Layer:
    fields = fields_of(results.sites)
    _carry(results.site_columns, fields, "sites", warnings)
    rules = legends.sites_by_status("status", legends.dot_mm(len(results.sites)))
    style = Style("Sites", rules, stack=Stack.STATIONS, shown=False)
    return Layer("sites", fields, (style,), geometry_of(results.sites))


def hospitals_layer(hospitals: pd.DataFrame) -> Layer:
    names = Label(legends.uncrowded(column("label"), len(hospitals)), palette.HOSPITAL, points=7.5, priority=3)
    style = Style("Hospitals", legends.hospitals(), names, Stack.STATIONS)
    return Layer("hospitals", fields_of(hospitals), (style,), geometry_of(hospitals))


def roads_layer(roads: pd.DataFrame) -> Layer:
    style = Style("Roads", legends.plain_roads("highway"), stack=Stack.ROADS)
    single = (roads.geom_type == "LineString").all()
    return Layer("roads", fields_of(roads), (style,), geometry_of(roads), "LineString" if single else "MultiLineString")


def identity(places: pd.DataFrame) -> tuple[Field, Field]:
    """The `id` and the `label` of some demand points or sites."""
    return Field("id", _ALIASES["id"], places["id"]), Field("label", _ALIASES["label"], places["label"])


def fields_of(table: pd.DataFrame) -> Fields:
    return Fields([Field(n, _ALIASES.get(n, readable(n)), table[n]) for n in table.columns if n != "geometry"])


def _carry(columns: pd.DataFrame, fields: Fields, layer: str, warnings: list[str]) -> None:
    """Add the user's own columns, each with its own name as its alias."""
    own = [Field(str(name), str(name), values) for name, values in columns.items()]
    own = [field for field in own if not _repeats(field, fields.values)]
    if len(own) > MOST_OWN_COLUMNS:
        warnings.append(f"layer {layer} holds only the first {MOST_OWN_COLUMNS:,} of your {len(own):,} columns")
        own = own[:MOST_OWN_COLUMNS]
    if renamed := add_and_list_renamed(fields, own):
        warnings.append(f"some of your columns have another name in layer {layer}: {', '.join(renamed)}")


def add_and_list_renamed(fields: Fields, more: Sequence[Field]) -> list[str]:
    names = zip(more, fields.add_all(more), strict=True)
    return [f"{field.name} is {name}" for field, name in names if name != field.name]


def _repeats(field: Field, ours: Mapping[str, pd.Series]) -> bool:
    if field.name not in ours:
        return False
    mine, theirs = (values.to_numpy(dtype=object, na_value=None) for values in (ours[field.name], field.values))
    return bool((mine == theirs).all())
