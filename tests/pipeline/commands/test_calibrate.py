import numpy as np
import pandas as pd
import pytest
import yaml
from pyproj import Geod

from pipeline.commands.calibrate import calibrate, describe
from pipeline.study.schema import Study
from tests.pipeline.readers.studies import refusal, says, written

# One straight road at 60 km/h, so that a kilometre is a minute, with a station at each end.
ROAD = """<osm version="0.6"><node id="1" version="1" lat="45" lon="15"/><node id="2" version="1" lat="45.1" lon="15"/>
<way id="1" version="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="maxspeed" v="60"/></way>
</osm>"""
SITES = "id,name,lon,lat,engine\n01,South,15,45,1\n02,North,15,45.1,1\n03,Planned,15,45.05,0\n"
SPEED, DELAY, SPREAD, CV = 0.75, 1.4, 0.3, 0.12


def simulated(count=4000, from_nearest=0.7):
    random = np.random.default_rng(3)
    lat, lon = random.uniform(45.005, 45.095, count), np.full(count, 15.0)
    north = (lat > 45.05) == (random.random(count) < from_nearest)
    mean = Geod(ellps="WGS84").inv(lon, lat, lon, np.where(north, 45.1, 45))[2] / 1000 / SPEED
    travel = random.normal(mean, np.sqrt(SPREAD**2 * mean + (CV * mean) ** 2))
    travel = np.where(random.random(count) < 0.05, random.uniform(30, 300, count), travel)
    columns = {"lon": lon, "lat": lat, "station": np.where(north, "north", "1")}
    return pd.DataFrame(columns | {"travel_min": travel, "response_min": DELAY + travel})


def study(folder, log, roads=None, vehicle=None, **demand):
    log.to_csv(folder / "calls.csv", index=False)
    return Study(
        name="line",
        roads=roads or {"file": written(folder, "road.osm", ROAD), "speed_factor": 1.2},
        demand={"calls": folder / "calls.csv", **demand},
        sites={"file": written(folder, "sites.csv", SITES)},
        vehicles={"engine": {"standard_min": 8, **(vehicle or {})}},
        plans={"today": {"model": "given"}},
    )


def assert_recovered(calibration, speed=SPEED, delay=DELAY):
    keys = yaml.safe_load(describe(calibration))
    assert keys["roads"]["speed_factor"] == pytest.approx(speed, rel=0.02)
    assert keys["travel"] == pytest.approx({"spread_min": SPREAD, "cv": CV}, abs=0.035)
    assert keys.get("vehicles") == (delay and {"engine": {"delay_min": pytest.approx(delay, abs=0.08)}})


def test_response_minutes_give_all_four_parameters_and_predict_the_held_out_calls(tmp_path):
    calibration = calibrate(study(tmp_path, simulated().drop(columns="travel_min")), tmp_path)
    assert_recovered(calibration)
    assert (calibration.fitted_calls, sum(band.calls for band in calibration.bands)) == (3000, 1000)
    for band in calibration.bands:
        assert band.predicted_median_min == pytest.approx(band.recorded_median_min, rel=0.1)  # Of 200 calls, 10 wild.
    (standard,) = calibration.standards
    assert standard.recorded == pytest.approx(0.95 * standard.predicted, abs=0.03)
    assert standard.before > standard.recorded + 0.2
    assert calibration.error_min < calibration.error_before_min / 3


def test_travel_alone_fits_no_delay_and_allows_for_the_vehicles_own_factor(tmp_path):
    log = simulated().assign(travel_s=lambda log: 60 * log["travel_min"]).drop(columns=["travel_min", "response_min"])
    assert_recovered(calibrate(study(tmp_path, log, vehicle={"speed_factor": 0.5}), tmp_path), 2 * SPEED, None)


def test_without_a_station_column_the_nearest_staffed_site_is_assumed_and_said(tmp_path):
    log = simulated(from_nearest=1).drop(columns="station")
    log.loc[:9, "lon"] = np.nan
    log["response_min"] = [f"{int(minutes)}:{60 * (minutes % 1) // 1:02.0f}" for minutes in log["response_min"]]
    calibration = calibrate(study(tmp_path, log), tmp_path)
    assert_recovered(calibration)
    assert says(calibration.warnings, "nearest of 2 staffed sites") and says(
        calibration.warnings, "10 calls", "no place"
    )


def test_a_matrix_is_calibrated_too(tmp_path):
    random = np.random.default_rng(1)
    minutes = random.integers(1, 12, 4000)
    mean = minutes / SPEED
    response = DELAY + random.normal(mean, np.sqrt(SPREAD**2 * mean + (CV * mean) ** 2))
    log = pd.DataFrame({"date": "2024-01-01", "zone": [f"z{zone}" for zone in minutes], "took": response})
    path = written(tmp_path, "times.csv", "from,to,minutes\n" + "".join(f"02,z{n},{n}\n" for n in range(1, 12)))
    roads = {"matrix": path, "speed_factor": 2}
    assert_recovered(calibrate(study(tmp_path, log, roads, id="zone", response_field="took"), tmp_path))


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        (lambda log: log[["lon", "lat"]], ["no recorded minutes", "demand.response_field"]),
        (lambda log: log[:20], ["only 20 calls", "needs 40"]),
        (lambda log: log.assign(station="Elsewhere"), ["'Elsewhere'", "demand.station_field"]),
        (lambda log: log[["lon", "lat"]].assign(response_time=400), ["looks like seconds"]),
    ],
)
def test_a_log_that_cannot_serve_says_why(tmp_path, change, parts):
    assert says(refusal(calibrate, study(tmp_path, change(simulated(100))), tmp_path), "calls.csv", *parts)
