"""Which jobs a change gives new results. That Snakemake runs just those is in test_reruns.py."""

import os
import shutil
from inspect import signature
from pkgutil import resolve_name

import numpy as np
import pytest
import yaml

from pipeline import installation
from pipeline.study.loading import load_study
from pipeline.workflow.graph import jobs_of
from pipeline.workflow.in_memory import InMemory
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.runner import STEPS, run_jobs
from tests.town import write_town


@pytest.fixture
def example(tmp_path):
    return shutil.copytree(installation.EXAMPLE_STUDY.parent, tmp_path / "monaco") / "study.yaml"


def changed_by(study, edit):
    before = {job.key for job in jobs_of(load_study(study))}
    settings = yaml.safe_load(study.read_text())
    edit(settings)
    study.write_text(yaml.safe_dump(settings, sort_keys=False))
    return [job for job in jobs_of(load_study(study)) if job.key not in before]


def test_comments_layout_and_spelt_out_defaults_change_nothing(example):
    assert changed_by(example, lambda study: study.update(travel={"beta": 0.5}, solver={"gap": 0.0})) == []


def test_a_new_plan_solves_only_that_plan_and_shares_the_optima(example):
    plan = {"model": "min_max_regret", "max_sites": 3, "scenarios": "traffic", "use_all": False, "alpha": 0.9}
    jobs = changed_by(example, lambda study: study["plans"].update(new=plan))
    assert [job.label for job in jobs] == ["plan new", "score new", "results"]


@pytest.mark.parametrize(
    ("edit", "steps"),
    [
        (lambda study: study["vehicles"]["engine"].update(standard_min=6), "sets optima plan score outputs"),
        (lambda study: study["vehicles"]["engine"].update(cost=1), "optima plan score outputs"),
        (lambda study: study.update(yardstick={"seed": 2}), "plan score outputs"),
        (lambda study: study.update(maps={"cell_m": 50}), "outputs"),
        (lambda study: study["scenarios"].update(more={"noise": 1}), "scenarios optima score outputs"),
        (lambda study: study["roads"].update(access_kmh=5), "times sets scenarios optima plan score outputs"),
    ],
    ids=["standard", "cost", "yardstick", "maps", "scenario set", "access"],
)
def test_a_change_reaches_only_the_steps_behind_it(example, edit, steps):
    assert {job.step for job in changed_by(example, edit)} == set(steps.split())


def test_a_file_is_known_by_its_content_and_not_its_date_or_folder(example, tmp_path):
    extract, keys = example.with_name("monaco.osm.pbf"), {job.key for job in jobs_of(load_study(example))}
    os.utime(extract, (0, 0))
    moved = shutil.copytree(example.parent, tmp_path / "elsewhere") / "study.yaml"
    assert {job.key for job in jobs_of(load_study(moved))} == keys
    extract.write_bytes(extract.read_bytes()[::-1])
    os.utime(extract, (0, 0))
    assert not keys & {job.key for job in jobs_of(load_study(example))}


def test_a_shapefiles_attributes_count_as_its_content(example):
    for suffix in ("shp", "dbf"):
        example.with_name(f"places.{suffix}").write_text("old")
    changed_by(example, lambda study: study.update(demand={"file": "places.shp"}))
    jobs = changed_by(example, lambda study: example.with_name("places.dbf").write_text("new"))
    assert jobs[0].step == "points"


def test_a_new_version_rebuilds_everything(example, monkeypatch):
    jobs = changed_by(example, lambda study: monkeypatch.setattr(installation, "build", lambda: "next"))
    assert len(jobs) == len(jobs_of(load_study(example)))


def test_large_scenario_sets_and_sweeps_are_split_into_jobs(example):
    def enlarge(study):
        study["scenarios"]["traffic"] = {"congestion": 1, "count": 250}
        study["plans"] = {
            "regret": study["plans"]["regret"],
            "money": {"model": "multi_vehicle", "sweep": {"budget": {"from": 1, "to": 45, "step": 1}}},
        }

    steps = [job.step for job in changed_by(example, enlarge)]
    assert (steps.count("scenarios"), steps.count("optima"), steps.count("plan")) == (25, 3, 1 + 3)


def plans_solved_again(folder, edit, **engine):
    vehicles = {"engine": {"count": 1, "standard_min": 8, **engine}, "truck": {"count": 1, "standard_min": 9}}
    plans = {model: {"model": model, "vehicle": "engine"} for model in ("mclp", "max_expected_coverage")}
    jobs = changed_by(write_town(folder, vehicles=vehicles, plans=plans), edit)
    return [job.label.removeprefix("plan ") for job in jobs if job.step == "plan"]


@pytest.mark.parametrize(
    "edit",
    [lambda study: study.update(yardstick={"seed": 2}), lambda study: study["vehicles"]["truck"].update(service_min=9)],
    ids=["seed", "another type"],
)
def test_what_the_simulation_reads_reruns_only_the_plans_that_may_simulate(tmp_path, edit):
    assert plans_solved_again(tmp_path, edit) == ["max_expected_coverage"]
    assert plans_solved_again(tmp_path, edit, serves_as=["truck"]) == ["mclp", "max_expected_coverage"]


@pytest.mark.parametrize("key", [{"maps": {"cell_m": 50}}, {"futures": {"later": {"calls_per_year": 9}}}], ids=str)
def test_what_no_plan_reads_reruns_none_even_where_types_meet(tmp_path, key):
    assert plans_solved_again(tmp_path, lambda study: study.update(key), serves_as=["truck"]) == []


def test_an_objective_from_the_simulation_is_the_figure_that_is_reported(tmp_path):
    """So many busy engines that the hypercube model is approximate, and in doubt."""
    sites, random = range(14), np.random.default_rng(1)
    trips = [f"s{site},{point},{random.uniform(2, 14):.1f}" for site in sites for point in "abcd"]
    (tmp_path / "times.csv").write_text("\n".join(["from,to,minutes", *trips]))
    (tmp_path / "sites.csv").write_text("\n".join(["id,truck,engine", *(f"s{site},1,2" for site in sites)]))
    study = write_town(
        tmp_path,
        demand={"file": "demand.csv", "calls_per_year": 460_000},
        vehicles={name: {"standard_min": 5, "service_min": 60, "call_share": 0.5} for name in ("truck", "engine")},
        plans={"best": {"model": "max_expected_coverage", "vehicle": "engine", "max_moves": 0}},
        yardstick={"seed": 7, "calls": 100, "replications": 2},
    )
    jobs, workspace = jobs_of(load_study(study)), InMemory()
    run_jobs(workspace, jobs[:-1])
    [best] = workspace.kept[jobs[-2].output].plans
    engine = best.evaluation.types["engine"]
    assert engine.method == "simulation"
    assert best.plan.objective == pytest.approx(engine.expected_coverage, abs=1e-12)


@pytest.mark.parametrize("name", ["study", "nhs-england"])
def test_no_parameter_of_a_step_is_left_at_its_default_by_a_slip_of_name(name):
    for job in jobs_of(load_study(installation.EXAMPLES / "monaco" / f"{name}.yaml")):
        given = {*job.settings, *dir(Inputs(InMemory(), job, 1))}
        assert set(signature(resolve_name(STEPS[job.step])).parameters) - given <= {"extent"}
