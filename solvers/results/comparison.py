"""A deployment beside today's, or beside another plan."""

from dataclasses import dataclass, field

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.results.evaluation import (
    GroupKind,
    TypeEvaluation,
)

NOTICEABLE = 0.0005
"""The least change in a share that shows at a tenth of a point."""
NOTICEABLE_MIN = 0.5
"""A smaller change in a response time counts as none, among the losers and on the maps alike."""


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


@dataclass(frozen=True)
class Difference:
    """One plan's share of all calls in time less another's, with its paired 95% interval."""

    gain: float
    gain_ci: tuple[float, float]

    @property
    def told_apart(self) -> bool:
        return not self.gain_ci[0] <= 0 <= self.gain_ci[1]
