"""Keeping a deployment, and that the next run then has the very figures that the page showed."""

import numpy as np
import pytest

from benchmarks.in_process import run_jobs
from pipeline.explore.keeping import _hours
from pipeline.explore.study_additions import additions
from pipeline.readers.duty_hours import duty_hours
from pipeline.steps.scores import Scored
from pipeline.study.loading import load_study
from pipeline.study.yaml_text import read_yaml
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.workspace import Workspace
from solvers.problem.deployment import Deployment
from solvers.problem.yearly_cost import yearly_cost
from tests.pipeline.explore.harbour import AMBULANCE, EAST, PLOT, WEST, Visitor, follow, spot, write_harbour

CLASSES = {
    "hospitals": {"file": "hospitals.csv"},
    "classes": {
        "fire": {
            "share": 0.2,
            "needs": {"engine": 2, "ambulance": 1},
            "targets": {"second": {"vehicle": "engine", "nth": 2, "within_min": 7, "share": 0.5}},
        },
        "ill": {"needs": {"ambulance": 1}, "scene_min": 15, "transport": {}, "targets": {"mean": {"mean_min": 5}}},
    },
}
CALIBRATED = {
    "demand": {"calls": "calls.csv", "time_field": "time", "response_field": "response_min", "cell_m": 400},
    "sites": {"file": "sites.csv"},
    "calibrate": True,
}


def scored(results, name):
    workspace = Workspace(results)
    return Inputs(workspace, workspace.jobs()[-1], 1).files(f"plan:{name}", Scored)[0].plans[0]


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("keys", [{}, CLASSES, CALIBRATED], ids=["crews", "classes", "calibrated"])
def test_a_run_of_what_was_kept_has_the_figures_of_the_page(tmp_path, keys):
    study = write_harbour(tmp_path, plans={"today": {"model": "given"}}, **keys)
    visitor, before = Visitor.of(study), contents(tmp_path)
    visitor.change("move", site=visitor.change("move", site=WEST, at=spot(730, 20))["chosen"], at=spot(1020, 1730))
    visitor.change("add", vehicle=AMBULANCE, at=spot(2210, 1480))
    visitor.change("add", to=PLOT)
    quick = visitor.change("step", site=EAST, vehicle=AMBULANCE, by=-1)
    later = visitor.ask("simulation")
    advice = visitor.ask("keep", name="Plan Ö")
    after = contents(tmp_path)
    assert {name: after[name] for name in before} == before
    assert after.keys() - before.keys() == {"kept-plans/Plan Ö.geojson", "kept-plans/Plan Ö.txt"}

    follow(study, advice["steps"])
    run = run_jobs(study, tmp_path / "results")
    kept, today = (scored(tmp_path / "results", name) for name in ("Plan Ö", "today"))
    assert run.file.today.name == "today"
    assert quick["cost"]["value"] == kept.plan.cost == 3 * 300 + 3 * 100 + (0 if keys is CALIBRATED else 3 * 5000)
    assert [card["provisional"] for card in quick["types"]] == [keys is CLASSES] * 2
    assert any("Not calibrated" in note for note in quick["notes"]) != (keys is CALIBRATED)
    for card in (card for view in (quick, later) for card in view["types"] if not card["provisional"]):
        figures, todays = (plan.evaluation.types[card["name"]] for plan in (kept, today))
        assert abs(figures.expected_coverage - todays.expected_coverage) > 0.01
        assert card["in_time"]["value"] == pytest.approx(figures.expected_coverage, abs=1e-12)
        assert card["in_time"]["today"] == f"{todays.expected_coverage:.1%}"
        assert card["p90"]["value"] == pytest.approx(figures.p90_response_min, abs=1e-9)
        assert bool(card["districts"] and card["districts"]["rows"]) != (keys is CALIBRATED)
        for row in card["districts"]["rows"] if card["districts"] else ():
            assert row["value"] == pytest.approx(figures.districts[row["name"]]["expected_coverage"], abs=1e-12)
    simulated = [kept.evaluation.all_types_coverage]
    if keys is CLASSES:
        fire, ill = kept.evaluation.classes["fire"]["second"].figures, kept.evaluation.classes["ill"]["mean"].figures
        simulated = [fire["share"], ill["mean_min"]]
        assert [row["met"] for row in later["targets"]] == [fire["met"], ill["met"]]
    assert [row["value"] for row in later["targets"]] == pytest.approx(simulated, abs=1e-12)


