"""A first-order solver for linear programs that are too large to factorise, or even to write out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats


@dataclass(eq=False)
class Saddle:
    """Maximise gain @ x with forward(x) <= ceiling and lower <= x <= upper; `backward` is the transpose of `forward`.

    Primal-dual hybrid gradient steps, reflected and anchored as in Halpern's iteration, with restarts.
    """

    forward: Callable[[Floats], Floats]
    backward: Callable[[Floats], Floats]
    gain: Floats
    ceiling: Floats
    lower: Floats
    upper: Floats
    primal_step: Floats
    dual_step: Floats
    primal: Floats
    dual: Floats
    balance: float = 1.0
    """Dual steps are multiplied by this, and primal steps divided."""
    steps: int = 0
    """Taken so far, on a like program too. Restarts grow rarer with them, which lets slow swings die down."""

    def __post_init__(self) -> None:
        self._point = self._anchor = (self.primal, self.dual)
        self._since_restart = 0

    def step(self) -> None:
        x, y = self._point
        self.primal = x + self.primal_step / self.balance * (self.gain - self.backward(y))
        np.clip(self.primal, self.lower, self.upper, out=self.primal)
        reflected = 2 * self.primal - x
        self.dual = np.maximum(y + self.dual_step * self.balance * (self.forward(reflected) - self.ceiling), 0)
        self.steps += 1
        self._since_restart += 1
        pull = 1 / (self._since_restart + 1)
        self._point = (
            (1 - pull) * reflected + pull * self._anchor[0],
            (1 - pull) * (2 * self.dual - y) + pull * self._anchor[1],
        )
        if self._since_restart >= max(20, 0.25 * self.steps):
            self.restart()

    def restart(self) -> None:
        """Start afresh from here, with the longer steps on the side that has had further to go."""
        primal_way = np.sum((self.primal - self._anchor[0]) ** 2 / self.primal_step)
        dual_way = np.sum((self.dual - self._anchor[1]) ** 2 / self.dual_step)
        if primal_way > 0 and dual_way > 0:
            self.balance = float(np.clip(np.sqrt(self.balance * np.sqrt(dual_way / primal_way)), 0.2, 50))
        self._point = self._anchor = (self.primal, self.dual)
        self._since_restart = 0
