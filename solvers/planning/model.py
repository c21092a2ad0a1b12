"""What a model plug-in is. `solvers.planning.solve_plan.solve` does everything that models share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.errors import ProblemError
from solvers.planning.options import BUDGET_KEYS
from solvers.planning.options import OneTypeOptions as OneTypeOptions
from solvers.planning.options import Options as Options
from solvers.planning.plan_limits import chosen_fleet, plan_limits
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits
from solvers.problem.precision import no_worse
from solvers.problem.problem import Problem
from solvers.results import Plan
from solvers.search.construction import grown
from solvers.search.guides import Guide, added, by_vehicles_in_reach

if TYPE_CHECKING:
    from solvers.evaluation.evaluator import Evaluator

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
    """True where the model reads `Problem.yardstick` for its own goal."""
    climbs: ClassVar[bool] = False
    """True where a sweep is solved from its tightest point to its loosest, so that each can start from the last."""
    evaluations: ClassVar[int | None] = None
    """The deployments that one search scores, where a score is slow. None leaves it to the size of the problem."""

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

    def guides(self) -> list[Guide]:
        """Quick estimates of what one more vehicle adds. Each builds a start, and the first also leads the search."""
        weight, reach = self.problem.demand.weight, [self.problem.covers(name) for name in self.types]
        return [
            added(*(by_vehicles_in_reach(on, worth, 1 - busy ** np.arange(9), row) for row, on in enumerate(reach)))
            for worth, busy in ((weight, 0.3), (np.ones(len(weight)), 0.01))
        ]

    def starts(self) -> list[Ints]:
        """Deployments within the limits that are built without search. The best of them is `constructed`."""
        limits, most = self.limits, self.most()
        # Where fewer vehicles are better, building ends as soon as the constraints are met.
        sparing = not self.maximise and self.score(limits.fixed) <= self.score(limits.fixed + (most > limits.fixed))
        return [
            grown(limits.start(), guide, limits, most, lambda counts: sparing and self.shortfall(counts) <= 0)
            for guide in self.guiding
        ]

    def linear(self) -> "Model[Any] | None":
        """The model whose `formulate` states this one: itself, or one over its periods. None if it is not linear."""
        return self if self.formulated else None

    def prepare(self, attempt: Attempt) -> None:
        """Work out what the objective itself depends on, within the attempt's time."""

    def given(self) -> Ints | None:
        """A deployment to score as it stands, in place of solving."""
        return None

    def looseness(self) -> dict[str, Any]:
        """The options, by whose rising values a sweep `climbs`."""
        return self.options.model_dump()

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

    def value(self, counts: Ints) -> float | None:
        """The score of a deployment that is allowed."""
        return self.score(counts) if self.allows(counts) else None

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
    def evaluator(self) -> "Evaluator":
        """Imported when first used, since it loads the compiled code."""
        from solvers.evaluation.evaluator import Evaluator

        return Evaluator(self.problem)

    @cached_property
    def guiding(self) -> list[Guide]:
        return self.guides()

    @cached_property
    def constructed(self) -> Ints:
        """The plan that no method does worse than. It keeps the limits, but may fall short of the constraints."""
        today, sign = self.problem.today(self.types), -1 if self.maximise else 1
        starts = filter(self.limits.allow, [*self.starts(), today])
        best = min(starts, key=lambda counts: (self.shortfall(counts), sign * self.score(counts)), default=None)
        return self.limits.least() if best is None else best

    @cached_property
    def limits(self) -> Limits:
        chosen = chosen_fleet(self.options, self.types)
        fleet = [self._fleet(name) if self._keeps_fleet(name) else chosen.get(name, np.inf) for name in self.types]
        return plan_limits(self.problem, self.types, self.options, fleet)

    @property
    def has_fleet(self) -> bool:
        """Whether there is a fleet to place, of which some may be spare. Otherwise the option `fleet` only caps."""
        return not self.ignores_fleet and all(getattr(self.options, key, None) is None for key in BUDGET_KEYS)

    def _keeps_fleet(self, name: str) -> bool:
        """A yearly budget cannot size a type that costs nothing by the hour."""
        unsized = not self.ignores_fleet and getattr(self.options, "budget", None) is None
        return self.has_fleet or (unsized and self.problem.vehicles[name].cost_per_hour == 0)

    def _fleet(self, name: str) -> int:
        """The service's own vehicles of a type."""
        chosen, sites = chosen_fleet(self.options, self.types).get(name), self.problem.sites
        for count in (chosen, getattr(self.options, "count", None), self.problem.vehicles[name].count):
            if count is not None:
                return int(count)
        if name in sites.today:
            return int(sites.today[name][~sites.fixed].sum())
        raise ProblemError(f"this model needs a fleet. Give vehicles.{name}.count")
