"""Gives the variables and constraints of a formulation the names on its page, and keeps them in the numbered lists.

Pyomo labels an entry by the component that owns it, and has no public way to change the owner, so this module sets
private fields. A component whose `_data` is an `OrderedDict` is what Pyomo calls a reference: writers and solvers take
each of its entries once, wherever else it is listed.
"""

import warnings
import weakref
from collections import OrderedDict
from functools import partial
from typing import Any

import pyomo.core as pyo
from pyomo.common.sorting import sorted_robust
from pyomo.core.base.var import IndexedVar
from pyomo.core.expr.visitor import replace_expressions

Names = dict[str, dict[Any, Any]]
"""By name and index, the entry. The index of a scalar is None."""
LISTS = ("added_variables", "added_constraints", "auxiliary", "links")


class _Listed:
    def _pprint(self: Any) -> Any:
        """Entries that have a name are printed under that name alone."""
        head, rows, *rest = super()._pprint()  # type: ignore[misc]
        return head, lambda sort: [row for row in rows(sort) if row[1].parent_component().name == self.name], *rest


class Variables(_Listed, IndexedVar):  # type: ignore[misc]
    def _getitem_when_not_present(self, index: Any) -> Any:
        variable = super()._getitem_when_not_present(index)
        return _adopt(self, index, variable) if self.is_reference() else variable


class VariableList(Variables, pyo.VarList):  # type: ignore[misc]
    pass


class ConstraintList(_Listed, pyo.ConstraintList):  # type: ignore[misc]
    pass


def give_names(model: Any, names: list[tuple[str, dict[Any, Any]]]) -> None:
    scalars, named = {}, set()
    for wanted, listed in names:
        if not (entries := {at: listed[at] for at in sorted_robust(listed) if listed[at] is not None}):
            continue
        name, first = _unused(model, wanted), next(iter(entries.values()))
        named.add(name)
        if None not in entries:
            model.add_component(name, first.ctype(list(entries)))
            _fill(model.component(name), entries)
        else:
            # A scalar is its own entry, so it has to be made anew.
            like = {"domain": first.domain, "bounds": first.bounds} if first.ctype is pyo.Var else {"expr": first.expr}
            model.add_component(name, first.ctype(**like))
            scalars[id(first)] = model.component(name)
    for listed in map(model.component, LISTS):
        _fill(listed, {number: scalars.get(id(entry), entry) for number, entry in listed.items()})
    if variables := {old: new for old, new in scalars.items() if new.ctype is pyo.Var}:
        for entry in model.component_data_objects((pyo.Constraint, pyo.Objective, pyo.Expression)):
            entry.set_value(replace_expressions(entry.expr, variables, remove_named_expressions=False))
    model.compute_statistics = partial(_count_each_once, model)
    model.del_component = partial(_delete, model, named)


def _fill(component: Any, entries: dict[Any, Any]) -> None:
    """The component lists all the entries, and owns those that have no name yet, each under its first index."""
    unnamed = {id(entry): at for at, entry in reversed(entries.items()) if entry.parent_component().name in LISTS}
    component._data = entries if len(unnamed) == len(entries) else OrderedDict(entries)
    component.referent = "entries that are also under another name or index"
    if component.is_reference() and component.ctype is pyo.Var:
        # Pyomo numbers the columns of a matrix by the entries of a variable's owner, which must have none twice.
        component.owner = owner = pyo.Var(pyo.Any, dense=False, name=component.name)
        owner.construct()
        owner._parent = component._parent
    for at in reversed(unnamed.values()):
        _adopt(component, at, entries[at])


def _adopt(component: Any, index: Any, entry: Any) -> Any:
    owner = getattr(component, "owner", component)
    owner._data[index], entry._component, entry._index = entry, weakref.ref(owner), index
    return entry


def _unused(model: Any, name: str) -> str:
    return _unused(model, name + "_") if hasattr(model, name) else name


def _count_each_once(model: Any, active: bool | None = True) -> None:
    """For `nvariables` and `nconstraints`, which would add up the lengths of the components."""
    for key, kind in (("variables", pyo.Var), ("constraints", pyo.Constraint), ("objectives", pyo.Objective)):
        model.statistics[f"number_of_{key}"] = sum(1 for _ in model.component_data_objects(kind, active=active))


def _delete(model: Any, named: set[str], which: Any) -> None:
    """Pyomo also calls this when a program takes one of the page's names for a component of its own."""
    component = model.component(which)
    name = getattr(component, "name", None)
    if isinstance(component, ConstraintList):
        component.deactivate()
    pyo.ConcreteModel.del_component(model, which)
    if name in named:
        kept = _unused(model, name + "_")
        named ^= {name, kept}
        model.add_component(kept, component)
        getattr(component, "owner", component)._name = kept
        warnings.warn(f"{name} stays in the model, as {kept}. To drop a constraint, deactivate it", stacklevel=2)
