"""The least change that comes near the best plan."""

from collections.abc import Sequence

from solvers.results import Option

MARGIN = 0.005


def choose(options: Sequence[Option], today: str | None) -> tuple[Option, Option]:
    """The least change within the margin of the best, and that best. Of equals, today's plan and then the earlier.

    More vehicles nearly always gain, so plans that need them are ranked only where the study has no other but today's.
    """
    ranked = [option for option in options if not option.comparison.larger_fleet]
    if all(option.plan == today for option in ranked):
        ranked = list(options)
    best = max(ranked, key=lambda option: option.comparison.merit)

    def effort(option: Option) -> tuple[float, ...]:
        change = option.comparison.change
        vehicles = change.moved + change.added + change.removed
        return len(change.opened), vehicles, len(change.closed), option.plan != today, -option.comparison.merit

    near = (option for option in ranked if option.comparison.merit >= best.comparison.merit - MARGIN)
    return min(near, key=effort), best
