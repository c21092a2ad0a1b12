"""Every release must open the stored results of format 1, and give them again from the stored study."""

import signal

import pandas as pd
import pytest

import stationplan as api
from tests.manual import ROOT
from tests.town import stationplan

STORED = api.Results(ROOT / "tests/format_1/stored")
# Timings, versions, wording, and figures that follow a library's random numbers or outlines.
MAY_DIFFER = ("seconds", "versions", "warnings", "reason", "goal", "simulated", "all_types", "out_of_reach", "_km2")
# Two deployments tie in this plan. The stored one reaches fewer calls in time, and that share is what breaks ties.
CORRECTED = "regret"


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    handler = signal.getsignal(signal.SIGTERM)
    results = api.run(ROOT / "tests/format_1/study.yaml", out=tmp_path_factory.mktemp("format_1"))
    assert signal.getsignal(signal.SIGTERM) is handler
    return results


def assert_holds(new, old, where="summary"):
    if isinstance(old, dict):
        assert set(old) <= set(new), where
        for key in old:
            if not any(word in key for word in MAY_DIFFER):
                assert_holds(new[key], old[key], f"{where}.{key}")
    elif isinstance(old, list):
        for number, (new_item, old_item) in enumerate(zip(new, old, strict=True)):
            assert_holds(new_item, old_item, f"{where}[{number}]")
    else:
        assert new == (pytest.approx(old, rel=1e-4, abs=1e-9) if isinstance(old, float) else old), where


def test_the_study_gives_its_stored_figures_and_layers(rerun):
    plans = {name: plan for name, plan in STORED.summary["plans"].items() if name != CORRECTED}
    assert_holds(rerun.summary, STORED.summary | {"plans": plans})
    for name in set(STORED.layers) - {"layer_styles"}:
        old, new = STORED.layer(name), rerun.layer(name)
        assert set(old) <= set(new), name
        held = [key for key in old if not any(word in key for word in (*MAY_DIFFER, "geometry", f"{CORRECTED}_"))]
        if name.startswith(f"{CORRECTED}_"):
            continue
        if "plan" in old:
            old, new = (table[table["plan"] != CORRECTED].reset_index(drop=True) for table in (old, new))
        pd.testing.assert_frame_equal(pd.DataFrame(new[held]), pd.DataFrame(old[held]), rtol=1e-4, obj=name)


def test_the_corrected_plan_is_as_good_by_its_own_goal_and_reaches_more_calls_in_time(rerun):
    old, new = (results.summary["plans"][CORRECTED] for results in (STORED, rerun))
    assert set(old) <= set(new)
    assert_holds(
        new, {key: old[key] for key in ("status", "objective", "bound", "cost", "scenarios", "covered_weight")}
    )
    assert new["vehicles"] == old["vehicles"] | {"engine": {"007": 1, "Mid": 1}}
    assert new["yardstick"]["engine"]["expected_coverage"] > old["yardstick"]["engine"]["expected_coverage"] + 0.005
    assert_holds(new["yardstick"]["ambulance"], old["yardstick"]["ambulance"])


def test_the_stored_results_can_be_compared_with_new_ones(rerun):
    words = stationplan("compare", STORED.folder, rerun.folder, cwd=rerun.folder).stdout
    assert "Roads: no change" in words
    assert words.count("no vehicle moved") == 2
