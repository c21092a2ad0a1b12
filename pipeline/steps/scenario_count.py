"""How many scenarios a set has. The workflow asks before any job runs, so this imports little."""

from pathlib import Path

from pipeline import limits
from pipeline.study.scenario_keys import ScenarioSettings


def scenario_count(settings: ScenarioSettings) -> int:
    if settings.file is not None:
        return _count_in_file(settings.file)
    return settings.count if settings.closures is None else len(settings.closures)


def _count_in_file(path: Path) -> int:
    from pipeline.readers.formats import read_parts
    from pipeline.readers.source import Source

    source = Source(path.name, "", has_options=False, expected=frozenset({"scenario", "from", "to", "minutes"}))
    names: set[str] = set()
    for table in read_parts(path, source, limits.TABLE_ROWS, "Leave out the pairs that keep their base time"):
        if (column := table.find("scenario")) is None:
            raise table.lacks("column 'scenario'", "Give one pair a row, under scenario,from,to,minutes")
        names.update(table.distinct(column)[1])
        limits.refuse_past(limits.SCENARIOS, len(names), f"{path.name}: scenarios", "Keep fewer")
    return len(names)
