"""The `plans` block: each plan's model, checked options, solver settings and sweep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from pydantic import Field, ValidationError, create_model

from pipeline import limits
from pipeline.errors import Problems, StudyError
from pipeline.study.messages import checked, explain
from pipeline.study.schema import Name
from solvers.errors import ProblemError
from solvers.models.registry import model_class
from solvers.planning.model import Options
from solvers.problem.settings import Settings, SolverSettings


class SweepRange(Settings):
    start: float = Field(alias="from")
    to: float
    step: float = Field(1, gt=0)


@dataclass(frozen=True)
class Variant:
    """A plan's options, or those of one setting of its sweep."""

    options: dict[str, Any]
    swept: dict[str, Any]
    count: int | None = None
    """A swept `count` of a model that has no such option: every type's fleet."""


@dataclass(frozen=True)
class PlanRequest:
    name: str
    model: str
    solver: SolverSettings
    variants: tuple[Variant, ...]
    is_sweep: bool
    future: str | None = None
    """The future whose demand the plan is solved for."""
    after: str | None = None
    """The plan whose deployment this one starts from."""

    def options(self, variant: Variant) -> Options:
        return model_class(self.model).options_type.model_validate(variant.options)


def read_plan(
    name: str,
    block: dict[str, Any],
    solver: SolverSettings,
    vehicles: list[str],
    scenario_sets: list[str],
    futures: Sequence[str] = (),
) -> PlanRequest:
    where = f"plans.{name}"
    if not isinstance(block.get("model"), str):
        raise StudyError(f"{where}.model: is missing. Name a model; `stationplan models` lists them")
    try:
        options_type = model_class(block["model"]).options_type
    except ProblemError as error:
        raise StudyError(f"{where}.model: {error}") from None
    # The plan's own keys are there too, so that a misspelt one is suggested.
    own_keys: dict[str, Any] = {"model": (str, ...), "sweep": (Any, None), "solver": (SolverSettings | None, None)}
    own_keys |= {"title": (Name | None, None), "after": (Name | None, None)}
    if "future" not in options_type.model_fields:
        own_keys["future"] = (str | None, None)
    keys = create_model("Plan", __base__=options_type, **own_keys)
    future = str(block["future"]) if "future" in own_keys and block.get("future") is not None else None
    problems = Problems()
    if future is not None and future not in futures:
        known = f"The study has {', '.join(futures)}" if futures else "Add it under `futures`"
        problems.add(f"{where}.future: there is no future {future!r}. {known}")
    points: list[dict[str, Any]] = [{}]
    with problems.collecting():
        points = _grid(block.get("sweep"), name, set(own_keys))
    variants = []
    own_solver: dict[str, Any] = {}
    for swept in points:
        given = block | swept
        sets_fleet = "count" in swept and "count" not in keys.model_fields
        count = given.pop("count") if sets_fleet else None
        if sets_fleet and (type(count) is not int or not 0 <= count <= limits.VEHICLES):
            problems.add(f"{where}.sweep.count: should be whole numbers from 0 to {limits.VEHICLES}, not {count!r}")
        try:
            settings: Any = keys.model_validate(given)
        except ValidationError as error:
            problems.found.extend(explain(error, keys, given, ("plans", name)))
            continue
        with problems.collecting(f"{where}: "):
            settings.types(vehicles)
        wanted = getattr(settings, "scenarios", None)
        if wanted is None and "scenarios" in keys.model_fields:
            if len(scenario_sets) == 1:
                given["scenarios"] = scenario_sets[0]
            else:
                problems.add(f"{where}.scenarios: is missing. Name one of the sets under the study's `scenarios`")
        if isinstance(wanted, str) and wanted not in scenario_sets:
            known = f"The study has {', '.join(scenario_sets)}" if scenario_sets else "Add it under `scenarios`"
            problems.add(f"{where}.scenarios: there is no set {wanted!r}. {known}")
        own_solver = settings.solver.model_dump(exclude_unset=True) if settings.solver else {}
        options = {key: value for key, value in given.items() if key not in own_keys}
        variants.append(Variant(options, swept, count))
    problems.raise_any()
    solver = solver.model_copy(update=own_solver)
    after = None if block.get("after") is None else str(block["after"])
    return PlanRequest(name, block["model"], solver, tuple(variants), points != [{}], future, after)


def _grid(sweep: Any, plan: str, fixed: set[str]) -> list[dict[str, Any]]:
    if sweep is None:
        return [{}]
    where = f"plans.{plan}.sweep"
    if not isinstance(sweep, dict) or not sweep or fixed & set(sweep):
        raise StudyError(f"{where}: should map options of the model to values, such as {{alpha: [0.8, 0.9]}}")
    axes = [_values(values, plan, key) for key, values in sweep.items()]
    limits.refuse_past(limits.SWEEP_POINTS, math.prod(map(len, axes)), f"{where}: points", "Sweep fewer values")
    return [dict(zip(sweep, point, strict=True)) for point in product(*axes)]


def _values(values: Any, plan: str, key: str) -> list[Any]:
    where = f"plans.{plan}.sweep.{key}"
    if isinstance(values, list) and values:
        return values
    if not isinstance(values, dict):
        raise StudyError(f"{where}: should be a list of values, or {{from: 1, to: 5, step: 1}}")
    span = checked(SweepRange, values, "plans", plan, "sweep", key)
    if span.to < span.start:
        raise StudyError(f"{where}: `to` is below `from`. Swap them")
    # In decimals, so that steps of 0.1 land on `to`.
    start, to, step = (Decimal(repr(number)) for number in (span.start, span.to, span.step))
    limits.refuse_past(limits.SWEEP_POINTS, float((to - start) / step + 1), f"{where}: points", "Take a larger step")
    numbers = [start + step * number for number in range(int((to - start) / step + Decimal("1e-9")) + 1)]
    whole = all(number == number.to_integral_value() for number in numbers)
    return [int(number) if whole else float(number) for number in numbers]
