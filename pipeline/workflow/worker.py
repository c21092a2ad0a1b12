"""Runs one job of the run that started it: `python -m pipeline.workflow.worker KEY THREADS`."""

import errno
import gc
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path

if __name__ == "__main__" and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    # Ctrl-C ends a job at once and without a traceback, also while it imports or is inside the solver.
    signal.signal(signal.SIGINT, signal.SIG_DFL)

import psutil

from pipeline.errors import StudyError
from pipeline.workflow import environment
from pipeline.workflow.runner import run_jobs
from pipeline.workflow.workspace import Workspace

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def _end_with_run() -> None:
    """A killed run cannot stop its jobs, and they would take cores from the next one."""
    host, _, process_id = os.environ.get(environment.RUN_PROCESS, "").rpartition(" ")
    if host != socket.gethostname():
        return
    try:
        run = psutil.Process(int(process_id))
        while run.is_running() and run.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)


def main(key: str, threads: int) -> int:
    if "SLURM_JOB_ID" not in os.environ:
        threading.Thread(target=_end_with_run, daemon=True).start()
    workspace = Workspace(Path(os.environ[environment.RESULTS]))
    job = workspace.job(key)
    try:
        run_jobs(workspace, [job], min(threads, environment.usable_cores()))
    except StudyError as error:
        workspace.record_mistakes(key, error.problems)
        return 2
    except MemoryError:
        print(f"stationplan: {job.label}: out of memory. Use fewer --cores, sites or points", file=sys.stderr)
        return 1
    except OSError as error:
        if not isinstance(error, PermissionError) and error.errno not in _NO_ROOM:
            raise
        cause = "the disk is full: " if error.errno in _NO_ROOM else ""
        print(f"stationplan: {job.label}: {cause}{error}. The earlier results are kept", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    # Importing the libraries makes many objects that live to the end; collecting them takes a third of a short job.
    gc.set_threshold(100_000)
    status = main(sys.argv[1], int(sys.argv[2]))
    gc.freeze()
    sys.exit(status)
