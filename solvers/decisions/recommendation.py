"""The least change that comes near the best plan."""

from collections.abc import Mapping

from solvers.results import Comparison

Option = tuple[str, int]
"""A plan's name, and the place in its sweep; 0 without one."""
MARGIN = 0.005


def choose(options: Mapping[Option, Comparison], today: str | None) -> tuple[Option, Option]:
    """The least change within the margin of the best, and that best. Of equals, today's plan and then the earlier.

    More vehicles nearly always gain, so plans that need them are ranked only where the study has no other but today's.
    """
    ranked = [option for option in options if not options[option].larger_fleet]
    if all(name == today for name, _ in ranked):
        ranked = list(options)
    best = max(ranked, key=lambda option: options[option].merit)

    def effort(option: Option) -> tuple[float, ...]:
        change = options[option].change
        vehicles = change.moved + change.added + change.removed
        return len(change.opened), vehicles, len(change.closed), option[0] != today, -options[option].merit

    near = (option for option in ranked if options[option].merit >= options[best].merit - MARGIN)
    return min(near, key=effort), best
