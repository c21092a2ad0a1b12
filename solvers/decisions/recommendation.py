"""Which plan to recommend: of those with nothing against them, the least change that comes near the best."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from solvers.results import Comparison, Objection, Option

MARGIN = 0.005
SAME = 0.0015
"""A smaller difference reads as a tenth of a point or less."""
ROUNDING = 1e-9


@dataclass(frozen=True)
class Decision:
    chosen: Option
    best: Option
    """Of those that are ranked, whatever is against it."""
    objections: dict[Option, tuple[Objection, ...]]
    """For every option: what the rule holds against it. Nothing for the chosen one."""


def decide(options: Mapping[Option, Comparison], today: str | None, least_gain: float, max_loss: float) -> Decision:
    """Of equals, today's plan is chosen, and then the earlier.

    More vehicles nearly always gain, so plans that need them are ranked only where the study has no other but today's.
    """
    ranked = [option for option in options if not options[option].larger_fleet]
    if all(name == today for name, _ in ranked):
        ranked = list(options)
    objections = {
        option: [*([] if option in ranked else [Objection("larger_fleet")]), *_faults(own, max_loss)]
        for option, own in options.items()
    }
    objections |= {option: [] for option in options if option[0] == today}
    # A plan that could not itself be recommended is no alternative, so no other has to beat it.
    rivals = {option: options[option] for option in options if not objections[option]}
    for option, own in options.items():
        if Objection("no_gain") not in objections[option]:
            objections[option] += _unearned(own, rivals, least_gain)
    sound = {option: options[option] for option in options if not objections[option]}
    leader = max(sound, key=lambda option: sound[option].merit)
    near = _least_change(sound, sound[leader].merit - MARGIN, today)
    # The margin has an edge, and a much smaller change may lie just beyond it.
    chosen = _least_change(sound, sound[near].merit - SAME, today)
    for option in sound.keys() - {chosen}:
        objections[option].append(Objection("more_change", chosen))
    best = max(ranked, key=lambda option: options[option].merit)
    return Decision(chosen, best, {option: tuple(found) for option, found in objections.items()})


def _faults(plan: Comparison, max_loss: float) -> Iterator[Objection]:
    if plan.worst_loser and -plan.worst_loser.change > max_loss + ROUNDING:
        yield Objection("abandons")
    if plan.targets_lost:
        yield Objection("misses_target")
    if plan.gain is not None and plan.gain <= 0:
        yield Objection("no_gain")
    elif plan.gain_ci and plan.gain_ci[0] <= 0:
        yield Objection("in_doubt")


def _unearned(plan: Comparison, rivals: Mapping[Option, Comparison], least_gain: float) -> list[Objection]:
    """Names the plan that opens or closes fewer stations, and beside which this one falls shortest."""
    short = {
        option: least_gain * more - (plan.merit - rival.merit)
        for option, rival in rivals.items()
        if (more := plan.change.stations - rival.change.stations) > 0
    }
    worst = max(short, key=short.__getitem__, default=None)
    return [Objection("unearned", worst)] if worst and short[worst] > ROUNDING else []


def _least_change(options: Mapping[Option, Comparison], least_merit: float, today: str | None) -> Option:
    def effort(option: Option) -> tuple[float, ...]:
        change = options[option].change
        vehicles = change.moved + change.added + change.removed
        return len(change.opened), vehicles, len(change.closed), option[0] != today, -options[option].merit

    return min((option for option, own in options.items() if own.merit >= least_merit), key=effort)
