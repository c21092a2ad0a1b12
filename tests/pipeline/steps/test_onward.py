import numpy as np
import pytest

from pipeline import installation, store
from pipeline.errors import StudyError
from pipeline.steps import onward
from pipeline.steps.onward import Onward, compute_onward
from pipeline.steps.roads import read_roads
from pipeline.steps.times import Routes, compute_routes
from pipeline.study.loading import load_study
from pipeline.study.point_keys import HospitalSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.workflow.in_memory import routed
from solvers.problem.class_streams import class_warnings
from solvers.problem.travel import PointTimes, TravelTimes
from tests.networks.maps import Map, points_at
from tests.solvers.evaluation.services import todays


def on_a_ring(folder, hospitals, demand=((1000, 0), (2000, 0))):
    """One way round, in 12 minutes."""
    town = Map()
    town.road((0, 0), (3000, 0), (3000, 4000), (0, 0), oneway="yes")
    roads, points = town.settings(folder), town.points([(0, 0)], demand)
    network, file = read_roads(roads, folder), folder / "hospitals.csv"
    rows = [",".join([name, *map(str, town.place(*at))]) for name, at in hospitals.items()]
    file.write_text("\n".join(["name,lon,lat", *rows]), encoding="utf-8")
    settings = HospitalSettings(file=file) if hospitals else None
    return compute_onward(settings, {}, roads, network, points, compute_routes(roads, network, points), folder)


def test_times_run_each_way_by_the_roads(tmp_path):
    store.save(tmp_path / "onward", on_a_ring(tmp_path, {"General": (2500, 0)}))
    found = store.load(tmp_path / "onward", Onward)
    assert found.times.to_hospital_min == pytest.approx(np.array([[1.5], [0.5]]), abs=1e-3)
    assert found.times.from_place_min == pytest.approx(np.array([[10.5, 0, 11], [11.5, 1, 0]]), abs=1e-3)
    assert (found.times.place_of.tolist(), found.places.labels, found.warnings) == ([1, 2], ("General",), ())


def test_a_hospital_that_no_road_reaches_is_named(tmp_path):
    [warning] = on_a_ring(tmp_path, {"General": (2500, 0), "Island": (9000, -9000)}).warnings
    assert "'Island'" in warning and "General" not in warning
    with pytest.raises(StudyError, match=r"hospitals\.csv: no road leads .* 'Island'"):
        on_a_ring(tmp_path, {"Island": (9000, -9000)})


def test_a_few_scenes_stand_for_many_points(tmp_path, monkeypatch):
    monkeypatch.setattr(onward, "MOST_SCENES", 2)
    monkeypatch.setattr(onward, "FEWEST_SCENES", 2)
    times = on_a_ring(tmp_path, {}, [(x, y) for x, y in ((100, 0), (3000, 3000)) for _ in range(3)]).times
    assert times.from_place_min.shape == (6, 2)
    assert times.from_place_min[np.arange(6), times.place_of] == pytest.approx(0)


def test_in_a_matrix_a_hospital_is_a_site_or_a_demand_point(tmp_path):
    file = tmp_path / "hospitals.csv"
    between = PointTimes(np.array([0, 2, 2]), np.array([2, 0, 1]), np.array([4.0, 5, 6]))
    routes = Routes(TravelTimes(np.array([[1.0, 2, 3]])), point_times=between)

    def times(*ids):
        file.write_text("\n".join(["id", *ids]), encoding="utf-8")
        points, roads = points_at([(0, 0)], [(0, 0)] * 3), RoadSettings(matrix=file)
        return compute_onward(HospitalSettings(file=file), {}, roads, None, points, routes, tmp_path).times

    found = times("s1", "d3")
    assert found.to_hospital_min.tolist() == [[1, 4], [2, 6], [3, 0]]
    assert found.from_place_min[:, :2].tolist() == [[1, 5], [2, 6], [3, 0]]
    with pytest.raises(StudyError, match="no times for 'General'"):
        times("s1", "General")


@pytest.mark.parametrize(("name", "hospitals"), [("nfpa-1710", 0), ("nhs-england", 1)])
def test_the_examples_evaluate_every_target_offline(tmp_path, name, hospitals):
    file = load_study(installation.EXAMPLES / "monaco" / f"{name}.yaml")
    study, problem = file.study, routed(file, tmp_path).problem
    found = todays(problem, queue=study.yardstick.queue, calls=2000, replications=2)
    assert (len(problem.onward.hospitals), list(class_warnings(problem))) == (hospitals, [])
    assert {kind: list(targets) for kind, targets in found.classes.items()} == {
        kind: list(keys.targets) for kind, keys in study.classes.items() if keys.targets
    }
    assert all(1 < target.figures["mean_min"] < 30 for kind in found.classes.values() for target in kind.values())
