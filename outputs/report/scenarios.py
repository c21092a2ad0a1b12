"""Coverage in each scenario of a set, and the regret of each plan."""

import math

import numpy as np

from outputs.report.charts import Chart, Series, axis
from outputs.results import StudyResults
from outputs.summary import Summary
from solvers.results import ScenarioScores

MOST_LINES = 4


class ScenarioSet:
    def __init__(self, results: StudyResults, name: str) -> None:
        scores = {plan: scored.scenarios[name] for plan, scored in results.plans.items() if name in scored.scenarios}
        self.name, self.count = name, len(next(iter(scores.values())).names)
        self.plans = {plan: results.summary.plans[plan].scenarios[name] for plan in scores}
        risk = {plan: (round(own.regret["max"], 9), round(own.regret["mean"], 9)) for plan, own in self.plans.items()}
        self.safest = [plan for plan in risk if risk[plan][0] == min(risk.values())[0]]
        """Those of the lowest worst-case regret."""
        others = sorted((plan for plan in risk if plan != results.today), key=risk.__getitem__)
        drawn = {plan: scores[plan] for plan in (*others[:MOST_LINES], results.today) if plan in scores}
        self.chart = _chart(drawn, results.summary)
        self.left_off = len(scores) - len(drawn)
        """Plans that are in the table but not on the chart."""
        largest = max(row.mean_coverage for row in self.plans.values())
        self.decimals = max(0, 3 - math.floor(math.log10(largest))) if largest > 0 else 0
        """Enough for four figures of the coverage, so that a column lines up."""


def scenario_sets(results: StudyResults) -> list[ScenarioSet]:
    names = dict.fromkeys(name for scored in results.plans.values() for name in scored.scenarios)
    return [ScenarioSet(results, name) for name in names]


def _chart(drawn: dict[str, ScenarioScores], summary: Summary) -> Chart:
    first = next(iter(drawn.values()))
    order = np.lexsort((first.coverage, first.optimum))
    numbers = np.arange(1, len(order) + 1)
    marks = [True] * len(order) if len(order) <= 30 else None
    series = [
        Series(
            summary.title(plan), "today" if plan == summary.today else f"s{n}", numbers, scores.coverage[order], marks
        )
        for n, (plan, scores) in enumerate(drawn.items())
    ]
    # Plans under different limits have different optima, and one line would then stand for none of them.
    if all(np.array_equal(scores.optimum, first.optimum) for scores in drawn.values()):
        name = "best possible in each scenario" if first.proven.all() else "best found in each scenario (not proven)"
        series.append(Series(name, "ideal", numbers, first.optimum[order], marks))
    y = axis("Demand weight covered", np.concatenate([np.asarray(one.y) for one in series]))
    return Chart(axis("Scenarios, hardest first", numbers), y, series)
