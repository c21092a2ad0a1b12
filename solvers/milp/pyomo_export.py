"""From a program to Pyomo: for a formulation that is handed to a user, and for solvers other than HiGHS."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from solvers.milp.placement import Placement
from solvers.milp.program import Program
from solvers.milp.pyomo_model import Milp
from solvers.milp.pyomo_names import ConstraintList, Variables, give_names


def variables_for(program: Program, columns: list[int]) -> Any:
    return Variables(
        columns,
        domain=lambda _, at: pyo.Integers if program.integer[at] else pyo.Reals,
        bounds=lambda _, at: (_limit(program.lower[at]), _limit(program.upper[at])),
    )


def constraints_for(program: Program, variable: Mapping[int, Any]) -> Iterator[tuple[int, Any]]:
    """Each row that asks for anything, with its number."""
    starts, columns, values = program.matrix()
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        span = slice(starts[row], starts[row + 1])
        # A row without variables that cannot hold is given one, since not every solver takes it bare.
        terms = list(zip(values[span].tolist(), columns[span].tolist(), strict=True))
        if not terms and not lower <= 0 <= upper:
            yield row, variable[0] <= program.lower[0] - 1
        elif terms and (np.isfinite(lower) or np.isfinite(upper)):
            yield row, (_limit(lower), pyo.quicksum(value * variable[at] for value, at in terms), _limit(upper))


def exported(milp: Milp, placement: Placement, first: Any, maximise: bool, second: Any) -> Any:
    """The components of a formulation that was never translated, and the rows that its helpers wrote as arrays."""
    model = pyo.ConcreteModel()
    for component in list(milp.component_objects(descend_into=False)):
        name = component.local_name
        milp.del_component(name)
        model.add_component(name, component)
    model.links = ConstraintList()
    variable: dict[int, Any] = {}
    for column, bound in milp.columns():
        if variable.setdefault(column, bound) is not bound:
            model.links.add(bound == variable[column])
    model.auxiliary = variables_for(placement, [at for at in range(len(placement.lower)) if at not in variable])
    variable |= dict(model.auxiliary.items())
    limit: dict[int, Any] = {}
    for key, rows in placement.limit_rows.items():
        model.add_component(f"limit_{key}", pyo.ConstraintList())
        limit |= dict.fromkeys(rows.tolist(), model.component(f"limit_{key}"))
    written = {row: limit.get(row, model.links).add(held) for row, held in constraints_for(placement, variable)}
    model.objective = pyo.Objective(expr=first, sense=pyo.maximize if maximise else pyo.minimize)
    if second is not None:
        model.second_objective = pyo.Objective(expr=second, sense=pyo.maximize)
        model.second_objective.deactivate()
    names = {
        name: {at: written.get(entry) if isinstance(entry, int) else entry for at, entry in entries.items()}
        for name, entries in milp.recorded_names().items()
    }
    steps = {
        (kind, site, k + 1): variable[int(column)]
        for kind, columns in placement.step_columns.items()
        for (site, k), column in np.ndenumerate(columns)
        if column in model.auxiliary
    }
    give_names(model, [*names.items(), ("at_least", steps)])
    return model


def _limit(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None
