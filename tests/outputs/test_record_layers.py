import geopandas as gpd
import numpy as np
import pytest

from outputs.layers import records
from outputs.maps import MapOptions, write_study_maps
from tests.outputs.logged import LATE_AT, with_log
from tests.outputs.sample import AWKWARD, SITE_IDS, lon_lat, sample_results


@pytest.fixture(scope="module")
def layer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    write_study_maps(folder, with_log(sample_results(points=8)), None, MapOptions())
    return lambda name: gpd.read_file(folder / "town.gpkg", layer=name)


def test_each_timed_call_is_a_point(layer):
    calls = layer("records_calls")
    late = calls[calls["late"]]
    assert (len(calls), len(late)) == (40, 10)
    assert np.allclose(late.get_coordinates(), lon_lat(LATE_AT))
    assert (str(late["day"].iloc[0])[:10], late["hour"].iloc[0], late["minutes"].iloc[0]) == ("2024-02-29", 3, 6)
    assert late["site"].isna().all()
    assert set(calls["site"].dropna()) == {SITE_IDS[0]}


def test_points_and_stations_carry_their_recorded_figures(layer):
    points = layer("records_demand")
    assert points["engine_late"].tolist()[:3] == [0, 10, 0]
    assert points["engine_in_time"].isna().tolist()[:3] == [False, False, True]
    stations = layer("records_stations")
    assert stations[["id", "engine_calls", "engine_workload"]].to_numpy().tolist() == [
        [SITE_IDS[0], 30, 0.25],
        [SITE_IDS[1], 0, 0.125],
    ]


def test_the_tables_hold_every_split(layer):
    table = layer("records").set_index(["split", "part"])
    assert table.loc[("district", AWKWARD[0]), ["calls", "response_p90_min"]].tolist() == [10, 6.0]
    assert table.loc[("hour", "3"), "in_time"] == 0
    assert layer("validation").set_index(["split", "part"]).loc[("distance", "2"), "difference"] == 0.86
    assert layer("records_at_once")["share_of_time"].tolist() == [0.7, 0.2, 0.1]


def test_a_log_too_long_to_draw_is_cut_with_a_warning(monkeypatch):
    monkeypatch.setattr(records, "MOST_CALLS", 12)
    warnings = []
    layers = {each.name: each for each in records.record_layers(with_log(sample_results(points=8)), warnings)}
    assert layers["records_calls"].fields.values["late"].tolist() == [False] * 2 + [True] * 10
    assert warnings == ["layer records_calls holds only the latest 12 of the 40 timed responses"]
