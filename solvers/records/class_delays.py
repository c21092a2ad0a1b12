"""How much quicker or slower than its types' usual calls each class is handled: fires often go out far sooner."""

from collections.abc import Mapping

import numpy as np

from solvers.problem.call_classes import CallClass
from solvers.problem.responses import UNKNOWN, Responses
from solvers.records.first_units import first_units

FEWEST_CALLS = 20
_WILD_MEDIANS = 4


def delay_factors(responses: Responses, classes: Mapping[str, CallClass], types: list[str]) -> dict[str, float]:
    """The class's mean delay over that of all its types' calls; 1 where chance explains the difference.

    A class without `where` has the calls that the others leave. Empty where the log has no drives apart from the whole.
    """
    relative, class_of = {}, {}
    for name in types:
        first = first_units(responses, name)
        timed = first.take(first.response_min > first.travel_min)
        if len(timed) >= FEWEST_CALLS:
            delay = timed.response_min - timed.travel_min
            delay = np.minimum(delay, _WILD_MEDIANS * np.median(delay))
            relative[name], class_of[name] = delay / delay.mean(), responses.calls.call_class[timed.call]
    if not relative or not responses.classes:
        return {}
    factors = {}
    for label, kind in classes.items():
        number = responses.classes.index(label) if label in responses.classes else UNKNOWN
        own = np.concatenate(
            [[], *(relative[name][class_of[name] == number] for name in kind.needs if name in relative)]
        )
        if len(own) >= FEWEST_CALLS:
            beyond_chance = abs(own.mean() - 1) > 2 * own.std() / len(own) ** 0.5
            factors[label] = round(float(own.mean()), 3) if beyond_chance else 1.0
    return factors
