"""Running a study's jobs through Snakemake, in this process, so that the run and its lock end together."""

import contextlib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from pipeline import installation
from pipeline.errors import RunError, StudyError
from pipeline.study.loading import StudyFile
from pipeline.workflow.environment import keeping_signal_handlers
from pipeline.workflow.graph import jobs_of
from pipeline.workflow.ownership import check_results_folder
from pipeline.workflow.rules import PREPARED
from pipeline.workflow.step_lines import StepLines, say_up_to_date
from pipeline.workflow.workspace import Workspace

GRAPH_FLAGS = {"--dag", "--rulegraph", "--filegraph", "--d3dag"}


def run_study(file: StudyFile, results: Path, cores: int, snakemake_arguments: Sequence[str] = ()) -> bool:
    """Whether to show the results: not where they are out of date, as after a dry run, nor below a printed graph."""
    workspace, jobs = Workspace(results), jobs_of(file)
    check_results_folder(workspace, file)
    try:
        workspace.prepare(jobs)
        steps = StepLines(workspace)
        if not steps.pending and not snakemake_arguments:
            say_up_to_date(file.study.name)
            return True
        log = workspace.folder / "snakemake.log"
        # Who passes arguments to Snakemake wants to hear from it.
        with contextlib.nullcontext() if snakemake_arguments else _progress_alone(steps, log):
            succeeded = _snakemake(workspace, cores, snakemake_arguments)
        if mistakes := workspace.mistakes():
            raise StudyError(*mistakes)
        is_done = workspace.has(jobs[-1].output)
        if not succeeded or not (is_done or snakemake_arguments):
            where = "" if snakemake_arguments else f"; Snakemake's log is {log}"
            raise RunError(f"the run stopped. The same command goes on from where it was{where}")
        return is_done and not GRAPH_FLAGS & _flags(snakemake_arguments)
    finally:
        workspace.lock.release()


def _flags(arguments: Sequence[str]) -> set[str]:
    return {argument.split("=")[0] for argument in arguments}


def _snakemake(workspace: Workspace, cores: int, arguments: Sequence[str]) -> bool:
    from snakemake.cli import main

    ours = ["--snakefile", str(installation.SNAKEFILE)]
    if not {"--profile", "--executor", "-e"} & _flags(arguments):
        ours += ["--cores", str(cores)]
    # The default scheduler starts an integer solver for every choice, which costs more than it saves here.
    ours += ["--config", f"{PREPARED}=1", "--scheduler", "greedy"]
    theirs = list(_with_absolute_profile(arguments))
    # Not by --directory, which a cluster's executor would put into a shell command, the study's name with it.
    with contextlib.chdir(workspace.folder), keeping_signal_handlers():
        try:
            main([*ours, *theirs])
        except SystemExit as ending:
            return not ending.code
    return True


def _with_absolute_profile(arguments: Sequence[str]) -> Iterator[str]:
    """A profile's folder is relative to where the user stands; a bare name is left for Snakemake to look up."""
    words = [word for each in arguments for word in (each.split("=", 1) if each.startswith("--profile=") else [each])]
    for before, word in pairwise(["", *words]):
        yield str(Path(word).absolute()) if before == "--profile" and Path(word).exists() else word


@contextlib.contextmanager
def _progress_alone(steps: StepLines, log: Path) -> Iterator[None]:
    """Send Snakemake's own words to the log, and show the steps in their place."""
    steps.start()
    try:
        with log.open("w", encoding="utf-8") as file, contextlib.redirect_stderr(file):
            yield
    finally:
        steps.stop()
