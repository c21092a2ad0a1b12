"""`stationplan run`: every study is checked before any is run."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.errors import USER_ERRORS, Problems, StudyError, problems_of
from pipeline.study.loading import InvalidStudyError, StudyFile, load_study
from pipeline.workflow.environment import usable_cores
from pipeline.workflow.launch import run_study
from pipeline.workflow.terminal import show_results


def run_studies(paths: Sequence[Path], out: Path | None, cores: int | None, snakemake_arguments: Sequence[str]) -> None:
    problems = Problems()
    files: dict[str, StudyFile] = {}
    for path in paths:
        try:
            file = load_study(path)
        except StudyError as error:
            has_more = isinstance(error, InvalidStudyError) and error.remainder is not None
            problems.found += _every_problem(path, error) if has_more else error.problems
            continue
        if (other := files.setdefault(file.study.name.casefold(), file)) is not file:
            problems.add(f"{path}: name: {other.path} is called {other.study.name!r} too. Give each its own name")
    if out is not None and out.exists() and not out.is_dir():
        problems.add(f"--out: {out} is a file. Name a folder")
    problems.raise_any()
    for file in files.values():
        folder = out if out is not None and len(files) == 1 else (out or Path("results")) / file.study.name
        try:
            if run_study(file, folder, cores or usable_cores(), snakemake_arguments):
                show_results(folder)
        except USER_ERRORS as error:
            problems.found += _every_problem(file.path, error)
    problems.raise_any()


def _every_problem(path: Path, first: Exception) -> list[str]:
    """The run stopped at its first mistake; the user should not need another run to learn of each next one."""
    from pipeline.commands.check import check_study

    found = check_study(path).problems.found
    # A job puts its own label before a model's words.
    unseen = [
        each for each in problems_of(first) if not any(other.endswith(each.split(": ", 1)[-1]) for other in found)
    ]
    return [*unseen, *found]
