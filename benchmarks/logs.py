"""The memory that a dispatch export at the limit takes to read, and how soon one past the limit is refused.

Run alone with `python -m benchmarks logs`. It writes 2 GB to the temporary folder.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.table import Row
from pipeline import limits

COLUMNS = 40
STAGES = ("received", "dispatched", "en_route", "on_scene", "left_scene", "at_hospital", "available")
_UNITS_A_CALL = 2
_CALLS_A_DAY = 1000
_GB = 1e9


def write_log(path: Path, rows: int) -> None:
    """Every call has a place of its own, and every timestamp its own second."""
    random, types = np.random.default_rng(1), ("ENGINE", "MEDIC")
    named = ("Call Number", "Unit ID", "Unit Type", "Battalion", *STAGES, "Location")
    others = [f"Remark {number}" for number in range(COLUMNS - len(named))]
    rest = "".join(f",text {number}" for number in range(len(others)))
    clocks = [time.strftime("%I:%M:%S %p", time.gmtime(second)) for second in range(86_400)]
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join([*named, *others]) + "\n")
        for day, first in enumerate(range(0, rows // _UNITS_A_CALL, _CALLS_A_DAY)):
            dates = [time.strftime("%m/%d/%Y", time.gmtime(1.4e9 + 86_400 * (day + step))) for step in (0, 1)]
            calls = min(_CALLS_A_DAY, rows // _UNITS_A_CALL - first)
            steps = random.integers(30, 600, (calls, _UNITS_A_CALL, len(STAGES)))
            steps[:, :, 0] = random.integers(0, 86_400, (calls, 1))
            places = random.uniform((37.7, -122.5), (37.8, -122.4), (calls, 2)).tolist()
            for call, (units, (lat, lon)) in enumerate(zip(steps.cumsum(axis=2).tolist(), places, strict=True), first):
                for kind, seconds in zip(types, units, strict=True):
                    stamps = ",".join([f"{dates[second // 86_400]} {clocks[second % 86_400]}" for second in seconds])
                    unit = f"{kind[0]}{call % 40},{kind},B{call % 9}"
                    file.write(f'{call + 1},{unit},{stamps},"({lat:.7f}, {lon:.7f})"{rest}\n')


def _read(folder: Path, what: str) -> None:
    from pipeline import store
    from pipeline.errors import StudyError
    from pipeline.readers.matrix import read_matrix
    from pipeline.steps.points import read_points
    from pipeline.study.demand_keys import DemandSettings
    from pipeline.study.point_keys import SiteSettings
    from pipeline.study.road_keys import RoadSettings

    keys = {"unit_field": "Unit ID", "type_field": "Unit Type", "group": "Battalion", "cell_m": 250}
    log = {"calls": folder / "calls.csv", "times": {stage: stage for stage in STAGES}, **keys}
    demand = DemandSettings.model_validate(log if what == "log" else {"file": folder / "sites.csv"})
    sites, roads = [SiteSettings(file=folder / "sites.csv")], RoadSettings(file=folder / "unread.osm")
    try:
        points = read_points(demand, sites, ["engine", "medic"], roads, None, folder)
        store.save(folder / "points.zip", points)
        if what == "matrix":
            read_matrix(folder / "matrix.csv", points, same_places=True)
        print(json.dumps(points.demand.weight.sum()))
    except StudyError as error:
        print(json.dumps(str(error)))


def _watched(folder: Path, what: str) -> tuple[float | str, float, float]:
    """What a fresh Python made of the file, with its seconds and its greatest memory in GB."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "benchmarks.logs", str(folder), what]
    with psutil.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[1]) as child:
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss)
            time.sleep(0.01)
        return json.loads(child.stdout.read()), time.perf_counter() - start, peak / _GB


def measure(quick: bool) -> list[Row]:
    rows = 20_000 if quick else limits.CALLS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sites = "".join(f"S{site},-122.45,37.75,E{site} M{site}\n" for site in range(40))
        (folder / "sites.csv").write_text(f"id,lon,lat,units\n{sites}", encoding="utf-8")
        write_log(folder / "calls.csv", rows)
        size = f"{(folder / 'calls.csv').stat().st_size / _GB:.1f} GB on disk"
        calls, seconds, memory = _watched(folder, "log")
        met = calls == rows // _UNITS_A_CALL and memory < 2
        work = f"Reading a log of {rows:,} rows and {COLUMNS} columns"
        found = [Row(work, "the file", size, f"{seconds:.0f} s", f"{memory:.2f} GB", "under 2 GB", met)]
        if quick:
            return found
        with (folder / "calls.csv").open("a", encoding="utf-8") as file:
            file.write("one more,row\n")
        with (folder / "matrix.csv").open("w", encoding="utf-8") as file:
            file.writelines(["from,to,minutes\nS1,S2,3.5\n", *["S1,S2,3.5\n" * 10**6] * (limits.TABLE_ROWS // 10**6)])
        for what in ("log", "matrix"):
            said, seconds, memory = _watched(folder, what)
            met = "past the limit" in str(said) and seconds < 10 and memory < 1
            work, result = f"Refusing a {what} one row past its limit", f"{memory:.2f} GB"
            found.append(Row(work, "", "", f"{seconds:.1f} s", result, "under 10 s and 1 GB", met))
    return found


if __name__ == "__main__":
    _read(Path(sys.argv[1]), sys.argv[2])
