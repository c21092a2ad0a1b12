"""Reads the many spellings of a speed limit."""

import re
from functools import lru_cache

MPH = 1.609344
_LOWEST_KMH, _HIGHEST_KMH = 1, 200
_WALK_KMH = 6.0
_UNITS = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "mph": MPH, "knots": 1.852}
_NUMBER = re.compile(rf"([0-9]+(?:[.,][0-9]+)?) *({'|'.join(_UNITS)})?")
_CODE = re.compile(r"(([a-z]{2})(?:-[a-z0-9]+)?):(.+)")
_ZONE = re.compile(r"(?:zone|urban|rural)?:?([0-9]{1,3})")
_MPH_COUNTRIES = {"gb", "uk", "us"}

# The usual limit for each kind of road, then the countries and regions that differ.
_IMPLIED_KMH: dict[str, tuple[float, dict[str, float]]] = {
    "urban": (
        50,
        {"be-bru": 30, "ph": 40, "gb": 30 * MPH, "uk": 30 * MPH, "gb-wls": 20 * MPH}
        | dict.fromkeys(("ru", "by", "kz", "uz", "za"), 60),
    ),
    "rural": (
        90,
        {"at": 100, "de": 100, "za": 100, "ca-mb": 90, "gb": 60 * MPH, "uk": 60 * MPH}
        | dict.fromkeys(("se", "be-vlg", "be-bru"), 70)
        | dict.fromkeys(("ca", "ch", "dk", "fi", "fr", "nl", "no", "li", "ph"), 80),
    ),
    "trunk": (100, {"es": 90, "be": 120}),
    "expressway": (100, {"pl": 120}),
    "motorway": (
        120,
        {"ru": 110, "by": 110, "no": 110, "ph": 100, "pl": 140, "gb": 70 * MPH, "uk": 70 * MPH}
        | dict.fromkeys(("at", "cz", "de", "dk", "fr", "hu", "it", "ro", "sk", "ua"), 130),
    ),
    "living_street": (20, {"at": _WALK_KMH, "de": _WALK_KMH, "nl": 15}),
    "bicycle_road": (30, {}),
    "cyclestreet": (30, {}),
    "walk": (_WALK_KMH, {}),
    "nsl_restricted": (30 * MPH, {"gb-wls": 20 * MPH}),
    "nsl_single": (60 * MPH, {}),
    "nsl_dual": (70 * MPH, {}),
}


@lru_cache(maxsize=4096)
def speed_kmh(text: str, bare_unit: float = 1.0) -> float | None:
    """The speed that a tag stands for, the lowest of a list; None where it gives no plausible one."""
    parts = re.split(r"[;|]", text.lower())
    # In "30;50 mph" the unit is for both.
    unit = MPH if parts[-1].strip().endswith("mph") and "kmph" not in parts[-1] else bare_unit
    speeds = [_one_speed(part.strip(), unit) for part in parts]
    return min((speed for speed in speeds if _LOWEST_KMH <= speed <= _HIGHEST_KMH), default=None)


def _one_speed(text: str, bare_unit: float) -> float:
    if text == "walk":
        return _WALK_KMH
    if number := _NUMBER.fullmatch(text):
        return float(number[1].replace(",", ".")) * _UNITS.get(number[2], bare_unit)
    if code := _CODE.fullmatch(text):
        region, country, kind = code.groups()
        if zone := _ZONE.fullmatch(kind):
            return float(zone[1]) * (MPH if country in _MPH_COUNTRIES else 1)
        usual, by_country = _IMPLIED_KMH.get(kind, (0, {}))
        return by_country.get(region, by_country.get(country, usual))
    return 0
