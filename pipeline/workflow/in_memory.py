"""A study's jobs without working files, for the commands that look at a study and publish nothing."""

from pathlib import Path
from typing import Any, TypeVar, cast

from pipeline.study.loading import StudyFile
from pipeline.workflow.environment import usable_cores
from pipeline.workflow.graph import Graph
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.runner import run_jobs
from pipeline.workflow.workspace import Workspace

T = TypeVar("T")


class InMemory(Workspace):
    def __init__(self, results: Path = Path()) -> None:
        super().__init__(results)
        self.kept: dict[str, Any] = {}

    def has(self, file: str) -> bool:
        return file in self.kept

    def save(self, file: str, result: Any) -> None:
        self.kept[file] = result

    def load(self, file: str, kind: type[T], without: tuple[str, ...] = ()) -> T:
        return cast(T, self.kept[file])


def routed(file: StudyFile, results: Path = Path()) -> Inputs:
    """The whole study with its travel times, before any calibration. Downloads are kept in the `results` folder."""
    graph, workspace = Graph(file, stored=False), InMemory(results)
    run_jobs(workspace, graph.jobs.values(), usable_cores())
    return Inputs(workspace, graph.add_outputs({}), threads=1)
