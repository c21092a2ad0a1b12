"""`check` runs the graph's own jobs, as far as it can without downloading or writing."""

import socket

import pytest

from pipeline.commands.check import check_study
from tests.pipeline.readers.studies import says
from tests.town import write_town


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("check went to the network"))


def problems(study):
    before = set(study.parent.rglob("*"))
    found = check_study(study).problems.found
    assert set(study.parent.rglob("*")) == before
    return found


@pytest.mark.parametrize("more", [[], [{"grid_m": 500}], [{"osm": {"amenity": "fire_station"}}]], ids=str)
def test_local_files_are_checked_while_the_roads_wait_for_their_download(tmp_path, more):
    (tmp_path / "demand.csv").write_text("id,lon,lat,weight\na,7.4,43.7,-1\n")
    (tmp_path / "sites.csv").write_text("id,lon,lat\nNorth,7.4,43.7\n")
    study = write_town(tmp_path, roads={"place": "Monaco"}, sites=[{"file": "sites.csv"}, *more])
    [problem] = problems(study)
    assert "demand.csv" in problem
    (tmp_path / "demand.csv").write_text("id,lon,lat,weight\na,7.4,43.7,1\n")
    assert problems(study) == []


def test_each_scenario_set_and_plan_has_its_own_mistake_listed(tmp_path):
    (tmp_path / "slow.csv").write_text("from,to,minutes\nNorth,a,3\n")
    scenarios = {"listed": {"file": "slow.csv"}, "jam": {"congestion": 1, "count": 500}}
    plans = {"a": {"model": "given", "vehicles": {"engine": {"Nort": 1}}}}
    found = problems(write_town(tmp_path, scenarios=scenarios, plans=plans))
    assert len(found) == 3
    assert says(found, "slow.csv") and says(found, "reroute on the roads") and says(found, "plan a", "Nort")


def test_a_plan_with_a_value_that_no_job_could_hold_is_a_mistake_like_any_other(tmp_path):
    study = write_town(tmp_path, plans={"a": {"model": "mclp", "count": "DATE"}})
    study.write_text(study.read_text().replace("DATE", "!!binary aGk="))
    assert says(problems(study), "study.yaml")
