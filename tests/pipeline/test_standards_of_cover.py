"""The tables of the records against pandas, and survivors against a closed form."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
from pydantic import ValidationError

from solvers.problem.call_classes import Target
from tests.pipeline.logged_study import results_of, study_file

MINUTES = {"A": {"north": 2, "south": 6}, "B": {"north": 6, "south": 2}}
SPANS = {
    "handling_min": ("received", "dispatched"),
    "turnout_min": ("dispatched", "en_route"),
    "travel_min": ("en_route", "on_scene"),
    "response_min": ("received", "on_scene"),
}


def units_sent():
    """300 calls in two weeks, out of order. A fifth of them get a second unit."""
    random = np.random.default_rng(1)
    calls = pd.DataFrame({"call": np.arange(1, 301), "zone": random.choice(["north", "south"], 300)})
    calls["received"] = pd.Timestamp("2024-01-03") + pd.to_timedelta(random.permutation(300) * 4030 + 7, "s")
    calls["priority"], calls["kind"] = random.choice([1, 2], 300), random.choice(["Fire <b>", "Medical"], 300)
    calls["unit"] = random.choice(["E1", "E2", "E3"], 300)
    second = calls[calls["unit"] != "E3"].iloc[::3].assign(unit="E3")
    units = pd.concat([calls, second], ignore_index=True)
    moment = units["received"]
    for stage, most_s in {"dispatched": 120, "en_route": 90, "on_scene": 600, "available": 1800}.items():
        units[stage] = moment = moment + pd.to_timedelta(random.integers(1, most_s, len(units)), "s")
    return units


def test_the_tables_of_the_records_are_those_of_pandas(tmp_path):
    units = units_sent()
    demand = {"incident_field": "call", "unit_field": "unit", "call_type_field": "kind", "priority_field": "priority"}
    demand |= {"emergencies": [1], "times": {stage: stage for stage in ("received", *units.columns[-4:])}}
    sites = {"id": ["A", "B"], "engine": [2, 1], "units": ["E1 E2", "E3"]}
    vehicles = {"engine": {"standard_min": 6, "service_min": 20}}
    summary, report = results_of(study_file(tmp_path, units, MINUTES, sites, demand, vehicles=vehicles))
    records = summary["records"]["types"]["engine"]

    for key, (start, end) in SPANS.items():
        units[key] = (units[end] - units[start]).dt.total_seconds() / 60
    units["area"] = units["zone"].map({"north": "A", "south": "B"})
    units["own"] = (np.where(units["unit"] == "E3", "B", "A") == units["area"]).groupby(units["call"]).transform("any")
    first = units.sort_values("on_scene").drop_duplicates("call")
    urgent = first[first["priority"] == 1]
    tables = {
        "by_priority": first.groupby(first["priority"].astype(str)),
        "by_call_type": urgent.groupby("kind"),
        "by_weekday": urgent.groupby(urgent["received"].dt.day_name()),
        "by_area": urgent.groupby("area"),
    }
    for table, groups in tables.items():
        assert records[table].keys() == groups.groups.keys()
        for name, calls in groups:
            found = [records[table][name][key][figure] for key in SPANS for figure in ("count", "p90")]
            assert found == pytest.approx([value for key in SPANS for value in (len(calls), calls[key].quantile(0.9))])
    reliability = {name: row["reliability"] for name, row in records["by_area"].items()}
    assert reliability == pytest.approx(tables["by_area"]["own"].mean().to_dict())
    busy = (units["available"] - units["dispatched"]).groupby(units["unit"]).sum() / pd.Timedelta(days=14)
    assert {name: row["utilisation"] for name, row in records["units"].items()} == pytest.approx(busy.to_dict())
    assert {name: row["site"] for name, row in records["units"].items()} == {"E1": "A", "E2": "A", "E3": "B"}

    seconds = round(60 * tables["by_call_type"]["response_min"].quantile(0.9)["Fire <b>"])
    row = report[report.index("<th>Fire &lt;b&gt;</th>") :].split("</tr>")[0]
    assert f">{seconds // 60}:{seconds % 60:02}<" in row


def test_survivors_are_given_for_the_class_that_asks_and_for_no_other(tmp_path):
    calls = pd.DataFrame({"zone": ["north", "south", "south", "south"] * 60})
    calls["time"] = pd.date_range("2024-01-01 00:10", periods=240, freq="h")
    targets = {"lives": {"survival": True}, "own": {"survival": {0: 0.5, 10: 0}}}
    blocks = {
        "vehicles": {"engine": {"standard_min": 6, "delay_min": 1, "service_min": 15}},
        "travel": {"cv": 0, "spread_min": 0},
        "yardstick": {"by_hour": False},
        "classes": {
            "arrest": {"share": 0.25, "needs": {"engine": 1}, "targets": targets},
            "rest": {"needs": {"engine": 1}},
        },
        "plans": {
            "today": {"model": "given"},
            "lives": {"model": "most_in_time", "target": "arrest/lives"},
            "paper": {"model": "mslp"},
        },
    }
    summary, report = results_of(
        study_file(tmp_path, calls, MINUTES, {"id": ["A", "B"], "engine": [1, 0]}, {}, **blocks)
    )
    today, lives, paper = summary["plans"].values()

    # Six arrests a day. At a quarter of an erlang the engine is free for four in five, and takes 3 or 7 minutes.
    reached, (near, far) = 6 * 365 * 0.8, 1 / (1 + np.exp(0.679 + 0.262 * np.array([3, 7])))
    found = today["classes"]["arrest"]
    assert found["lives"]["survivors_per_year"] == pytest.approx(reached * (near + 3 * far) / 4, rel=0.02)
    assert found["own"]["survivors_per_year"] == pytest.approx(reached * (0.35 + 3 * 0.15) / 4, rel=0.02)
    low, high = found["lives"]["ci"]
    assert low < found["lives"]["survivors_per_year"] < high and found["lives"]["share"] is None
    assert lives["vehicles"] == {"engine": {"B": 1}}
    assert lives["objective"] == pytest.approx(reached * (3 * near + far) / 4, rel=0.02)
    assert f"{found['lives']['survivors_per_year']:.1f} survivors a year" in report

    assert (paper["unit"], paper["objective"]) == ("expected survivors", pytest.approx(180 * near + 60 * far))
    plans = pyogrio.read_dataframe(tmp_path / "results/logged.gpkg", "plans").to_csv()
    assert "expected survivors" not in report + plans and "weight x chance of survival" in report


@pytest.mark.parametrize("keys", [{"within_min": 8}, {"share": 0.9}, {"clock": "travel"}, {"survival": "unheard_of"}])
def test_survival_with_keys_that_do_not_fit_is_refused(keys):
    with pytest.raises(ValidationError, match="survival"):
        Target(**{"survival": True} | keys)
