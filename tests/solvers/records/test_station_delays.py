from dataclasses import replace

import numpy as np
import pytest
import yaml

from pipeline.commands.calibrate_report import describe
from pipeline.steps.calibration import calibrate
from solvers.records.first_units import first_units
from solvers.records.service import service_of
from solvers.records.station_delays import own_delays
from tests.solvers.records.logged_town import Truth, simulated, study_of

NAN = np.nan
CAREER = Truth(delay=6.0, night=1.0, site_delay=(NAN, NAN, NAN, NAN, 1.5, NAN))


def ratios(problem, points):
    service = service_of(problem, "engine", first_units(points.responses, "engine"))
    return own_delays(service, points.responses, problem.sites.ids)


@pytest.mark.parametrize("days", [1, 4, 40])
def test_stations_with_one_turnout_get_none_of_their_own(days):
    alarms = sum(np.isfinite(ratios(*study_of(simulated(days=days, seed=seed)))).any() for seed in range(20))
    assert alarms <= 2


def test_a_slow_station_and_a_quick_one():
    truth = Truth(delay=3.0, site_delay=(7.5, NAN, NAN, NAN, 1.5, NAN))
    found = ratios(*study_of(simulated(truth)))
    assert found == pytest.approx([2.5, NAN, NAN, NAN, 0.5, NAN], rel=0.08, nan_ok=True)


def test_a_delay_that_the_study_gives_stands():
    problem, points = study_of(simulated(CAREER, days=10))
    sites = problem.sites.with_delays("engine", np.array([NAN, NAN, NAN, NAN, 4.0, NAN]))
    assert np.isnan(ratios(replace(problem, sites=sites), points)).all()


@pytest.mark.parametrize("lacking", ["site", "travel", "response"])
def test_a_log_that_cannot_show_a_turnout(lacking):
    assert np.isnan(ratios(*study_of(simulated(CAREER, days=10), without=[lacking]))).all()


def test_a_career_station_among_volunteers_is_fitted_and_printed():
    problem, points = study_of(simulated(CAREER, days=30), standard_min=12)
    found = calibrate(problem, points)
    assert found.site_delays == {"engine": {"E": pytest.approx(1.5, abs=0.15)}}
    assert found.keys["vehicles"]["engine"]["delay_min"] == pytest.approx(6.0, abs=0.4)
    assert found.validation["engine"]["rms"]["by_site"]["difference"] < 0.04
    delays = replace(problem, sites=found.with_delays(problem.sites)).delays("engine")
    assert np.flatnonzero(delays).tolist() == [4]

    rows = {"engine": found.validation["engine"] | {"before": 1.0}}
    text = describe(replace(found, keys={"roads": {"speed_factor": 1.0}} | found.keys, validation=rows))
    assert "sites" not in yaml.safe_load(text) and "sites.delay_min" in text
    assert ["#", "E", f"{delays[4]:.2f}"] in [line.split() for line in text.splitlines()]
