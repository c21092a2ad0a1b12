"""The expected survivors of the classes of call that ask for them."""

from collections.abc import Iterator

from outputs.summary import Summary
from outputs.words import fixed


def survivors(summary: Summary) -> Iterator[str]:
    """Today and under the recommended plan."""
    plans = {name: summary.plans[name] for name in (summary.today, summary.recommended) if name}
    found: dict[str, list[str]] = {}
    for name, plan in plans.items():
        when = "today" if name == summary.today else "under the recommended plan"
        for kind, targets in plan.classes.items():
            for label, target in targets.items():
                if target.survivors_per_year is not None:
                    found.setdefault(f"{kind}/{label}", []).append(f"{fixed(target.survivors_per_year)} {when}")
    for target_name, figures in found.items():
        yield f"Expected survivors a year, by the curve of {target_name}: {', and '.join(figures)}."
