"""What a plan can aim at in the simulation: a target of a class of call, or a type's own standard."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.problem.call_classes import CallClass, Target, able
from solvers.problem.class_streams import class_streams
from solvers.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Aim:
    class_name: str | None
    name: str
    """The target's; or without a class, the vehicle type's."""
    needs: dict[str, int]
    """The units that the target counts."""
    target: Target
    calls: Floats
    """[point]: those a day that count for it."""
    weight: float = 1.0

    def __str__(self) -> str:
        return self.name if self.class_name is None else f"{self.class_name}/{self.name}"

    def types(self, problem: Problem) -> list[str]:
        """Those that have a part in it."""
        return sorted({name for need in self.needs for name in able(problem.vehicles, need)})


def class_aim(problem: Problem, class_name: str, name: str) -> Aim:
    kind: CallClass = problem.classes[class_name]
    demand, target = problem.demand, kind.targets[name]
    calls = np.asarray(demand.calls_per_day) * class_streams(problem)[class_name].share
    return Aim(class_name, name, kind.counted(target), target, calls * demand.inside(target.districts))


def aims_to_meet(problem: Problem, types: Sequence[str]) -> list[Aim]:
    """The targets that are met or missed, and that these types have a part in."""
    every = [class_aim(problem, label, name) for label, kind in problem.classes.items() for name in kind.targets]
    binding = [aim for aim in every if (aim.target.share or aim.target.mean_min) and aim.calls.any()]
    return [aim for aim in binding if set(types) & set(aim.types(problem))]


def standard_aims(problem: Problem, types: Sequence[str], share: float | None = None) -> list[Aim]:
    """The standard of each type that has calls, weighted by them."""
    aims = []
    for name, weight in zip(types, problem.type_weights(types).tolist(), strict=True):
        target = Target(vehicle=name, within_min=problem.vehicles[name].standard_min, share=share)
        aims.append(Aim(None, name, {name: 1}, target, problem.counted_calls(name), weight))
    return [aim for aim in aims if aim.calls.any()]
