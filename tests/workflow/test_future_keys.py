"""A future that changes keys must give what a study gives in which those keys were typed."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.errors import StudyError
from pipeline.steps.futures import future_problem
from pipeline.study.future_keys import FutureSettings
from pipeline.study.loading import load_study
from pipeline.workdata import usual_crews
from solvers.problem.vehicle import Vehicle
from tests.solvers.cases import plain_problem
from tests.town import MINUTES, write_town

TARGETS = {"first": {"within_min": 9, "share": 0.5}}


def study(handover_min=10, speed_factor=1, cv=0.15, cost_per_hour=10):
    transport = {"share": 0.8, "handover_min": handover_min}
    engine = {"count": 2, "standard_min": 8, "speed_factor": speed_factor, "cost_per_hour": cost_per_hour}
    return {
        "vehicles": {"engine": engine},
        "classes": {"pain": {"needs": {"engine": 1}, "scene_min": 15, "transport": transport, "targets": TARGETS}},
        "travel": {"cv": cv, "spread_min": 0.3},
        "hospitals": {"file": "hospitals.csv"},
        "yardstick": {"replications": 2, "calls": 500},
    }


def test_a_future_is_the_study_with_its_keys_typed_in(run_town, tmp_path):
    rows = [f"{site},{point},{time}" for site, row in MINUTES.items() for point, time in zip("abcd", row, strict=True)]
    rows += [f"{one},{other},{6 if one != other else 0}" for one in "abcd" for other in "abcd"]
    (tmp_path / "times.csv").write_text("\n".join(["from,to,minutes", *rows]))
    (tmp_path / "hospitals.csv").write_text("id\nEast\n")
    slow = {
        "classes": {"pain": {"transport": {"handover_min": 120}}},
        "vehicles": {"engine": {"speed_factor": 0.7, "cost_per_hour": 20}},
        "travel": {"cv": 0.4},
    }
    plans = {"covering": {"model": "multi_vehicle", "alpha": 0.9}, "best": {"model": "most_in_time"}}
    typed = run_town(plans, **study(120, 0.7, 0.4, 20)).plans
    ended = run_town(
        {name: plan | {"future": "slow"} for name, plan in plans.items()}, futures={"slow": slow}, **study()
    )
    for name, plan in ended.plans.items():
        assert plan["vehicles"] == typed[name]["vehicles"]
        assert name == "today" or plan["objective"] == typed[name]["objective"]
        ahead = plan["futures"]["slow"]
        assert ahead["classes"] == typed[name]["classes"]
        assert ahead["engine"]["expected_coverage"] == typed[name]["yardstick"]["engine"]["expected_coverage"]
    today = ended.plans["today"]
    assert today["futures"]["slow"]["classes"]["pain"]["first"]["share"] < today["classes"]["pain"]["first"]["share"]
    assert (today["yearly_cost"], today["future_yearly_costs"]) == (87_600, {"slow": 175_200})
    assert "Targets in the future <b>slow</b>" in ended.report and "175,200" in ended.report


@pytest.mark.parametrize(
    ("future", "message"),
    [
        (
            {"vehicles": {"engine": {"servce_min": 3}}},
            "futures.f.vehicles.engine.servce_min: unknown key. Did you mean",
        ),
        ({"vehicles": {"engin": {"count": 3}}}, "futures.f.vehicles.engin: is not among the study's types"),
        ({"vehicles": {"engine": {"logged_as": "E"}}}, "futures.f.vehicles.engine.logged_as: describes the log"),
        ({"travel": {"cv": -1}}, "futures.f.travel.cv: should be greater"),
        ({"classes": {"pain": {"scene_min": 5}}}, "futures.f.classes.pain.needs: is missing"),
        ({"classes": {"pain": {"needs": {"van": 1}}}}, "futures.f: classes.pain.needs: 'van' is not among"),
        ({"classes": {"pain": {"where": {"type": "x"}}}}, "futures.f.classes.pain.where: picks rows of the log"),
    ],
)
def test_a_mistake_in_a_future_is_named_when_the_study_is_read(tmp_path, future, message):
    with pytest.raises(StudyError, match=message):
        load_study(write_town(tmp_path, futures={"f": future}))


def test_a_futures_travel_replaces_what_was_fitted_and_warns_of_what_was_typed():
    own = {"standard_min": 8, "travel": {"cv": 0.1, "startup_min": 1}}
    vehicles = {"fitted": Vehicle(**own, fitted="records"), "typed": Vehicle(**own)}
    future = FutureSettings(travel={"cv": 0.5}, vehicles={"typed": {"count": 2}})
    changed = future.vehicles_from("f", vehicles)
    assert [(kind.travel.cv, kind.travel.startup_min) for kind in changed.values()] == [(0.5, 1), (0.1, 1)]
    unused, hidden = future.without_effect("f", vehicles, solved_for=False)
    assert "vehicles.typed.count" in unused and "typed keeps its own cv" in hidden


@pytest.mark.parametrize(("fitted", "delays"), [("records", [1.5, 1]), (None, [3, 1])])
def test_a_futures_delay_scales_the_stations_own_where_those_were_fitted(fitted, delays):
    problem = plain_problem([[1], [2]], calls=1, delay_min=2, fitted=fitted)
    crews = replace(usual_crews(2), delay_min=np.array([3, np.nan]))
    problem = replace(problem, sites=replace(problem.sites, crews={"engine": crews}))
    points, future = SimpleNamespace(demand=problem.demand), FutureSettings(vehicles={"engine": {"delay_min": 1}})
    assert future_problem(problem, points, "f", future).delays("engine").tolist() == delays
