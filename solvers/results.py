"""What solving and scoring hand on. Plain data, so that it can be stored and drawn without a solver."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from solvers.arrays import Bools, Floats, Ints

Status = Literal["optimal", "feasible", "infeasible", "unsolved", "given"]
Row = dict[str, Any]
GroupKind = Literal["area", "district", "fifth"]
GROUP_KINDS: tuple[GroupKind, ...] = ("area", "district", "fifth")
ROUNDING_MIN = 1e-9
"""Times this close are equal, to a model and to a map alike."""


@dataclass(frozen=True)
class Cover:
    """How a deployment stands at each demand point. Arrays run [type, point]."""

    covered: Bools
    """[point], by the model's own rule."""
    within: Ints
    """Vehicles in N_i."""
    needed: Ints | None
    """b_i; None where it needs call data that the study lacks."""
    travel_min: Floats
    """From the staffed site that is there soonest; infinite where none can get there."""
    nearest: Ints
    """That site's index, or -1."""
    response_min: Floats | None = None
    """That site's delay and its drive."""


@dataclass(frozen=True)
class Period:
    name: str
    hours: float
    """Hours a week."""
    counts: Ints
    objective: float | None
    call_factor: Floats | None = None
    """[point]: the call rate as a multiple of the week's."""
    speed_factor: float = 1.0


@dataclass(frozen=True)
class Plan:
    model: str
    status: Status
    types: tuple[str, ...]
    """The vehicle types that the model places: the rows of `counts`."""
    unit: str
    """What the objective counts."""
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    second_objective: float | None = None
    reason: str | None = None
    counts: Ints | None = None
    """[type, site], placed spare vehicles included; None without a deployment. With periods, the busiest period's."""
    spare: dict[str, int] = field(default_factory=dict)
    cost: float | None = None
    cover: Cover | None = None
    periods: tuple[Period, ...] = ()
    compliance: Ints | None = None
    """[free vehicles - 1, site]: where to stand."""
    details: dict[str, Any] = field(default_factory=dict)
    """Further figures of this model, as JSON values, for the plan's entry in summary.json."""
    tables: dict[str, list[Row]] = field(default_factory=dict)
    """Further tables of this model; each becomes the layer `<plan>_<name>`."""
    warnings: tuple[str, ...] = ()
    out_of_time: bool = False
    """The time limit cut its search short, so that more time might find a better plan."""
    serves_as: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The plan's own substitute units: for a type, the others whose calls it answers."""
    start: dict[str, Ints] = field(default_factory=dict)
    """For a later step of a programme: the vehicles of the step before, by type. Those that it does not place stay."""

    @property
    def placed(self) -> dict[str, Ints]:
        """Vehicles per site, by type; empty without a deployment."""
        return {} if self.counts is None else dict(zip(self.types, self.counts, strict=True))

    @property
    def used(self) -> Bools:
        """[site]: where a vehicle stands at any time, in any period or row of the compliance table."""
        deployments = [self.counts, self.compliance, *(period.counts for period in self.periods)]
        return np.asarray(np.vstack([counts for counts in deployments if counts is not None]).any(axis=0))


@dataclass(frozen=True)
class ScenarioOptima:
    """The best coverage in each of some scenarios, as found and as bounded."""

    objective: Floats
    bound: Floats
    counts: Ints
    """[scenario, type, site]"""
    seconds: float


@dataclass(frozen=True)
class ScenarioScores:
    """One plan in each scenario of one set."""

    names: tuple[str, ...]
    coverage: Floats
    optimum: Floats
    proven: Bools


@dataclass(frozen=True)
class Share:
    """One type's share of calls in time."""

    value: float
    replications: Floats | None = None
    """[run, 2]: the calls in time and all calls, so that differences are paired. None where it is calculated."""

    @property
    def runs(self) -> int:
        return 0 if self.replications is None else len(self.replications)


@dataclass(frozen=True)
class TypeEvaluation:
    """One vehicle type's figures. Response figures are over the calls that get a vehicle."""

    expected_coverage: float
    mean_response_min: float | None
    p90_response_min: float | None
    lost_share: float
    workload: Floats
    """[site]: the mean busy share of one vehicle; zero at a site without one."""
    in_time: Floats
    """[point]: the chance that a call there is reached within the standard."""
    curve_min: Floats
    curve_share: Floats
    """The share of all calls reached within each of `curve_min`."""
    method: str
    converged: bool
    simulated_coverage: float | None = None
    simulated_ci: tuple[float, float] | None = None
    groups: dict[GroupKind, dict[str, Row]] = field(default_factory=dict)
    """For each area, district and fifth, under the names of the fields above: expected_coverage and so on."""
    details: dict[str, Any] = field(default_factory=dict)
    """Further figures, as JSON values, for this type's entry in summary.json."""
    simulated_workload: Floats | None = None
    replications: Floats | None = None

    @property
    def share(self) -> Share:
        return Share(self.expected_coverage, self.replications)

    @property
    def districts(self) -> dict[str, Row]:
        return self.groups.get("district", {})

    @property
    def worst_district(self) -> str | None:
        shares = {name: row["expected_coverage"] for name, row in self.districts.items() if row["calls_share"] > 0}
        return min(shares, key=lambda name: shares[name], default=None)


