"""The best next move or station for one type, as requests that the page can send back."""

import threading
from typing import Any

from outputs.report import words
from pipeline.explore.deployment import Deployment
from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.page_requests import Suggest
from pipeline.explore.site_book import SiteBook
from solvers.models.in_time.advice.next_step import Adviser, Step
from solvers.results import NEARLY_AS_GOOD

MOST_HINTS = 8


class Suggesting:
    def __init__(self, run: FinishedRun, book: SiteBook) -> None:
        self._book, self._types = book, list(run.problem.vehicles)
        self._last: tuple[list[int], Adviser] | None = None
        self._working = threading.Lock()

    def suggest(self, deployment: Deployment, request: Suggest) -> dict[str, Any]:
        name, is_move = self._types[request.vehicle], request.kind == "move"
        sites = sorted({*range(self._book.own), *deployment.stations})
        with self._working:
            if self._last is None or self._last[0] != sites:
                self._last = None  # Its matrices go before the next ones come.
                self._last = sites, Adviser(self._book.problem(sites))
            found = self._last[1].suggest(deployment.counts(sites), name)
        steps = found.moves if is_move else found.stations
        tried = f"of the study's {words.counted(self._book.own, 'site')}"
        if not steps:
            text = f"Nothing was found that gains at any {tried}. For more places, give `sites` a finer grid_m."
        else:
            text = f"The best found {tried}, in points of this type's share in time"
            text += f", then those that gain {NEARLY_AS_GOOD:.0%} as much or more." if len(steps) > 1 else "."
        return {
            "title": f"Move one {name}" if is_move else f"A new station with one more {name}",
            "words": text,
            "hints": [self._hint(step, sites, request.vehicle) for step in steps[:MOST_HINTS]],
        }

    def _hint(self, step: Step, sites: list[int], vehicle: int) -> dict[str, Any]:
        labels, to = self._book.labels, sites[step.site]
        hint = {"to": self._book.place(to), "value": step.type_gain, "gain": _points(step.type_gain)}
        if step.origin is None:
            return hint | {
                "words": labels[to],
                "from": None,
                "request": {"action": "add", "to": to, "vehicle": vehicle},
            }
        origin = sites[step.origin]
        request = {"action": "send", "site": origin, "to": to, "vehicle": vehicle}
        return hint | {
            "words": f"{labels[origin]} to {labels[to]}",
            "from": self._book.place(origin),
            "request": request,
        }


def _points(gain: float) -> str:
    return words.points(gain) if gain >= 0.0005 else "<0.1"
