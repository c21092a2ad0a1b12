"""`max_loss` and `min_share`, from the study file to summary.json, on the town that is solved on paper."""

import pytest

ENGINE = {"standard_min": 10, "service_min": 3}
DEMAND = "id,weight,ward,later\na,1,Hill,1\nb,2,Hill,2\nc,3,Port,3\nd,4,Port,400\n"


@pytest.fixture
def run(tmp_path, run_town):
    (tmp_path / "demand.csv").write_text(DEMAND)
    demand = {"file": "demand.csv", "calls_per_year": 2000, "group": "ward"}
    keys = {"demand": demand, "vehicles": {"engine": ENGINE}, "travel": {"spread_min": 0, "cv": 0}}
    return lambda plans, **changes: run_town(plans, **keys | changes)


def best(**options):
    return {"model": "most_in_time"} | options


def test_the_limits_hold_in_the_summary_of_a_plan_a_sweep_and_a_later_step(run):
    """South reaches Port alone, and so abandons Hill. East reaches Hill and three sevenths of Port."""
    ended = run(
        {
            "free": best(),
            "fair": best(max_loss=0.05),
            "later": best(max_loss=0.05, after="free"),
            "floors": best(sweep={"min_share": [0, 0.4, 0.5]}),
            "none": best(min_share=0.5),
        }
    )
    assert ended.plans["free"]["against_today"]["districts"]["engine"]["Hill"]["change"] < -0.9
    for plan in (ended.plans["fair"], ended.plans["later"]):
        assert (plan["status"], plan["vehicles"]) == ("optimal", {"engine": {"East": 1}})
        assert plan["against_today"]["districts"]["engine"]["Hill"]["change"] >= -0.05
    settings = ended.plans["floors"]["sweep"]
    assert [each.get("vehicles") for each in settings[:2]] == [{"engine": {"South": 1}}, {"engine": {"East": 1}}]
    assert settings[2]["status"] == ended.plans["none"]["status"] == "infeasible"
    # Three sevenths, less the 1.1% of the calls that find the engine busy.
    assert "district Port (engine) has 42.4% of its calls in time" in ended.report


def test_in_a_future_both_sides_are_that_futures(run):
    """In one future nearly all of Port's calls come from d. In the other, every site loses half its calls."""
    plans = {
        "then": best(future="port", min_share=0.4),
        "now": best(min_share=0.4),
        "kept": best(future="busy", max_loss=0),
    }
    ended = run(plans, futures={"port": {"weight": "later"}, "busy": {"calls_per_year": 200_000}})
    assert [ended.plans[name]["status"] for name in plans] == ["infeasible", "optimal", "optimal"]
    assert ended.plans["kept"]["vehicles"] == {"engine": {"East": 1}}


def test_a_loss_in_percent_is_refused(run):
    assert "plans.fair.max_loss" in run({"fair": best(max_loss=5)}, status=2).stderr
