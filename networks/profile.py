"""Where an emergency vehicle may drive, which way, and how fast. A test walks the table in docs/driving.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from networks.maxspeed import speed_kmh
from networks.sizes import SIZE_KEYS, Size
from networks.surfaces import SURFACE_KMH, surface_kmh

Tags = Mapping[str, str]

OPEN_KMH: dict[str, float] = {
    "motorway": 90,
    "motorway_link": 50,
    "trunk": 70,
    "trunk_link": 45,
    "primary": 50,
    "primary_link": 40,
    "secondary": 45,
    "secondary_link": 35,
    "tertiary": 40,
    "tertiary_link": 30,
    "unclassified": 35,
    "residential": 30,
    "living_street": 10,
    "service": 20,
    "busway": 40,
    "track": 15,
    "road": 30,
}
# Closed unless tagged for emergency use.
EMERGENCY_ONLY_KMH: dict[str, float] = {
    "pedestrian": 10,
    "footway": 10,
    "path": 10,
    "cycleway": 15,
    "bridleway": 10,
    "steps": 5,
    "bus_guideway": 30,
}
CLASS_KMH = OPEN_KMH | EMERGENCY_ONLY_KMH
UNKNOWN_CLASS = "road"

# Not yet or no longer a road, whatever else it is tagged with.
UNBUILT = {"construction", "proposed", "planned", "abandoned", "disused", "razed", "demolished", "dismantled", "no"}
MOTORWAYS = ("motorway", "motorway_link")
# Any other barrier is fixed.
OPENING_BARRIERS = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sliding_beam", "door"),
    *("chain", "lift_chain", "rope", "bar", "spikes", "toll_booth", "border_control", "checkpoint", "sally_port"),
    *("entrance", "arch", "height_restrictor", "cattle_grid", "kerb", "coupure", "chicane"),
}
# On these, a general `access` speaks of those whom they are built to let through.
FOOT_BARRIERS = {
    *("cycle_barrier", "motorcycle_barrier", "stile", "horse_stile", "kissing_gate", "wicket_gate"),
    *("turnstile", "full-height_turnstile"),
}
MOVABLE_BOLLARDS = {"removable", "foldable", "rising", "retractable", "flexible"}
_PUBLIC = {"yes", "designated", "official", "permissive", "destination", "delivery", "customers"}
_ALLOWED = _PUBLIC | {"private", "permit"}
# Whom a tag speaks of, the most specific first.
_MODES = ("emergency", "motorcar", "motor_vehicle", "vehicle", "access")
_MOTOR_MODES = _MODES[1:3]
_SIDES = (":forward", ":backward")
_LIMIT_KEYS = ("maxspeed:emergency", "maxspeed:motorcar", "maxspeed:motor_vehicle", "maxspeed")
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
# A `width` too small for a van on one of these is a slip of the mapper's.
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_FAST_KMH = 70
# Every tag that these rules read: of a way, and one of those that a node needs to stop a vehicle.
WAY_KEYS = {
    *("highway", "route", "service", "bridge", "tunnel", "location", "motorroad", "expressway", "junction"),
    *(f"{key}{side}" for key in (*_MODES, *_LIMIT_KEYS) for side in ("", *_SIDES)),
    *("oneway", *(f"oneway:{mode}" for mode in _MODES[:-1]), *_ZONE_KEYS, *SIZE_KEYS, *SURFACE_KMH),
}
STOPPING_KEYS = {"barrier", *(key for key in SIZE_KEYS if key.startswith("max"))}
NODE_KEYS = {*STOPPING_KEYS, *_MODES, "bollard", "service", "width", "amenity"}

# (forward, backward)
_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating", "reversible"), (True, True)),
}

# Where a road runs. A passage is on the ground, through a building.
GROUND, PASSAGE, BRIDGE, TUNNEL = range(4)


class Drive(NamedTuple):
    """How one road is driven."""

    highway: str
    forward_kmh: float
    backward_kmh: float
    """Zero against a one-way."""
    level: int = GROUND
    by_class: bool = False
    """Whether the class speed was used because the road has none of its own."""
    unusable_speed: str | None = None
    kind: str = UNKNOWN_CLASS
    """The class of OSM that `highway` is, or that a layer's own class stands for."""
    fenced: bool = False
    """A motorway or the like, which has no entrances along its side."""
    fast: bool = False
    """The carriageway of a fast road."""


