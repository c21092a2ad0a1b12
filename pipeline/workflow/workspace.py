"""The subfolder of a results folder that holds its working files."""

import json
import re
import shutil
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout

from pipeline import store
from pipeline.errors import RunError
from pipeline.workflow.job import Job

FOLDER = "working-files"
T = TypeVar("T")
_OURS = re.compile(r"[0-9a-f]{16}\.")


@dataclass(frozen=True)
class Published:
    """What the last job leaves as its working file: the result files that it wrote, with their sizes."""

    sizes: dict[str, int]


class Workspace:
    def __init__(self, results: Path) -> None:
        self.results = results.absolute()
        self.folder = self.results / FOLDER
        self.downloads = self.folder / "downloads"
        self.drafts = self.folder / "drafts"
        # The operating system frees this lock when its process dies, so a dead run blocks nothing.
        self.lock = FileLock(self.folder / "run.lock", blocking=False)

    def prepare(self, jobs: list[Job]) -> None:
        """Take the lock, clear up after a dead run, and set out the jobs."""
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            self.lock.acquire()
        except Timeout:
            raise RunError(
                f"another run is writing {self.results}. Wait for it to end, or use another folder"
            ) from None
        # Working files are renamed into place whole, so Snakemake's own locks and marks guard nothing.
        for leftover in (".snakemake/locks", ".snakemake/incomplete", ".snakemake/log", "mistakes"):
            shutil.rmtree(self.folder / leftover, ignore_errors=True)
        for job in jobs:
            path = self.folder / job.output
            if path.exists() and not (store.is_whole(path) and (job.step != "outputs" or self._is_published(path))):
                path.unlink()
            store.write_json(self._job_file(job.key), asdict(job))
        store.write_json(self.folder / "jobs.json", [job.key for job in jobs])

    def _is_published(self, record: Path) -> bool:
        # Edits saved from QGIS are the user's own: only a missing or cut-off file calls for new results.
        return all(
            (path := self.results / name).is_file() and (path.stat().st_size >= size or path.suffix == ".qgz")
            for name, size in store.load(record, Published).sizes.items()
        )

    def has(self, file: str) -> bool:
        return (self.folder / file).exists()

    def save(self, file: str, result: Any) -> None:
        store.save(self.folder / file, result)

    def load(self, file: str, kind: type[T], without: tuple[str, ...] = ()) -> T:
        return store.load(self.folder / file, kind, without)

    def _job_file(self, key: str) -> Path:
        return self.folder / "jobs" / f"{key}.json"

    def job(self, key: str) -> Job:
        return Job(**_read(self._job_file(key)))

    def keys(self) -> list[str]:
        return list(_read(self.folder / "jobs.json"))

    def jobs(self) -> list[Job]:
        return [self.job(key) for key in self.keys()]

    def record_mistakes(self, key: str, problems: Iterable[str]) -> None:
        store.write_json(self.folder / "mistakes" / f"{key}.json", list(problems))

    def mistakes(self) -> list[str]:
        """What the jobs of this run found wrong with the user's study or files."""
        return [problem for path in sorted(self.folder.glob(f"mistakes/{'?' * 16}.json")) for problem in _read(path)]

    def prune(self) -> None:
        """Remove the working files that the study no longer leads to. Downloads stay: they cannot be had again."""
        current = set(self.keys())
        for path in (*self.folder.glob("*/*.npz"), *self.folder.glob("jobs/*")):
            if _OURS.match(path.name) and (path.name[:16] not in current or ".part" in path.suffixes):
                path.unlink(missing_ok=True)


def _read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
