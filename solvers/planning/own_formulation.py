"""A model's formulation as a plain Pyomo model, for a user to read, extend or solve."""

from typing import Any

import numpy as np

from solvers.errors import ProblemError
from solvers.milp.placement import Placement
from solvers.milp.pyomo_export import exported
from solvers.milp.pyomo_model import MOST_TERMS, Milp
from solvers.planning.explain import required_reason
from solvers.planning.model import Model
from solvers.problem.attempt import Attempt, OutOfTime
from solvers.problem.settings import SolverSettings

NO_HURRY_S = 1e9


def own_formulation(model: Model[Any]) -> Any:
    model.check()
    if model.given() is not None:
        raise ProblemError("this model solves nothing, and so has no formulation")
    if reason := required_reason(model.problem, model.limits) or model.why_infeasible():
        raise ProblemError(f"there is no plan: {reason}")
    if (linear := model.linear()) is None:
        raise ProblemError("this model is not linear, and has no Pyomo formulation")
    model.prepare(Attempt())
    placement = Placement(linear.limits, np.maximum(linear.most(), linear.limits.required))
    try:
        milp = Milp(placement, Attempt(SolverSettings(time_limit_s=NO_HURRY_S)), named=True)
        first, second = linear.formulate(milp), linear.formulate_second(milp)
    except OutOfTime:
        raise ProblemError(f"the formulation has more than {MOST_TERMS:,} terms. Use fewer sites or points") from None
    plain = exported(milp, placement, first, linear.maximise, second)
    plain.name, plain.types, plain.site_ids = model.name, linear.types, model.problem.sites.ids
    return plain
