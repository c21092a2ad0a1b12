"""The components of `formulate` against the models' pages, and the numbered lists that hold the same entries."""

import re
from dataclasses import replace
from functools import cache
from io import StringIO
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

import stationplan
from solvers.models.registry import BUILT_IN, model_class
from solvers.planning.model import Model
from solvers.planning.own_formulation import own_formulation
from tests.solvers.cases import made, random_problem
from tests.solvers.models.paper import plan_of
from tests.solvers.models.test_limits_on_change import case
from tests.solvers.planning.test_own_formulation import optimum
from tests.solvers.toys import PlainCover, SetCover

PAGES = Path(__file__).parents[3] / "docs" / "models" / "reference"
LISTS = ("added_variables", "added_constraints", "auxiliary", "links")
SHARED = {"x", "open", "at_least", "held", *LISTS}
LINEAR = [
    name
    for name, model in ((name, model_class(name)) for name in BUILT_IN)
    if name != "given" and (model.formulate is not Model.formulate or model.linear is not Model.linear)
]
EVERY_PART = {
    "q_malp": {"min_alpha": 0},
    "fleet": {"new_sites": 1},
    "bacop2": {"backup_weight": 0.7},
    "soft_dsm": {"penalties": {"outer": 0.1, "weight_per_vehicle": 1}},
    "plscp": {"alpha": 0.6},
    "q_plscp": {"alpha": 0.6},
    "rel_p": {"alpha": 0.9},
    "mecrp": {"max_sites": 3, "count": 4},
    "timexclp": {"periods": {"day": {"to_hour": 12}, "night": {"from_hour": 12, "call_factor": 0.5}}},
}


def instance(name, seed):
    if name not in ("timexclp", "mecrp"):
        problem, options = case(name, seed)
        if name == "lr_mexclp":
            problem = replace(problem, demand=replace(problem.demand, calls_per_day=5 * problem.demand.calls_per_day))
        return problem, options | EVERY_PART.get(name, {})
    problem = random_problem(seed, constrained=False)
    sites = replace(problem.sites, status=(*problem.sites.status[:-1], "required"))
    return replace(problem, sites=sites), EVERY_PART[name]


@cache
def feasible(name):
    """Two instances that have a plan, each with its objective."""
    plans = ((pair := instance(name, seed), plan_of(name, pair[0], **pair[1])) for seed in range(30))
    found = ((*pair, plan.objective) for pair, plan in plans if plan.status == "optimal")
    return next(found), next(found)


def formulations(name):
    return [stationplan.formulate(problem, name, **options) for problem, options, _ in feasible(name)]


def on_page(name):
    """The page's variables and constraints, each with its number of indices."""
    text = (PAGES / f"{name}.md").read_text().split("| Option |")[0]
    variables = {(letter, len(index)) for letter, index in re.findall(r"\b([uvyz])_([ijkrt]+)\b(?!,\S)", text)}
    variables |= {(scalar, 0) for scalar in re.findall(r"\bz\b|(?<=maximise    )alpha", text)}
    constraints = {(label, index.count(",") + 1) for label, index in re.findall(r"(\w+)\[([ijkrt, ]+)\]", text)}
    constraints |= {
        (label, 0) for label in re.findall(r"  (?!limit_)(\w+):  |`(share)`, ", text) for label in label if label
    }
    return variables, constraints


def named(model, kind):
    own = (each for each in model.component_objects(kind) if each.name not in SHARED)
    return {(each.name, each.dim()) for each in own if not each.name.startswith("limit_")}


def entries(model, kind):
    return list(model.component_data_objects(kind, active=True))


def in_file(model, path):
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    return highs


@pytest.mark.parametrize("name", LINEAR)
def test_the_page_and_the_formulation_have_the_same_names(name):
    models = formulations(name)
    for kind, expected in zip((pyo.Var, pyo.Constraint), on_page(name), strict=True):
        assert set().union(*(named(model, kind) for model in models)) == expected
    for model in models:
        own = [*model.added_variables.values(), *model.added_constraints.values()]
        assert not [entry.name for entry in own if entry.name.startswith(LISTS)]


@pytest.mark.parametrize("name", LINEAR)
def test_the_lists_hold_each_entry_once_and_the_optimum_is_the_plans(name, tmp_path):
    for model, (*_, objective) in zip(formulations(name), feasible(name), strict=True):
        for listed in (model.added_variables, model.added_constraints, model.links):
            assert list(listed) == list(range(1, len(listed) + 1))
        limits = [each for each in model.component_objects(pyo.Constraint) if each.name.startswith("limit_")]
        rows = sum(map(len, [model.added_constraints, model.links, *limits]))
        columns = sum(map(len, [model.x, model.open, model.added_variables, model.auxiliary]))
        assert len(entries(model, pyo.Constraint)) == model.nconstraints() == rows
        assert len(entries(model, pyo.Var)) == model.nvariables() == columns
        assert optimum(model.clone()) == pytest.approx(objective, abs=1e-6)
        assert in_file(model, tmp_path / "model.lp").getObjectiveValue() == pytest.approx(objective, abs=1e-6)


