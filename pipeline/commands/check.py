"""`stationplan check`: what a study and its local files say, and everything that is wrong with them."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline.errors import Problems, StudyError
from pipeline.steps.futures import future_problem
from pipeline.steps.plans import make_model
from pipeline.steps.points import read_local_points, read_points
from pipeline.steps.roads import read_roads
from pipeline.steps.scenario_count import scenario_count
from pipeline.steps.scenarios import make_scenarios
from pipeline.steps.whole_study import Routed, route_study
from pipeline.study.loading import InvalidStudyError, StudyFile, load_study
from pipeline.study.schema import Study
from pipeline.workdata import Points
from pipeline.workflow.environment import usable_cores
from solvers.planning.explain import required_reason
from solvers.planning.solve_plan import check_solver
from solvers.problem.class_streams import class_warnings
from solvers.problem.problem import Problem, Scenario


@dataclass
class Findings:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)


def check_study(path: Path) -> Findings:
    """Downloads nothing, solves nothing and writes nothing."""
    findings = Findings()
    file = None
    try:
        file = load_study(path)
        study: Study | None = file.study
    except StudyError as error:
        findings.problems.found.extend(error.problems)
        study = error.remainder if isinstance(error, InvalidStudyError) else None
    if study is not None:
        findings.warnings += study.warnings
        with tempfile.TemporaryDirectory() as unused:
            _check_files(study, file, Path(unused), findings)
    if file is not None:
        findings.notes += _describe(file)
    return findings


def _check_files(study: Study, file: StudyFile | None, downloads: Path, findings: Findings) -> None:
    roads, problems = study.roads, findings.problems
    network = points = routed = None
    if roads.source in ("place", "bbox"):
        findings.notes.append(f"roads: {getattr(roads, roads.source)} is downloaded by `run`, and is not checked here")
    elif roads.matrix is None:
        with problems.collecting():
            network = read_roads(roads, downloads)
            findings.notes += network.notes
            findings.warnings += network.warnings
    has_roads = network is not None or roads.matrix is not None
    with problems.collecting():
        if has_roads:
            points = read_points(
                study.demand, study.sites, list(study.vehicles), roads, network, downloads, **study.asks_of_points
            )
            findings.notes += points.notes
            findings.warnings += points.warnings
        else:
            _check_without_roads(study, findings)
    if points is not None:
        with problems.collecting():
            routed = route_study(study, network, points, downloads, usable_cores())
            findings.notes += routed.onward.notes if routed.onward else ()
            findings.warnings += routed.warnings
    if file is not None and points is not None and routed is not None:
        if study.yardstick.replay and points.demand.log is None:
            problems.add("yardstick.replay needs a log of calls with their times. Give demand.calls and time_field")
        with problems.collecting():
            problem = _problem(file, routed, findings)
            findings.warnings += class_warnings(problem)
            _check_plans(file, points, problem, findings)


def _check_without_roads(study: Study, findings: Findings) -> None:
    notes, warnings = read_local_points(
        study.demand, study.sites, list(study.vehicles), study.roads, **study.asks_of_points
    )
    findings.notes += notes
    findings.warnings += warnings


def _problem(file: StudyFile, routed: Routed, findings: Findings) -> Problem:
    study, network, points, routes = file.study, routed.network, routed.points, routed.routes
    scenarios: dict[str, Sequence[Scenario]] = {}
    for name, settings in study.scenarios.items():
        scenarios[name] = [Scenario("1")]  # Checking a plan needs only the set's name.
        with findings.problems.collecting():
            # Drawn scenarios are all alike, so one shows their faults.
            part = range(1 if settings.is_drawn else scenario_count(settings))
            stored = make_scenarios(settings, study.roads, network, points, routes, part, usable_cores())
            findings.warnings += stored.warnings
    return replace(routed.problem(file.todays_vehicles), scenarios=scenarios)


def _check_plans(file: StudyFile, points: Points, problem: Problem, findings: Findings) -> None:
    futures = {}
    for name, future in file.study.futures.items():
        with findings.problems.collecting():
            futures[name] = future_problem(problem, points, name, future)
    for plan in file.plans:
        with findings.problems.collecting(f"plan {plan.name}: "):
            check_solver(plan.solver)
            for variant in plan.variants:
                model = make_model(futures.get(plan.future or "", problem), plan.model, variant)
                model.check()
                if not plan.is_sweep and (reason := required_reason(problem, model.limits)):
                    findings.warnings.append(f"plan {plan.name} will be infeasible: {reason}")


def _describe(file: StudyFile) -> list[str]:
    lines = []
    for name, kind in file.study.vehicles.items():
        fleet = "today's number" if kind.count is None else kind.count
        lines.append(f"vehicle {name}: {fleet}, within {kind.standard_min:g} min")
    for plan in file.plans:
        lines.append(
            f"plan {plan.name}: {plan.model}" + (f", a sweep of {len(plan.variants)}" if plan.is_sweep else "")
        )
    return lines
