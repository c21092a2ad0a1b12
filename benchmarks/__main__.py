"""`python -m benchmarks [TOPIC ...]`: measure, and write the tables of docs/performance.md."""

import argparse
import importlib
import os
import platform
import re
import sys
from pathlib import Path

import psutil

from benchmarks.data_folder import ABSENT, DATA
from benchmarks.table import Row
from pipeline.installation import version_of

PAGE = Path(__file__).resolve().parents[1] / "docs" / "performance.md"
TOPICS = (
    "records",
    "real_changes",
    "logs",
    "intervals",
    "in_time",
    "standards",
    "simulation",
    "hypercube",
    "heavy_load",
    "explore",
    "routing",
    "rerouting",
    "robust",
    "medians",
    "covering",
    "set_cover",
)


def table(rows: list[Row]) -> str:
    lines = ["| Work | Against | Baseline | stationplan | Result | Target | Met |", "|---|---|---|---|---|---|---|"]
    for row in rows:
        cells = (row.work, row.against, row.baseline, row.ours, row.result, row.target, "yes" if row.met else "**no**")
        lines.append(f"| {' | '.join(cells)} |")
    machine = f"{os.cpu_count()} {platform.machine()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB"
    software = f"Python {platform.python_version()}, HiGHS {version_of('highspy')}"
    return "\n".join([*lines, "", f"Measured on {machine}, {platform.system()}; {software}."])


def write(topic: str, text: str) -> None:
    start, end = f"<!-- {topic} -->", f"<!-- /{topic} -->"
    page = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(re.sub(f"(?s){start}.*?{end}", lambda _: f"{start}\n{text}\n{end}", page), encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"{', '.join(TOPICS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="tiny sizes that try the scripts, and write nothing")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"no topic {', '.join(unknown)}")
    if not DATA.is_dir():
        print(f"Skipped: {ABSENT}")
        return 0
    missed = 0
    for topic in arguments.topics or TOPICS:
        rows = importlib.import_module(f"benchmarks.{topic}").measure(arguments.quick)
        print(table(rows), flush=True)
        if not arguments.quick:
            write(topic, table(rows))
            missed += sum(not row.met for row in rows)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
