"""A plan beside today's: its moves, its gain, and who loses."""

from collections.abc import Iterator

from pydantic import Field

from outputs.summary.record import Counts, Number, Record
from solvers.results import GROUP_KINDS, GroupKind, Losers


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
