"""Plans that follow each other by `after`, step by step."""

import numpy as np
from numpy.typing import NDArray

from outputs.report.answer import PlanView
from outputs.report.moves import Routes, routes_of


class Step:
    def __init__(self, view: PlanView, site_places: NDArray[np.float64] | None) -> None:
        comparison = view.scored.comparison
        self.view, self.future = view, view.figures.options.get("future")
        self.change = comparison and (comparison.step or comparison.change)
        """From the step before, or for the first from today."""
        self.routes: Routes = routes_of(self.change, site_places) if self.change else {}
        ahead = view.figures.futures.get(self.future or "")
        types = ahead.types if ahead else view.figures.types
        self.shares = {name: figures.expected_coverage for name, figures in types.items()}
        """By type, in the step's own future."""
        self.gains = {name: figures.gain for name, figures in view.figures.types.items()}
        """On today's deployment in that same future."""
        if ahead and comparison:
            self.gains = dict(comparison.futures.get(self.future or "", {}))


def programmes(views: list[PlanView], site_places: NDArray[np.float64] | None) -> list[list[Step]]:
    """One for each plan that follows another and is followed by none, from its first step on."""
    by_name = {view.name: view for view in views}
    earlier = {view.name: after for view in views if (after := view.figures.options.get("after"))}
    found = []
    for last in (name for name in earlier if name not in earlier.values()):
        names = [last]
        while names[0] in earlier:
            names.insert(0, earlier[names[0]])
        found.append([Step(by_name[name], site_places) for name in names])
    return found
