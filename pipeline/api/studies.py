"""Loading and running studies from Python."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from outputs.summary import Summary
from pipeline.errors import RunError, StudyError
from pipeline.study import loading
from pipeline.workflow.environment import with_checkout

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Study:
    """A study file that has passed its checks."""

    path: Path
    name: str
    plans: tuple[str, ...]


@dataclass(frozen=True)
class Results:
    """A results folder."""

    folder: Path

    @property
    def summary(self) -> dict[str, Any]:
        """summary.json."""
        path = Path(self.folder, "summary.json")
        try:
            summary = json.loads(path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            summary = None
        if not isinstance(summary, dict) or not {"format", "study", "plans"} <= set(summary):
            raise StudyError(f"{path} is missing or damaged. Name a results folder, such as results/monaco")
        if summary["format"] != 1:
            raise StudyError(f"{path} has format {summary['format']}, from a later release. Upgrade stationplan")
        return summary

    @property
    def geopackage(self) -> Path:
        return Path(self.folder, f"{self.summary['study']}.gpkg")

    @property
    def layers(self) -> list[str]:
        """The names of the GeoPackage's layers."""
        with self._opened() as (pyogrio, path):
            return list(pyogrio.list_layers(path)[:, 0])

    def layer(self, name: str) -> Any:
        """A layer of the GeoPackage, as a GeoDataFrame, or a DataFrame where it has no geometry."""
        if name not in self.layers:
            raise StudyError(f"{self.geopackage} has no layer {name!r}. It has {', '.join(self.layers)}")
        with self._opened() as (pyogrio, path):
            return pyogrio.read_dataframe(path, layer=name)

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, Path]]:
        import pyogrio

        from pipeline.readers.layers import plainly_named

        try:
            with plainly_named(self.geopackage) as path:
                yield pyogrio, path
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
            raise StudyError(f"{self.geopackage} is missing or damaged. Run its study again") from None


def typed_summary(results: Results) -> Summary:
    try:
        return Summary.model_validate(results.summary)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise StudyError(f"{Path(results.folder, 'summary.json')} is damaged at {key}. Run its study again") from None


def load_study(path: PathLike) -> Study:
    """Check a study file's keys. Raises StudyError, whose `problems` lists every mistake."""
    file = loading.load_study(Path(path))
    return Study(file.path, file.study.name, tuple(plan.name for plan in file.plans))


def run(study: Study | PathLike, out: PathLike | None = None, cores: int | None = None) -> Results:
    """`stationplan run`. Raises StudyError for a mistake in the study or its files, and RunError otherwise."""
    checked = load_study(study.path if isinstance(study, Study) else study)
    folder = Path(out if out is not None else Path("results", checked.name)).absolute()
    # Snakemake changes the working folder and needs an event loop of its own, so it gets its own process.
    command = [sys.executable, "-P", "-m", "pipeline", "run", str(checked.path), "--out", str(folder)]
    command += [] if cores is None else ["--cores", str(cores)]
    env = {**os.environ, **with_checkout(), "PYTHONIOENCODING": "utf-8"}
    ended = subprocess.run(command, env=env, capture_output=True, encoding="utf-8", errors="replace", check=False)
    if ended.returncode == 2:
        message = ended.stderr.rpartition("stationplan: ")[2].strip().split("\n  - ")
        raise StudyError(*(message[1:] or message))
    if ended.returncode:
        raise RunError(ended.stderr.strip())
    return Results(folder)
