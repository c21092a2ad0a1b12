"""For `stationplan init --calls`: which of a log's priorities are emergencies, and how the log shows it."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.stats import mannwhitneyu

from outputs.words import minutes_seconds
from pipeline.readers.source import listed, quoted
from solvers.arrays import Floats
from solvers.problem.responses import UNKNOWN, Responses

_URGENT = re.compile(r"emergen|immediate|life.?threat|critical|lights|\bhot\b|\bhigh(est)?\b|notfall", re.IGNORECASE)
_NOT_URGENT = re.compile(
    r"\b(non|not|no|without|kein)(\b|emergen|urgent)|routine|\bcold\b|\blow(est)?\b", re.IGNORECASE
)
_FEWEST_TIMED = 30
_CLEARLY_SLOWER, _BY_CHANCE = 1.15, 0.001
"""A priority is slower than another if its median is so many times as long, and chance hardly explains that."""


@dataclass(frozen=True)
class Emergencies:
    priorities: list[str]
    """Empty where the log does not show which they are."""
    told: str


def find_emergencies(responses: Responses, column: str) -> Emergencies:
    """By their names, else by how soon they are reached. A number says nothing: some services count up, others down."""
    assert responses.priority is not None
    names, of_call = responses.priority.names, responses.priority.number
    present = {names[at]: at for at in sorted(np.unique(of_call[of_call != UNKNOWN]), key=names.__getitem__)}
    urgent = [name for name in present if _URGENT.search(name) and not _NOT_URGENT.search(name)]
    others = [name for name in present if name not in urgent]
    if urgent and others and all(map(_NOT_URGENT.search, others)):
        why = f"their names say so, unlike {listed(others)}"
    else:
        minutes = _first_minutes(responses)
        urgent, why = _sooner({name: minutes[(of_call == at) & np.isfinite(minutes)] for name, at in present.items()})
    if not urgent:
        return Emergencies(
            [],
            f"{quoted(column)} holds {listed(present, 12)}, and neither their names nor their response times show "
            "which are emergencies. So all calls count alike, until you list the emergencies in demand.emergencies.",
        )
    share = np.isin(of_call, [present[name] for name in urgent]).mean()
    return Emergencies(
        urgent,
        f"Taken for emergencies: {listed(urgent, 20)} in {quoted(column)} ({share:.0%} of the calls), since {why}. "
        "The plans and the shares in time are for these, and the other calls still keep vehicles busy. "
        "If that is wrong, change demand.emergencies.",
    )


def _first_minutes(responses: Responses) -> Floats:
    """[call]: the response of the first unit of the study's types, or its drive where the log has only drives."""
    units, minutes = responses.units, np.full(len(responses.calls.point), np.nan)
    ours = (units.vehicle != UNKNOWN) | (not responses.vehicles)
    recorded = units.response_min if np.isfinite(units.response_min).any() else units.travel_min
    np.fmin.at(minutes, units.call[ours], recorded[ours])
    return minutes


def _sooner(minutes: dict[str, Floats]) -> tuple[list[str], str]:
    """Cuts the priorities at the widest step between their medians. Those too rare to tell are kept as emergencies."""
    median = {name: float(np.median(own)) for name, own in minutes.items() if len(own) >= _FEWEST_TIMED}
    ranked = sorted(median, key=median.__getitem__)
    if len(ranked) < 2:
        return [], ""
    steps = np.diff(np.log([median[name] for name in ranked]))
    fast, slow = ranked[: steps.argmax() + 1], ranked[steps.argmax() + 1 :]
    by_chance = mannwhitneyu(minutes[fast[-1]], minutes[slow[0]]).pvalue
    if steps.max() < np.log(_CLEARLY_SLOWER) or by_chance > _BY_CHANCE:
        return [], ""
    sooner, later = (", ".join(f"{minutes_seconds(median[n])} for {quoted(n)}" for n in part) for part in (fast, slow))
    why = f"they are reached clearly sooner: the median is {sooner}, against {later}"
    if rare := [name for name in minutes if name not in median]:
        why += f". Too rare to tell, and so kept among them: {listed(rare, 20)}"
    return [name for name in minutes if name not in slow], why