def test_a_kept_plan_does_not_take_the_place_of_today_and_no_file_is_replaced(tmp_path):
    study = write_harbour(tmp_path, plans={"near": {"model": "p_median", "vehicle": "engine"}})
    visitor = Visitor.of(study)
    for name in ("first", "second"):
        visitor.change("add", to=PLOT)
        follow(study, visitor.ask("keep", name=name)["steps"])
    file = load_study(study)
    assert ([plan.name for plan in file.plans], file.today.name) == (["near", "today", "first", "second"], "today")
    before = contents(tmp_path)
    for name in ("first", "NEAR", "today", "../up", "a/b", "", ".", "nul", "x" * 41, "a\nb"):
        assert "refused" in visitor.ask("keep", name=name)
    assert "another tab" in visitor.ask("keep", name="third", version=0)["refused"]
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "text",
    [
        "sites:\n  - {file: a.csv}\n  - grid_m: 400  # roads\n\n# What to solve\nplans:\n    a: {model: given}\n",
        "plans:\n  a: &a\n    model: given\n  b: *a\nsites:\n- file: a.csv\n  today: {engine: 1}\nname: x",
        "sites: {file: a.csv,\n  id: '007'}\nplans: {a: {model: given}}\r\nname: x\r\n",
        "---\n  sites:\n    file: a.csv\n  plans:\n    a:\n      model: given\n...\n",
        "sites: &s {file: a.csv}\nhospitals: *s\nplans:\n  a: {model: given}\n",
        '{"sites": [{"file": "a.csv"}], "plans": {"a": {"model": "given"}}}',
    ],
)
def test_the_lines_fit_however_the_study_is_laid_out(tmp_path, text):
    (study := tmp_path / "study.yaml").write_bytes(text.encode())
    before, source = read_yaml(study), {"file": "kept-plans/1e5.geojson", "cost": "cost"}
    plan = {"1e5": {"model": "given", "vehicles": {"no": {"1e5": 1, "a: b": 2, "<<": 1, "消防局 #1": 3, "Null": 1}}}}
    follow(study, map(vars, additions(study, source, plan)))
    sites = before["sites"] if isinstance(before["sites"], list) else [before["sites"]]
    assert read_yaml(study) == before | {"sites": [*sites, source], "plans": before["plans"] | plan}


def test_any_hours_of_duty_are_read_back_as_they_were():
    weeks = [
        np.zeros(168, dtype=bool),
        *(np.random.default_rng(0).random((20, 168)) < np.linspace(0.02, 0.98, 20)[:, None]),
    ]
    for week in weeks:
        assert np.array_equal(duty_hours(_hours(week))[0], week)


def test_the_page_and_the_next_run_have_the_same_yearly_cost(tmp_path):
    study = write_harbour(
        tmp_path,
        currency="€",
        sites={"file": "sites.csv", "cost_per_year": 1000},
        vehicles={
            name: {"standard_min": 4, "service_min": 40, "cost_per_hour": hourly}
            for name, hourly in (("engine", 10), ("ambulance", 2))
        },
        plans={"today": {"model": "given"}},
    )
    visitor = Visitor.of(study)
    cost = visitor.change("add", vehicle=AMBULANCE, at=spot(2210, 1480))["yearly_cost"]
    assert (cost["change"], cost["verdict"]) == (f"+€{2 * 8760 + 1000:,}", "down")
    follow(study, visitor.ask("keep", name="more")["steps"])
    problem = run_jobs(study, tmp_path / "results").problem
    kept = Deployment.of_plan(problem, scored(tmp_path / "results", "more").plan)
    assert yearly_cost(problem, kept) == cost["value"]