@dataclass(frozen=True)
class TargetEvaluation:
    """One target of a class of calls, as simulated."""

    figures: Row
    """Its entry in summary.json."""
    chance: Floats
    minutes: Floats
    """[point]: the chance that its time is kept, and the mean time; NaN outside its districts."""
    groups: dict[GroupKind, dict[str, Row]] = field(default_factory=dict)
    """As a type's, for the groups in which it holds."""


@dataclass(frozen=True)
class Evaluation:
    types: dict[str, TypeEvaluation]
    """The plan's types and those that share their calls, but for any without call data."""
    all_types_coverage: float | None = None
    """Simulated share of calls at which every needed type arrives in time."""
    all_types_ci: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()
    classes: dict[str, dict[str, TargetEvaluation]] = field(default_factory=dict)

    @property
    def shares(self) -> dict[str, Share]:
        return {name: figures.share for name, figures in self.types.items()}

    def targets(self, met: bool) -> list[str]:
        """Those that are met, or those that are missed, as class/target."""
        return [
            f"{kind}/{label}"
            for kind, targets in self.classes.items()
            for label, target in targets.items()
            if target.figures.get("met") == met
        ]


NEARLY_AS_GOOD = 0.8
"""A place is nearly as good as the best when it gains this share of what the best gains."""


@dataclass(frozen=True)
class SiteIntervals:
    """The 95% intervals of `SiteValues`, under the same names, with a last axis for the low and the high end."""

    add: Floats
    remove: Floats
    close: Floats
    open: Floats
    like_best: Bools
    """[site]: the best new site, and those that cannot be told apart from it."""
    like_least: Bools
    like_most: Bools
    """[site]: the same for the closures that lose least, and most."""


@dataclass(frozen=True)
class SiteValues:
    """What a vehicle or a station is worth at each site, as shares of calls in time. Arrays run [type, site]."""

    types: tuple[str, ...]
    add: Floats
    """Gained, of that type's calls, by one more vehicle there."""
    remove: Floats
    """Lost with one fewer; NaN where there is none."""
    exact: Bools
    """Where the site's gain and loss are the evaluator's own figures, and not estimates."""
    close: Floats
    """[site]: lost, of all types' calls, without the station and its vehicles; NaN where there is none."""
    open: Floats
    """[site]: gained, of all types' calls, by a station with one more vehicle; NaN where none can be opened."""
    open_type: Ints
    """[site]: the type of that vehicle, which is the one that gains most."""
    near_best: Bools
    """[site]: the best place for the next station, and those that are nearly as good."""
    own_area: Floats | None = None
    """[with the station or without, type, site]: the share in time of its first-due area. Only today's stations have
    one, and only where their loss is exact."""
    ci: SiteIntervals | None = None
    """None where nothing is sampled."""


@dataclass(frozen=True)
class Losers:
    """Who is served worse than today by one type. Shares are of the demand's weight."""

    slower_share: float
    """Whose first station is over half a minute farther."""
    faster_share: float
    slower_min: float
    """By how much, on average, for those who are slower and still reached."""
    districts: dict[str, float]
    """The change in the share in time of each district that loses over a tenth of a point, worst first."""


@dataclass(frozen=True)
class GroupChange:
    """One area, district or fifth, today and under a plan."""

    vehicle: str
    """The type; for a target, the type whose areas are used."""
    kind: GroupKind
    name: str
    """An area goes by its site's id, and a fifth by its number from the lowest values."""
    today: float | None
    plan: float | None
    """Shares in time. A target on the mean has none."""
    weight: float
    calls_per_year: float | None
    """None without call data: the shares are then of the weight that has a station within the standard."""
    mean_s: tuple[float | None, float | None] = (None, None)
    p90_s: tuple[float | None, float | None] = (None, None)
    """Today and under the plan."""
    span: tuple[float, float] | None = None
    """A fifth's lowest and highest value."""

    @property
    def change(self) -> float:
        return 0.0 if self.today is None or self.plan is None else self.plan - self.today


@dataclass(frozen=True)
class Harm:
    """Where the share in time of one type, or of one target, changes."""

    groups: tuple[GroupChange, ...]
    losing_weight: float
    losing_calls_per_year: float | None
    """At the demand points that lose a point or more."""
    gaining_weight: float
    greatest_loss: float
    """At any one demand point; zero where none loses beyond rounding or the simulation's noise."""


