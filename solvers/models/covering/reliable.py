"""What the models of Huang, Fan and Cheu share: b_i from the local load, and the same problem in other scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.models.covering.covering_model import CoveringModel
from solvers.models.covering.scenario_covers import ScenarioCovers, ScenarioNeed
from solvers.planning.model import Options
from solvers.planning.options import YearlyBudgetOptions
from solvers.problem.availability import binomial_needed, erlang_needed
from solvers.problem.need import Need
from solvers.problem.problem import Problem, Scenario
from solvers.results import Plan

Test = tuple[str, float]
"""A type, and a standard in minutes."""
Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]


class ReliableOptions(Options):
    alpha: float = Field(0.9, gt=0, lt=1)
    """The chance, for each type, that a vehicle within reach is free."""
    availability: Literal["binomial", "erlang"] = "binomial"
    """The rule for b_i: vehicles busy independently of each other, or the Erlang loss formula."""
    serves_as: dict[str, Names] = Field(default_factory=dict)
    """Types that also count as others, such as `{als: bls}`, beside what the study's `vehicles` say of them."""
    backup: int = Field(1, ge=0, le=100)
    """Vehicles of each type, on top of b_i, that a demand point marked `critical` needs within reach."""


class BudgetOptions(YearlyBudgetOptions, ReliableOptions):
    budget: float | None = Field(None, ge=0)
    """Most to spend on vehicles, in place of the fleet limits."""


class ScenarioOptions(BudgetOptions):
    scenarios: str | None = None
    """The name of the scenario set; optional when the study has one."""


ReliableT = TypeVar("ReliableT", bound=ReliableOptions)


class ReliableModel(CoveringModel[ReliableT]):
    source = "Huang, Fan and Cheu 2007"
    uses_neighbourhoods = True

    def __init__(self, problem: Problem, options: ReliableT) -> None:
        super().__init__(problem, options)
        for name in (*options.serves_as, *(name for names in options.serves_as.values() for name in names)):
            if name not in self.types:
                raise ProblemError(f"serves_as: {name!r} is not among the study's types: {', '.join(self.types)}")

    @cached_property
    def has_loads(self) -> bool:
        return self.problem.neighbourhoods is not None and all(map(self.problem.has_load, self.types))

    def needed(self) -> Ints | None:
        return self.needed_for(None)

    def needed_for(self, calls_per_day: Floats | None) -> Ints:
        """[type, point], or [type, point, scenario] for calls that run [point, scenario]. None is the base case."""
        rule = binomial_needed if self.options.availability == "binomial" else erlang_needed
        loads = np.array([self.problem.neighbourhood_load(name, calls_per_day) for name in self.types])
        return rule(loads, self.options.alpha) + self.backup.reshape(-1, *[1] * (loads.ndim - 2))

    @cached_property
    def backup(self) -> Ints:
        critical = self.problem.demand.critical
        return np.full(len(self.problem.demand.ids), 0 if critical is None else self.options.backup * critical)

    def needs(self) -> tuple[Need, ...]:
        return self.needs_from(self.problem.covers, self.b)

    def needs_from(self, covers: Callable[[str, float], Bools], needed: Ints) -> tuple[Need, ...]:
        """`covers` gives the N_i of a type at a standard."""
        reach = {test: covers(*test) for test in self._tests}
        return tuple(
            Need({kind: reach[test] for kind, test in serving.items()}, b)
            for serving, b in zip(self._serving, needed, strict=True)
        )

    def annotate(self, plan: Plan) -> Plan:
        if plan.cover is None or plan.counts is None or all(len(serving) == 1 for serving in self._serving):
            return plan
        within = np.array([need.within(plan.counts) for need in self.needs()])
        return replace(plan, cover=replace(plan.cover, within=within))

    def scenario_set(self, name: str | None) -> Sequence[Scenario]:
        sets = self.problem.scenarios
        if name is None and len(sets) == 1:
            return next(iter(sets.values()))
        if name is None or name not in sets:
            fix = f"Choose one of {', '.join(sets)}" if sets else "Add one under `scenarios:` in the study"
            wrong = "this model needs the option `scenarios`" if name is None else f"there is no scenario set {name!r}"
            raise ProblemError(f"{wrong}. {fix}")
        return sets[name]

    def in_scenarios(self, scenarios: Sequence[Scenario]) -> ScenarioCovers:
        """N_i follows a scenario's times. b_i follows its calls, and keeps the M_i of the base times."""
        demand, count = self.problem.demand, len(scenarios)
        shape = (len(self.problem.sites.ids), count, -(-len(demand.ids) // 8))
        bits = {test: np.empty(shape, dtype=np.uint8) for test in self._tests}
        names, weights, calls = [], [], []
        for at, scenario in enumerate(scenarios):
            for test, packed in bits.items():
                packed[:, at] = np.packbits(self.problem.covers(*test, scenario), axis=1)
            names.append(scenario.name)
            weights.append(scenario.weight)
            calls.append(scenario.calls_per_day)
        needed = np.broadcast_to(self.b[:, None], (len(self.types), count, len(demand.ids)))
        if self.has_loads and any(rates is not None for rates in calls):
            needed = self.needed_for(_stacked(calls, demand.calls_per_day).T).transpose(0, 2, 1)
        needs = (
            ScenarioNeed({kind: bits[test] for kind, test in serving.items()}, b)
            for serving, b in zip(self._serving, needed, strict=True)
        )
        return ScenarioCovers(tuple(names), tuple(needs), _stacked(weights, demand.weight))

    @cached_property
    def _serving(self) -> list[dict[int, Test]]:
        """For each type's need, the rows of the types that count, and the test that each must pass."""
        vehicles = self.problem.vehicles
        pace = [self._pace(name) for name in self.types]
        return [
            {
                # Types that drive alike share their sets.
                kind: (self.types[pace.index(pace[kind])], vehicles[wanted].standard_min)
                for kind, name in enumerate(self.types)
                if name == wanted or wanted in (*self.options.serves_as.get(name, ()), *vehicles[name].serves_as)
            }
            for wanted in self.types
        ]

    def _pace(self, name: str) -> object:
        """All that N_i depends on, but for the standard. Crews that differ by site make a type like no other."""
        problem = self.problem
        return (
            name if name in problem.sites.crews else (problem.vehicles[name].speed_factor, problem.distribution(name))
        )

    @cached_property
    def _tests(self) -> set[Test]:
        return {test for serving in self._serving for test in serving.values()}


class LenientModel(ReliableModel[ReliableT]):
    """Where the study lacks what b_i takes, one vehicle of each type in reach covers a point."""

    def check(self) -> None:
        _ = self.limits

    def needed(self) -> Ints | None:
        return super().needed() if self.has_loads else None

    @cached_property
    def b(self) -> Ints:
        needed = self.needed()
        return np.tile(1 + self.backup, (len(self.types), 1)) if needed is None else needed


def _stacked(rows: list[Floats | None], base: Floats | None) -> Floats:
    """[scenario, point], with the base case for each that is None."""
    if base is not None and all(row is None for row in rows):
        return np.broadcast_to(base, (len(rows), len(base)))
    return np.array([base if row is None else row for row in rows])
