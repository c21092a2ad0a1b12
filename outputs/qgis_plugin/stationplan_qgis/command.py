"""Finds, runs and stops the `stationplan` command."""

from __future__ import annotations

import os
import queue
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from qgis.core import QgsProcessingException

PROGRESS = re.compile(r"\[(\d+)/(\d+)\] (.*)")
QGIS_VARIABLES = ("PYTHON", "__PYVENV", "GDAL_", "OGR_", "PROJ_", "GEOTIFF_", "QT_", "QGIS_")
"""These would make the command's own Python load QGIS's libraries and data."""
WHERE_TO_SET = "Settings > Options > Processing > Providers > stationplan"
USERS_MISTAKE = 2
GRACE_S = 3


def find_command(configured: str) -> str:
    if configured:
        found = shutil.which(str(Path(configured.strip().strip('"')).expanduser()))
        if found is None:
            raise QgsProcessingException(
                f"stationplan was not found at {configured}. Give the path of the command itself under {WHERE_TO_SET}, "
                "or leave it empty to search for it."
            )
    else:
        # pipx and uv install here, and a QGIS started from the desktop often has a shorter PATH than a terminal.
        found = shutil.which("stationplan") or shutil.which("stationplan", path=str(Path.home() / ".local" / "bin"))
        if found is None:
            raise QgsProcessingException(
                "stationplan was not found. Install it in a Python environment of its own, not in QGIS's, "
                f"then give the path of the command under {WHERE_TO_SET}."
            )
    return str(Path(found).absolute())


def run_command(arguments: list[str], folder: Path, feedback: Any) -> bool:
    """Relays the output and progress. False when the user cancelled."""
    process = _start(arguments, folder)
    lines: queue.Queue[str | None] = queue.Queue()
    threading.Thread(target=_read, args=(process.stdout, lines), daemon=True).start()
    messages: deque[str] = deque(maxlen=60)
    try:
        while not feedback.isCanceled():
            try:
                line = lines.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                process.wait()
                break
            feedback.pushConsoleInfo(line)
            step = PROGRESS.match(line)
            if step is None:
                messages.append(line)
            else:
                feedback.setProgress(100 * int(step[1]) / max(int(step[2]), 1))
    finally:
        if process.returncode is None:
            _end_tree(process)
    if feedback.isCanceled():
        return False
    if process.returncode != 0:
        mistake = process.returncode == USERS_MISTAKE
        cause = "The study needs a correction:" if mistake else f"stationplan failed with status {process.returncode}:"
        raise QgsProcessingException("\n".join([cause, *messages]))
    return True


def working_folder(folder: Path) -> str:
    """cmd.exe, which starts a .bat or .cmd wrapper, will not work in a network folder. Every argument is absolute."""
    return tempfile.gettempdir() if str(folder).startswith("\\\\") else str(folder)


def _start(arguments: list[str], folder: Path) -> subprocess.Popen[str]:
    environment = {key: value for key, value in os.environ.items() if not key.upper().startswith(QGIS_VARIABLES)}
    environment.update(PYTHONUTF8="1", PYTHONUNBUFFERED="1", NO_COLOR="1")
    try:
        return subprocess.Popen(
            arguments,
            cwd=working_folder(folder),
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise QgsProcessingException(
            f"{arguments[0]} could not be started ({error.strerror}). Check the path under {WHERE_TO_SET}."
        ) from None


def _read(output: IO[str], lines: queue.Queue[str | None]) -> None:
    with output:
        for line in output:
            lines.put(line.rstrip())
    lines.put(None)


def _end_tree(process: subprocess.Popen[str]) -> None:
    if sys.platform == "win32":
        taskkill = ["taskkill", "/T", "/F", "/PID", str(process.pid)]
        subprocess.run(taskkill, capture_output=True, check=False, creationflags=subprocess.CREATE_NO_WINDOW)
    else:
        groups = _process_groups(process.pid)
        for ending in (signal.SIGTERM, signal.SIGKILL):
            for group in groups:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(group, ending)
            with suppress(subprocess.TimeoutExpired):
                process.wait(GRACE_S)
    process.wait()


def _process_groups(leader: int) -> set[int]:
    """The leader's group, and any that its descendants have started."""
    try:
        listing = subprocess.check_output(["ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "pgid="])
    except (OSError, subprocess.CalledProcessError):
        return {leader}
    rows = [tuple(map(int, line.split())) for line in listing.splitlines()]
    groups, parents = {leader}, {leader}
    while parents:
        children = {pid: group for pid, parent, group in rows if parent in parents}
        groups.update(children.values())
        parents = set(children)
    return groups
