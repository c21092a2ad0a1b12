import json
from functools import partial

import numpy as np
import pytest
import shapely
from pydantic import ValidationError
from pytest import approx

from networks.sphere import smooth_noise
from pipeline import store
from pipeline.errors import StudyError
from pipeline.steps.scenario_count import scenario_count
from pipeline.steps.scenarios import ScenarioSet, StoredScenarios, make_scenarios
from pipeline.steps.times import compute_routes
from pipeline.study.road_keys import RoadSettings
from pipeline.study.scenario_keys import ScenarioSettings
from tests.networks.maps import DEGREE_M, Map


@pytest.fixture
def town():
    """A bridge (way 1) of 2 km, and a way round of 4 km."""
    town = Map()
    town.road((0, 0), (2000, 0))
    town.road((0, 0), (0, 1000), (2000, 1000), (2000, 0))
    return town


def scenario_set(town, folder, demand, per_job=1000, **keys):
    """The base times and the set, made in parts and stored as the workflow does."""
    settings, roads = ScenarioSettings(**keys), town.settings(folder)
    network, points = town.network(folder), town.points([(0, 0)], demand)
    routes, count, parts = compute_routes(roads, network, points), scenario_count(settings), []
    for first in range(0, count, per_job):
        path = folder / f"part {first} of {per_job}"
        store.save(
            path, make_scenarios(settings, roads, network, points, routes, range(count)[first : first + per_job])
        )
        parts.append(partial(store.load, path, StoredScenarios))
    return routes.times.mean_min, ScenarioSet(settings, parts, points, routes)


def test_closures_by_way_and_by_polygon(tmp_path, town):
    flood = tmp_path / "flood.geojson"
    flood.write_text(json.dumps(shapely.box(*town.box(900, -50, 1100, 50)).__geo_interface__), encoding="utf-8")
    closures = {"usual": {}, "bridge": {"ways": ["way/1"]}, "flood": {"area": flood}}
    demand = [(2000, 0), (800, 0), (1000, 0), (1200, 0)]
    base, scenarios = scenario_set(town, tmp_path, demand, per_job=2, closures=closures)
    assert [scenario.name for scenario in scenarios] == ["usual", "bridge", "flood"]
    assert np.array_equal(scenarios[0].mean_min, base)
    assert scenarios[1].mean_min[0] == approx([4, np.inf, np.inf, np.inf], abs=1e-3)
    assert scenarios[-1].mean_min[0] == approx([4, 0.8, np.inf, 4.8], abs=1e-3)
    assert store.load(tmp_path / "part 2 of 2", StoredScenarios).warnings == (
        "closures.flood cuts 1 of the demand points off from every site",
    )


def test_a_closure_that_misses_the_roads_is_a_mistake(tmp_path, town):
    with pytest.raises(StudyError, match=r"closures\.a\.ways: .* id 77"):
        scenario_set(town, tmp_path, [(2000, 0)], closures={"a": {"ways": [1, 77]}})
    (tmp_path / "sea.geojson").write_text(json.dumps(shapely.box(1, 1, 2, 2).__geo_interface__), encoding="utf-8")
    with pytest.raises(StudyError, match=r"no road lies inside sea\.geojson"):
        scenario_set(town, tmp_path, [(2000, 0)], closures={"a": {"area": tmp_path / "sea.geojson"}})


def test_congestion_is_uniform_on_a_road_and_is_driven_round(tmp_path, town):
    _, mild = scenario_set(town, tmp_path, [(2000, 0)], congestion=0.5, count=150, range_m=300)
    times = np.array([scenario.mean_min[0, 0] for scenario in mild])
    assert np.quantile(times, [0, 0.25, 0.5, 0.75, 1]) == approx([2, 2.25, 2.5, 2.75, 3], abs=0.1)
    # The same draws for the bridge, now up to 42 minutes on it; the way round is sometimes quicker.
    _, heavy = scenario_set(town, tmp_path, [(2000, 0)], congestion=20, count=150, range_m=300)
    _, in_parts = scenario_set(town, tmp_path, [(2000, 0)], congestion=20, count=150, range_m=300, per_job=40)
    saved = 2 + 40 * (times - 2) - np.array([scenario.mean_min[0, 0] for scenario in heavy])
    assert saved.min() > -1e-2
    assert saved.max() > 2
    assert [each.mean_min.tolist() for each in in_parts] == [each.mean_min.tolist() for each in heavy]


