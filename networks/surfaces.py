"""The most that a road's surface allows, whatever its legal limit. The figures follow OSRM's car profile."""

from collections.abc import Mapping

SURFACE_KMH: dict[str, dict[str, float]] = {
    "surface": {
        **dict.fromkeys(("cement", "compacted", "fine_gravel"), 80),
        **dict.fromkeys(("paving_stones", "metal", "bricks"), 60),
        **dict.fromkeys(("unpaved", "gravel", "pebblestone", "ground", "dirt", "grass", "grass_paver"), 40),
        **dict.fromkeys(("wood", "sett"), 40),
        **dict.fromkeys(("cobblestone", "unhewn_cobblestone", "clay"), 30),
        **dict.fromkeys(("earth", "stone", "rock", "rocky", "sand"), 20),
        "mud": 10,
    },
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {"intermediate": 80, "bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5, "impassable": 0},
    "impassable": {"yes": 0},
    "status": {"impassable": 0},
}


def surface_kmh(tags: Mapping[str, str]) -> float:
    """Zero where the road is impassable, and infinite where nothing slows it."""
    caps = [
        table.get(value.strip().split(":")[0])
        for key, table in SURFACE_KMH.items()
        for value in tags.get(key, "").lower().replace("/", ";").split(";")
    ]
    return min((cap for cap in caps if cap is not None), default=float("inf"))
