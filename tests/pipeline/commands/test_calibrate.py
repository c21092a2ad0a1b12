import numpy as np
import pandas as pd
import pytest
import yaml
from pyproj import Geod

from pipeline.commands.calibrate import calibrate
from pipeline.commands.calibrate_report import describe
from pipeline.study.loading import StudyFile
from pipeline.study.schema import Study
from tests.pipeline.readers.studies import refusal, says, written

# One straight road at 60 km/h, so that a kilometre is a minute, with a station at each end.
ROAD = """<osm version="0.6"><node id="1" version="1" lat="45" lon="15"/><node id="2" version="1" lat="45.1" lon="15"/>
<way id="1" version="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="maxspeed" v="60"/></way>
</osm>"""
SITES = "id,name,lon,lat,engine\n01,South,15,45,1\n02,North,15,45.1,1\n03,Planned,15,45.05,0\n"
SPEED, DELAY, SCALE = 0.75, 1.4, 0.15


def simulated(count=2000):
    random = np.random.default_rng(3)
    lat, lon = random.uniform(45.005, 45.095, count), np.full(count, 15.0)
    north = lat > 45.05
    mean = Geod(ellps="WGS84").inv(lon, lat, lon, np.where(north, 45.1, 45))[2] / 1000 / SPEED
    travel = mean * random.lognormal(0, SCALE, count)
    columns = {"lon": lon, "lat": lat, "station": np.where(north, "north", "1")}
    return pd.DataFrame(columns | {"travel_min": travel, "response_min": DELAY + travel})


def study(folder, log, roads=None, name="engine", **demand):
    log.to_csv(folder / "calls.csv", index=False)
    settings = Study(
        name="line",
        roads=roads or {"file": written(folder, "road.osm", ROAD), "speed_factor": 1.2},
        demand={"calls": folder / "calls.csv", **demand},
        sites={"file": written(folder, "sites.csv", SITES), "today": {name: "engine"}},
        vehicles={name: {"standard_min": 6, "speed_factor": 0.5}},
        plans={"today": {"model": "given"}},
    )
    return StudyFile(folder / "study.yaml", settings, ())


def printed(calibration):
    text = describe(calibration)
    assert yaml.safe_load(text) == calibration.keys and set(calibration.keys) == {"roads", "travel", "vehicles"}
    return text


def test_the_document_has_the_roads_speed_and_leaves_the_leading_type_its_own_factor(tmp_path):
    name, log = "no: #1", simulated()
    calibration = calibrate(study(tmp_path, log, name=name), tmp_path)
    keys = calibration.keys["vehicles"][name]
    assert keys["speed_factor"] == 0.5
    assert (calibration.keys["roads"]["speed_factor"], keys["delay_min"]) == pytest.approx((2 * SPEED, DELAY), rel=0.03)
    assert (calibration.keys["travel"]["cv"], calibration.keys["travel"]["away_share"]) == pytest.approx(
        (SCALE, 0), abs=0.02
    )
    recorded = (log["response_min"] <= 6).mean()
    assert calibration.validation[name]["modelled"] == pytest.approx(recorded, abs=0.015)
    assert says([printed(calibration)], f"recorded {recorded:.1%}")


def test_seconds_of_travel_without_a_station_fit_no_delay(tmp_path):
    log = simulated().assign(travel_s=lambda log: 60 * log["travel_min"])[["lon", "lat", "travel_s"]]
    log.loc[:9, "lon"] = np.nan
    calibration = calibrate(study(tmp_path, log), tmp_path)
    assert calibration.keys["roads"]["speed_factor"] == pytest.approx(2 * SPEED, rel=0.03)
    assert calibration.keys["vehicles"] == {"engine": {"speed_factor": 0.5, "fitted": "records"}}
    assert says([printed(calibration)], "delay_min is not fitted", "fitted to 1,990 calls")


@pytest.mark.parametrize("grows", [True, False])
def test_a_matrix_is_calibrated_too_or_found_to_say_nothing(tmp_path, grows):
    random = np.random.default_rng(1)
    minutes = random.integers(1, 12, 2000)
    response = DELAY + (minutes if grows else 4) / SPEED * random.lognormal(0, SCALE, len(minutes))
    log = pd.DataFrame({"date": "2024-01-01", "zone": [f"z{zone}" for zone in minutes], "took": response})
    path = written(tmp_path, "times.csv", "from,to,minutes\n" + "".join(f"02,z{n},{n}\n" for n in range(1, 12)))
    roads = {"matrix": path, "speed_factor": 2}
    calibration = calibrate(study(tmp_path, log, roads, id="zone", response_field="took"), tmp_path)
    speed = calibration.keys["roads"]["speed_factor"] * calibration.keys["vehicles"]["engine"]["speed_factor"]
    assert speed == pytest.approx(SPEED, rel=0.03) if grows else speed <= 3
    assert ("cannot tell how response time grows with distance" in printed(calibration)) != grows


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
