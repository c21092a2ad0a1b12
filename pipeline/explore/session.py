"""One sitting: the deployment on the page, those before it, and the answers to the page's requests."""

import threading
from typing import Any

from pipeline.explore.colouring import Colouring
from pipeline.explore.editing import Edit, Editing
from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.keeping import keep_plan
from pipeline.explore.page_requests import Change, History, Keep, RefusedError, Start, Suggest
from pipeline.explore.site_book import SiteBook
from pipeline.explore.suggesting import Suggesting
from pipeline.explore.views import Views
from solvers.problem.deployment import Deployment

Answer = dict[str, Any]


class Session:
    """Changes take turns. What is slow works on the deployment as it was when asked, and names that `version`."""

    def __init__(self, run: FinishedRun) -> None:
        self.run, self.book = run, SiteBook(run)
        self._editing, self._views = Editing(run, self.book), Views(run, self.book)
        self._colouring, self._suggesting = Colouring.of(run, self.book), Suggesting(run, self.book)
        self._history, self._at, self._version = [run.start], 0, 0
        self._changing, self._simulating = threading.RLock(), threading.Lock()
        self.view()

    def outline(self) -> Answer:
        """What no change alters."""
        book, anywhere = self.book, self.book.streets is not None
        return {
            "types": list(self.run.problem.vehicles),
            "plans": list(self.run.plans),
            "anywhere": anywhere,
            "sites": [] if anywhere else [book.place(site) | {"label": book.labels[site]} for site in range(book.own)],
            "simulates": self._views.simulates,
            "drawing": self._colouring and self._colouring.packed(),
        }

    def view(self) -> Answer:
        with self._changing:
            return self._shown(self._views.of(self._history[self._at]), self._views.welcome, None)

    def change(self, request: Change) -> Answer:
        with self._changing:
            self._check_type(request.vehicle)
            history, at = self._history, self._at
            if isinstance(request, History) and request.action != "reset":
                at += 1 if request.action == "redo" else -1
                if not 0 <= at < len(history):
                    raise RefusedError(f"There is nothing to {request.action}")
                edit = Edit(history[at], "Redone." if request.action == "redo" else "Undone.")
            else:
                edit = self._edit(history[at], request)
                if edit.deployment != history[at]:
                    history, at = [*history[: at + 1], edit.deployment], at + 1
            # Evaluated first, so that a failure leaves the state as it was.
            view = self._views.of(edit.deployment)
            self._history, self._at, self._version = history, at, self._version + 1
            return self._shown(view, edit.message, edit.chosen)

    def colours(self, by: str, vehicle: int) -> Answer:
        self._check_type(vehicle)
        if self._colouring is None:
            raise RefusedError("This study has no coordinates, and so no map")
        deployment, version = self._current()
        colours = self._colouring.by_change if by == "change" else self._colouring.by_response
        return colours(deployment, vehicle) | {"version": version}

    def simulation(self) -> Answer:
        with self._simulating:
            deployment, version = self._current()
            return self._views.simulated(deployment) | {"version": version}

    def suggest(self, request: Suggest) -> Answer:
        self._check_type(request.vehicle)
        deployment, version = self._current()
        return self._suggesting.suggest(deployment, request) | {"version": version}

    def keep(self, request: Keep) -> Answer:
        deployment, version = self._current()
        if request.version not in (None, version):
            raise RefusedError("The deployment was changed in another tab. Reload this one, and look at it first")
        return keep_plan(self.run, self.book, deployment, request.name)

    def _edit(self, deployment: Deployment, request: Change) -> Edit:
        if isinstance(request, History):
            return Edit(self.run.start, "Back at today's deployment." if self.run.knows_today else "Back at the start.")
        if isinstance(request, Start):
            if request.plan >= len(self.run.plans):
                raise RefusedError("There is no such plan. Reload the page")
            name = list(self.run.plans)[request.plan]
            return Edit(self.run.plans[name], f"This is the plan {name}.")
        return self._editing.apply(deployment, request)

    def _check_type(self, vehicle: int) -> None:
        if vehicle >= len(self.run.problem.vehicles):
            raise RefusedError("There is no such vehicle type. Reload the page")

    def _current(self) -> tuple[Deployment, int]:
        with self._changing:
            return self._history[self._at], self._version

    def _shown(self, view: Answer, message: str, chosen: int | None) -> Answer:
        history = {"can_undo": self._at > 0, "can_redo": self._at + 1 < len(self._history)}
        return view | history | {"version": self._version, "message": message, "chosen": chosen}
