"""What a model plug-in is. `solvers.planning.solve_plan.solve` does everything that models share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Ints
from solvers.errors import ProblemError
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits
from solvers.problem.precision import no_worse
from solvers.problem.problem import Problem
from solvers.problem.settings import Settings
from solvers.results import Plan


class Options(Settings):
    beta: float | None = Field(None, gt=0, lt=1)
    """Overrides `travel.beta`."""
    max_sites: int | None = Field(None, ge=1)
    """Most sites in use."""
    use_all: bool = True
    """Place the vehicles that the optimum does not need."""

    def types(self, names: Sequence[str]) -> tuple[str, ...]:
        """Which of the study's vehicle types the model places."""
        return tuple(names)


class OneTypeOptions(Options):
    vehicle: str | None = None
    """The type to place; optional when the study has one."""
    count: int | None = Field(None, ge=0, le=10_000)
    """Overrides that type's count."""

    def types(self, names: Sequence[str]) -> tuple[str, ...]:
        if self.vehicle is None and len(names) > 1:
            raise ProblemError(f"this model places one type. Add `vehicle:` with one of {', '.join(names)}")
        if self.vehicle is not None and self.vehicle not in names:
            raise ProblemError(f"vehicle: {self.vehicle!r} is not among the study's types: {', '.join(names)}")
        return (self.vehicle or names[0],)


OptionsT = TypeVar("OptionsT", bound=Options)