def test_the_field_correlates_as_the_manual_says():
    lon, rng = np.array([0, 100, 1000, 5000]) / DEGREE_M, np.random.default_rng(0)
    draws = np.array([smooth_noise(lon, np.zeros(4), 1000, rng) for _ in range(800)])
    assert np.cov(draws.T)[0] == approx([1, 0.99, 0.37, 0], abs=0.1)


def test_demand_varies_about_its_mean_and_weights_follow_calls(tmp_path, town):
    _, scenarios = scenario_set(town, tmp_path, [(0, 0), (10, 0), (2000, 1000)], demand_cv=0.3, range_m=500, count=600)
    calls = np.array([scenario.calls_per_day for scenario in scenarios])
    assert calls.mean(axis=0) == approx([1, 1, 1], abs=0.04)
    assert calls.std(axis=0) == approx([0.3, 0.3, 0.3], abs=0.04)
    assert np.corrcoef(calls.T)[0] == approx([1, 1, 0], abs=0.1)
    assert np.array_equal(scenarios[7].weight, calls[7])
    assert scenarios[7].mean_min is None


def test_noise_goes_with_varying_demand(tmp_path, town):
    _, scenarios = scenario_set(town, tmp_path, [(2000, 0)], noise=0.5, demand_cv=0.2, count=30)
    assert len({scenario.stretch[0, 0] for scenario in scenarios}) == 30
    assert all(1 <= scenario.stretch[0, 0] <= 1.5 and scenario.weight[0] != 1 for scenario in scenarios)


def test_a_file_changes_only_the_pairs_that_it_lists(tmp_path, town):
    (tmp_path / "mine.csv").write_text("scenario,from,to,minutes\nsnow,s1,d1,9\nfair,s1,d2,7\n", encoding="utf-8")
    base, scenarios = scenario_set(town, tmp_path, [(2000, 0), (1000, 0)], file=tmp_path / "mine.csv")
    assert {each.name: each.mean_min[0].tolist() for each in scenarios} == {
        "snow": [9, base[0, 1]],
        "fair": [base[0, 0], 7],
    }


def test_a_files_rows_are_on_the_scale_of_the_matrix(tmp_path, town):
    (tmp_path / "times.csv").write_text("from,to,minutes\ns1,d1,9\n", encoding="utf-8")
    (tmp_path / "mine.csv").write_text("scenario,from,to,minutes\nsame,s1,d1,9\n", encoding="utf-8")
    roads, points = RoadSettings(matrix=tmp_path / "times.csv", speed_factor=1.25), town.points([(0, 0)], [(9, 0)])
    routes = compute_routes(roads, None, points)
    stored = make_scenarios(ScenarioSettings(file=tmp_path / "mine.csv"), roads, None, points, routes, range(1))
    assert stored.listed.minutes.tolist() == routes.times.mean_min[0].tolist() == [7.2]


def test_a_matrix_cannot_be_rerouted(tmp_path, town):
    (tmp_path / "times.csv").write_text("from,to,minutes\ns1,d1,6\n", encoding="utf-8")
    roads, points = RoadSettings(matrix=tmp_path / "times.csv"), town.points([(0, 0)], [(9, 0)])
    with pytest.raises(StudyError, match=r"roads\.matrix has none"):
        make_scenarios(
            ScenarioSettings(congestion=1), roads, None, points, compute_routes(roads, None, points), range(1)
        )


@pytest.mark.parametrize(
    ("keys", "message"),
    [({}, "give one of"), ({"noise": 1, "congestion": 1}, "only one"), ({"file": "a.csv", "count": 5}, "no effect")],
)
def test_mistakes_in_a_set(keys, message):
    with pytest.raises(ValidationError, match=message):
        ScenarioSettings(**keys)
