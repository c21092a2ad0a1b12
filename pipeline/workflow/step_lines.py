"""A run's progress as the user sees it: a line for each finished job, by name."""

import sys
import threading

from pipeline.workflow.workspace import Workspace


class StepLines:
    """Prints, between `start` and `stop`, as the file of each pending job appears."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._terminal = workspace, sys.stderr
        self._waiting = [job for job in workspace.jobs() if not workspace.has(job.output)]
        self.pending = len(self._waiting)
        self._stopped = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def start(self) -> None:
        self._watcher.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._watcher.is_alive():
            self._watcher.join()
        self._report()

    def _watch(self) -> None:
        while not self._stopped.wait(0.2):
            self._report()

    def _report(self) -> None:
        for job in [job for job in self._waiting if self._workspace.has(job.output)]:
            self._waiting.remove(job)
            print(f"[{self.pending - len(self._waiting)}/{self.pending}] {job.label}", file=self._terminal, flush=True)


def say_up_to_date(study_name: str) -> None:
    print(f"Nothing to be done: {study_name} is up to date.", file=sys.stderr)
