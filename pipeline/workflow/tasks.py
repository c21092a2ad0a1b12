"""What each rule of the Snakefile does. Imports are late, since a job may be a fresh Python that needs few of them."""

from dataclasses import replace
from typing import Any

from pipeline.steps.routed_rows import digest, earlier_files
from pipeline.steps.sets import NeighbourhoodCalls, sum_calls
from pipeline.workflow.inputs import Inputs
from solvers.problem.settings import SolverSettings
from solvers.results import ScenarioOptima


def roads(inputs: Inputs) -> Any:
    from pipeline.steps.roads import read_roads

    return read_roads(inputs.roads, inputs.downloads)


def points(inputs: Inputs) -> Any:
    from pipeline.steps.points import read_points
    from pipeline.study.point_keys import DemandSettings, SiteSettings

    return read_points(
        inputs.setting("demand", DemandSettings),
        inputs.setting("sites", list[SiteSettings]),
        inputs.setting("vehicle_names", list[str]),
        inputs.roads,
        inputs.network,
        inputs.downloads,
        **inputs.job.settings["asks"],
    )


def reach(inputs: Inputs) -> Any:
    from pipeline.steps.onward import hospital_rows
    from pipeline.steps.roads import reach_places

    assert inputs.network is not None
    hospitals, others = inputs.hospitals, []
    if hospitals is not None and hospitals.file is not None:
        others.append(hospital_rows(hospitals, inputs.roads, inputs.downloads).places())
    return reach_places(inputs.roads, inputs.network, inputs.points, inputs.downloads, *others)


def times(inputs: Inputs) -> Any:
    from pipeline.steps.times import compute_routes

    return compute_routes(inputs.roads, inputs.network, inputs.points, inputs.threads, earlier=inputs.earlier)


def onward(inputs: Inputs) -> Any:
    from pipeline.steps.onward import compute_onward

    return compute_onward(
        inputs.hospitals,
        inputs.classes,
        inputs.roads,
        inputs.network,
        inputs.points,
        inputs.routes,
        inputs.downloads,
        inputs.threads,
    )


def calibration(inputs: Inputs) -> Any:
    from pipeline.steps.calibration import calibrate

    return calibrate(inputs.problem, inputs.points, inputs.job.settings["roads_speed_factor"])


def sets(inputs: Inputs) -> Any:
    from pipeline.steps.times import neighbourhoods

    problem, near = inputs.problem, neighbourhoods(inputs.network, inputs.routes, inputs.threads)
    name = inputs.job.settings["vehicle"]
    calls = None if problem.demand.calls_per_day is None else problem.summed_calls(name)
    test, routes = problem.cover_test(name), inputs.routes
    if routes.ends is None:
        return sum_calls(near, test, calls)
    # The sites have no bearing on M_i, so a new one finds the sums of the last run.
    keys = (digest(routes.keys, routes.ends.targets, test, calls),)
    known = next(earlier_files(inputs.earlier, keys, NeighbourhoodCalls), None)
    return known or replace(sum_calls(near, test, calls), keys=keys)


def scenarios(inputs: Inputs) -> Any:
    from pipeline.steps.scenarios import make_scenarios
    from pipeline.study.scenario_keys import ScenarioSettings

    return make_scenarios(
        inputs.setting("scenario", ScenarioSettings),
        inputs.roads,
        inputs.network,
        inputs.points,
        inputs.routes,
        range(*inputs.job.settings["part"]),
        inputs.threads,
        earlier=inputs.earlier,
    )


def optima(inputs: Inputs) -> Any:
    from pipeline.steps.plans import part_optima

    settings = inputs.job.settings
    part, solver = slice(*settings["part"]), inputs.setting("solver", SolverSettings)
    return part_optima(inputs.problem, settings["options"], settings["count"], part, solver)


def plan(inputs: Inputs) -> Any:
    from pipeline.steps.plans import join_optima, solve_variants
    from pipeline.study.plan_keys import Variant

    variants = inputs.setting("variants", list[Variant])
    return solve_variants(
        inputs.problem,
        inputs.job.settings["model"],
        variants,
        inputs.setting("solver", SolverSettings),
        [join_optima(inputs.files(f"optima:{number}", ScenarioOptima)) for number in range(len(variants))],
        sum(each.seconds for each in inputs.sets),
        inputs.job.label,
    )


def score(inputs: Inputs) -> Any:
    from pipeline.steps.plans import Solved, join_optima
    from pipeline.steps.scores import Outlook, score_variants
    from pipeline.study.future_keys import FutureSettings
    from pipeline.study.plan_keys import Variant

    settings = inputs.job.settings
    scored = score_variants(
        inputs.problem,
        settings["model"],
        inputs.setting("variants", list[Variant]),
        inputs.files("plan", Solved)[0],
        {name: join_optima(inputs.files(f"optima:{name}", ScenarioOptima)) for name in settings["scenarios"]},
        simulate=not settings["is_sweep"],
        outlook=Outlook(inputs.points, inputs.setting("futures", dict[str, FutureSettings])),
    )
    future = settings["solved_for"]
    return replace(scored, options=scored.options | {"future": future}) if future else scored


def outputs(inputs: Inputs) -> Any:
    from pipeline.steps.outputs import write_outputs
    from pipeline.steps.results import gather_results
    from pipeline.steps.scores import Scored
    from pipeline.study.schema import Study
    from pipeline.workflow.publishing import publishing

    study = inputs.setting("study", Study)
    settings = inputs.job.settings
    scored = {}
    for name in study.plans:
        parts = inputs.files(f"plan:{name}", Scored)
        scored[name] = replace(parts[0], plans=tuple(point for part in parts for point in part.plans))
    problem, network, routes = inputs.problem, inputs.network, inputs.routes
    warnings = inputs.warnings("roads", "points", "times", "onward", "scenarios")
    results = gather_results(
        study,
        problem,
        network,
        inputs.points,
        routes,
        scored,
        settings["todays_plan"],
        settings["inputs"],
        warnings,
        inputs.calibration,
        inputs.onward.places if inputs.onward else None,
    )
    betas = {name: each.beta for name, each in scored.items()}
    if results.advice and results.advice.step:
        betas[results.advice.recommended] = betas[results.advice.step.plan]
    with publishing(inputs.workspace) as (staging, published):
        write_outputs(staging, study, problem, results, network, routes, betas, inputs.threads)
    return published
