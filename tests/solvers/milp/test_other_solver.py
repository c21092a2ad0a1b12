"""Fakes of the solvers that are not installed."""

from subprocess import TimeoutExpired

import pytest
from pyomo.common.errors import ApplicationError
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from tests.solvers.cases import made, solved
from tests.solvers.toys import PlainCover, hard_problem


class Dying:
    def __init__(self, error):
        self.error, self.calls = error, []

    def solve(self, model, **keywords):
        self.calls.append(keywords)
        raise self.error


class DyingPersistent(Dying, PersistentSolver):
    def set_instance(self, model):
        self.calls.append("instance")


def plan_with(solver, name, monkeypatch):
    monkeypatch.setattr("solvers.milp.other_solver.find_solver", lambda name: solver)
    return solved(PlainCover, hard_problem(), {"name": name, "method": "exact", "time_limit_s": 20})


@pytest.mark.parametrize("error", [TimeoutExpired("cbc", 1), ApplicationError("killed")])
def test_a_solver_that_is_killed_loses_no_plan(error, monkeypatch):
    plan, model = plan_with(Dying(error), "cbc", monkeypatch), made(PlainCover, hard_problem())
    assert plan.status == "feasible"
    assert plan.objective >= model.score(model.constructed) > 0
    assert plan.warnings[0].startswith("the solver cbc")


@pytest.mark.parametrize(("name", "option"), [("gurobi_direct", "TimeLimit"), ("cplex_direct", "timelimit")])
def test_a_solver_that_ignores_pyomos_limit_gets_its_own(name, option, monkeypatch):
    plan_with(solver := Dying(ApplicationError()), name, monkeypatch)
    assert 0 < solver.calls[0]["options"][option] <= 20


def test_a_persistent_solver_is_given_the_model_first(monkeypatch):
    plan_with(solver := DyingPersistent(ApplicationError()), "gurobi_persistent", monkeypatch)
    assert solver.calls[0] == "instance"
    assert 0 < solver.calls[1]["options"]["TimeLimit"] <= 20
