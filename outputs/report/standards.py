"""The table of a Standards of Cover document: each target, as recorded and under every plan."""

from outputs.summary import Summary
from outputs.targets import force, in_words


class Target:
    def __init__(self, summary: Summary, kind: str, name: str) -> None:
        self.kind, self.name = kind, name
        self.recorded = summary.records.classes.get(kind, {}).get(name) if summary.records else None
        by_plan = {plan: entry.classes.get(kind, {}) for plan, entry in summary.deployed.items()}
        self.plans = {plan: targets[name] for plan, targets in by_plan.items() if name in targets}
        self.asked = next(iter(self.plans.values())).target
        self.words = in_words(self.asked)
        self.districts = list(dict.fromkeys(each for figures in self.plans.values() for each in figures.districts))


def standards_of(summary: Summary) -> list[Target]:
    named = [(kind, name) for plan in summary.deployed.values() for kind, own in plan.classes.items() for name in own]
    return [Target(summary, kind, name) for kind, name in dict.fromkeys(named)]


def largest_force(targets: list[Target], plan: str) -> Target | None:
    """None where every target of the plan is about the first unit, which the other maps show."""
    timed = [target for target in targets if not target.asked.get("survival")]
    several = [target for target in timed if plan in target.plans and force(target.asked) > (0, 1)]
    return max(several, key=lambda target: force(target.asked), default=None)
