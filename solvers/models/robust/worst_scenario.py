"""The plans that hold up in the worst scenario of a set."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.models.covering.cover_solver import SMALL_CHOICES
from solvers.models.covering.reliable import ReliableModel, ScenarioOptions
from solvers.models.covering.scenario_covers import ScenarioCovers
from solvers.models.robust.regret import best_in_each, proven
from solvers.models.robust.scenario_blends import improve_by_blends
from solvers.models.robust.worst_case_solver import WorstCase
from solvers.planning.method_choice import search
from solvers.problem.attempt import Attempt, Outcome
from solvers.results import Plan, ScenarioOptima

OPTIMA_SHARE = 0.5
"""Of the time limit, for a regret plan that has to find the optima of its scenarios first."""


class Robust(ReliableModel[ScenarioOptions]):
    """Maximises the least, over the scenarios, of the covered weight less an offset."""

    options_type = ScenarioOptions

    @abstractmethod
    def offset(self) -> Floats: ...

    def prime(self, worst: WorstCase) -> None:
        """Tell the search what is known already."""

    @cached_property
    def covers(self) -> ScenarioCovers:
        return self.in_scenarios(self.scenario_set(self.options.scenarios))

    def follow(self, previous: Self) -> None:
        if "covers" in vars(previous) and self.differs_only_in(previous, "budget", "yearly_budget", "max_sites"):
            self.covers = previous.covers

    def score(self, counts: Ints) -> float:
        margin = float((self.covers.coverage(counts) - self.offset()).min())
        return margin if self.maximise else max(0.0, -margin)

    def formulate(self, milp: Any) -> Any:
        """All scenarios at once. `solve` reaches the same optimum with a few of them."""
        unit = self.covers.weight.max() or 1.0
        z, floor = milp.scalar("z", np.inf), -self.offset().max() / unit
        for at, offset in enumerate(self.offset()):
            cover = self.covers.cover(at, self.limits)
            covered = milp.dot(cover.weight / unit, milp.meets_all(cover.needs, "y", (at,)))
            milp.require(floor + z <= covered - offset / unit, "worst", index=[at])
        return (floor + z) * (unit if self.maximise else -unit)

    def solve(self, attempt: Attempt) -> Outcome | None:
        worst = WorstCase(self.covers, self.offset(), self.limits, 1 if self.maximise else -1)
        self.prime(worst)
        method = attempt.settings.method
        small = self.limits.most.size <= SMALL_CHOICES
        if method != "exact" and not small:
            improve_by_blends(worst, attempt.share(0.25).using("greedy"), rounds=3)
        if method in ("auto", "exact"):
            worst.solve(attempt if method == "exact" else attempt.share(0.9 if small else 0.5))
        if method != "exact" and not small:
            improve_by_blends(worst, attempt.share(0.7).using("annealing" if method == "auto" else method), rounds=4)
        if method != "exact" and attempt.seconds_left and not worst.done(attempt):
            found = search(self, attempt, worst.best if worst.started else None).counts
            if found is not None:
                worst.offer(found)
        return replace(worst.outcome(), break_ties=partial(worst.break_ties, self.problem.today(self.types)))

    def annotate(self, plan: Plan) -> Plan:
        plan = super().annotate(plan)
        if plan.counts is None:
            return plan
        worst = int((self.covers.coverage(plan.counts) - self.offset()).argmin())
        return replace(plan, details=plan.details | {"worst_scenario": self.covers.names[worst]})


class MaxMin(Robust):
    """The deployment whose worst scenario is as good as it can be (Huang, Fan and Cheu 2007).

    With the symbols of `multi_vehicle`, for each scenario k. W, the largest weight of a point, keeps z to scale:

        maximise    W z
        subject to  worst[k]:          W z <= sum_i weight_ik y_ik
                    cover[i, t, k]:    b_ti v_itk <= sum_{j in N_tik} x_tj
                    all_met[i, t, k]:  y_ik <= v_itk
                    the limits of multi_vehicle

    A scenario's time replaces the mean; the sd, M_i and b_i stay those of the base times. Where the set varies the
    demand, each scenario has its own weights, and b_i follows its call rates.

    The model is solved on a few scenarios, which gives a bound. The answer is scored on all of them, the worst are
    added, and so on until the bound meets the score. The plan's demand layer shows the base case.
    """

    name = "max_min"
    summary = "Most covered weight in the worst scenario of a set"
    unit = "covered weight in the worst scenario"

    def offset(self) -> Floats:
        return np.zeros(len(self.covers.names))


class MinMaxRegret(Robust):
    """The deployment that is never far from what could have been done with hindsight (Huang, Fan and Cheu 2007).

    best_k is the optimum of `multi_vehicle` in scenario k alone, under the same limits. A plan's regret there is best_k
    less the weight that it covers there. With the symbols of `max_min`, and by the same method:

        minimise    R = max_k best_k - W z
        subject to  worst[k]:  best_k - sum_i weight_ik y_ik <= R
                    v_itk, cover[i, t, k], all_met[i, t, k] and the limits, as in max_min

    Where some best_k is not proven in time, the plan is not called optimal, and `regret_at_most` gives its largest
    regret against the bounds on best_k.
    """

    name = "min_max_regret"
    summary = "Smallest largest regret over a scenario set"
    unit = "largest regret in covered weight"
    maximise = False
    needs_optima = True

    @cached_property
    def optima(self) -> ScenarioOptima:
        return best_in_each(self.covers, self.limits, Attempt())

    def offset(self) -> Floats:
        return self.optima.objective

    def prime(self, worst: WorstCase) -> None:
        # No plan has less regret than none.
        worst.bound = min(worst.bound, 0.0)
        worst.offer(self.optima.counts[0])

    def prepare(self, attempt: Attempt) -> None:
        if attempt.optima is None:
            self.optima = best_in_each(self.covers, self.limits, attempt.share(OPTIMA_SHARE))
        else:
            self.optima = attempt.optima
            # Other jobs looked for them, and nothing but the time limit stops those short of a proof.
            if attempt.settings.method in ("auto", "exact") and not proven(self.optima).all():
                attempt.cut_short.add(attempt.started)

    def annotate(self, plan: Plan) -> Plan:
        plan, unproven = super().annotate(plan), int((~proven(self.optima)).sum())
        if plan.counts is None or not unproven:
            return plan
        at_most = float((self.optima.bound - self.covers.coverage(plan.counts)).max())
        warning = (
            f"the optima of {unproven} of {len(self.covers.names)} scenarios are not proven, so the largest regret may "
            f"be up to {at_most:.6g}. Raise solver.time_limit_s, with solver.gap at 0"
        )
        details = plan.details | {"regret_at_most": at_most}
        return replace(
            plan,
            status="feasible",
            bound=max(0.0, plan.bound or 0.0),
            details=details,
            warnings=(*plan.warnings, warning),
        )
