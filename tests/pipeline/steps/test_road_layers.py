import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

from pipeline.errors import StudyError
from tests.networks.maps import Map, random_town, scattered

TOWN = Map()


def line(*corners):
    return shapely.LineString([TOWN.place(*corner) for corner in corners])


def layer(folder, shapes, crs="EPSG:32632", name="streets.gpkg", **columns):
    columns = columns or {"speed_kmh": 60, "oneway": "no"}
    frame = gpd.GeoDataFrame(geometry=list(shapes), crs="EPSG:4326").assign(**columns)
    frame.to_crs(crs).to_file(folder / name)
    return folder / name


def from_origin(folder, path, demand, **keys):
    return approx(TOWN.minutes(folder, [(0, 0)], demand, lines=path, **keys)[0], abs=3e-3)


@pytest.mark.parametrize(
    ("name", "crs"), [("a.gpkg", "EPSG:32632"), ("a.shp", "EPSG:3857"), ("a.geojson", "EPSG:4326")]
)
def test_lines_in_any_crs_give_the_times_of_the_extract(tmp_path, name, crs):
    town, places = random_town(6), (scattered(1, 4), scattered(2, 30))
    nodes, ways = town.elements["node"], town.elements["way"].values()
    shapes = [shapely.LineString([(nodes[ref]["lon"], nodes[ref]["lat"]) for ref in way["nodes"]]) for way in ways]
    codes = [{"yes": "FT", "-1": "TF", "no": "B"}[way["tags"]["oneway"]] for way in ways]
    path = layer(tmp_path, shapes, crs, name, LIMIT=[int(way["tags"]["maxspeed"]) for way in ways], DIR=codes)
    times = town.minutes(tmp_path, *places, lines=path, speed_field="limit", oneway_field="DIR")
    assert times == approx(town.minutes(tmp_path, *places), abs=1e-5)


def test_a_shared_inner_vertex_is_a_junction_and_a_crossing_is_not(tmp_path):
    main, bridge = line((0, 0), (1000, 0), (3000, 0)), line((2000, -2000), (2000, 0.5), (2000, 2000))
    path = layer(tmp_path, [main, line((1000, -1000), (1000, 0), (1000, 1000)), bridge])
    assert from_origin(tmp_path, path, [(1000, 1000), (2000, 2000)]) == [2, np.inf]
    assert "holds 55.6% of the road length" in TOWN.network(tmp_path, lines=path).warnings[0]


def test_small_gaps_close_and_larger_ones_do_not(tmp_path):
    sides = [line((500, 0.8), (500, 2000)), line((1500, 0.7), (1500, -2000)), line((2500, 8), (2500, 2000))]
    path = layer(tmp_path, [line((0, 0), (3000, 0)), line((3000.9, 0), (5000, 0)), *sides])
    demand = [(5000, 0), (500, 2000), (1500, -2000), (2500, 2000)]
    assert from_origin(tmp_path, path, demand) == [5, 2.5, 3.5, np.inf]
    assert from_origin(tmp_path, path, demand, gap_m=10) == [5, 2.5, 3.5, 4.5]
    assert from_origin(tmp_path, path, demand, gap_m=0) == [np.inf] * 4


def test_a_bridge_drawn_in_two_pieces_over_a_road_does_not_join_it(tmp_path):
    path = layer(tmp_path, [line((0, 0), (3000, 0)), line((900, -2000), (900, 0)), line((900, 0), (900, 2000))])
    assert from_origin(tmp_path, path, [(900, 2000)]) == [np.inf]


def test_the_parts_of_a_line_are_not_joined_to_each_other(tmp_path):
    parts = shapely.MultiLineString([line((0, 0), (2000, 0)), line((4000, 0), (6000, 0))])
    path = layer(tmp_path, [parts, None, shapely.Point(9, 0), line((2000, 0), (2000, 1500), (4000, 0))])
    assert from_origin(tmp_path, path, [(6000, 0)]) == [8]
    assert "not lines: features 2, 3" in TOWN.network(tmp_path, lines=path).warnings[0]


