"""Writing every result file into one folder."""

import json
from collections.abc import Mapping
from pathlib import Path

from networks.graph import RoadNetwork
from outputs.report.page import write_report
from outputs.results import StudyResults
from outputs.summary import plain
from pipeline.steps.maps import draw_maps
from pipeline.steps.times import Routes
from pipeline.study.schema import Study
from solvers.problem.problem import Problem


def write_outputs(
    folder: Path,
    study: Study,
    problem: Problem,
    results: StudyResults,
    network: RoadNetwork | None,
    routes: Routes,
    betas: Mapping[str, float],
    threads: int,
) -> None:
    results.summary.warnings += draw_maps(folder, results, study, problem, network, routes, betas, threads)
    write_report(folder / "report.html", results)
    text = json.dumps(plain(results.summary), indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
