"""Small services with classes of call, whose drives take exactly their typical time."""

from dataclasses import replace

import numpy as np

from benchmarks.evaluating import evaluate
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.demand import CallLog
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.onward_times import OnwardTimes
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.sites import Crews
from tests.solvers.cases import plain_problem
from tests.solvers.evaluation.oracle import plan_of

ALWAYS = np.ones(168, dtype=bool)


def service(times, today, classes=None, *, calls=24, onward=None, demand=None, distribution=None, **more):
    """`today` is by type; `calls` a day come at each point."""
    problem = plain_problem(times, calls=calls, today=today, **{"vehicles": {name: {} for name in today}} | more)
    vehicles = {name: kind.model_copy(update={"count": None}) for name, kind in problem.vehicles.items()}
    problem = replace(problem, spread=distribution or ResponseDistribution(0, 0), vehicles=vehicles)
    problem = replace(problem, demand=replace(problem.demand, **demand or {}))
    return with_classes(problem, {name: CallClass(**keys) for name, keys in (classes or {}).items()}, onward)


def with_crews(problem, delay_min=np.nan, on_duty=ALWAYS, crewed=1.0):
    sites = len(problem.sites.ids)
    crews = Crews(np.full(sites, delay_min, float), np.full((sites, 168), on_duty), np.full(sites, crewed, float))
    return replace(problem, sites=replace(problem.sites, crews=dict.fromkeys(problem.vehicles, crews)))


def on_a_line(points, hospitals=()):
    """Onward times for demand points and hospitals at these minutes along one road."""
    minutes = np.abs(np.subtract.outer(points, [*hospitals, *points])).astype(float)
    names = tuple(f"h{number}" for number in range(len(hospitals)))
    return OnwardTimes(minutes, len(names) + np.arange(len(points)), names, minutes[:, : len(names)])


def log_of(minutes, points, profile=None):
    return CallLog(np.array(minutes, float), np.array(points), 7, np.ones((7, 24)) if profile is None else profile)


def todays(problem, simulate=True, serves_as=None, **settings):
    types = tuple(problem.sites.today)
    plan = plan_of(*problem.today(types), types=types, serves_as=serves_as or {})
    return evaluate(problem, plan, EvaluationSettings(**{"replications": 5} | settings), simulate)


def figures(evaluation, name):
    kind, target = name.split("/")
    return evaluation.classes[kind][target].figures
