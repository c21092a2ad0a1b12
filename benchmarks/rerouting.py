"""Milan, 2,000 sites by 20,000 demand points at new speeds: against RoutingKit, and against the first release."""

import compileall
import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyroutingkit
import yaml

from benchmarks.data_folder import DATA
from benchmarks.routing import scatter, snap
from benchmarks.table import Row
from networks.arrays import Floats
from networks.disruptions import Disrupted, congested
from networks.graph import RoadNetwork
from networks.links import Links
from networks.routing import Router
from networks.snaps import along_roads
from pipeline import installation, store
from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes
from pipeline.study.road_keys import RoadSettings
from pipeline.workdata import Places, Points
from solvers.problem.demand import Demand
from solvers.problem.sites import Sites

T = TypeVar("T")

RELEASE = "1e47448"
SCENARIOS = 5
TICKS_PER_MIN = 600_000
# Run in the release's own folder, on the same roads and places.
_RELEASED_SEARCH = """
import time, numpy as np
from networks.graph import Segments
from networks.links import Links
from networks.routing import matrix_on
from networks.snaps import Snaps
roads, sources, targets = Segments(**np.load("roads.npz")), *(Snaps(**np.load(f"{n}.npz")) for n in ("from", "to"))
minutes = np.load("minutes.npy")
matrix_on(Links(roads, *minutes), sources.take(np.arange(1)), targets)
start = time.process_time()
table = matrix_on(Links(roads, *minutes), sources, targets)
print(time.process_time() - start)
np.save("table.npy", table)
"""


def measure(quick: bool = False) -> list[Row]:
    city, counts = ("liechtenstein", (20, 200)) if quick else ("milan", (2000, 20_000))
    roads = RoadSettings(file=DATA / "cities" / city / f"{city}.osm.pbf")
    size = f"{city.title()}, {counts[0]:,} sites by {counts[1]:,} demand points"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        network = read_roads(roads, folder)
        sites, points = (scatter(network, count, seed) for seed, count in enumerate(counts))
        jam = congested(network, *snap(network, sites, points), 1.0, 2000, np.random.default_rng(1))
        # Compiling happens once after installing, and is not what is measured.
        prepared = Router(network, jam.targets)
        prepared.times(jam.sources.take(np.arange(1)))
        rows = [_against_routingkit(size, jam, prepared)]
        if (released := _released(folder)) is None:
            print(f"rerouting: commit {RELEASE} is not in this copy's history, so its rows are left out", flush=True)
        else:
            rows += [_against_search(size, jam, released), _one_more_scenario(size, roads, sites, points, released)]
        return [*rows, _reruns(size, roads, network, sites, points, folder)]


