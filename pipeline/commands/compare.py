"""`stationplan compare`: what changed between two results folders."""

from pathlib import Path

from outputs.changes import write_changes
from pipeline.api.studies import Results, typed_summary
from pipeline.commands import difference_words, differences
from pipeline.errors import Problems, StudyError
from pipeline.store import replacing


def compare_results(old_folder: Path, new_folder: Path, out: Path) -> list[str]:
    """Writes the changes as layers, and returns them in words."""
    old, new, problems = Results(old_folder), Results(new_folder), Problems()
    for results in (old, new):
        with problems.collecting():
            if out.resolve() == results.geopackage.resolve():
                raise StudyError(f"--out: {out} holds the results themselves. Name another file")
    problems.raise_any()
    found = differences.Differences(old, new)
    with replacing(out) as draft:
        layers = write_changes(draft, found.demand, found.cover, found.vehicles, found.roads)
    return [
        *difference_words.describe(typed_summary(old), typed_summary(new), found),
        "",
        f"Wrote {out}, with the layers {', '.join(layers)}.",
    ]
