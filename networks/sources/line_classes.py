"""What the classes of a layer of centrelines stand for, among those of OSM."""

import re
from collections.abc import Sequence

import numpy as np

from networks.arrays import first_of_runs
from networks.graph import Segments
from networks.profile import BRIDGE, CLASS_KMH, EMERGENCY_ONLY_KMH, GROUND, TUNNEL, UNBUILT, UNKNOWN_CLASS, Drive
from networks.sources.lines import apart

# Values of OSM's `highway` that are no road.
NO_ROADS = {
    *UNBUILT,
    *("platform", "corridor", "elevator", "raceway", "bus_stop", "via_ferrata", "rest_area", "services", "escape"),
    *("crossing", "traffic_island", "ladder", "emergency_bay"),
}
OSM_CLASSES = {*CLASS_KMH, *NO_ROADS}
# The feature classes (MTFCC) of the US Census Bureau's TIGER/Line files. Those that do not start with S are no roads.
TIGER = {
    **{"S1100": "motorway", "S1200": "primary", "S1400": "residential", "S1500": "track", "S1630": "motorway_link"},
    **{"S1640": "unclassified", "S1730": "service", "S1740": "service", "S1750": "service", "S1780": "service"},
    **{"S1710": "footway", "S1720": "steps", "S1810": "path", "S1820": "cycleway", "S1830": "bridleway", "S2000": "no"},
}
# The road categories of Singapore's Land Transport Authority.
LTA = {
    **{"A": "motorway", "B": "primary", "C": "secondary", "D": "tertiary", "E": "residential"},
    **{"F": "motorway_link", "G": "unclassified"},
}
_TIGER_CODE = re.compile(r"[A-Z][0-9]{4}")
# The first that matches holds.
_WORDS = {
    "footway": r"foot ?(path|way|bridge)|walkway|sidewalk|stair(s|way)?|(bike|cycle) ?(path|way)|rail(road|way)?|ferry",
    "motorway_link": r"(on|off)?ramps?|slip",
    "motorway": r"motorway|freeway|expressway|interstate|turnpike|tollway|autobahn|autoroute|autostrada|autopista",
    "trunk": r"trunk|dual carriageway",
    "pedestrian": r"pedestrian",
    "service": r"service|alley(way)?|driveway|parking",
    "track": r"track|trail|forest|farm",
}


def is_tiger(classes: Sequence[str]) -> bool:
    given = set(classes) - {""}
    return not given.isdisjoint(TIGER) and all(_TIGER_CODE.fullmatch(code) for code in given)


def tiger_class(code: str, name: str) -> str:
    """TIGER files many a freeway and ramp under the class of its route number, and only the name tells."""
    kind = TIGER.get(code, UNKNOWN_CLASS if code[:1] in ("", "S") else "no")
    by_name = {"Fwy": "motorway", "Rmp": "motorway_link"}
    return by_name.get(name.rpartition(" ")[2], kind) if kind in ("primary", "residential") else kind


def tiger_level(name: str) -> int:
    """TIGER marks no bridge or tunnel but by its name."""
    return {"Brg": BRIDGE, "Tunl": TUNNEL}.get(name.rpartition(" ")[2], GROUND)


def kind_by_words(text: str) -> str:
    """What a class of the layer's own says of the road, such as `Freeway ramp`."""
    words = re.sub(r"[\W_]+", " ", text.lower()).strip()
    if (plain := words.replace(" ", "_")) in CLASS_KMH.keys() - EMERGENCY_ONLY_KMH.keys():
        return plain
    return next((kind for kind, word in _WORDS.items() if re.search(rf"\b({word})\b", words)), UNKNOWN_CLASS)


def as_driven_in_tiger(segments: Segments, drives: Sequence[Drive]) -> tuple[Segments, int]:
    """TIGER draws a road once for each of its names, and has a vertex at every flyover. Also counts those."""
    order = list(CLASS_KMH)
    rank = np.array([order.index(each.kind) if each.kind in order else len(order) for each in drives])[segments.way]
    on_ground = np.array([each.level == GROUND for each in drives])[segments.way]
    pair = np.minimum(segments.tail, segments.head) * segments.nodes + np.maximum(segments.tail, segments.head)
    by_pair = np.lexsort((rank, on_ground, rank > order.index("motorway_link"), pair))
    once = np.zeros(len(pair), dtype=bool)
    once[by_pair[first_of_runs(pair[by_pair])]] = True
    freeway, ramp = (rank[once] == order.index(kind) for kind in ("motorway", "motorway_link"))
    return apart(segments.only(once), freeway, ~freeway & ~ramp, least_below=1)