class Model(ABC, Generic[OptionsT]):
    """A model on one problem. The class docstring is its formulation in the manual.

    A deployment is `counts[type, site]`, over `self.types`. Making a model is cheap: it checks what it is given, and
    leaves the heavy work to cached properties.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    source: ClassVar[str]
    unit: ClassVar[str]
    options_type: ClassVar[type[Options]]
    maximise: ClassVar[bool] = True
    needs_optima: ClassVar[bool] = False
    """True where solving needs the best coverage of each scenario, which `Attempt.optima` can bring."""
    ignores_fleet: ClassVar[bool] = False
    """True of the models that minimise sites or vehicles."""
    uses_neighbourhoods: ClassVar[bool] = False
    """True where the model asks for `neighbourhood_load`, so that the workflow computes M_i once for all plans."""
    start_up: ClassVar[tuple[str, ...]] = ()
    """Modules that solving imports. The workflow loads them before a plan's clock starts."""
    uses_yardstick: ClassVar[bool] = False
    """True where the model reads `Problem.yardstick`, so that the workflow solves it again when that changes."""

    def __init__(self, problem: Problem, options: OptionsT) -> None:
        self.problem = problem if options.beta is None else replace(problem, beta=options.beta)
        self.options = options
        self.types = options.types(list(problem.vehicles))

    def check(self) -> None:
        """Raise the errors that solving would, without the heavy work."""
        _ = self.limits
        if self.uses_neighbourhoods:
            for name in self.types:
                self.problem.require_neighbourhoods(name)

    @abstractmethod
    def score(self, counts: Ints) -> float:
        """The objective of a deployment, without a solver. The reported objective comes from here."""

    def score_outcome(self, outcome: Outcome) -> float:
        """The objective of a whole plan: more than its deployment, where it has periods or a compliance table."""
        assert outcome.counts is not None
        return self.score(outcome.counts)

    def second_score(self, counts: Ints) -> float | None:
        """The second goal of a model that has two; more is better."""
        return None

    def shortfall(self, counts: Ints) -> float:
        """How far a deployment is from meeting the model's own constraints; zero when it meets them."""
        return 0.0

    def formulate(self, milp: Any) -> Any:
        """Add to the Pyomo model, which has `x[type, site]`, `open[site]` and the limits; return the objective."""
        raise NotImplementedError

    def formulate_second(self, milp: Any) -> Any:
        """The second goal, as an expression for `second_score`, to maximise while the first holds; None without one."""
        return None

    def most(self) -> Ints:
        """[type, site]: the most vehicles that an optimum needs there. The tighter, the faster the solve."""
        return self.limits.most

    def given(self) -> Ints | None:
        """A deployment to score as it stands, in place of solving."""
        return None

    def follow(self, previous: Self) -> None:
        """Take over what still holds from the point of a sweep that was solved before this one."""

    def solve(self, attempt: Attempt) -> Outcome | None:
        """The model's own algorithm. None leaves it to the shared one, over `formulate` and `score`."""
        return None

    def why_infeasible(self) -> str | None:
        """A cause that shows without solving, naming the points or limits at fault."""
        return None

    def needed(self) -> Ints | None:
        """[type, point]: b_i."""
        return np.ones((len(self.types), len(self.problem.demand.ids)), dtype=np.int64)

    def covered(self, counts: Ints) -> Bools | None:
        """[point]. None means the usual rule: every type has b_i vehicles in N_i."""
        return None

    def annotate(self, plan: Plan) -> Plan:
        """Add the model's own details, tables and warnings to the finished plan."""
        return plan

    def differs_only_in(self, other: Self, *options: str) -> bool:
        ours, theirs = (model.options.model_dump(exclude=set(options)) for model in (self, other))
        data = (field.name for field in fields(self.problem) if field.name != "beta")
        alike = all(getattr(self.problem, name) is getattr(other.problem, name) for name in data)
        return alike and type(self) is type(other) and self.problem.beta == other.problem.beta and ours == theirs

    def fresh(self) -> Self:
        """The same model, with nothing cached."""
        return type(self)(self.problem, self.options)

    @property
    def formulated(self) -> bool:
        return type(self).formulate is not Model.formulate

    @property
    def pairs(self) -> int:
        return self.problem.times.mean_min.size

    def allows(self, counts: Ints) -> bool:
        return self.limits.allow(counts) and self.shortfall(counts) <= 0

    def as_good_as(self, counts: Ints) -> Callable[[Ints], bool]:
        """The test of whether another deployment is allowed, and no worse in either goal."""
        first, second = self.score(counts), self.second_score(counts)

        def accept(other: Ints) -> bool:
            if not (self.allows(other) and no_worse(self.score(other), first, self.maximise)):
                return False
            other_second = None if second is None else self.second_score(other)
            return second is None or other_second is None or no_worse(other_second, second)

        return accept

    @cached_property
    def limits(self) -> Limits:
        kinds = [self.problem.vehicles[name] for name in self.types]
        budget = getattr(self.options, "budget", None)
        unpriced = [name for name, kind in zip(self.types, kinds, strict=True) if kind.cost is None]
        if budget is not None and unpriced:
            raise ProblemError(f"a budget needs a cost for every type. Give vehicles.{unpriced[0]}.cost")
        required = self.problem.sites.required
        if self.options.max_sites is not None and required.sum() > self.options.max_sites:
            raise ProblemError(
                f"max_sites is {self.options.max_sites}, but {required.sum()} sites are required. "
                "Raise max_sites, or require fewer sites"
            )
        unlimited = self.ignores_fleet or budget is not None
        return Limits(
            fleet=np.array([np.inf if unlimited else self._fleet(name) for name in self.types], dtype=float),
            per_site=np.array([kind.per_site or np.inf for kind in kinds], dtype=float),
            capacity=self.problem.sites.capacity,
            required=required,
            cost=None if unpriced else np.array([kind.cost for kind in kinds], dtype=float),
            budget=np.inf if budget is None else budget,
            max_sites=self.options.max_sites or np.inf,
        )

    def _fleet(self, name: str) -> int:
        for count in (getattr(self.options, "count", None), self.problem.vehicles[name].count):
            if count is not None:
                return int(count)
        if name in self.problem.sites.today:
            return int(self.problem.sites.today[name].sum())
        raise ProblemError(f"this model needs a fleet. Give vehicles.{name}.count")
