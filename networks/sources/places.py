"""Which of Nominatim's results is the place that the user means."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from networks.area import Area
from networks.errors import RoadError

_NO_SETTLEMENT = {"house", "houses", "farm", "plot", "square", "city_block", "isolated_dwelling", "postcode"}
# A smaller outline is that of a building or its grounds.
_LEAST_KM2 = 0.1
# An airport or a park of this size, as the best match, is what was asked for.
_LARGE_KM2 = 2.0


class Place(NamedTuple):
    area: Area
    name: str
    kind: str = ""
    """Nominatim's word for it, where the stored answer has one."""
    is_settlement: bool = True

    def described(self) -> str:
        size = f"{self.area.km2:,.{1 if self.area.km2 >= 0.5 else 3}f} km²"
        return f"{self.name} ({self.kind}, {size})" if self.kind else f"{self.name} ({size})"

    def doubts(self) -> tuple[str, ...]:
        if self.is_settlement and self.area.km2 >= _LEAST_KM2:
            return ()
        return (
            f"roads.place: Nominatim found {self.described()}, which looks like no town or district. "
            "If you meant another place, name its municipality, or use roads.bbox",
        )


def choose(query: str, results: Sequence[Mapping[str, Any]], server: str) -> Place:
    """The best match that is a settlement or district. One that is only a point takes the outline that holds it."""
    ranked = sorted(results, key=lambda result: -float(result.get("importance") or 0))
    outlined = [_place(result, query) for result in ranked if _has_outline(result)]
    best = next(filter(_is_settlement, ranked), None)
    if outlined and (best is None or (_has_outline(ranked[0]) and outlined[0].area.km2 >= _LARGE_KM2)):
        return outlined[0]
    for place in outlined:
        if best is not None and place.is_settlement and (_has_outline(best) or _holds(place.area, best)):
            return place
    cause = f"does not know {query!r}. Check the spelling and add the country"
    if ranked:
        name = str((best or ranked[0]).get("display_name", query))
        cause = f"knows {query!r} only as a point or line, with no outline ({name}). Name the municipality or district"
    raise RoadError(f"roads.place: {server} {cause}, or use roads.bbox or roads.file")


def _has_outline(result: Mapping[str, Any]) -> bool:
    return result.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon")


def _is_settlement(result: Mapping[str, Any]) -> bool:
    group, kind = result.get("class", result.get("category", "place")), result.get("type")
    if group == "boundary":
        return kind not in ("protected_area", "national_park", "forest", "marker")
    return group == "place" and kind not in _NO_SETTLEMENT


def _place(result: Mapping[str, Any], query: str) -> Place:
    area = Area.of_polygons([shapely.geometry.shape(result["geojson"])])
    kind = str(result.get("addresstype") or result.get("type") or "").replace("_", " ")
    return Place(area, str(result.get("display_name", query)), kind, _is_settlement(result))


def _holds(area: Area, result: Mapping[str, Any]) -> bool:
    return bool(area.holds(np.array([float(result["lon"])]), np.array([float(result["lat"])]))[0])
