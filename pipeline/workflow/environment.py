"""What the jobs inherit from the run that starts them, and what they must leave as they found it."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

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


@contextmanager
def keeping_signal_handlers() -> Iterator[None]:
    """Snakemake and publishing leave their own behind, and a program that goes on afterwards could not be ended."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if handler is not None and signal.getsignal(number) is not handler:
                signal.signal(number, handler)
