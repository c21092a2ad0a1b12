"""The warning of a plan that covers nothing, with the reason."""

from typing import Any

import numpy as np

from solvers.planning.model import Model
from solvers.results import Cover, Plan


def nothing_covered(model: Model[Any], plan: Plan) -> tuple[str, ...]:
    assert plan.cover is not None and plan.counts is not None
    weight = model.problem.demand.weight
    if plan.status == "given" and not plan.counts.any(axis=1).all():
        return ()  # It has said so itself.
    if not weight.any():
        return ("the plan covers no weight, since every demand point weighs 0",) * model.maximise
    if plan.cover.covered[weight > 0].any():
        if not (model.maximise and plan.objective == 0):
            return ()
        return (f"the plan's {model.unit} is 0, so the model's goal did not choose where the vehicles stand",)
    reasons = [reason for kind in range(len(model.types)) if (reason := _of_type(model, kind, plan.cover))]
    usual = "no point has enough of every type in reach at once. Add vehicles or sites, or ask for less"
    return (f"the plan covers nothing: {'; '.join(reasons) or usual}",)


def _of_type(model: Model[Any], kind: int, cover: Cover) -> str | None:
    problem, name, limits = model.problem, model.types[kind], model.limits
    wanted, standard = problem.demand.weight > 0, problem.vehicles[name].standard_min
    if not limits.most[kind].any():
        return f"the limits allow no {name}. Raise its count or the budget"
    reach = problem.covers(name)[:, wanted]
    if not reach.any():
        quickest = problem.response_min(name)[:, wanted].min()
        takes = f"the quickest response takes {quickest:.3g} min" if np.isfinite(quickest) else "no road joins them"
        beyond = f"no site has a point within the {name} standard of {standard:g} min"
        return f"{beyond}, and {takes}. Add sites, or lengthen the standard"
    if not cover.within[kind, wanted].any():
        return f"no {name} stands within {standard:g} min of a demand point"
    if cover.needed is None:
        return None
    needed, within = cover.needed[kind, wanted], cover.within[kind, wanted]
    if (within >= needed).any():
        return None
    cure = "Raise count or per_site" + ", or lower alpha" * hasattr(model.options, "alpha")
    return (
        f"each point within the standard needs at least {needed[reach.any(axis=0)].min()} {name} in reach, and none "
        f"has as many as it needs. {cure}"
    )
