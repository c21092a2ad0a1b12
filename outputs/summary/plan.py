"""A plan's entry, with the figures of its types and targets."""

from pydantic import Field

from outputs.summary.against_today import AgainstToday, Moves
from outputs.summary.record import Counts, Number, OrOption, Record
from solvers.results import Row, Status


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
