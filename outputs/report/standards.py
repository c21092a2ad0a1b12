"""The table of a Standards of Cover document: each target, as recorded and under every plan."""

from outputs.summary import Summary, TargetFigures
from outputs.targets import force, in_words


class Target:
    def __init__(self, summary: Summary, kind: str, name: str, future: str | None = None) -> None:
        self.kind, self.name = kind, name
        self.recorded = summary.records.classes.get(kind, {}).get(name) if summary.records and not future else None
        by_plan = {plan: classes.get(kind, {}) for plan, classes in _by_plan(summary, future).items()}
        self.plans = {plan: targets[name] for plan, targets in by_plan.items() if name in targets}
        self.asked = next(iter(self.plans.values())).target
        self.words = in_words(self.asked)
        self.districts = list(dict.fromkeys(each for figures in self.plans.values() for each in figures.districts))


def standards_of(summary: Summary, future: str | None = None) -> list[Target]:
    named = [(kind, name) for plan in _by_plan(summary, future).values() for kind, own in plan.items() for name in own]
    return [Target(summary, kind, name, future) for kind, name in dict.fromkeys(named)]


def future_targets(summary: Summary) -> dict[str, list[Target]]:
    futures = dict.fromkeys(name for plan in summary.deployed.values() for name in plan.futures)
    return {name: targets for name in futures if (targets := standards_of(summary, name))}


def _by_plan(summary: Summary, future: str | None) -> dict[str, dict[str, dict[str, TargetFigures]]]:
    plans = summary.deployed.items()
    if future is None:
        return {name: plan.classes for name, plan in plans}
    return {name: plan.futures[future].classes for name, plan in plans if future in plan.futures}


def largest_force(targets: list[Target], plan: str) -> Target | None:
    """None where every target of the plan is about the first unit, which the other maps show."""
    timed = [target for target in targets if not target.asked.get("survival")]
    several = [target for target in timed if plan in target.plans and force(target.asked) > (0, 1)]
    return max(several, key=lambda target: force(target.asked), default=None)
