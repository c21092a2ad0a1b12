"""The program of a reduced covering problem. Deployments go in and come out in the terms of the whole problem."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.milp.indicators import indicators
from solvers.milp.placement import Placement
from solvers.milp.program import Goal
from solvers.models.covering.program.reduction import Reduced


class CoverProgram(Placement):
    def __init__(self, reduced: Reduced) -> None:
        super().__init__(reduced.limits, reduced.most)
        self.reduced = reduced
        self.lower[self.x[reduced.forced]] = self.most[reduced.forced]
        met = [columns[group] for columns, _, group in (indicators(self, need) for need in reduced.needs)]
        covered = met[0]
        if len(met) > 1:
            covered = self.variables(len(covered))
            each = np.arange(len(covered))
            for binaries in met:
                self.rows(len(each), (each, covered, 1), (each, binaries, -1), upper=0)
        self.coverage = [Goal(covered[row > 0], row[row > 0], whole=True) for row in reduced.weights]
        """The covered weight in each scenario."""

    def counts(self, values: Floats) -> Ints:
        return super().counts(values)[self.reduced.kind_of]

    def start(self, counts: Ints | None) -> tuple[Ints, Floats] | None:
        return None if counts is None else super().start(self.reduced.shrink(counts))

    def difference(self, today: Ints, weight: Ints | None = None) -> Goal:
        _, first, alike = np.unique(self.reduced.kind_of, return_index=True, return_counts=True)
        return super().difference(today[first], alike)
