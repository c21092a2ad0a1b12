"""A run's intervals, from the log to the summary, the report, the layers and the terminal."""

import pandas as pd
import pyogrio
import pytest

from pipeline.workflow.terminal import show_results
from tests.pipeline.logged_study import results_of, study_file

CALLS = {"a": 150, "b": 100, "c": 104, "d": 20, "e": 26}
REACHES = {"A": "a", "B": "b", "C": "c", "BD": "bd", "CD": "cd"}


def given(*sites):
    return {"model": "given", "vehicles": {"engine": dict.fromkeys(sites, 1)}}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Vehicles are hardly ever busy, so that a gain is the share of the calls in the zones that it adds."""
    folder = tmp_path_factory.mktemp("doubt")
    calls = pd.DataFrame({"zone": [zone for zone, count in CALLS.items() for _ in range(count)]})
    minutes = {site: {zone: 1 if zone in near else 60 for zone in CALLS} for site, near in REACHES.items()}
    plans = {"today": {"model": "given"}, "c": given("A", "C"), "bd": given("A", "BD"), "cd": given("A", "CD")}
    plans["hasty"] = {"model": "most_in_time", "sweep": {"count": [1, 2]}, "solver": {"time_limit_s": 1e-6}}
    blocks = {"vehicles": {"engine": {"standard_min": 8, "service_min": 0.01, "count": 2}}, "plans": plans}
    sites = {"id": list(REACHES), "engine": [2, 0, 0, 0, 0]}
    file = study_file(folder, calls, minutes, sites, {"days": 400}, **blocks, yardstick={"simulation": False})
    return folder / "results", *results_of(file)


def test_plans_are_told_apart_by_their_difference_and_not_by_the_overlap_of_their_intervals(run):
    _, summary, report = run
    plans = summary["plans"]
    assert summary["recommended"] == "cd" and plans["today"]["against_today"]["gain_ci"] == [0, 0]
    best, poorer = (plans[name]["against_today"]["gain_ci"] for name in ("cd", "c"))
    half = 2 * (0.31 * 0.69 / 400) ** 0.5
    assert best == pytest.approx([0.31 - half, 0.31 + half], abs=0.004) and poorer[1] > best[0]
    beside = {name: plan.get("against_recommended", {}).get("told_apart") for name, plan in plans.items()}
    assert beside == {"today": True, "c": True, "bd": False, "cd": None, "hasty": None}
    assert plans["c"]["against_recommended"]["gain"] == pytest.approx(-0.05, abs=1e-4)
    assert "The recommended plan cannot be told apart from" in report and "(−1.0 points, −" in report


def test_the_values_of_sites_have_their_intervals(run):
    folder, summary, report = run
    layer = pyogrio.read_dataframe(folder / "logged.gpkg", layer="today_value", read_geometry=False).set_index("id")
    ends = layer.loc["CD", ["station_open_low", "station_open_high"]].tolist()
    assert ends == pytest.approx(summary["plans"]["cd"]["against_today"]["gain_ci"], abs=1e-3)
    assert layer.loc["A", "station_close_low"] < 150 / 400 < layer.loc["A", "station_close_high"]
    assert layer["like_best"].to_dict() == {"A": False, "B": True, "C": False, "BD": True, "CD": True}
    assert "BD and B cannot be told apart from CD, which gains most." in report


def test_a_search_that_ran_out_of_time_says_so(run):
    _, summary, report = run
    assert [name for name, plan in summary["plans"].items() if plan["out_of_time"]] == ["hasty"]
    assert all(point["out_of_time"] == (point["status"] == "feasible") for point in summary["plans"]["hasty"]["sweep"])
    assert any("hasty" in text and "ran out of time" in text for text in summary["warnings"])
    assert "The search ran out of time for" in report


def test_the_terminal_and_the_lead_say_it_all(run, capsys):
    show_results(run[0])
    said = capsys.readouterr().out
    assert "(95% interval +26." in said and "cannot be told apart from" in said and "ran out of time for" in said
    assert "(95% interval +26." in run[2].split('class="lead"')[1].split("</p>")[0]
