"""The sample town with a recommendation, values of its sites and targets, for the writers to show."""

from dataclasses import replace

import numpy as np

from pipeline.steps.recommendation import advise
from pipeline.steps.scores import Scored, Scoring
from pipeline.study.recommend_keys import RecommendSettings
from solvers.results import SiteValues, TargetEvaluation
from tests.outputs.sample import problem_of, summarised

NAN = np.nan


def advised(results):
    """The pipeline's own recommendation, from the plans as they stand, whoever loses by them."""
    points = {name: (plan,) for name, plan in results.plans.items()} | results.sweeps
    scoring = Scoring(problem_of(results))
    scoring.score = lambda plan: next(
        replace(one, swept={}) for each in points.values() for one in each if one.plan is plan
    )
    scored = {name: Scored(each, "", {}, 0.5) for name, each in points.items()}
    scored, recommended, advice = advise(scoring, scored, results.today, RecommendSettings(max_loss=1))
    plans = {name: each.plans[0] for name, each in scored.items() if name not in results.sweeps}
    sweeps = {name: scored[name].plans for name in results.sweeps}
    return summarised(replace(results, plans=plans, sweeps=sweeps), recommended=recommended, recommendation=advice)


def with_values(results):
    """For today. Of the three candidates, the second is best and the first nearly as good."""
    add = np.array([[0.01, 0.02, 0.17, 0.2, 0.06, 0.005], [0.03, 0.001, 0.1, 0.1, 0.08, 0.002]])
    remove = np.array([[0.004, 0.12, NAN, NAN, NAN, 0.05], [0.006, 0.1, NAN, NAN, NAN, 0.03]])
    close, opened = np.array([0.3, 0.11, NAN, NAN, NAN, 0.04]), np.array([NAN, NAN, 0.085, 0.1, 0.04, NAN])
    exact = np.tile(np.arange(6) != 4, (2, 1))
    values = SiteValues(tuple(results.vehicles), add, remove, exact, close, opened, add.argmax(axis=0), opened > 0.08)
    return replace(results, plans=results.plans | {"today": replace(results.plans["today"], values=values)})


def with_targets(results):
    """A mean target and a head count, for today and base. The head count holds at all but the first point."""
    points = len(results.demand)

    def targets(share, mean_min):
        figures = {"p90_min": 11.0, "mean_min": mean_min, "lost_share": 0.0, "districts": {}}
        average = {"share": None, "ci": [mean_min - 0.1, mean_min + 0.1], "met": mean_min <= 7}
        force = {"share": share, "ci": [share - 0.02, share + 0.02], "met": share >= 0.9}
        force["districts"] = {"North": {"share": share, "met": share >= 0.9}, "South": {"share": None, "met": None}}
        asked = {"crew": 16, "within_min": 8.0, "share": 0.9, "clock": "travel"}
        chance, minutes = np.append(NAN, np.full(points - 1, share)), np.full(points, mean_min)
        return {
            "chest_pain": {
                "average": TargetEvaluation(figures | average | {"target": {"mean_min": 7}}, chance, minutes)
            },
            "fire": {"force": TargetEvaluation(figures | force | {"target": asked}, chance, minutes)},
        }

    plans = dict(results.plans)
    for name, classes in (("today", targets(0.7, 7.5)), ("base", targets(0.93, 6.5))):
        plans[name] = replace(plans[name], evaluation=replace(plans[name].evaluation, classes=classes))
    return replace(results, plans=plans)
