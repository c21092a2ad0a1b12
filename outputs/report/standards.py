"""The table of a Standards of Cover document: each target, as recorded and under every plan."""

from dataclasses import dataclass

from outputs.summary import Summary, TargetFigures
from outputs.targets import force, in_words
from solvers.results import Row


@dataclass(frozen=True)
class Target:
    kind: str
    name: str
    asked: Row
    recorded: TargetFigures | None
    plans: dict[str, TargetFigures]

    @property
    def words(self) -> str:
        return in_words(self.asked)

    @property
    def districts(self) -> list[str]:
        return list(dict.fromkeys(name for figures in self.plans.values() for name in figures.districts))


def standards_of(summary: Summary) -> list[Target]:
    recorded = summary.records.classes if summary.records else {}
    targets: dict[tuple[str, str], Target] = {}
    for plan, entry in summary.deployed.items():
        for kind, own in entry.classes.items():
            for name, figures in own.items():
                blank = Target(kind, name, figures.target, recorded.get(kind, {}).get(name), {})
                targets.setdefault((kind, name), blank).plans[plan] = figures
    return list(targets.values())


def largest_force(targets: list[Target], plan: str) -> Target | None:
    """None where every target of the plan is about the first unit, which the other maps show."""
    several = [target for target in targets if plan in target.plans and force(target.asked) > (0, 1)]
    return max(several, key=lambda target: force(target.asked), default=None)
