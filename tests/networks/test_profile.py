import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.maxspeed import speed_kmh
from networks.profile import CLASS_KMH, WAY_KEYS, Profile, blocks, directions, is_open
from networks.sources.lines import oneway_directions


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "kmh"),
    {
        **{"50": 50, " 50 km/h": 50, "50kph": 50, "7,5": 7.5, "30 mph": 48.28, "30MPH": 48.28, "10 knots": 18.52},
        **{"70|100": 70, "50;30": 30, "|60": 60, "20;30 mph": 32.19, "none;80": 80, "walk": 6},
        **{"RO:urban": 50, "RU:urban": 60, "DE:rural": 100, "IT:rural": 90, "GB:nsl_single": 96.56},
        **{"DE:zone30": 30, "DE:zone:20": 20, "GB:zone20": 32.19, "FR:motorway": 130},
    }.items(),
)
def test_speed_spellings(text, kmh):
    assert speed_kmh(text) == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize("text", ["none", "0", "signals", "variable", "", "-30", "5000", "nan", "inf", "XX:odd", "²"])
def test_an_unusable_speed_falls_back_on_the_class(text):
    drive = Profile({"primary": 44}).drive({"highway": "primary", "maxspeed": text})
    assert (drive.forward_kmh, drive.backward_kmh, drive.unusable_speed) == (44, 44, text)


def test_speeds_by_direction():
    way = tags("highway=primary maxspeed=60 maxspeed:forward=80")
    assert Profile().drive(way)[1:3] == (80, 60)
    assert Profile().drive(way | {"maxspeed:backward": "30", "maxspeed:forward": "none"})[1:3] == (60, 30)
    assert Profile({"primary": 33}, use_maxspeed=False).drive(way)[1:3] == (33, 33)


@pytest.mark.parametrize(
    "way",
    [
        *(
            "highway=service",
            "highway=busway",
            "highway=track",
            "highway=residential area=yes",
            *("highway=service", "highway=busway", "highway=track"),
            *("highway=residential area=yes", "highway=residential access=private"),
        ),
        *("highway=tertiary access=no bus=yes", "highway=footway emergency=yes", "highway=path emergency=designated"),
        *("highway=cycleway service=emergency_access", "highway=pedestrian motor_vehicle=delivery"),
    ],
)
def test_open_ways(way):
    assert is_open(tags(way))


@pytest.mark.parametrize(
    "way",
    [
        *(f"highway={kind}" for kind in ("footway", "steps", "cycleway", "path", "pedestrian", "platform", "proposed")),
        *("highway=construction emergency=yes", "highway=primary emergency=no", "highway=pedestrian area=yes"),
        *("route=ferry motor_vehicle=yes", "route=ferry highway=service", "amenity=hospital emergency=yes"),
        "highway=footway emergency=fire_hydrant",
    ],
)
def test_closed_ways(way):
    assert not is_open(tags(way))


@pytest.mark.parametrize(
    ("way", "forward", "backward"),
    [
        ("highway=primary", True, True),
        ("oneway=yes", True, False),
        ("oneway=-1", False, True),
        ("junction=roundabout", True, False),
        ("junction=roundabout oneway=no", True, True),
        ("highway=motorway", True, False),
        ("highway=motorway oneway=no", True, True),
        ("highway=motorway oneway=-1", False, True),
        ("oneway=yes oneway:emergency=no", True, True),
        ("oneway=yes oneway:bicycle=no", True, False),
    ],
)
def test_one_ways(way, forward, backward):
    assert directions(tags(way)) == (forward, backward)


def test_barriers():
    for node in ("barrier=bollard", "barrier=block", "barrier=gate emergency=no", "barrier=kerb;bollard"):
        assert blocks(tags(node)), node
    for node in ("barrier=gate", "barrier=toll_booth", "barrier=bollard bollard=rising", "barrier=block emergency=yes"):
        assert not blocks(tags(node)), node


def test_n_is_no_except_among_the_codes_of_arcgis():
    assert oneway_directions(["Y", "N"]) == [(True, False), (True, True)]
    assert oneway_directions(["FT", "tf", "N", "", "?"]) == [
        (True, False),
        (False, True),
        (False, False),
        (True, True),
        None,
    ]


WORDS = st.sampled_from([*CLASS_KMH, "yes", "no", "-1", "mph", "DE:", "zone", ";", "|", " ", "30", "0", ".", "9" * 400])
VALUES = st.lists(WORDS | st.text(max_size=4), max_size=4).map("".join)


@given(VALUES)
def test_any_text_is_a_plausible_speed_or_none(text):
    assert speed_kmh(text) is None or 1 <= speed_kmh(text) <= 200


@given(st.sampled_from(sorted(CLASS_KMH)), st.dictionaries(st.sampled_from([*sorted(WAY_KEYS), "barrier"]), VALUES))
def test_any_tags_close_a_way_or_give_it_a_speed(highway, others):
    way = {"highway": highway} | others
    drive = Profile().drive(way)
    assert drive is None or (1 <= max(drive[1:3]) <= 200 and min(drive[1:3]) >= 0)
    assert "barrier" in way or not blocks(way)


def test_the_manual_lists_the_profile():
    manual = (Path(__file__).parents[2] / "docs" / "roads.md").read_text(encoding="utf-8")
    assert {name: float(kmh) for name, kmh in re.findall(r"`(\w+)` \| (\d+) \|", manual)} == CLASS_KMH
