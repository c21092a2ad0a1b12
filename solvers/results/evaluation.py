"""How one deployment performs."""

from dataclasses import dataclass, field
from typing import Any, Literal

from solvers.arrays import Bools, Floats
from solvers.results.plan import Row

GroupKind = Literal["area", "district", "fifth"]
GROUP_KINDS: tuple[GroupKind, ...] = ("area", "district", "fifth")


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
