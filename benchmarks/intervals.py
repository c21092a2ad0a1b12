"""How often a 95% interval holds the truth, on the logs of a town whose truth is known."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.known_town import DELAY_FACTORS, TODAY, logged_study, true_share
from benchmarks.table import Row
from pipeline.errors import StudyError
from pipeline.steps.calibration import calibrate
from solvers.decisions.intervals import Intervals
from solvers.decisions.site_values import site_values
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.deployment import Deployment
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem

SIZES = (50, 500, 5_000)
FITS = {(False, False): 100, (True, False): 20, (False, True): 20, (True, True): 10}
"""By whether the keys are fitted, and whether the figures are simulated."""
TRUE_CALLS = 2_000_000
PLANS = {
    "move one": ((4, -1), (6, 1)),
    "move a station": ((5, -1), (7, 1)),
    "close two": ((1, -1), (3, -1)),
    "add three": ((0, 1), (7, 1), (8, 1)),
}
TARGET = 0.9


class Found(NamedTuple):
    kind: str
    change: str
    error: float
    half_width: float
    holds: bool


def study(calls: int, seed: int, fitted: bool, simulated: bool) -> Problem | None:
    """None where the log is too short to be fitted. The simulation is short, so that its own error tells."""
    yardstick = EvaluationSettings(simulation=simulated, calls=2_000, replications=5, seed=seed)
    problem, points = logged_study(calls, seed, not fitted, yardstick)
    if fitted:
        try:
            fit = calibrate(problem, points)
        except StudyError:
            return None
        keys = fit.keys["vehicles"]["engine"] | {"travel": fit.keys["travel"]}
        problem = replace(problem, vehicles={"engine": problem.vehicles["engine"].with_keys(keys)}, key_draws=fit.draws)
    # No formula holds for classes that differ, so that every figure comes from the simulation.
    classes = {str(each): CallClass(share=0.5, needs={"engine": 1}, delay_factor=each) for each in DELAY_FACTORS}
    return with_classes(problem, classes) if simulated else problem


def intervals_of(problem: Problem, true_calls: int = TRUE_CALLS) -> Iterator[Found]:
    evaluator, today = Evaluator(problem), Deployment.of(problem)

    def changed(*steps: tuple[int, int]) -> Deployment:
        return today.changed(*(("engine", site, more) for site, more in steps))

    def found(kind: str, change: str, after: Deployment, gain: float, ends: np.typing.ArrayLike) -> Found:
        truth = true_share(tuple(after["engine"]), true_calls) - true_share(tuple(TODAY), true_calls)
        low, high = np.sort(ends)
        return Found(kind, change, gain - truth, (high - low) / 2, low <= truth <= high)

    def plan(kind: str, change: str, after: Deployment) -> Found:
        gain = evaluator.gain(today, after)
        return found(kind, change, after, gain, Intervals(evaluator).of(today, after, gain) or ())

    for name, steps in PLANS.items():
        yield plan("plans", name, changed(*steps))
    moves = [changed((old, -1), (new, 1)) for old in today.stations for new in np.flatnonzero(TODAY == 0).tolist()]
    yield plan("chosen", "best move", max(moves, key=lambda move: evaluator.calculated["engine"].value(move["engine"])))
    # The shares of the stations' own areas have no intervals, and would take most of the time.
    with patch("solvers.decisions.site_values.own_area_shares", return_value=None):
        values = site_values(evaluator, today, ("engine",))
    assert values and values.ci
    for site, name in enumerate(problem.sites.ids):
        yield found("sites", f"add at {name}", changed((site, 1)), values.add[0, site], values.ci.add[0, site])
        if TODAY[site]:
            yield found("sites", f"close {name}", today.closed(site), -values.close[site], -values.ci.close[site])
        if TODAY[site] > 1:
            fewer = changed((site, -1))
            yield found("sites", f"take from {name}", fewer, -values.remove[0, site], -values.ci.remove[0, site])


def row(calls: int, fitted: bool, simulated: bool, fits: int, true_calls: int) -> Row:
    first_seed = 1 + 1000 * (4 * calls + 2 * fitted + simulated)
    problems = islice(filter(None, (study(calls, seed, fitted, simulated) for seed in count(first_seed))), fits)
    every = [each for problem in problems for each in intervals_of(problem, true_calls)]
    by_kind, by_change = defaultdict(list), defaultdict(list)
    for each in every:
        by_kind[each.kind].append(each.holds)
        by_change[each.change].append(each.holds)
    held = {kind: float(np.mean(own)) for kind, own in by_kind.items()}
    worst = min(by_change, key=lambda change: np.mean(by_change[change]))
    needed, given = 1.96 * np.sqrt(np.mean([each.error**2 for each in every])), [each.half_width for each in every]
    return Row(
        f"{calls:,} calls, {'fitted' if fitted else 'true'} keys, {'simulated' if simulated else 'calculated'}",
        f"the truth, in {fits} logs",
        f"errors of ±{100 * needed:.2f} percentage points",
        f"±{100 * np.sqrt(np.mean(np.square(given))):.2f}; least often held: {worst}, {np.mean(by_change[worst]):.0%}",
        f"plans {held['plans']:.0%}, sites {held['sites']:.0%}, the log's best move {held['chosen']:.0%}",
        f"each at least {TARGET:.0%}",
        min(held.values()) >= TARGET,
    )


def measure(quick: bool) -> list[Row]:
    return [
        row(calls, *kind, 1 if quick else fits, 20_000 if quick else TRUE_CALLS)
        for kind, fits in FITS.items()
        for calls in (SIZES[1:2] if quick else SIZES)
    ]