def _timed(work: Callable[[], T]) -> tuple[float, T]:
    """The better of two tries, since the first to touch a large table's memory pays for that."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def _apart_s(ours: Floats, theirs: Floats) -> float:
    assert np.array_equal(np.isinf(ours), np.isinf(theirs)), "the two differ in what can be reached"
    return 60 * float(np.abs(ours[np.isfinite(ours)] - theirs[np.isfinite(ours)]).max())


def _against_routingkit(size: str, jam: Disrupted, prepared: Router) -> Row:
    print("rerouting: against RoutingKit", flush=True)
    ours_s, _ = _timed(lambda: Router(jam.network, jam.targets, minutes=jam.minutes, like=prepared).times(jam.sources))

    # RoutingKit goes from junction to junction, so it gets as many of those, and our junction graph ready-made.
    segments = jam.network.segments
    links, every = Links(segments, *jam.minutes), np.arange(len(segments.tail))
    spots = along_roads(segments, np.tile(every, 2), np.repeat([0.0, 1.0], len(every)))
    doors, arcs = links.doors(spots, leaving=True), links.arcs()
    junction, door = np.unique(doors.junction[doors.minutes == 0], return_index=True)
    spots = spots.take(doors.owner[doors.minutes == 0][door])
    assert len(junction) == links.junctions
    rng = np.random.default_rng(2)
    sources, targets = (rng.choice(junction, len(places), replace=False) for places in (jam.sources, jam.targets))
    topology = pyroutingkit.CCHTopology()
    topology.build(arcs.owner, arcs.junction, spots.lat, spots.lon, links.junctions)
    metric, ticks = pyroutingkit.CCHMetric(topology), np.rint(arcs.minutes * TICKS_PER_MIN).astype(np.uint32)
    theirs_s = _timed(lambda: metric.customize(ticks))[0]
    table_s, table = _timed(lambda: metric.distances_many_to_many(sources, targets))
    theirs_s += table_s
    ours = Router(jam.network, spots.take(targets), minutes=jam.minutes).times(spots.take(sources))
    theirs = np.where(table >= pyroutingkit.INF_WEIGHT, np.inf, table / TICKS_PER_MIN)
    # Junctions within half a metre of each other, such as the two sides of a bollard, are one spot to us.
    apart_s = _apart_s(ours, np.where(ours == 0, 0, theirs))
    return Row(
        f"The table for new speeds, one thread: {size}",
        "RoutingKit's customisable hierarchy (pyroutingkit), prepared, and only from junction to junction",
        f"{theirs_s:.2f} s",
        f"{ours_s:.2f} s; between the same junctions, at most {apart_s:.3f} s apart",
        f"{theirs_s / ours_s:.1f} times faster",
        "4 times, within 0.1 s",
        theirs_s >= 4 * ours_s and apart_s <= 0.1,
    )


def _released(folder: Path) -> Path | None:
    try:
        command = ["git", "archive", "--format=zip", RELEASE]
        packed = subprocess.run(command, cwd=installation.ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    zipfile.ZipFile(io.BytesIO(packed)).extractall(folder / "released")
    compileall.compile_dir(folder / "released", quiet=2)
    return folder / "released"


def _python(code: Path, *arguments: str, cwd: Path) -> str:
    environment = os.environ | {"PYTHONPATH": str(code)}
    ended = subprocess.run([sys.executable, "-P", *arguments], cwd=cwd, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def _against_search(size: str, jam: Disrupted, released: Path) -> Row:
    print("rerouting: against the first release's search", flush=True)
    for name, arrays in (("roads", jam.network.segments), ("from", jam.sources), ("to", jam.targets)):
        np.savez(released / name, **asdict(arrays))
    np.save(released / "minutes", jam.minutes)
    theirs_s = float(_python(released, "-c", _RELEASED_SEARCH, cwd=released))
    ours_s, ours = _timed(lambda: Router(jam.network, jam.targets, minutes=jam.minutes).times(jam.sources))
    apart_s = _apart_s(ours, np.load(released / "table.npy"))
    return Row(
        f"The same table, with the preparation counted: {size}",
        "the first release's search from each site, on the same roads",
        f"{theirs_s:.2f} s",
        f"{ours_s:.2f} s; at most {apart_s:.0e} s apart",
        f"{theirs_s / ours_s:.1f} times faster",
        "no slower, within 0.1 s",
        theirs_s >= ours_s and apart_s <= 0.1,
    )


def _one_more_scenario(size: str, roads: RoadSettings, sites: Floats, points: Floats, released: Path) -> Row:
    folder = released.parent
    staffed = np.column_stack([sites, np.arange(len(sites)) < 10])
    np.savetxt(folder / "sites.csv", staffed, ["%.7f", "%.7f", "%d"], ",", header="lon,lat,engine", comments="")
    np.savetxt(folder / "demand.csv", points, "%.7f", ",", header="lon,lat", comments="")

    def cpu_s(code: Path, count: int, seed: int) -> float:
        print(f"rerouting: a whole run with {count} scenarios", flush=True)
        study = {
            "name": "city",
            "roads": {"file": str(roads.file)},
            "demand": {"file": "demand.csv"},
            "sites": {"file": "sites.csv"},
            "vehicles": {"engine": {"standard_min": 8}},
            "scenarios": {"jams": {"congestion": 1.0, "count": count, "seed": seed}},
            "plans": {"today": {"model": "given"}},
            # The plan is compared with each scenario's best deployment. Unlimited, that search outlasts all else.
            "solver": {"time_limit_s": 2},
            "maps": {"cell_m": 1000},
        }
        (folder / "study.yaml").write_text(yaml.safe_dump(study), encoding="utf-8")
        before = os.times()
        _python(
            code, "-m", "pipeline", "run", "study.yaml", "--cores", "2", "--out", f"results-{code.name}", cwd=folder
        )
        after = os.times()
        return after.children_user + after.children_system - before.children_user - before.children_system

    def extra_s(code: Path) -> float:
        # The first run compiles and routes the base times. Each has its own seed, so that none uses another's rows.
        _, one, more = (cpu_s(code, count, seed) for seed, count in enumerate((1, 1, 1 + SCENARIOS)))
        return (more - one) / SCENARIOS

    theirs_s, ours_s = extra_s(released), extra_s(installation.ROOT)
    return Row(
        f"One more congestion scenario in `stationplan run`, with one `given` plan and 2 s for the solver: {size}",
        f"the first release; CPU time of whole runs with {1 + SCENARIOS} scenarios and with 1",
        f"{theirs_s:.1f} s",
        f"{ours_s:.1f} s",
        f"{ours_s / theirs_s:.2f} of the cost",
        "a third",
        0 < 3 * ours_s <= theirs_s,
    )


def _reruns(size: str, roads: RoadSettings, network: RoadNetwork, sites: Floats, points: Floats, folder: Path) -> Row:
    print("rerouting: reruns", flush=True)

    def places(lon_lat: Floats) -> Places:
        return Places(tuple(map(str, range(len(lon_lat)))), lon_lat[:, 0], lon_lat[:, 1], pd.DataFrame())

    def sites_routed(lon_lat: Floats, weight: float) -> int:
        at_sites, at_points = places(lon_lat), places(points)
        demand = Demand(at_points.labels, np.full(len(points), weight), np.full(len(points), weight))
        stations = Sites(at_sites.labels, ("candidate",) * len(lon_lat), np.full(len(lon_lat), np.inf))
        with patch.object(Router, "times", autospec=True, side_effect=Router.times) as times:
            routes = compute_routes(roads, network, Points(demand, stations, at_points, at_sites), 1, folder / "times")
        store.save(folder / "times" / "last.npz", routes)
        return sum(len(call.args[1]) for call in times.call_args_list)

    first, weights, one_more = sites_routed(sites[1:], 1), sites_routed(sites[1:], 2), sites_routed(sites, 2)
    return Row(
        f"Sites routed again after a change: {size}",
        "the first run",
        f"{first:,} sites",
        f"{weights} for other weights and call rates, {one_more} for a new site",
        f"{weights} and {one_more}",
        "0 and 1",
        (weights, one_more) == (0, 1),
    )
