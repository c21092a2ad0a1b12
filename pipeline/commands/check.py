"""`stationplan check`: what a study and its local files say, and everything that is wrong with them."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline.errors import Problems, StudyError
from pipeline.steps.futures import future_problem, future_warnings
from pipeline.steps.plans import make_model
from pipeline.steps.points import read_local_points
from pipeline.study.loading import InvalidStudyError, StudyFile, load_study
from pipeline.workflow.environment import usable_cores
from pipeline.workflow.graph import Graph
from pipeline.workflow.in_memory import InMemory
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.runner import run_jobs
from solvers.planning.explain import required_reason
from solvers.planning.solve_plan import check_solver
from solvers.problem.class_streams import class_warnings
from solvers.problem.problem import Scenario
from solvers.records.first_units import logged_types
from solvers.records.service_changes import change_warning, service_changes


@dataclass
class Findings:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)


def check_study(path: Path) -> Findings:
    """Downloads nothing, solves nothing and writes nothing."""
    findings = Findings()
    try:
        file = load_study(path)
    except StudyError as error:
        findings.problems.found.extend(error.problems)
        if isinstance(error, InvalidStudyError) and error.remainder is not None:
            _check_files(StudyFile(path, error.remainder, ()), findings)
        return findings
    if inputs := _check_files(file, findings):
        with findings.problems.collecting():
            _check_plans(file, inputs, findings)
    findings.notes += _describe(file)
    return findings


def _check_files(file: StudyFile, findings: Findings) -> Inputs | None:
    """Runs the jobs that read the study's files, as far as mistakes allow. Returns what the plans are checked on."""
    study, graph, workspace = file.study, Graph(file, stored=False), InMemory()
    findings.warnings += study.warnings
    routing = list(graph.jobs)
    for name, settings in study.scenarios.items():
        with findings.problems.collecting():
            # Drawn scenarios are all alike, so one shows their faults.
            graph.add_scenarios(name, most=1 if settings.is_drawn else None)
    for job in graph.jobs.values():
        with findings.problems.collecting():
            if job.step == "roads" and study.roads.source in ("place", "bbox"):
                source = getattr(study.roads, study.roads.source)
                findings.notes.append(f"roads: {source} is downloaded by `run`, and is not checked here")
            elif all(map(workspace.has, job.inputs)):
                run_jobs(workspace, [job], usable_cores())
                found = workspace.kept[job.output]
                findings.warnings += found.warnings
                # The extended roads would repeat the notes of the first.
                findings.notes += getattr(found, "notes", ()) if job.step != "reach" else ()
            elif job.step == "points":
                notes, warnings = read_local_points(
                    study.demand,
                    study.sites,
                    list(study.vehicles),
                    study.roads,
                    districts=study.districts,
                    **study.asks_of_points,
                )
                findings.notes += notes
                findings.warnings += warnings
    can_go_on = file.plans and all(map(workspace.has, routing))
    return Inputs(workspace, graph.add_outputs({}), threads=1) if can_go_on else None


def _check_plans(file: StudyFile, inputs: Inputs, findings: Findings) -> None:
    points = inputs.points
    if file.study.yardstick.replay and points.demand.log is None:
        findings.problems.add(
            "yardstick.replay needs a log of calls with their times. Give demand.calls and time_field"
        )
    # Checking a plan needs only the names of the scenario sets.
    problem = replace(inputs.problem, scenarios={name: [Scenario("1")] for name in file.study.scenarios})
    findings.warnings += class_warnings(problem)
    if (log := points.responses) and (
        changes := service_changes(log, logged_types(log, problem.vehicles), problem.sites.ids)
    ):
        findings.warnings.append(change_warning(changes))
    futures = {}
    for name, future in file.study.futures.items():
        with findings.problems.collecting():
            futures[name] = future_problem(problem, points, name, future)
    findings.warnings += future_warnings(file.study, problem, futures)
    for plan in file.plans:
        with findings.problems.collecting(f"plan {plan.name}: "):
            check_solver(plan.solver)
            for variant in plan.variants:
                model = make_model(futures.get(plan.future or "", problem), plan.model, variant)
                model.check()
                if not (plan.is_sweep or plan.after) and (reason := required_reason(problem, model.limits)):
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
