"""The Snakefile as a Snakemake user meets it."""

import re
import subprocess
import sys

import pytest

from pipeline import installation
from pipeline.study.loading import load_study
from pipeline.workflow.graph import jobs_of
from tests.town import jobs_run, result_files, stationplan, summary_of, write_town

RULES = "roads points reach times onward calibration scenarios sets optima plan score outputs"


def snakemake(*arguments, cwd):
    command = [sys.executable, "-P", "-m", "snakemake", "-s", installation.SNAKEFILE, *arguments]
    ended = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert ended.returncode == 0, ended.stderr
    return ended


def edges(dot):
    """Of a text that must be one graph and nothing else."""
    assert re.fullmatch(r"digraph \w+ \{[^{}]*\}\s*", dot), dot
    labels = dict(re.findall(r'(\d+)\[label = "([^"]*)"', dot))
    return {(labels[source], labels[target]) for source, target in re.findall(r"(\d+) -> (\d+)", dot)}


def made(folder):
    return sorted(path.parent.name for path in folder.glob("results/town/working-files/*/*.npz"))


@pytest.fixture
def every_rule(tmp_path):
    """A study that uses every rule with every input. Its jobs are never run, so the files may hold anything."""
    (tmp_path / "roads.osm").write_text("<osm/>")
    return write_town(
        tmp_path,
        roads={"file": "roads.osm", "area": [7, 43, 8, 44]},
        demand={"calls": "demand.csv"},
        sites=[{"file": "sites.csv"}, {"grid_m": 500}],
        classes={"fire": {"needs": {"engine": 1}, "scene_min": 20}},
        calibrate=True,
        scenarios={"traffic": {"noise": 0.5}},
        plans={"regret": {"model": "min_max_regret", "scenarios": "traffic"}},
    )


def test_every_rule_is_listed_with_what_it_does(tmp_path):
    listed = re.findall(r"^(\w+) \((.+\.)\)$", snakemake("--list-rules", cwd=tmp_path).stdout, re.MULTILINE)
    assert {name for name, _ in listed} == {"all", *RULES.split()}
    assert len({words for _, words in listed}) == len(listed)


def test_the_rules_name_every_file_that_a_job_reads(every_rule):
    def label(file):
        return file.removesuffix(".npz").replace("/", "\\nkey: ")

    jobs = jobs_of(load_study(every_rule))
    assert {job.step for job in jobs} == set(RULES.split())
    drawn = edges(snakemake("--dag", "--configfile", "study.yaml", cwd=every_rule.parent).stdout)
    read = {(label(file), label(job.output)) for job in jobs for file in job.inputs}
    assert drawn == read | {(label(jobs[-1].output), "all")}


def test_the_rule_graph_stands_alone_on_stdout_after_a_finished_run(town):
    drawn = edges(stationplan("run", "study.yaml", "--", "--rulegraph", cwd=town).stdout)
    assert {("points", "times"), ("times", "plan"), ("plan", "score"), ("score", "outputs")} <= drawn
    assert edges(snakemake("--rulegraph", "--configfile", "study.yaml", cwd=town).stdout) == drawn


def test_a_run_goes_on_from_where_until_stopped(tmp_path):
    write_town(tmp_path, plans={"best": {"model": "mclp"}})
    snakemake("--cores", "2", "--until", "times", "--configfile", "study.yaml", cwd=tmp_path)
    assert made(tmp_path) == ["points", "times"]
    stationplan("run", "study.yaml", "--", "--until", "plan", cwd=tmp_path)
    assert made(tmp_path) == ["plan", "points", "times"]
    assert result_files(tmp_path / "results/town") == {}
    assert jobs_run(stationplan("run", "study.yaml", cwd=tmp_path)) == ["results", "score best"]
    assert summary_of(tmp_path / "results/town")["plans"]["best"]["objective"] == 7


def test_until_keeps_the_last_results_and_does_not_show_them_as_new(town):
    before, files = result_files(town / "results/town"), made(town)
    write_town(town, maps={"cell_m": 50})
    assert stationplan("run", "study.yaml", "--", "--until", "times", cwd=town).stdout == ""
    assert (result_files(town / "results/town"), made(town)) == (before, files)
