"""Only the emergencies count in the shares in time, while every call keeps vehicles busy."""

import numpy as np
import pandas as pd
import pytest

from pipeline import cli
from pipeline.explore.finished_run import open_run
from pipeline.explore.site_book import SiteBook
from pipeline.explore.views import Views
from pipeline.study.loading import load_study
from pipeline.workflow.in_memory import routed
from tests.pipeline.logged_study import results_of, study_file
from tests.pipeline.readers.studies import refusal, says

MINUTES = {"A": {"town": 1, "farm": 30, "home": 30}, "B": {"town": 30, "farm": 1, "home": 30}}
MINUTES["C"] = {"town": 30, "farm": 30, "home": 1}


def study(folder, emergencies=(3,), **blocks):
    """A call an hour. Of every twelve, the town has 3 emergencies and 1 other, the farm 1, and the home 7 others."""
    zone, priority = ["town"] * 4 + ["farm"] + ["home"] * 7, [3, 3, 3, 2, 3] + [2] * 7
    calls = pd.DataFrame({"zone": zone * 20, "priority": priority * 20})
    calls["time"] = pd.date_range("2024-01-01 00:10", periods=240, freq="h")
    sites = {"id": list(MINUTES), "engine": [1, 0, 0], "status": ["existing", "candidate", "candidate"]}
    demand = {"priority_field": "priority", "emergencies": list(emergencies)}
    vehicles = {"engine": {"standard_min": 10, "service_min": 30}}
    return study_file(folder, calls, MINUTES, sites, demand, vehicles=vehicles, **blocks)


def test_the_share_and_the_plans_are_for_emergencies_under_the_load_of_all_calls(tmp_path):
    plans = {
        "today": {"model": "given"},
        "moved": {"model": "most_in_time"},
        "covering": {"model": "mclp"},
        "added": {"model": "most_in_time", "staff_new_sites": "engine", "max_new_sites": 1},
    }
    summary, report = results_of(study(tmp_path, plans=plans, yardstick={"by_hour": False}))
    today = summary["plans"]["today"]["yardstick"]["engine"]
    # Erlang's loss formula: at half an erlang, the one engine is free for two calls in three.
    assert today["expected_coverage"] == pytest.approx(3 / 4 * 2 / 3, abs=1e-4)
    assert today["simulated_coverage"] == pytest.approx(1 / 2, abs=0.01)
    assert today["workload"]["A"] == pytest.approx(1 / 3)
    # On all calls, the home would get the engine.
    placed = {name: plan["vehicles"]["engine"] for name, plan in summary["plans"].items()}
    assert placed == {"today": {"A": 1}, "moved": {"A": 1}, "covering": {"A": 1}, "added": {"A": 1, "B": 1}}
    assert summary["records"]["emergencies"] == 80 and "of emergencies reached within 10 minutes" in report
    run = open_run(load_study(tmp_path / "study.yaml"), tmp_path / "results")
    shown = Views(run, SiteBook(run)).of(run.start)
    assert any("count only the emergencies" in note for note in shown["notes"])


def test_compare_says_that_shares_of_emergencies_are_not_those_of_all_calls(tmp_path, capsys):
    for name in ("old", "new"):
        (tmp_path / name).mkdir()
        file = study(tmp_path / name, yardstick={"simulation": False})
        if name == "old":
            file.write_text(file.read_text().replace(', "emergencies": [3]', ""))
        results_of(file)
    with pytest.raises(SystemExit, match="0"):
        cli.main(["compare", str(tmp_path / "old/results"), str(tmp_path / "new/results")])
    assert "the old are of calls, and the new of emergencies" in capsys.readouterr().out


def test_emergencies_that_cannot_be_used_are_refused(tmp_path):
    assert says(refusal(routed, load_study(study(tmp_path, ["red"]))), "'red'", "demand.emergencies")
    classes = {"all": {"needs": {"engine": 1}}}
    assert says(refusal(load_study, study(tmp_path, classes=classes)), "emergencies or classes")
    futures = {"later": {"classes": classes}}
    assert says(refusal(load_study, study(tmp_path, futures=futures)), "futures.later.classes", "not both")


def test_an_added_station_is_a_new_one_where_a_second_vehicle_would_gain_more(tmp_path):
    calls = pd.DataFrame({"zone": np.repeat(["town", "farm", "home"], [237, 2, 1])})
    calls["time"] = pd.date_range("2024-01-01 00:10", periods=240, freq="h")
    sites = {"id": list(MINUTES), "engine": [1, 0, 1], "status": ["existing", "candidate", "existing"]}
    plans = {
        "added": {"model": "most_in_time", "staff_new_sites": "engine", "max_new_sites": 1},
        "free": {"model": "most_in_time", "fleet": {"engine": 3}, "max_new_sites": 1},
    }
    vehicles = {"engine": {"standard_min": 10, "service_min": 60}}
    summary, _ = results_of(study_file(tmp_path, calls, MINUTES, sites, {}, vehicles=vehicles, plans=plans))
    assert [summary["plans"][name]["vehicles"]["engine"] for name in plans] == [{"A": 1, "B": 1, "C": 1}, {"A": 3}]