@dataclass(frozen=True)
class Change:
    """What it takes to get from one deployment to another. Arrays run over all the study's types, and all sites.

    A move is a vehicle that leaves its site for another. Those by which a type grows or shrinks are not moves.
    """

    types: tuple[str, ...]
    before: Ints
    after: Ints
    was_open: Bools
    is_open: Bools
    """[site]: a vehicle stands there at some time."""

    @property
    def more(self) -> dict[str, Ints]:
        """By type: [site], negative where vehicles leave."""
        return dict(zip(self.types, self.after - self.before, strict=True))

    @property
    def moved(self) -> int:
        return int(moves_between(self.before, self.after).sum())

    @property
    def added(self) -> int:
        return int((self.after - self.before).clip(min=0).sum()) - self.moved

    @property
    def removed(self) -> int:
        return int((self.before - self.after).clip(min=0).sum()) - self.moved

    @property
    def opened(self) -> list[int]:
        return list(np.flatnonzero(self.is_open & ~self.was_open).tolist())

    @property
    def closed(self) -> list[int]:
        return list(np.flatnonzero(self.was_open & ~self.is_open).tolist())

    @property
    def stations(self) -> int:
        """Those that it opens or closes."""
        return int((self.was_open != self.is_open).sum())


def moves_between(before: Ints, after: Ints) -> Ints:
    """For each deployment [..., site] of one type."""
    return np.asarray(np.minimum(before.sum(axis=-1), after.sum(axis=-1)) - np.minimum(before, after).sum(axis=-1))


@dataclass(frozen=True)
class Paired:
    """One type's figures today and under a plan, both by one method and on the same random draws."""

    today: TypeEvaluation
    plan: TypeEvaluation

    def change(self, figure: str = "expected_coverage", district: str | None = None) -> float | None:
        """None where either lacks the figure."""
        was, will_be = (
            vars(each) if district is None else each.districts.get(district, {}) for each in (self.today, self.plan)
        )
        return None if was.get(figure) is None or will_be.get(figure) is None else float(will_be[figure] - was[figure])


@dataclass(frozen=True)
class Comparison:
    """A deployment beside today's. Where no plan is today's, there are no differences in figures."""

    in_time: float
    """The mean of all the study's types' shares in time, weighted by their calls."""
    change: Change
    larger_fleet: bool
    """It needs more vehicles than the study has, so it is set beside the others and not ranked with them."""
    gain: float | None = None
    gain_ci: tuple[float, float] | None = None
    """95%, from the log's sampling and the simulation's. None where there is neither."""
    vehicle_cost: float | None = None
    """What its vehicles cost more than today's; None where a type that changes has no price."""
    types: dict[str, Paired] = field(default_factory=dict)
    losers: dict[str, Losers] = field(default_factory=dict)
    futures: dict[str, dict[str, float]] = field(default_factory=dict)
    """By future and type: the gain on today's deployment in that same future."""
    harm: dict[str, Harm] = field(default_factory=dict)
    """By type."""
    target_harm: dict[str, dict[str, Harm]] = field(default_factory=dict)
    """By class and target."""
    worst_loser: GroupChange | None = None
    """The area or district that loses most, of any type; None where none loses."""
    yearly_cost: float | None = None
    """Of the whole service under this deployment; None where a vehicle has no `cost_per_hour`."""
    yearly_cost_change: float | None = None
    """What that is more than today's."""
    step: Change | None = None
    """For a later step of a programme: from the step before."""
    targets_lost: tuple[str, ...] = ()
    """Those that today's deployment meets and this one misses, as class/target."""

    @property
    def merit(self) -> float:
        """What plans are ranked on: the gain where there is one, since only that is paired."""
        return round(self.in_time if self.gain is None else self.gain, 9)


Option = tuple[str, int]
"""A plan that may be recommended: its name, and the place in its sweep; 0 without one."""


@dataclass(frozen=True)
class Objection:
    """A reason not to recommend a plan."""

    reason: Literal["larger_fleet", "abandons", "misses_target", "no_gain", "in_doubt", "unearned", "more_change"]
    rival: Option | None = None
    """For the last two: the smaller change on which it gains too little."""


@dataclass(frozen=True)
class Difference:
    """One plan's share of all calls in time less another's, with its paired 95% interval."""

    gain: float
    gain_ci: tuple[float, float]

    @property
    def told_apart(self) -> bool:
        return not self.gain_ci[0] <= 0 <= self.gain_ci[1]


@dataclass(frozen=True)
class ScoredPlan:
    """A plan, or one setting of a sweep, with its figures."""

    plan: Plan
    swept: dict[str, Any] = field(default_factory=dict)
    evaluation: Evaluation | None = None
    scenarios: dict[str, ScenarioScores] = field(default_factory=dict)
    values: SiteValues | None = None
    futures: dict[str, dict[str, Share]] = field(default_factory=dict)
    """By future and type."""
    future_targets: dict[str, dict[str, dict[str, Row]]] = field(default_factory=dict)
    """By future, class and target: its entry in summary.json."""
    future_yearly_costs: dict[str, float | None] = field(default_factory=dict)
    """For the futures that change a price by the hour."""
    comparison: Comparison | None = None
    """Every plan with a deployment has one, once the study's plans are gathered."""
    against_recommended: Difference | None = None
    """Of the others that were weighed for the recommendation, where anything is sampled."""

    @property
    def gain(self) -> float | None:
        return self.comparison.gain if self.comparison else None
