"""What the jobs inherit from the run that starts them."""

import os

from pipeline import installation

RUN_PROCESS = "STATIONPLAN_RUN_PROCESS"
"""The host and process id of the run, so that its jobs do not outlive it."""
RESULTS = "STATIONPLAN_RESULTS"
"""The results folder. Jobs cannot go by their working folder, since cmd.exe leaves one that is a network path."""


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def with_checkout() -> dict[str, str]:
    """The variables that let another Python import this checkout, even where another one is installed."""
    if not installation.IS_CHECKOUT:
        return {}
    paths = [str(installation.ROOT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return {"PYTHONPATH": os.pathsep.join(dict.fromkeys(filter(None, paths)))}
