"""What the Snakefile's rules ask: which files a job reads, and how much of the machine it needs."""

import logging
import math
import os
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pipeline import installation
from pipeline.errors import USER_ERRORS, RunError, StudyError
from pipeline.workflow import environment
from pipeline.workflow.step_lines import StepLines, say_up_to_date
from pipeline.workflow.workspace import Workspace

PREPARED = "stationplan_prepared"
"""The config key by which `stationplan run` says that it has set out the jobs in the working folder."""
MOST_THREADS = 8
PLAIN_FLAGS = {"--cores", "-c", "-call", "--jobs", "-j", "--configfile", "--snakefile", "-s", "--directory", "-d"}
SHELL_ACTIVE = "$`'\"\\"


def unfit_for_cluster(results: Path, python: str) -> list[str]:
    """Cluster executors put both paths into a shell command: one in quotes that do not hold, the other in none."""
    mistakes = []
    if active := sorted(set(str(results)) & set(SHELL_ACTIVE)):
        mistakes.append(
            f"{results}: on a cluster, the results folder's path cannot hold {' '.join(active)}. "
            "Rename the study, or choose another folder with --out"
        )
    if " " in python:
        mistakes.append(f"{python}: on a cluster, Python's path cannot hold a space. Install stationplan elsewhere")
    return mistakes


class Rules:
    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self.workflow = workflow
        self.direct = PREPARED not in config
        try:
            self.workspace = self._set_out_study() if self.direct else Workspace(Path.cwd().parent)
        except (*USER_ERRORS, RunError) as error:
            print(f"stationplan: {error}", file=sys.stderr)
            sys.exit(1 if isinstance(error, RunError) else 2)
        self.jobs = {job.key: job for job in self.workspace.jobs()}
        self.folder = str(self.workspace.folder)
        self.target = list(self.jobs.values())[-1].output
        if workflow.overwrite_workdir is not None:
            os.chdir(self.folder)  # With --directory, Snakemake passes over the Snakefile's `workdir:`.
        os.environ.update(environment.with_checkout() | {environment.RESULTS: str(self.workspace.results)})
        if workflow.is_main_process:
            os.environ[environment.RUN_PROCESS] = f"{socket.gethostname()} {os.getpid()}"
        self.steps = self._speak_for_snakemake() if self.direct and self._is_plain_run() else None

    def _is_plain_run(self) -> bool:
        """Who passes Snakemake more than a study and its cores wants to hear from it."""
        flags = {word.split("=")[0].rstrip("0123456789") for word in sys.argv[1:] if word.startswith("-")}
        return bool(self.workflow.is_main_process and flags <= PLAIN_FLAGS)

    def _speak_for_snakemake(self) -> StepLines:
        """Its account of each job is a page of digests. That goes to its log file alone; its errors still show."""
        for handler in logging.getLogger("snakemake.logging").handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(lambda record: record.levelno >= logging.WARNING and not self.workspace.mistakes())
        steps = StepLines(self.workspace)
        if not steps.pending:
            say_up_to_date(self.workspace.results.name)
        return steps

    def _set_out_study(self) -> Workspace:
        from pipeline.study.loading import load_study
        from pipeline.workflow.graph import jobs_of
        from pipeline.workflow.ownership import check_results_folder

        # The file is read afresh, and no default is merged into it as a `configfile:` directive would do.
        settings = self.workflow.config_settings
        if len(settings.configfiles) > 1 or settings.config:
            raise StudyError("give one study with --configfile, and put every setting in that file, not in --config")
        file = load_study(Path(settings.configfiles[0]) if settings.configfiles else installation.EXAMPLE_STUDY)
        workspace = Workspace(Path("results", file.study.name))
        if self.workflow.is_main_process:
            check_results_folder(workspace, file)
            workspace.prepare(jobs_of(file))
        return workspace

    def files_of(self, *rules: str) -> Callable[[Any], list[str]]:
        """An input function: those of a job's inputs that these rules make."""
        return lambda wildcards: [file for file in self.jobs[wildcards.key].inputs if file.split("/")[0] in rules]

    @property
    def _local_cores(self) -> int:
        """Zero on a cluster."""
        is_local = self.workflow.is_main_process and self.workflow.local_exec
        return int(self.workflow.resource_settings.cores or 0) if is_local else 0

    def one_thread(self, wildcards: Any) -> int:
        # Asked for more cores than there are, a job books several, so that no two solves share a real one.
        return max(1, math.ceil(self._local_cores / environment.usable_cores()))

    def several_threads(self, wildcards: Any) -> int:
        return max(1, self._local_cores // 2) if self._local_cores else MOST_THREADS

    def python(self, wildcards: Any) -> str:
        return sys.executable

    def megabytes(self, wildcards: Any) -> int:
        return self.jobs[wildcards.key].megabytes

    def minutes(self, wildcards: Any) -> int:
        return self.jobs[wildcards.key].minutes

    def starting(self) -> None:
        if not self.workflow.local_exec and (mistakes := unfit_for_cluster(self.workspace.results, sys.executable)):
            self.workspace.record_mistakes(next(iter(self.jobs)), mistakes)
            self.failed()
            sys.exit(2)
        if self.steps:
            self.steps.start()

    def succeeded(self) -> None:
        if self.steps:
            self.steps.stop()
        if self.direct and self.workspace.has(self.target):
            from pipeline.workflow.terminal import show_results

            show_results(self.workspace.results)

    def failed(self) -> None:
        if self.steps:
            self.steps.stop()
        if self.direct and (mistakes := self.workspace.mistakes()):
            print(f"stationplan: {StudyError(*mistakes)}", file=sys.stderr)
            sys.exit(2)
