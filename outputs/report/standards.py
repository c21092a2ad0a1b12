"""The table of a Standards of Cover document: each target, as recorded and under every plan."""

from dataclasses import dataclass
from typing import Any

from outputs.report.answer import PlanView
from outputs.results import StudyResults
from outputs.targets import force, in_words, targets_of
from solvers.results import TargetEvaluation


@dataclass(frozen=True)
class Target:
    kind: str
    name: str
    asked: dict[str, Any]
    recorded: dict[str, Any] | None
    plans: dict[str, TargetEvaluation]

    @property
    def path(self) -> str:
        return f"{self.kind}/{self.name}"

    @property
    def words(self) -> str:
        return in_words(self.asked)

    @property
    def districts(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.plans.values() for name in each.figures.get("districts") or ()))


def standards_of(results: StudyResults, views: list[PlanView]) -> list[Target]:
    recorded = (results.summary.get("records") or {}).get("classes") or {}
    targets: dict[tuple[str, str], Target] = {}
    for view in views:
        for kind, name, evaluated in targets_of(view.scored):
            blank = Target(kind, name, evaluated.figures["target"], recorded.get(kind, {}).get(name), {})
            targets.setdefault((kind, name), blank).plans[view.name] = evaluated
    return list(targets.values())


def largest_force(targets: list[Target], plan: str) -> Target | None:
    """None where every target of the plan is about the first unit, which the other maps show."""
    several = [target for target in targets if plan in target.plans and force(target.asked) > (0, 1)]
    return max(several, key=lambda target: force(target.asked), default=None)


@dataclass(frozen=True)
class Met:
    count: int
    missed: list[str]
    missed_on_record: list[str]

    @property
    def evaluated(self) -> int:
        return self.count + len(self.missed)


def met(targets: list[Target], plan: str) -> Met:
    """Leaves out the targets that ask for no share or mean, and so cannot be met or missed."""
    kept = {each.path: each.plans[plan].figures["met"] for each in targets if plan in each.plans}
    on_record = {each.path: (each.recorded or {}).get("met") for each in targets}
    return Met(sum(map(bool, kept.values())), _missed(kept), _missed(on_record))


def _missed(kept: dict[str, bool | None]) -> list[str]:
    return [name for name, yes in kept.items() if yes is not None and not yes]
