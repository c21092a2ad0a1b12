"""The whole file, with the recommendation, the records and the validation."""

from typing import Literal

from pydantic import Field

from outputs.summary.plan import PlanFigures, TargetFigures
from outputs.summary.record import Number, Record, plain
from outputs.words import money
from solvers.results import Row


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
