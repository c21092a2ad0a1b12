import pytest
import shapely

from pipeline.errors import StudyError
from pipeline.steps.roads import read_features
from pipeline.study.road_keys import RoadSettings
from tests.networks.maps import Map

HORSESHOE = [(0, 0), (300, 0), (300, 300), (280, 300), (280, 20), (20, 20), (20, 300), (0, 300), (0, 0)]
OUTER = [(1000, 0), (1300, 0), (1300, 300), (1000, 300), (1000, 0)]
COURTYARD = [(1020, 20), (1280, 20), (1280, 280), (1020, 280), (1020, 20)]


def hospitals(**origin):
    town = Map(**origin)
    town.node(500, 500, amenity="hospital", name='Hall & "Co"')
    town.node(600, 500, amenity="school")
    town.node(700, 500, railway="station")
    town.way(*HORSESHOE, amenity="hospital")
    rings = [(town.way(*OUTER[:3]), "outer"), (town.way(*OUTER[2:]), "outer"), (town.way(*COURTYARD), "inner")]
    town.relation([("way", ref, role) for ref, role in rings], type="multipolygon", amenity="hospital")
    return town


@pytest.mark.parametrize("style", [{}, {"order": ("relation", "way", "node")}, {"sign": -1}])
def test_nodes_stay_and_areas_get_a_point_inside(tmp_path, style):
    town = hospitals()
    found = read_features(
        RoadSettings(file=town.write(tmp_path / "a.osm", **style)), {"amenity": ["hospital"]}, tmp_path
    )
    assert [name.replace("-", "") for name in found.ids] == ["node/1", "way/1", "relation/1"]
    assert found.names == ('Hall & "Co"', "", "")
    assert (found.lon[0], found.lat[0]) == town.place(500, 500)
    horseshoe, outer, courtyard = ([town.place(*xy) for xy in ring] for ring in (HORSESHOE, OUTER, COURTYARD))
    assert shapely.contains_xy(shapely.Polygon(horseshoe), found.lon[1], found.lat[1])
    assert shapely.contains_xy(shapely.Polygon(outer, [courtyard]), found.lon[2], found.lat[2])


def test_any_key_may_match_and_true_takes_any_value(tmp_path):
    found = read_features(hospitals().settings(tmp_path), {"railway": True, "amenity": "school"}, tmp_path)
    assert found.tags == ({"amenity": "school"}, {"railway": "station"})


def test_an_area_across_the_antimeridian(tmp_path):
    found = read_features(hospitals(lon=179.999).settings(tmp_path), {"amenity": "hospital"}, tmp_path)
    assert abs(found.lon[1]) > 179.99


def test_clipped_features_are_placed_by_what_is_left_or_reported(tmp_path):
    town = hospitals()
    town.relation([("node", town.node(5, 900), "stop"), ("way", 999, "")], type="site", amenity="hospital")
    town.relation([("way", 999, "outer")], type="multipolygon", amenity="hospital")
    del town.elements["way"][2], town.elements["node"][town.node(0, 0)]
    found = read_features(town.settings(tmp_path), {"amenity": "hospital"}, tmp_path)
    assert found.ids == ("node/1", "way/1", "relation/1", "relation/2")
    assert (found.lon[3], found.lat[3]) == town.place(5, 900)
    assert found.warnings[0].endswith("relation/3")


def test_a_line_layer_has_no_features(tmp_path):
    with pytest.raises(StudyError, match=r"roads\.lines has none"):
        read_features(RoadSettings(lines=tmp_path / "a.gpkg"), {"amenity": True}, tmp_path)
