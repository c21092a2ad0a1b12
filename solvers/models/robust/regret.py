"""The best that can be done in each scenario, and how far a plan falls short of it (Huang, Fan and Cheu 2007)."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.models.covering.cover_solver import SMALL_CHOICES, CoverSolver
from solvers.models.covering.reliable import BudgetOptions, LenientModel, ReliableModel
from solvers.models.covering.scenario_covers import ScenarioCovers
from solvers.planning.model import Model, Options
from solvers.planning.options import CHANGE_KEYS
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING
from solvers.problem.problem import Problem, Scenario
from solvers.problem.settings import SolverSettings
from solvers.results import ScenarioOptima, ScenarioScores
from solvers.search.construction import grown
from solvers.search.guides import meet_needs

FIRST_PASS_SHARES = 3
"""At first a scenario gets at most this many even shares of the time, so that a hard one starves no other."""


def optima_options(model_class: type[Model[Any]], options: Options) -> dict[str, Any] | None:
    """The `multi_vehicle` options whose scenario optima a plan is measured against; None if it is not measured.

    Plans with equal options here can share their optima.
    """
    if not issubclass(model_class, ReliableModel):
        return None
    chosen = options.model_dump(include=set(BudgetOptions.model_fields) - {"use_all"})
    if model_class.given is not Model.given:
        chosen |= dict.fromkeys(("max_sites", "fleet", *CHANGE_KEYS))
    chosen["serves_as"] = {name: sorted(set(others)) for name, others in sorted(chosen["serves_as"].items()) if others}
    return BudgetOptions(**chosen).model_dump(mode="json")


def scenario_optima(
    problem: Problem, options: dict[str, Any], scenarios: Sequence[Scenario], settings: SolverSettings
) -> ScenarioOptima:
    attempt = Attempt(settings)
    model = LenientModel(problem, BudgetOptions(**options))
    return best_in_each(model.in_scenarios(scenarios), model.limits, attempt)


def score_scenarios(
    model: Model[Any], counts: Ints, scenarios: Sequence[Scenario], optima: ScenarioOptima
) -> ScenarioScores:
    if not isinstance(model, ReliableModel):
        raise TypeError(f"{model.name} is not scored on scenarios")
    covers = model.in_scenarios(scenarios)
    coverage, optimum = covers.coverage(counts), optima.objective
    if model.given() is None:
        # The plan keeps the same limits, so it may itself be the best that is known for an unproven scenario.
        optimum = np.maximum(optimum, coverage)
    return ScenarioScores(covers.names, coverage, optimum, proven(optima))


def score_beside(
    problem: Problem, counts: Ints, scenarios: Sequence[Scenario], options: Mapping[str, Any], scores: ScenarioScores
) -> ScenarioScores:
    """All types at `counts`, by the rule of cover of another plan with these `options`, and against its optima."""
    rule = {key: options[key] for key in ("alpha", "beta", "availability", "serves_as", "backup") if key in options}
    model = LenientModel(problem, BudgetOptions(**rule))
    return replace(scores, coverage=model.in_scenarios(scenarios).coverage(counts))


def proven(optima: ScenarioOptima) -> Bools:
    return optima.bound <= optima.objective * (1 + ROUNDING)


def best_in_each(covers: ScenarioCovers, limits: Limits, attempt: Attempt) -> ScenarioOptima:
    """Each deployment that is found is tried in all scenarios, where it is a start and often the optimum."""
    attempt = attempt.quiet().using("exact" if attempt.settings.method == "exact" else "auto")
    count, least = len(covers.names), limits.least()
    counts = np.repeat(least[None], count, axis=0)
    objective = covers.coverage(least)
    bound = covers.coverage(limits.most) if limits.allow(least) else objective.copy()
    if limits.most.size > SMALL_CHOICES and limits.allow(least):
        # So that a scenario that gets no time is still measured against a sound plan.
        first = covers.cover(0, limits)
        guide = meet_needs(first.needs, first.weight, limits.most, limits.fleet)
        counts[:] = grown(limits.start(), guide, limits, limits.most)
        objective = covers.coverage(counts[0])
    for shares in (FIRST_PASS_SHARES, 1):
        for at in range(count):
            if not attempt.seconds_left or attempt.close_enough(objective[at], bound[at]):
                continue
            waiting = int((bound[at:] > objective[at:]).sum())
            start = counts[at] if counts[at].any() else None
            found = CoverSolver(covers.cover(at, limits)).solve(attempt.share(shares / waiting), start)
            if found.counts is not None and limits.allow(found.counts):
                coverage = covers.coverage(found.counts)
                counts[coverage > objective] = found.counts
                objective = np.maximum(objective, coverage)
            if found.bound is not None:
                bound[at] = max(objective[at], min(bound[at], found.bound))
    return ScenarioOptima(objective, bound, counts, time.monotonic() - attempt.started)