@dataclass(frozen=True)
class Profile:
    speeds_kmh: Mapping[str, float] = field(default_factory=dict)
    use_maxspeed: bool = True
    size: Size = field(default_factory=Size)

    def class_kmh(self, highway: str) -> float:
        speeds = CLASS_KMH | dict(self.speeds_kmh)
        return speeds.get(highway, speeds[UNKNOWN_CLASS])

    def drive(self, tags: Tags, class_kmh: float | None = None) -> Drive | None:
        """None where the way is closed. `class_kmh` is the speed of a class of the user's own, which is open."""
        cap = surface_kmh(tags)
        if not (cap and (is_open(tags) or (class_kmh is not None and tags.get("emergency") != "no"))):
            return None
        highway, speeds, posted, by_class, unusable = tags["highway"], [], [], False, None
        for allowed, side in zip(directions(tags), _SIDES, strict=True):
            if not (allowed and self._fits(tags, side)):
                speeds.append(0.0)
                continue
            texts = [tags[name] for key in _LIMIT_KEYS for name in (key + side, key) if name in tags]
            own = next(filter(None, map(speed_kmh, [*texts, *(tags[key] for key in _ZONE_KEYS if key in tags)])), None)
            posted.append(own or 0)
            if own is None or not self.use_maxspeed:
                own, by_class = class_kmh or self.class_kmh(highway), True
                unusable = next(iter(texts), unusable) if self.use_maxspeed else None
            speeds.append(min(own, cap))
        if not posted:
            return None
        fenced = highway in MOTORWAYS or tags.get("motorroad") == "yes"
        through = highway not in ("residential", "unclassified", "living_street")
        fast = tags.get("expressway") == "yes" or (through and len(posted) == 1 and posted[0] >= _FAST_KMH)
        return Drive(highway, speeds[0], speeds[1], _level(tags), by_class, unusable, highway, fenced, fast)

    def _fits(self, tags: Tags, side: str) -> bool:
        if "width" in tags and tags["highway"].startswith(_MAIN_ROADS):
            tags = {key: value for key, value in tags.items() if key != "width"}
        return _for_emergencies(tags) or self.size.fits(tags, side)


def is_open(tags: Tags) -> bool:
    """By its class and its access tags."""
    highway = tags.get("highway")
    if highway is None or highway in UNBUILT or tags.get("emergency") == "no" or tags.get("route") == "ferry":
        return False
    if highway in OPEN_KMH or _for_emergencies(tags):
        return True
    if highway == "pedestrian":
        return _admits_cars(tags, _MODES[1:])
    return highway in ("footway", "path", "cycleway", "bridleway") and _admits_cars(tags, _MOTOR_MODES, _PUBLIC)


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a way may be driven forward, and backward."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    by_oneway = by_all = (True, not implied)
    for mode in reversed(_MODES):
        oneway = tags.get("oneway" if mode == "access" else f"oneway:{mode}", "")
        if (stated := _DIRECTIONS.get(oneway.strip().lower())) is not None:
            by_oneway = by_all = stated
        sides = [tags.get(mode + side) for side in _SIDES]
        if mode == "emergency" and tags.get(mode) in _ALLOWED:
            by_all = by_oneway  # exempt from the bans, though not from a one-way
        if any(sides):
            forward, backward = (
                (value or tags.get(mode)) != "no" and (known or (value in _ALLOWED and mode != "access"))
                for known, value in zip(by_all, sides, strict=True)
            )
            by_all = forward, backward
    # A ban in both directions is a legal limit like `access=no`.
    return by_all if any(by_all) or "no" in (tags.get(f"emergency{side}") for side in _SIDES) else by_oneway


def blocks(tags: Tags, size: Size | None = None) -> bool:
    """Whether a node stops an emergency vehicle."""
    kinds = {kind.strip() for kind in tags.get("barrier", "").lower().split(";")} - {"", "no", "none"}
    if kinds and tags.get("emergency") == "no":
        return True
    # The entrance of a car park is often a node of the street, and its limits are those of the car park.
    if _for_emergencies(tags) or ("amenity" in tags and not kinds):
        return False
    # Only a gateway's width is that of the gap.
    is_gateway = any(kind.endswith(("gate", "entrance", "arch")) for kind in kinds)
    if not (size or Size()).fits({key: value for key, value in tags.items() if key != "width" or is_gateway}):
        return True
    if kinds <= OPENING_BARRIERS or tags.get("bollard") in MOVABLE_BOLLARDS:
        return False
    return not _admits_cars(tags, _MODES[1:] if kinds.isdisjoint(FOOT_BARRIERS) else _MOTOR_MODES)


def _level(tags: Tags) -> int:
    tunnel = tags.get("tunnel", "no")
    if tunnel not in ("no", "building_passage", "covered", "culvert") or tags.get("location") == "underground":
        return TUNNEL
    if tags.get("bridge", "no") != "no":
        return BRIDGE
    return GROUND if tunnel == "no" else PASSAGE


def _for_emergencies(tags: Tags) -> bool:
    if tags.get("emergency") in _ALLOWED or tags.get("service") == "emergency_access":
        return True
    return any("emergency" in tags.get(key, "") for key in _MODES[1:])


def _admits_cars(tags: Tags, modes: tuple[str, ...], allowed: set[str] = _ALLOWED) -> bool:
    """By the most specific of these tags that is there. A private path is no more a road than a public one."""
    mode = next((mode for mode in modes if mode in tags), None)
    values = set() if mode is None else {value.strip() for value in tags[mode].split(";")}
    return not values.isdisjoint(_PUBLIC if mode == "access" else allowed)