@pytest.fixture
def town():
    """Site 0 covers the like points 0 and 2, which weigh 5 together. Site 1 covers point 1, which weighs 4."""
    minutes = [[1, 20, 2], [20, 1, 20]]
    return stationplan.make_problem(minutes, {"engine": {"count": 1, "standard_min": 8}}, weight=[2, 4, 3])


def test_like_points_share_an_entry_under_each_index(town):
    model = stationplan.formulate(town, "mclp")
    assert optimum(model) == 5
    assert {i: model.y[i].value for i in model.y} == {0: 1, 1: 0, 2: 1}
    assert model.y[2] is model.y[0] and model.cover[2] is model.cover[0]
    assert str(model.cover[1].body) == "y[1] - x[0,1]"
    model.cover[1].deactivate()
    assert optimum(model) == 9


def test_indices_are_those_of_the_problem(town):
    model = stationplan.formulate(
        replace(town, demand=replace(town.demand, weight=town.demand.weight * [0, 1, 1])), "p_median"
    )
    optimum(model)
    assert {at for at, y in model.y.items() if y.value > 0.5} == {(1, 1), (2, 1)}
    model = stationplan.formulate(town, "mexclp", count=2, busy_fraction=0.1)
    optimum(model)
    assert {at for at, y in model.y.items() if y.value > 0.5} == {(0, 1), (1, 1), (2, 1)}
    model = stationplan.formulate(town, "p_center")
    assert optimum(model) == model.z.value == 20
    assert model.added_variables[1] is model.z


def test_files_and_pprint_read_like_the_page(town, tmp_path):
    model, printed = stationplan.formulate(town, "mclp"), StringIO()
    written = in_file(model, tmp_path / "mclp.lp").getLp()
    assert sorted(name for name in written.row_names_ if "cover" in name) == ["c_u_cover(0)_", "c_u_cover(1)_"]
    assert written.num_row_ == model.nconstraints()
    assert {"y(0)", "y(1)"} < set(written.col_names_)
    model.pprint(printed)
    assert printed.getvalue().count("y[1] - x[0,1]") == 1
    model.write(str(tmp_path / "mclp.mps"))


@pytest.mark.parametrize("copied", [lambda model: model, lambda model: model.clone()])
def test_the_lists_can_be_added_to_and_deactivated(town, copied):
    model = copied(stationplan.formulate(town, "p_median"))
    variables, constraints = len(model.added_variables), len(model.added_constraints)
    bonus = model.added_variables.add()
    model.added_constraints.add(bonus <= 3)
    model.objective.expr -= bonus
    assert model.added_variables[variables + 1] is bonus and bonus.name == f"added_variables[{variables + 1}]"
    assert len(model.added_constraints) == constraints + 1
    assert optimum(model) == pytest.approx((2 * 1 + 4 * 20 + 3 * 2) / 9 - 3)
    model.added_constraints.deactivate()
    model.added_constraints[constraints + 1].activate()
    assert optimum(model) == pytest.approx(-3)
    model.added_constraints.activate()
    assert optimum(model) == pytest.approx(88 / 9 - 3)


def test_a_matrix_has_one_column_for_each_variable(town):
    model = stationplan.formulate(town, "mclp")
    model.added_constraints.add(model.added_variables.add() <= model.y[2])
    form = LinearStandardFormCompiler().write(model, mixed_form=True)
    assert sorted(map(id, form.columns)) == sorted(map(id, entries(model, pyo.Var)))
    assert dict(zip((y.name for y in form.columns), abs(form.c.toarray()[0]), strict=True))["y[0]"] == 5


def test_a_program_may_take_the_pages_names_for_its_own(town, tmp_path):
    model = stationplan.formulate(town, "mclp")
    with pytest.warns(UserWarning, match="stays in the model"):
        model.y = pyo.Var([0, 1], bounds=(0, 1))
        model.cover = pyo.Constraint(expr=model.y[0] + model.y[1] + model.open[0] <= 0)
    assert optimum(model.clone()) == in_file(model, tmp_path / "mclp.lp").getObjectiveValue() == 4


def test_deleting_a_list_drops_its_constraints(town):
    model = stationplan.formulate(town, "mclp")
    model.del_component(model.links)
    assert optimum(model) == 9


def test_a_plug_in_need_give_no_names(town):
    model = own_formulation(
        made(SetCover, replace(town, vehicles={"engine": town.vehicles["engine"].model_copy(update={"count": 2})}))
    )
    assert [entry.name for entry in model.added_constraints.values()] == [f"added_constraints[{n}]" for n in (1, 2, 3)]
    assert optimum(model) == 2


def test_a_plug_in_may_give_names_beside_its_own_components(town):
    class Named(PlainCover):
        def formulate(self, milp):
            spare = milp.variables(2, name="y", index=["north", "south"])
            milp.require(sum(spare) <= 1, "one_spare")
            return super().formulate(milp) + sum(spare)

    model = own_formulation(made(Named, town))
    assert (list(model.y), list(model.y_)) == ([0, 1, 2], ["north", "south"])
    assert model.added_constraints[1] is model.one_spare
    assert optimum(model) == 6
