"""From a study file to checked settings, with every mistake in one message."""

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipeline.errors import Problems, StudyError
from pipeline.study.messages import explain, typed_path
from pipeline.study.plan_keys import PlanRequest, read_plan
from pipeline.study.programme import check_steps
from pipeline.study.schema import Study
from pipeline.study.yaml_text import read_yaml
from solvers.problem.settings import SolverSettings


@dataclass(frozen=True)
class StudyFile:
    path: Path
    study: Study
    plans: tuple[PlanRequest, ...]

    @property
    def today(self) -> PlanRequest | None:
        """Of the `given` plans: the one called today, else one with the sites' own counts, else the first."""
        given = [plan for plan in self.plans if plan.model == "given" and not (plan.is_sweep or plan.after)]
        return min(given, key=lambda plan: (plan.name != "today", "vehicles" in plan.variants[0].options), default=None)

    @property
    def todays_vehicles(self) -> dict[str, dict[str, int]]:
        """Where today's plan lists them in the study. They are used where the sites give no counts."""
        return dict(getattr(self.today.options(self.today.variants[0]), "vehicles", None) or {}) if self.today else {}


class InvalidStudyError(StudyError):
    def __init__(self, *problems: str, remainder: Study | None) -> None:
        super().__init__(*problems)
        self.remainder = remainder
        """The study without its faulty keys, if that is still one, so that its files can be checked as well."""


def load_study(path: Path) -> StudyFile:
    given = read_yaml(path)
    if not isinstance(given, dict):
        raise StudyError(f"{path}: a study is a set of keys, such as roads and demand. `stationplan init` writes one")
    given = {"name": path.stem} | {key: value for key, value in given.items() if value is not None}
    folder = path.absolute().parent
    problems = Problems()
    try:
        study: Study | None = Study.model_validate(given, context={"folder": folder})
    except ValidationError as error:
        problems.found.extend(explain(error, Study, given))
        study = _without_faults(given, error, folder)
    plans, is_whole = [], not problems.found
    vehicles, scenario_sets, futures = ([*map(str, _block(given, key))] for key in ("vehicles", "scenarios", "futures"))
    solver = study.solver if study else SolverSettings()
    for name, block in _block(given, "plans").items():
        if isinstance(block, dict) and vehicles:
            with problems.collecting():
                plans.append(read_plan(name, block, solver, vehicles, scenario_sets, futures))
    with problems.collecting():
        check_steps(plans, [*map(str, _block(given, "plans"))])
    if study is not None and is_whole:
        with problems.collecting():
            study.check_futures()
    if study and (chosen := study.recommend.plan) is not None:
        if chosen not in study.plans:
            problems.add(f"recommend.plan: there is no plan {chosen!r}. The study has {', '.join(study.plans)}")
        elif any(plan.name == chosen and plan.is_sweep for plan in plans):
            problems.add(f"recommend.plan: {chosen} is a sweep. Write the setting that you mean as a plan of its own")
    if problems.found or study is None:
        raise InvalidStudyError(*(f"{path}: {problem}" for problem in problems.found), remainder=study)
    return StudyFile(path.absolute(), study, tuple(plans))


def _block(given: dict[str, Any], key: str) -> dict[str, Any]:
    return given[key] if isinstance(given.get(key), dict) else {}


def _without_faults(given: dict[str, Any], error: ValidationError, folder: Path) -> Study | None:
    rest = copy.deepcopy(given)
    for finding in error.errors():
        path = typed_path(finding["loc"], rest)
        if path[:1] == ["vehicles"] and len(path) > 1:
            rest["vehicles"][path[1]] = {"standard_min": 1}
        elif path and finding["type"] != "missing":
            block: Any = rest
            for part in path[:-1]:
                block = block[part]
            if isinstance(block, dict):
                del block[path[-1]]
    try:
        placeholders = {"name": "study", "plans": {"plan": {}}, "scenarios": {}}
        return Study.model_validate(rest | placeholders, context={"folder": folder})
    except ValidationError:
        return None
