"""A study as jobs. Each job is given only the settings that its result depends on, so a change reruns no more."""

from dataclasses import asdict
from typing import Any

from pipeline.steps.scenario_count import scenario_count
from pipeline.study.loading import StudyFile
from pipeline.study.plan_keys import PlanRequest, Variant
from pipeline.study.programme import in_order
from pipeline.workflow.fingerprints import files_in
from pipeline.workflow.job import Job
from pipeline.workflow.job_list import JobList, Needs
from solvers.models.registry import model_class, model_version
from solvers.models.robust.regret import optima_options
from solvers.problem.call_classes import needs_onward
from solvers.problem.settings import SolverSettings
from solvers.problem.vehicle import Vehicle

# Fixed, so that the plans do not depend on the machine that a study is spread over.
SWEEP_POINTS_PER_JOB = 20
SCENARIOS_PER_JOB = 100
REROUTED_SCENARIOS_PER_JOB = 10

SNAP_KEYS = {"access_kmh", "max_snap_m"}
REACH_KEYS = {"standard_min", "delay_min", "speed_factor", "travel"}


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


def _parts(count: int, size: int) -> list[tuple[int, int]]:
    return [(start, min(start + size, count)) for start in range(0, count, size)]


class Graph(JobList):
    """Starts with the jobs up to the travel times, which every use of a study needs."""

    def __init__(self, file: StudyFile, stored: bool = True) -> None:
        super().__init__(file.study, stored)
        self.file = file
        self.base: Needs = {}
        self.calibration: Needs = {}
        self.onward: Needs = {}
        self.scenario_parts: Needs = {}
        self.scenario_counts: dict[str, int] = {}
        self.solved: Needs = {}
        """The file of each plan, for those that come after it."""
        self.scenario_sets: list[str] = []
        """The neighbourhoods of the plans that are scored in scenarios, beside which the recommended one is set."""
        self.add_travel_times()

    def add_outputs(self, plans: Needs) -> Job:
        """The last job, whose inputs hold the whole study."""
        needs, settings = self.problem(list(self.study.vehicles), self.scenario_sets, list(self.scenario_parts))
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

    def add_travel_times(self) -> None:
        study = self.study
        defaults = {key: type(study.roads).model_fields[key].default for key in SNAP_KEYS}
        source = study.roads.model_copy(update=defaults)
        network = {"roads": [self.add("roads", "roads", {}, roads=source)]} if study.roads.matrix is None else {}
        on_grid = any(sites.grid_m is not None for sites in study.sites)
        from_tags = any(places.osm is not None for places in (study.demand, *study.sites))
        points = self.add(
            "points",
            "demand and sites",
            # Features from a download wait for the roads, so that the server gets one request at a time.
            network if on_grid or from_tags else {},
            demand=study.demand,
            districts=study.districts,
            sites=study.sites,
            vehicle_names=list(study.vehicles),
            roads=source,
            asks=study.asks_of_points,
        )
        self.base = network | {"points": [points]}
        if study.may_lie_past_the_roads:
            wider = self.add("reach", "roads to every site", self.base, roads=study.roads, hospitals=study.hospitals)
            self.base["roads"] = [wider]
        self.base |= {"times": [self.add("times", "travel times", self.base, roads=study.roads)]}
        ahead = [future.classes_from(name, study.classes) for name, future in study.futures.items()]
        if any(map(needs_onward, [study.classes, *ahead])):
            # The targets have no bearing on the routes.
            jobs = {name: kind.model_copy(update={"targets": {}}) for name, kind in study.classes.items()}
            settings = {"hospitals": study.hospitals, "classes": jobs, "roads": study.roads}
            self.onward = {"onward": [self.add("onward", "times from scenes and hospitals", self.base, 30, **settings)]}

    def add_calibration(self) -> None:
        needs, settings = self.problem(list(self.study.vehicles), [], [])
        settings |= {
            "yardstick": self.hypercube_settings,
            "roads_speed_factor": self.study.roads.speed_factor,
        }
        self.calibration = {"calibration": [self.add("calibration", "calibration", needs, **settings)]}

    def add_scenarios(self, name: str, most: int | None = None) -> None:
        settings = self.study.scenarios[name]
        count = self.scenario_counts[name] = most or scenario_count(settings)
        parts = _parts(count, REROUTED_SCENARIOS_PER_JOB if settings.needs_network else count)
        self.scenario_parts[name] = [
            self.add(
                "scenarios",
                f"scenarios {name}{_of(part, count)}",
                self.base,
                minutes=120,
                settings=settings,
                roads=self.study.roads,
                part=part,
            )
            for part in parts
        ]

    def sets(self, vehicles: list[str], beta: float | None) -> list[str]:
        study, files = self.study, []
        travel = study.travel.model_copy(update={"beta": beta or study.travel.beta})
        for name in vehicles:
            kind = study.vehicles[name]
            needs, settings = self.problem([name], [], [])
            settings |= {"travel": travel, "vehicle": name}
            label = f"neighbourhoods of {name}"
            # Types that drive alike share a job, unless a log or the classes give each its own calls or distribution.
            if study.demand.calls is None and not study.classes:
                bare = Vehicle.model_validate(kind.model_dump(include=REACH_KEYS, exclude_unset=True))
                settings |= {"vehicles": {"any": bare}, "vehicle": "any", "today": {}}
                label = f"neighbourhoods of {kind.standard_min - kind.delay_min:g} min"
            files.append(self.add("sets", label, needs, **settings))
        return files

    def problem(
        self, types: list[str], sets: list[str], scenario_sets: list[str], future: str | None = None
    ) -> tuple[Needs, dict[str, Any]]:
        """The files and settings from which a job makes its `Problem`."""
        if self.types_meet(future):
            types = list(self.study.vehicles)
        needs = self.base | self.calibration | self.onward | {"sets": list(dict.fromkeys(sets))}
        needs |= {f"scenarios:{name}": self.scenario_parts[name] for name in scenario_sets}
        return needs, {
            "travel": self.study.travel,
            "vehicles": {name: self.study.vehicles[name] for name in types},
            "today": self.file.todays_vehicles,
            "scenarios": {name: self.study.scenarios[name] for name in scenario_sets},
            "classes": self.study.classes,
            "future": {future: self.study.futures[future]} if future else {},
        }

    def types_meet(self, future: str | None) -> bool:
        """Types that answer each other's calls, or go to the same ones, cannot be taken apart."""
        vehicles, classes = self.study.vehicles, self.study.classes
        if future:
            keys = self.study.futures[future]
            vehicles, classes = keys.vehicles_from(future, vehicles), keys.classes_from(future, classes)
        return bool(classes) or any(kind.serves_as for kind in vehicles.values())

    def step_before(self, plan: PlanRequest) -> Needs:
        return {"after": self.solved[plan.after]} if plan.after else {}

    @property
    def hypercube_settings(self) -> dict[str, Any]:
        """The settings that the hypercube model reads, without those of the simulation."""
        return self.study.yardstick.model_dump(include={"queue", "hypercube", "by_hour"})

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
        for part in _parts(count, SCENARIOS_PER_JOB):
            # The optima get half of a plan's time, so that a regret plan keeps the other half for itself.
            seconds = solver.time_limit_s / 2 * (part[1] - part[0]) / count
            files.append(
                self.add(
                    "optima",
                    f"scenario optima of {name}{_of(part, count)}",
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
        return [self.add_part(plan, part) for part in _parts(count, size)]

    def add_part(self, plan: PlanRequest, part: tuple[int, int]) -> str:
        model, variants = model_class(plan.model), plan.variants[part[0] : part[1]]
        label = f"{plan.name}{_of(part, len(plan.variants))}"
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
        self.scenario_sets += sets if scored_on else []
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


def _of(part: tuple[int, int], count: int) -> str:
    return "" if part == (0, count) else f" ({part[0] + 1} to {part[1]} of {count})"
