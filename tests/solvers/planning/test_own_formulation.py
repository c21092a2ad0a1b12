import pyomo.environ as pyo
import pytest

import stationplan
from solvers.errors import ProblemError
from solvers.models.covering.covering_model import CoveringModel
from solvers.models.robust.worst_scenario import Robust
from tests.solvers.cases import random_problem
from tests.solvers.models.paper import plan_of
from tests.solvers.models.test_limits_on_change import case


def optimum(model):
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
    return pyo.value(model.objective)


@pytest.mark.parametrize("name", ["multi_vehicle", "min_max_regret", "mexclp", "p_median", "hosc", "bdcm"])
def test_any_pyomo_solver_finds_the_plans_optimum_on_it(name):
    problem, options = next(pair for seed in range(9) if plan_of(name, (pair := case(name, seed))[0], **pair[1]).cover)
    model = stationplan.formulate(problem, name, **options)
    assert type(model) is pyo.ConcreteModel
    assert optimum(model) == pytest.approx(plan_of(name, problem, **options).objective, abs=1e-6)


@pytest.mark.parametrize("name", ["timexclp", "mecrp"])
def test_a_model_with_several_deployments_has_one_too(name):
    problem = random_problem(1)
    assert optimum(stationplan.formulate(problem, name)) == pytest.approx(plan_of(name, problem).objective)
    assert plan_of(name, problem, {"method": "pyomo"}).objective == pytest.approx(plan_of(name, problem).objective)


def test_it_can_be_extended_and_written(tmp_path):
    problem = stationplan.make_problem([[1, 20], [20, 1]], {"engine": {"count": 1, "standard_min": 8}}, weight=[1, 2])
    model = stationplan.formulate(problem, "mclp")
    assert optimum(model) == 2
    model.not_there = pyo.Constraint(expr=model.open[1] == 0)
    assert optimum(model.clone()) == 1
    model.write(str(tmp_path / "mclp.lp"), io_options={"symbolic_solver_labels": True})
    assert "limit_count" in (tmp_path / "mclp.lp").read_text()


@pytest.mark.parametrize("name", ["multi_vehicle", "min_max_regret"])
def test_the_method_pyomo_goes_round_the_fast_path(name, monkeypatch):
    problem, options = case(name, 0)
    fast = plan_of(name, problem, **options)
    for owner in (CoveringModel, Robust):
        monkeypatch.setattr(owner, "solve", lambda *_: pytest.fail("the fast path was taken"))
    plan = plan_of(name, problem, {"method": "pyomo"}, **options)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(fast.objective))


def test_a_model_that_is_not_linear_says_so():
    with pytest.raises(stationplan.StudyError, match="not linear"):
        stationplan.formulate(random_problem(1), "emalp")
    with pytest.raises(ProblemError, match="not linear"):
        plan_of("emalp", random_problem(1), {"method": "pyomo"})