def test_speeds_in_mph_and_an_empty_speed(tmp_path):
    shapes = [line((0, 0), (1609.344, 0)), line((1609.344, 0), (2609.344, 0))]
    path = layer(tmp_path, shapes, speed_mph=[30, None], oneway=[True, False], kind=["Main", "Lane"])
    assert from_origin(tmp_path, path, [(2609.344, 0)]) == [4]
    assert from_origin(tmp_path, path, [(2609.344, 0)], class_field="kind", speeds_kmh={"Lane": 20}) == [5]
    assert from_origin(tmp_path, path, [(1000, 0)], speed_unit="kmh") == [2]
    assert from_origin(tmp_path, path, [(1000, 0)], use_maxspeed=False, speeds_kmh={"road": 10}) == [6]
    assert "1 of 2 roads have no usable speed" in TOWN.network(tmp_path, lines=path).warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"speed_field": "sped"}, "Did you mean 'speed'"),
        ({}, "feature 1, column 'oneway' .'sometimes'.: not a one-way code"),
        ({"crs": "EPSG:4326"}, "do not fit its CRS"),
        ({"crs": "nonsense"}, "not a known one"),
        ({"layer": "rails"}, "no layer 'rails'"),
    ],
)
def test_mistakes_name_the_file_and_the_fix(tmp_path, keys, message):
    path = layer(tmp_path, [line((0, 0), (100, 0))], speed=50, oneway="sometimes")
    with pytest.raises(StudyError, match=rf"streets\.gpkg.*{message}"):
        TOWN.network(tmp_path, lines=path, **keys)


