import subprocess
import sys

import numpy as np
import pytest

import stationplan
from tests.town import MINUTES, write_town

ENGINE = {"engine": {"count": 1, "standard_min": 8, "service_min": 60}}


def town(**more):
    return stationplan.make_problem(list(MINUTES.values()), ENGINE, site_ids=list(MINUTES), weight=[1, 2, 3, 4], **more)


def test_every_public_name_is_there():
    assert all(getattr(stationplan, name) for name in stationplan.__all__)
    assert "min_max_regret" in stationplan.models()
    with pytest.raises(AttributeError, match="It offers"):
        stationplan.pipeline  # noqa: B018


def test_one_vehicle_scores_as_erlangs_formula_has_it():
    problem = town(calls_per_day=[1, 2, 3, 6], travel={"spread_min": 0, "cv": 0})
    figures = stationplan.score(problem, {"engine": {"South": 1}}).figures
    assert figures["yardstick"]["engine"]["expected_coverage"] == pytest.approx(9 / 12 / (1 + 0.5))


def test_yearly_costs_and_districts_reach_the_model():
    engine = {"engine": {"standard_min": 8, "service_min": 1, "cost_per_hour": 10}}
    keys = {"calls_per_day": [1, 2, 3, 4], "cost_per_year": [100, 900, 300], "districts": ["w", "w", "e", "e"]}
    keys |= {"travel": {"spread_min": 0, "cv": 0}, "yardstick": {"simulation": False}}
    problem = stationplan.make_problem(list(MINUTES.values()), engine, site_ids=list(MINUTES), **keys)
    assert stationplan.score(problem, {"engine": {"North": 2}}).figures["yearly_cost"] == 2 * 87_600 + 100
    # The budget pays for one engine. South reaches most, but only East reaches some of each district.
    free, fair = (stationplan.solve(problem, "most_in_time", yearly_budget=90_000, min_share=at) for at in (None, 0.3))
    assert (free.vehicles, free.figures["yearly_cost"]) == ({"engine": {"South": 1}}, 87_600 + 900)
    assert (fair.vehicles, fair.figures["yearly_cost"]) == ({"engine": {"East": 1}}, 87_600 + 300)


def test_required_sites_today_and_scenarios_reach_the_model():
    assert stationplan.solve(town(required=["East"]), "mclp").vehicles == {"engine": {"East": 1}}
    assert stationplan.solve(town(capacity=[1, 0, 1]), "mclp").objective == 5
    jam = np.array(list(MINUTES.values())) * [[1], [3], [1]]
    problem = town(
        calls_per_day=[0.1] * 4, demand_minutes=np.ones((4, 4)), scenarios={"jam": [list(MINUTES.values()), jam]}
    )
    assert stationplan.solve(problem, "max_min", scenarios="jam").objective == 5
    assert stationplan.solve(problem, "min_max_regret", scenarios="jam").objective == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: stationplan.make_problem([[1, np.nan]], ENGINE), "no NaN"),
        (lambda: stationplan.make_problem([1, 2], ENGINE), "any x any"),
        (lambda: town(calls_per_day=[1]), "calls_per_day: should be 4 numbers"),
        (lambda: town(today={"engine": {"West": 1}}), "West is not among"),
        (lambda: town(districts=["w"]), "districts: should be 4 names"),
        (lambda: town(demand_ids="aabc"), "all differ"),
        (lambda: stationplan.solve(town(), "mclp", max_site=1), "Did you mean 'max_sites'"),
        (lambda: stationplan.solve(town(), "mexclp"), "call"),
        (lambda: stationplan.solve(town(), "mclpp"), "Did you mean 'mclp'"),
        (lambda: stationplan.Results("nowhere").summary, "Name a results folder"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(stationplan.StudyError, match=words):
        call()


def test_a_runs_mistakes_come_back_one_by_one(tmp_path):
    study = write_town(tmp_path)
    (tmp_path / "demand.csv").write_text("id,weight\na,-1\n")
    (tmp_path / "sites.csv").write_text("id\nNorth\nNorth\n")
    with pytest.raises(stationplan.StudyError) as caught:
        stationplan.run(study, out=tmp_path / "out")
    assert len(caught.value.problems) == 2


def test_another_pipeline_that_is_already_imported_is_named(tmp_path):
    (tmp_path / "pipeline.py").write_text("")
    ended = subprocess.run([sys.executable, "-c", "import pipeline, stationplan"], cwd=tmp_path, capture_output=True)
    assert b"another is already imported" in ended.stderr


def test_a_site_that_is_staffed_in_any_period_counts_as_used():
    problem = stationplan.make_problem([[5, 5], [1, 20], [20, 1]], ENGINE, calls_per_day=[1, 1])
    periods = {
        "day": {"from_hour": 7, "to_hour": 19, "count": 1},
        "night": {"from_hour": 19, "to_hour": 7, "count": 2, "speed_factor": 0.5},
    }
    figures = stationplan.solve(problem, "timexclp", periods=periods).figures
    assert [period["vehicles"]["engine"] for period in figures["periods"].values()] == [{"1": 1}, {"2": 1, "3": 1}]
    assert figures["sites_used"] == 3
