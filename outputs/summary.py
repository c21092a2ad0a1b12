"""The one description of summary.json, format 1. docs/results.md says what each figure means."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, Field, ModelWrapValidatorHandler, StrictInt, model_validator

from outputs.words import money
from solvers.results import GROUP_KINDS, GroupKind, Losers, Row, Status

Number = StrictInt | float
"""A whole number stays whole."""
Counts = dict[str, dict[str, int]]
"""By vehicle type and site."""
_T = TypeVar("_T")
OrOption = Annotated[_T | Any, Field(union_mode="left_to_right")]
"""A swept option or a model's own figure may have the same name, and then keeps its value."""


class Record(BaseModel, extra="allow"):
    """Is written with the keys that it was given, in their order: both those described here and any others."""

    _keys: tuple[str, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _keep_order(cls, given: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        record = handler(given)
        record._keys = record._keys or tuple(given)
        return record


def plain(value: Any) -> Any:
    """As strict JSON: records as dicts, NumPy's numbers as Python's, and null for what is not finite."""
    if isinstance(value, Record):
        values = dict(value)
        value = {key: values[key] for key in (*value._keys, *sorted(value.model_fields_set))}
    if isinstance(value, Losers):
        value = vars(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


class ResponseFigures(Record):
    expected_coverage: Number | None = None
    mean_response_min: Number | None = None
    p90_response_min: Number | None = None
    change: "ResponseFigures | None" = None

    @property
    def gain(self) -> float | None:
        return self.change.expected_coverage if self.change else None


class TypeFigures(ResponseFigures):
    expected_coverage: Number
    lost_share: Number | None
    simulated_coverage: Number | None
    simulated_ci: list[Number | None] | None
    workload: dict[str, Number | None]
    method: str
    converged: bool
    districts: dict[str, ResponseFigures] = Field(default_factory=dict)


class TargetFigures(Record):
    """As simulated, or as recorded; for the whole, or for a district."""

    share: Number | None = None
    ci: list[Number | None] | None = None
    mean_min: Number | None = None
    p90_min: Number | None = None
    lost_share: Number | None = None
    met: bool | None = None
    survivors_per_year: Number | None = None
    count: int | None = None
    calls_per_day: Number | None = None
    districts: "dict[str, TargetFigures]" = Field(default_factory=dict)
    target: Row = Field(default_factory=dict)


class Moves(Record):
    vehicles_moved: int
    added: int
    removed: int
    sites_opened: list[str]
    sites_closed: list[str]

    @property
    def growth(self) -> int:
        return self.added - self.removed


class Beside(Record):
    today: Number | None
    plan: Number | None
    change: Number | None


class GroupFigures(Beside):
    """The share in time of an area, a district or a fifth, and all else that is said of it."""

    weight: Number
    calls_per_year: Number | None
    mean_s: Beside
    p90_s: Beside
    lowest: Number | None = None
    highest: Number | None = None


class WorstLoser(GroupFigures):
    vehicle: str
    kind: str
    name: str
    label: str


class PointChanges(Record):
    losing_weight: Number
    losing_calls_per_year: Number | None
    gaining_weight: Number
    greatest_loss: Number


class TargetChanges(Record):
    vehicle: str
    areas: dict[str, GroupFigures]
    districts: dict[str, GroupFigures]
    fifths: dict[str, GroupFigures]
    points: PointChanges


class AgainstToday(Record):
    gain: Number
    gain_ci: list[Number] | None = None
    yearly_cost_change: Number | None = None
    leave: Counts
    join: Counts
    losers: dict[str, Losers]
    areas: dict[str, dict[str, GroupFigures]] = Field(default_factory=dict)
    districts: dict[str, dict[str, GroupFigures]] = Field(default_factory=dict)
    fifths: dict[str, dict[str, GroupFigures]] = Field(default_factory=dict)
    points: dict[str, PointChanges] = Field(default_factory=dict)
    classes: dict[str, dict[str, TargetChanges]] = Field(default_factory=dict)
    worst_loser: WorstLoser | None = None

    def tables(self, with_targets: bool = True) -> Iterator[tuple[str, str, GroupKind, dict[str, GroupFigures]]]:
        """Each with its type or target, the type whose areas it has, and its kind of group."""
        for name in self.points:
            for kind, by_type in zip(GROUP_KINDS, (self.areas, self.districts, self.fifths), strict=True):
                if name in by_type:
                    yield name, name, kind, by_type[name]
        for name, targets in self.classes.items() if with_targets else ():
            for label, own in targets.items():
                for kind, groups in zip(GROUP_KINDS, (own.areas, own.districts, own.fifths), strict=True):
                    if groups:
                        yield f"{name}/{label}", own.vehicle, kind, groups


class AgainstRecommended(Record):
    gain: Number
    gain_ci: list[Number]
    told_apart: bool


class ScenarioFigures(Record):
    worst_coverage: Number
    mean_coverage: Number
    regret: dict[str, Number]
    proven: bool


class FutureFigures(Record):
    """A plan in one future. Further keys are the vehicle types."""

    __pydantic_extra__: dict[str, ResponseFigures] = Field(init=False)
    classes: OrOption[dict[str, dict[str, TargetFigures]]] = Field(default_factory=dict)

    @property
    def types(self) -> dict[str, ResponseFigures]:
        return self.__pydantic_extra__


class PlanFigures(Record):
    """A plan, a sweep, or one setting of a sweep. Further keys are its swept options and its model's own figures."""

    status: Status
    unit: str
    model: str = ""
    title: str | None = None
    goal: OrOption[str] = ""
    options: Row = Field(default_factory=dict)
    objective: OrOption[Number | None] = None
    bound: Number | None = None
    gap: Number | None = None
    second_objective: Number | None = None
    reason: str | None = None
    vehicles: OrOption[Counts] = Field(default_factory=dict)
    spare: OrOption[dict[str, int]] = Field(default_factory=dict)
    cost: OrOption[Number | None] = None
    site_cost: Number | None = None
    yearly_cost: Number | None = None
    sites_used: int | None = None
    covered_weight_share: Number | None = None
    covered_points: int | None = None
    covered_points_share: Number | None = None
    change: Moves | None = None
    scenarios: OrOption[dict[str, ScenarioFigures]] = Field(default_factory=dict)
    yardstick: dict[str, TypeFigures] | None = None
    periods: OrOption[dict[str, Row]] = Field(default_factory=dict)
    all_types_coverage: Number | None = None
    all_types_ci: list[Number | None] | None = None
    classes: OrOption[dict[str, dict[str, TargetFigures]]] = Field(default_factory=dict)
    futures: OrOption[dict[str, FutureFigures]] = Field(default_factory=dict)
    future_yearly_costs: dict[str, Number | None] = Field(default_factory=dict)
    step: OrOption[Moves | None] = None
    """Of a plan that comes `after` another: its changes from that one."""
    whole_service: Counts = Field(default_factory=dict)
    """Of such a plan too: its vehicles, with those of the types that it leaves where the earlier steps put them."""
    in_time: OrOption[Number | None] = None
    """Only of the plans and settings that may be recommended."""
    against_today: AgainstToday | None = None
    against_recommended: AgainstRecommended | None = None
    out_of_time: bool = False
    sweep: "list[PlanFigures]" = Field(default_factory=list)

    @property
    def types(self) -> dict[str, TypeFigures]:
        """Those that it places, and those that share their calls."""
        return self.yardstick or {}

    @property
    def fleets(self) -> dict[str, int]:
        return {name: sum(sites.values()) for name, sites in self.vehicles.items()}

    @property
    def fleet(self) -> int:
        return sum(self.fleets.values())

    @property
    def gain(self) -> float | None:
        return self.against_today.gain if self.against_today else None

    @property
    def yearly_cost_change(self) -> float | None:
        return self.against_today.yearly_cost_change if self.against_today else None

    def share(self, vehicle: str) -> float | None:
        return self.types[vehicle].expected_coverage if vehicle in self.types else None


class Choice(Record):
    plan: str
    swept: Row
    in_time: Number | None = None


class Recommendation(Choice):
    best: Choice
    """The highest of those ranked, whatever is against it."""
    margin: Number | None = None
    by_calls: bool
    """False without call data: `in_time` is then the share of the weight with a station within the standard."""
    larger_fleets: list[str]
    least_gain: Number | None = None
    max_loss: Number | None = None
    chosen_by: Literal["rule", "study"] = "rule"
    against_it: str | None = None
    """What the rule holds against the study's own choice."""
    passed_over: dict[str, str] = Field(default_factory=dict)


class Check(Record):
    """One type's model beside its records. Without a timed call there is nothing but the count."""

    calls: int
    recorded: Number | None = None
    modelled: Number | None = None
    difference: Number | None = None
    chance: Number | None = None
    beyond_chance: bool | None = None
    workload: dict[str, Row] = Field(default_factory=dict)
    passed_over: dict[str, Row] = Field(default_factory=dict)
    site_delay_min: dict[str, Number] = Field(default_factory=dict)


class ServiceChange(Record):
    date: str
    site: str | None
    what: str


class Records(Record):
    calls: int
    days: Number | None
    clock: str | None
    step_min: Number
    emergencies: int | None = None
    changes: list[ServiceChange] = Field(default_factory=list)
    types: dict[str, Row]
    classes: dict[str, dict[str, TargetFigures]] = Field(default_factory=dict)


class Summary(Record):
    format: Literal[1]
    study: str
    currency: str | None = None
    warnings: list[str]
    today: str | None
    recommended: str | None = None
    calibrated: bool = False
    demand: dict[str, Number | None]
    weight_is: Literal["people", "calls"] | None = None
    rank_by: str | None = None
    records: Records | None = None
    validation: dict[str, Check] = Field(default_factory=dict)
    plans: dict[str, PlanFigures]
    inputs: list[Row]
    place: str | None = None
    osm_date: str | None
    versions: dict[str, str | None]
    recommendation: Recommendation | None = None

    @property
    def deployed(self) -> dict[str, PlanFigures]:
        """The plans with a deployment, which a sweep has not: today's first, then in the study's order."""
        names = sorted(self.plans, key=lambda name: name != self.today)
        return {name: self.plans[name] for name in names if self.plans[name].vehicles}

    @property
    def in_time_today(self) -> float | None:
        return self.plans[self.today].in_time if self.today else None

    @property
    def counted(self) -> str:
        """The calls that count in the shares in time."""
        return "emergencies" if self.records and self.records.emergencies else "calls"

    def title(self, plan: str) -> str:
        """What readers see of a plan: its `title`, or else its name."""
        return self.plans[plan].title or plan

    def money(self, value: float | None, sign: bool = False) -> str:
        return money(value, self.currency, sign)

    def figures_of(self, choice: Choice) -> PlanFigures:
        plan = self.plans[choice.plan]
        return next((point for point in plan.sweep if plain(point) | choice.swept == plain(point)), plan)