def test_a_layer_without_a_crs_needs_the_key(tmp_path):
    path = layer(tmp_path, [line((0, 0), (1000, 0))], name="a.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(StudyError, match=r"a\.shp.*Set roads\.crs"):
        TOWN.network(tmp_path, lines=path)
    assert from_origin(tmp_path, path, [(1000, 0)], crs="EPSG:32632") == [1]


def test_a_damaged_layer_or_one_of_points_is_refused(tmp_path):
    path = layer(tmp_path, [shapely.Point(9, 0)])
    with pytest.raises(StudyError, match=r"streets\.gpkg: holds no lines"):
        TOWN.network(tmp_path, lines=path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(StudyError, match=r"streets\.gpkg"):
        TOWN.network(tmp_path, lines=path)


def test_an_area_from_a_polygon_file(tmp_path):
    roads = layer(tmp_path, [line(*[(x, 0) for x in range(0, 9001, 100)])])
    area = layer(tmp_path, [shapely.box(*TOWN.box(0, -50, 1950, 50))], name="city.gpkg")
    assert TOWN.network(tmp_path, lines=roads, area=area, margin_m=500).segments.length_m.sum() == approx(2500, abs=1)
    with pytest.raises(StudyError, match=r"streets\.gpkg: holds no polygons"):
        TOWN.network(tmp_path, lines=roads, area=roads)


def short_cut(folder, column="highway", street="residential", **columns):
    """Minutes to the end of a 1 km line with these columns, where the streets go 5 km round."""
    shapes = [line((0, 0), (0, 2000), (1000, 2000), (1000, 0)), line((0, 0), (1000, 0))]
    columns = {name: [None, value] for name, value in columns.items()}
    columns |= {column: [street, columns.pop(column, [street])[-1]], "maxspeed": "60"}
    keys = {} if column in ("highway", "fclass", "MTFCC") else {"class_field": column}
    return from_origin(folder, layer(folder, shapes, name="a.geojson", **columns), [(1000, 0)], **keys)


@pytest.mark.parametrize(
    ("columns", "minutes"),
    [
        ({"highway": None, "railway": "rail"}, 5),
        ({"highway": None, "other_tags": '"power"=>"line"'}, 5),
        ({"highway": None}, 1),
        ({"other_tags": '"name"=>"A \\"B\\"","oneway"=>"-1"'}, 5),
        ({"other_tags": '"maxheight"=>"6\'6\\""'}, 5),
        ({"column": "fclass", "fclass": "track_grade3"}, 2),
        ({"column": "MTFCC", "street": "S1400", "MTFCC": "S1720"}, 5),
        ({"column": "MTFCC", "street": "S1400", "MTFCC": "R1011"}, 5),
        ({"column": "type", "street": "Local", "type": "Railroad"}, 5),
        ({"column": "type", "street": "Local", "emergency": "no", "width": 1}, 1),
    ],
    ids=str,
)
def test_what_the_columns_close(tmp_path, columns, minutes):
    assert short_cut(tmp_path, **columns) == [minutes]


def test_a_point_among_the_lines_may_be_a_bollard(tmp_path):
    shapes = [line((0, 0), (500, 0), (1000, 0), (1000, 2000), (0, 2000), (0, 0)), shapely.Point(TOWN.place(500, 0))]
    columns = {"highway": ["residential", None], "maxspeed": "60"}
    for barrier, minutes in (("bollard", 5), ("gate", 1)):
        path = layer(tmp_path, shapes, name="a.geojson", barrier=[None, barrier], **columns)
        assert from_origin(tmp_path, path, [(1000, 0)]) == [minutes]


# A street, and a road that crosses it at (500, 0) in two pieces. It is 1 km to (500, 500) by that spot, and 5 km round.
CROSSING = [
    [(0, 0), (500, 0)],
    [(500, 0), (2000, 0), (2000, 1000), (500, 1000), (500, 500)],
    [(500, 500), (500, 0)],
    [(500, 0), (500, -500)],
]


@pytest.mark.parametrize(
    ("columns", "keys", "minutes"),
    [
        ({}, {}, 1),
        ({"F_ZLEV": [0, 0, 0, 1], "T_ZLEV": [0, 0, 1, 0]}, {}, 5),
        ({"F_ELEV": [None, None, None, -1], "T_ELEV": [None, None, -1, None]}, {}, 5),
        ({"F_ZLEV": [0, 1, 0, 1], "T_ZLEV": [1, 0, 1, 0]}, {}, 1),
        ({"a": list("MMMQ"), "b": list("MMQM")}, {"from_level_field": "a", "to_level_field": "b"}, 5),
        ({"bridge": ["F", "F", "T", "T"]}, {}, 5),
    ],
    ids=str,
)
def test_lines_meet_only_at_the_same_level(tmp_path, columns, keys, minutes):
    path = layer(tmp_path, [line(*corners) for corners in CROSSING], speed_kmh=60, **columns)
    assert from_origin(tmp_path, path, [(500, 500)], **keys) == [minutes]


@pytest.mark.parametrize(("ground", "over", "minutes"), [(310.2, 316, 5), (310.2, 310.9, 1), (0, 1, 5), (310.2, 0, 1)])
def test_3d_lines_meet_only_at_the_same_height(tmp_path, ground, over, minutes):
    heights = [[ground] * 2, [ground] * 5, [over and ground, over], [over, over and ground]]
    shapes = [
        shapely.LineString([(*TOWN.place(*xy), z) for xy, z in zip(corners, zs, strict=True)])
        for corners, zs in zip(CROSSING, heights, strict=True)
    ]
    assert from_origin(tmp_path, layer(tmp_path, shapes), [(500, 500)]) == [minutes]


def test_a_freeway_in_tiger_meets_streets_only_by_ramps_whatever_its_other_names(tmp_path):
    freeway = line((1000, -3000), (1000, 0), (1000, 3000))
    shapes = [line((0, 0), (1000, 0), (1500, 0)), freeway, freeway, line((1500, 0), (1500, -3000), (1000, -3000))]
    path = layer(tmp_path, shapes, MTFCC=["S1400", "S1200", "S1100", "S1630"])
    assert from_origin(tmp_path, path, [(1000, 3000)]) == [3 + 4.2 + 4]
    assert from_origin(tmp_path, path, [(1500, 0)], class_field="MTFCC", speeds_kmh={"S1400": 45}) == [2]
    assert from_origin(tmp_path, path, [(1500, 0)], speeds_kmh={"road": 60}) == [1.5]
    assert from_origin(tmp_path, path, [(1500, 0)], classes={"S1400": "track"}) == [6]


def test_a_bridge_in_tiger_is_known_by_one_of_its_names(tmp_path):
    shapes = [line((0, 0), (1000, 0), (3000, 0)), line((1000, 0), (3000, 0))]
    path = layer(tmp_path, shapes, MTFCC="S1200", FULLNAME=["US Hwy 1", "Long Brg"])
    assert from_origin(tmp_path, path, [(1300, 0), (3000, 0)]) == [1.2 + 1.2, 3.6]
