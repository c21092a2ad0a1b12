"""The jobs that make what models are given: travel times, the calibration, neighbourhoods and scenarios."""

from typing import Any

from pipeline.steps.scenario_count import scenario_count
from pipeline.study.loading import StudyFile
from pipeline.workflow.job_list import JobList, Needs
from solvers.problem.call_classes import needs_onward
from solvers.problem.vehicle import Vehicle

# Fixed, so that the plans do not depend on the machine that a study is spread over.
REROUTED_SCENARIOS_PER_JOB = 10

SNAP_KEYS = {"access_kmh", "max_snap_m"}
REACH_KEYS = {"standard_min", "delay_min", "speed_factor", "travel"}


def parts_of(count: int, size: int) -> list[tuple[int, int]]:
    return [(start, min(start + size, count)) for start in range(0, count, size)]


def part_label(part: tuple[int, int], count: int) -> str:
    return "" if part == (0, count) else f" ({part[0] + 1} to {part[1]} of {count})"


class ProblemJobs(JobList):
    """Starts with the jobs up to the travel times, which every use of a study needs."""

    def __init__(self, file: StudyFile, stored: bool = True) -> None:
        super().__init__(file.study, stored)
        self.file = file
        self.base: Needs = {}
        self.calibration: Needs = {}
        self.onward: Needs = {}
        self.scenario_parts: Needs = {}
        self.scenario_counts: dict[str, int] = {}
        self.add_travel_times()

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
        parts = parts_of(count, REROUTED_SCENARIOS_PER_JOB if settings.needs_network else count)
        self.scenario_parts[name] = [
            self.add(
                "scenarios",
                f"scenarios {name}{part_label(part, count)}",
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

    @property
    def hypercube_settings(self) -> dict[str, Any]:
        """The settings that the hypercube model reads, without those of the simulation."""
        return self.study.yardstick.model_dump(include={"queue", "hypercube", "by_hour"})
