"""The last job: gathers the study's results, writes every file, and publishes them together."""

import json
from collections.abc import Mapping
from typing import Any

from networks.graph import RoadNetwork
from outputs.report.page import write_report
from outputs.summary import plain
from pipeline.steps.calibration import Calibration
from pipeline.steps.maps import draw_maps
from pipeline.steps.results import gather_results
from pipeline.steps.scores import Scored
from pipeline.steps.times import Routes
from pipeline.study.schema import Study
from pipeline.workdata import Places, Points
from pipeline.workflow.publishing import publishing
from pipeline.workflow.workspace import Published, Workspace
from solvers.problem.problem import Problem


def publish_results(
    workspace: Workspace,
    study: Study,
    problem: Problem,
    network: RoadNetwork | None,
    points: Points,
    routes: Routes,
    scored: Mapping[str, Scored],
    todays_plan: str | None,
    inputs: list[dict[str, Any]],
    warnings: list[str],
    calibration: Calibration | None,
    hospital_places: Places | None,
    threads: int,
) -> Published:
    results = gather_results(
        study, problem, network, points, routes, scored, todays_plan, inputs, warnings, calibration, hospital_places
    )
    betas = {name: each.beta for name, each in scored.items()}
    if (advice := results.summary.recommendation) and (recommended := results.summary.recommended):
        betas[recommended] = betas[advice.plan]
    with publishing(workspace) as (folder, published):
        results.summary.warnings += draw_maps(folder, results, study, problem, network, routes, betas, threads)
        write_report(folder / "report.html", results)
        text = json.dumps(plain(results.summary), indent=2, ensure_ascii=False, allow_nan=False)
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    return published
