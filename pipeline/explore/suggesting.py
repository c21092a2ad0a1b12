"""The best next move or station for one type, as requests that the page can send back."""

import threading
from typing import Any

from outputs import words
from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.page_requests import RefusedError, Suggest
from pipeline.explore.site_book import SiteBook
from solvers.decisions.next_step import Adviser, Step
from solvers.problem.deployment import Deployment
from solvers.results import NEARLY_AS_GOOD

MOST_HINTS = 8


class Suggesting:
    def __init__(self, run: FinishedRun, book: SiteBook) -> None:
        self._book, self._problem, self._types = book, run.problem, list(run.problem.vehicles)
        self._has_candidates = "candidate" in run.problem.sites.status
        self._last: tuple[list[int], Adviser] | None = None
        self._working = threading.Lock()

    def suggest(self, deployment: Deployment, request: Suggest) -> dict[str, Any]:
        name, is_move = self._types[request.vehicle], request.kind == "move"
        if not self._problem.has_load(name):
            raise RefusedError(
                f"Suggestions go by the share in time, which needs call rates and a service_min of {name}"
            )
        sites = sorted({*range(self._book.own), *deployment.stations})
        with self._working:
            if self._last is None or self._last[0] != sites:
                self._last = None  # Its matrices go before the next ones come.
                self._last = sites, Adviser(self._book.problem(sites))
            found = self._last[1].suggest(deployment.of_sites(sites).counts, name)
        steps = found.moves if is_move else found.stations
        tried, labels = f"the study's {words.counted(self._book.own, 'site')}", self._book.labels
        title = f"Move one {name}" if is_move else f"A new station with one more {name}"
        if not steps:
            text = f"No gain was found at any of {tried}. For more places, add a grid_m to its sites."
            return {"title": title, "words": text, "hints": []}
        if steps[0].origin is not None:
            title += f" from {labels[sites[steps[0].origin]]}"
        others = f", and those that gain at least {NEARLY_AS_GOOD:.0%} as much" if len(steps) > 1 else ""
        others += (
            "." if self._has_candidates else ". It has no candidates: to try more places, add a grid_m to its sites."
        )
        hints = [self._hint(step, sites, request.vehicle) for step in steps[:MOST_HINTS]]
        return {"title": title, "words": f"The best found among {tried}{others}", "hints": hints}

    def _hint(self, step: Step, sites: list[int], vehicle: int) -> dict[str, Any]:
        to, origin = sites[step.site], None if step.origin is None else sites[step.origin]
        action = {"action": "add"} if origin is None else {"action": "send", "site": origin}
        return {
            "words": self._book.labels[to],
            "from": None if origin is None else self._book.place(origin),
            "to": self._book.place(to),
            "value": step.type_gain,
            "gain": _points(step.type_gain),
            "request": action | {"to": to, "vehicle": vehicle},
        }


def _points(gain: float) -> str:
    return words.points(gain) if gain >= 0.0005 else "<0.1"
