"""The least models that show the shared engine at work."""

import numpy as np
import pyomo.environ as pyo

from solvers.models.covering.covering_model import CoveringModel
from solvers.planning.explain import uncovered_reason
from solvers.planning.model import Model, Options
from tests.solvers.cases import plain_problem


class ToyOptions(Options):
    budget: float | None = None


class FastCover(CoveringModel):
    """Every sixth point needs two vehicles of each type."""

    name = "fast_cover"
    options_type = ToyOptions

    def needed(self):
        points = np.arange(len(self.problem.demand.ids))
        return np.tile(1 + (points % 6 == 5), (len(self.types), 1))


class PlainCover(FastCover):
    """The same in plain Pyomo, with no reduction and none of the helpers that tighten it."""

    def formulate(self, milp):
        points = range(len(self.cover.weight))
        milp.y = pyo.Var(points, domain=pyo.Binary)
        for need in self.cover.needs:
            there = [milp.within(reach, kind) for kind, reach in need.reach.items()]
            milp.require(sum(each[i] for each in there) >= int(need.needed[i]) * milp.y[i] for i in points)
        return milp.dot(self.cover.weight, milp.y.values())


class SetCover(Model):
    name, unit, maximise, options_type = "set_cover", "sites", False, Options

    def score(self, counts):
        return float(np.count_nonzero(counts))

    def shortfall(self, counts):
        return float((counts[0] @ self.problem.covers("engine") == 0).sum())

    def formulate(self, milp):
        milp.require(there >= 1 for there in milp.within(self.problem.covers("engine")))
        return milp.sites()

    def why_infeasible(self):
        return uncovered_reason(self.problem, "engine", self.limits)


class TwoGoals(SetCover):
    """Then as many vehicles within reach of the points as can be."""

    def second_score(self, counts):
        return float((counts[0] @ self.problem.covers("engine")).sum())

    def formulate_second(self, milp):
        return sum(milp.within(self.problem.covers("engine")))


def hard_problem():
    """Scattered times, whose relaxation is far from whole."""
    rng = np.random.default_rng(3)
    return plain_problem(rng.integers(1, 36, (12, 60)), rng.integers(1, 50, 60), count=3, per_site=1)
