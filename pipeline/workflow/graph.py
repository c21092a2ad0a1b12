"""A study as jobs. Each job is given only the settings that its result depends on, so a change reruns no more."""

from dataclasses import asdict
from typing import Any

from pipeline.study.loading import StudyFile
from pipeline.study.plan_keys import PlanRequest, Variant
from pipeline.study.programme import in_order
from pipeline.workflow.fingerprints import files_in
from pipeline.workflow.job import Job
from pipeline.workflow.job_list import Needs
from pipeline.workflow.problem_jobs import ProblemJobs, part_label, parts_of
from solvers.models.registry import model_class, model_version
from solvers.models.robust.regret import optima_options
from solvers.planning.options import BUDGET_KEYS
from solvers.problem.settings import SolverSettings

# Fixed, so that the plans do not depend on the machine that a study is spread over.
SWEEP_POINTS_PER_JOB = 20
SCENARIOS_PER_JOB = 100


def jobs_of(file: StudyFile) -> list[Job]:
    """In an order that can be run; the last job writes the results."""
    graph = Graph(file)
    if file.study.calibrate:
        graph.add_calibration()
    for name in file.study.scenarios:
        graph.add_scenarios(name)
    scored = {plan.name: graph.add_plan(plan) for plan in in_order(file.plans)}
    graph.add_outputs({f"plan:{plan.name}": scored[plan.name] for plan in file.plans})
    return list(graph.jobs.values())


class Graph(ProblemJobs):
    """Adds the jobs that solve and score the plans, and the one that writes the results."""

    def __init__(self, file: StudyFile, stored: bool = True) -> None:
        super().__init__(file, stored)
        self.solved: Needs = {}
        """The file of each plan, for those that come after it."""
        self.neighbourhoods: list[str] = []
        """The neighbourhoods of the plans that are scored in scenarios, beside which the recommended one is set."""

    def add_outputs(self, plans: Needs) -> Job:
        """The last job, whose inputs hold the whole study."""
        needs, settings = self.problem(list(self.study.vehicles), self.neighbourhoods, list(self.scenario_parts))
        output = self.add(
            "outputs",
            "results",
            needs | plans,
            study=self.study,
            todays_plan=self.file.today and self.file.today.name,
            inputs=[{"key": key, **self.fingerprints[path]} for key, path in files_in(self.study)],
            yardstick=self.study.yardstick,
            **settings,
        )
        return self.jobs[output]

    def step_before(self, plan: PlanRequest) -> Needs:
        return {"after": self.solved[plan.after]} if plan.after else {}

    def optima(
        self, plan: PlanRequest, variant: Variant, name: str, solver: SolverSettings, future: str | None = None
    ) -> list[str]:
        options = optima_options(model_class(plan.model), plan.options(variant))
        if options is None:
            return []
        if options.get("beta") == self.study.travel.beta and not (future and self.study.futures[future].travel):
            options = {key: value for key, value in options.items() if key != "beta"}
        types, count = list(self.study.vehicles), self.scenario_counts[name]
        needs, settings = self.problem(types, self.sets(types, options.get("beta")), [name], future)
        needs |= self.step_before(plan)
        files = []
        for part in parts_of(count, SCENARIOS_PER_JOB):
            # The optima get half of a plan's time, so that a regret plan keeps the other half for itself.
            seconds = solver.time_limit_s / 2 * (part[1] - part[0]) / count
            files.append(
                self.add(
                    "optima",
                    f"scenario optima of {name}{part_label(part, count)}",
                    needs,
                    minutes=10 + seconds / 60,
                    options={key: value for key, value in sorted(options.items()) if value is not None},
                    count=variant.count,
                    part=part,
                    solver=solver.model_copy(update={"time_limit_s": seconds, "gap": 0.0}),
                    **settings,
                )
            )
        return files

    def add_plan(self, plan: PlanRequest) -> list[str]:
        """The scored plan, or the scored parts of its sweep."""
        count = len(plan.variants)
        # Each step of a trade-off curve starts from the one before, so they stay together.
        size = count if getattr(model_class(plan.model), "climbs", False) else SWEEP_POINTS_PER_JOB
        return [self.add_part(plan, part) for part in parts_of(count, size)]

    def add_part(self, plan: PlanRequest, part: tuple[int, int]) -> str:
        model, variants = model_class(plan.model), plan.variants[part[0] : part[1]]
        label = f"{plan.name}{part_label(part, len(plan.variants))}"
        options = [plan.options(variant) for variant in variants]
        placed = [list(each.types(list(self.study.vehicles))) for each in options]
        # A model whose objective is the evaluation may get it from the simulation, whose draws depend on every type.
        types = [name for name in self.study.vehicles if model.uses_yardstick or any(name in own for own in placed)]
        sets = []
        if model.uses_neighbourhoods:
            sets = [file for each, names in zip(options, placed, strict=True) for file in self.sets(names, each.beta)]
        wanted = [getattr(each, "scenarios", None) for each in options]
        request: dict[str, Any] = {
            "model": plan.model,
            "model_version": model_version(plan.model),
            "after": plan.after,
            "variants": [asdict(variant) for variant in variants],
        }

        needs, settings = self.problem(
            types, sets, [name for name in self.study.scenarios if name in wanted], plan.future
        )
        if model.needs_optima:
            for number, (variant, name) in enumerate(zip(variants, wanted, strict=True)):
                needs[f"optima:{number}"] = self.optima(plan, variant, str(name), plan.solver, plan.future)
        # Where types meet, every model's ties are settled on the simulated figure.
        simulates = model.uses_yardstick or self.types_meet(plan.future)
        settings["yardstick"] = self.study.yardstick if simulates else self.hypercube_settings
        if any(getattr(each, key, None) is not None for each in options for key in BUDGET_KEYS):
            settings["currency"] = self.study.currency
        minutes = 10 + len(variants) * plan.solver.time_limit_s / 60
        needs |= self.step_before(plan)
        solved = self.add("plan", f"plan {label}", needs, minutes, solver=plan.solver, **request, **settings)
        self.solved[plan.name] = [solved]

        scored_on: Needs = {}
        if not plan.is_sweep:
            for name in self.study.scenarios:
                # A regret plan is scored against the very optima that it was solved for.
                own = name == wanted[0] and "optima:0" in needs and not plan.future
                optima = needs["optima:0"] if own else self.optima(plan, variants[0], name, self.study.solver)
                scored_on |= {name: optima} if optima else {}
        self.neighbourhoods += sets if scored_on else []
        needs, settings = self.problem(list(self.study.vehicles), sets, list(scored_on))
        needs |= {"plan": [solved]} | {f"optima:{name}": files for name, files in scored_on.items()}
        return self.add(
            "score",
            f"score {label}",
            needs,
            yardstick=self.study.yardstick,
            is_sweep=plan.is_sweep,
            futures=self.study.futures,
            solved_for=plan.future,
            **request,
            **settings,
        )
