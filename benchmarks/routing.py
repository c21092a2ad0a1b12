"""Milan, 2,000 sites by 20,000 demand points: against OSMnx with NetworkX, SciPy, and ten times the demand points."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import osmium
import osmnx
import psutil
import yaml
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from benchmarks.data_folder import DATA
from benchmarks.table import Row
from networks.arrays import Floats
from networks.graph import RoadNetwork
from networks.links import Links
from networks.neighbourhoods import sums_within
from networks.profile import CLASS_KMH, is_open
from networks.routing import time_matrix, with_sources
from networks.snapping import Snapper
from networks.snaps import Snaps
from networks.sphere import DEGREE_M, in_space
from pipeline.steps.roads import read_roads
from pipeline.study.road_keys import RoadSettings
from solvers.problem.response_distribution import ResponseDistribution

STANDARD_MIN = 8
OFF_ROAD_M = 40


@dataclass(frozen=True)
class Case:
    city: str
    extract: Path
    sites: Floats
    points: Floats
    many_points: Floats
    """Each [place, 2] of longitude and latitude."""
    sampled: int
    """Sources that NetworkX is timed on."""
    folder: Path

    @property
    def size(self) -> str:
        return f"{self.city}, {len(self.sites):,} sites by {len(self.points):,} demand points"


def measure(quick: bool = False) -> list[Row]:
    city, sites, points, sampled = ("liechtenstein", 20, 200, 5) if quick else ("milan", 2000, 20_000, 40)
    extract = DATA / "cities" / city / f"{city}.osm.pbf"
    with tempfile.TemporaryDirectory() as name:
        network = read_roads(RoadSettings(file=extract), Path(name))
        places = [scatter(network, count, seed) for seed, count in enumerate((sites, points, 10 * points))]
        case = Case(city.title(), extract, places[0], places[1], places[2], sampled, Path(name))
        # Compiling happens once after installing, and is not what is measured.
        few = snap(network, case.sites[:2], case.points[:2])
        time_matrix(network, *few)
        sums_within(network, few[1], 1, np.ones((2, 1)))
        baseline_s, matrices = _matrices(case)
        return [matrices, _routing(case, network), _neighbourhoods(case, network), *_whole_runs(case, baseline_s)]


def scatter(network: RoadNetwork, count: int, seed: int) -> Floats:
    """Places beside the roads, spread evenly along them."""
    rng, roads = np.random.default_rng(seed), network.segments
    segment = rng.choice(len(roads.tail), count, p=roads.length_m / roads.length_m.sum())
    return np.column_stack(roads.at(segment, rng.random(count))) + rng.normal(0, OFF_ROAD_M / DEGREE_M, (count, 2))


def snap(network: RoadNetwork, sites: Floats, points: Floats) -> tuple[Snaps, Snaps]:
    snapper = Snapper(network, 500, 15)
    sources = snapper.sites(sites[:, 0], sites[:, 1])
    return sources, snapper.demand(points[:, 0], points[:, 1], sources)


def _matrices(case: Case) -> tuple[float, Row]:
    print("routing: extract to matrices, ours and then OSMnx with NetworkX", flush=True)
    start = time.perf_counter()
    network = read_roads(RoadSettings(file=case.extract), case.folder)
    ResponseDistribution().sd(time_matrix(network, *snap(network, case.sites, case.points)))
    ours_s = time.perf_counter() - start

    reading_s, routing_s, theirs, junctions = _osmnx_with_networkx(case)
    ours = time_matrix(network, *snap(network, *junctions))
    both = np.isfinite(theirs) & np.isfinite(ours) & (theirs > 0)
    apart = float(np.median(np.abs(ours[both] / theirs[both] - 1)))
    assert apart < 0.02, f"between the same junctions the times differ by {apart:.1%} at the median"
    ratio = (reading_s + routing_s) / ours_s
    return reading_s + routing_s, Row(
        f"Extract to mean and sd matrices, one thread: {case.size}",
        f"OSMnx with NetworkX, from XML of the same roads; routing timed on {case.sampled} sources and scaled",
        f"{reading_s:.0f} s reading, {routing_s:.0f} s routing",
        f"{ours_s:.1f} s; between the same junctions, times {apart:.1%} apart at the median",
        f"{ratio:.0f} times faster",
        "50 times",
        ratio >= 50,
    )


def _osmnx_with_networkx(case: Case) -> tuple[float, float, Floats, tuple[Floats, Floats]]:
    """Seconds to read and snap, and to route from all sites; the sampled sites' minutes; where it snapped to."""
    # OSMnx reads no PBF and filters nothing, so it is handed the open roads as XML, free of charge.
    xml = case.folder / "roads.osm"
    with osmium.BackReferenceWriter(str(xml), str(case.extract)) as writer:
        for way in osmium.FileProcessor(case.extract, osmium.osm.WAY):
            if is_open(dict(way.tags)):
                writer.add(way)
    start = time.perf_counter()
    graph = osmnx.add_edge_speeds(osmnx.graph_from_xml(xml, simplify=False), hwy_speeds=CLASS_KMH)
    graph = osmnx.simplify_graph(osmnx.add_edge_travel_times(graph))
    nodes = np.array(graph.nodes)
    lon_lat = np.array([(data["x"], data["y"]) for _, data in graph.nodes(data=True)])
    tree = KDTree(in_space(*lon_lat.T))
    at_sites, at_points = (tree.query(in_space(*places.T))[1] for places in (case.sites, case.points))
    sources, targets = nodes[at_sites].tolist(), nodes[at_points].tolist()
    reading_s, start = time.perf_counter() - start, time.perf_counter()
    minutes = np.empty((case.sampled, len(targets)))
    for row, source in enumerate(sources[: case.sampled]):
        seconds = nx.single_source_dijkstra_path_length(graph, source, weight="travel_time")
        minutes[row] = [seconds.get(target, np.inf) / 60 for target in targets]
    ResponseDistribution().sd(minutes)
    routing_s = (time.perf_counter() - start) * len(sources) / case.sampled
    return reading_s, routing_s, minutes, (lon_lat[at_sites[: case.sampled]], lon_lat[at_points])


def _routing(case: Case, network: RoadNetwork) -> Row:
    print("routing: against SciPy", flush=True)
    sources, targets = snap(network, case.sites, case.points)
    start = time.perf_counter()
    mean = time_matrix(network, sources, targets)
    ResponseDistribution().sd(mean)
    ours_s = time.perf_counter() - start

    # SciPy gets our junction graph ready-made, with a node for each site, and is timed for its searches alone.
    links = Links(network.segments, *network.minutes())
    graph = with_sources(links.arcs(), links.doors(sources, leaving=True))
    entries = links.doors(targets, leaving=False)
    theirs_s, equal = 0.0, 0
    for rows in np.array_split(np.arange(len(sources)), 10):
        start = time.perf_counter()
        best = csgraph.dijkstra(graph, indices=links.junctions + rows)
        theirs_s += time.perf_counter() - start
        theirs = np.full((len(targets), len(rows)), np.inf)
        np.minimum.at(theirs, entries.owner, (best[:, entries.junction] + entries.minutes).T)
        equal += int(np.isclose(theirs.T, mean[rows], rtol=0, atol=1e-9).sum())
    # The rest are trips along one road, which pass no junction.
    assert equal > 0.99 * mean.size, "the times differ from SciPy's"
    return Row(
        f"Routing alone, one thread: {case.size}",
        "SciPy's `dijkstra` on the same junction graph, to junctions only and with no sd",
        f"{theirs_s:.1f} s",
        f"{ours_s:.1f} s, to the points and with sd",
        f"{theirs_s / ours_s:.1f} times faster",
        "faster",
        ours_s < theirs_s,
    )


def _neighbourhoods(case: Case, network: RoadNetwork) -> Row:
    print("routing: M_i sums", flush=True)
    seconds = []
    for points in (case.points, case.many_points):
        places = snap(network, case.sites, points)[1]
        start = time.perf_counter()
        sums = sums_within(network, places, STANDARD_MIN, np.ones((len(points), 1)))
        seconds.append(time.perf_counter() - start)
        if points is case.points:
            near = time_matrix(network, places, places.take(np.arange(10))) <= STANDARD_MIN
            assert np.array_equal(np.maximum(near.sum(axis=0), 1), sums[:10, 0]), "the sums differ from the matrix's"
    return Row(
        f"M_i sums within {STANDARD_MIN} minutes, one thread: {case.city}, {len(case.many_points):,} demand points",
        f"the same for {len(case.points):,} demand points",
        f"{seconds[0]:.1f} s",
        f"{seconds[1]:.1f} s",
        f"{seconds[1] / seconds[0]:.1f} times the time",
        "at most 10 times",
        seconds[1] <= 10 * seconds[0],
    )


def _whole_runs(case: Case, baseline_s: float) -> list[Row]:
    seconds, gigabytes = _run(case, case.sites, case.points)
    rows = [
        Row(
            f"`stationplan run --cores 2` with one `given` plan: {case.size}",
            "OSMnx with NetworkX, as above, for the matrices alone",
            f"{baseline_s:.0f} s",
            f"{seconds:.0f} s, {gigabytes:.2f} GB over all processes",
            f"{baseline_s / seconds:.1f} times faster",
            "5 times, under 2 GB",
            baseline_s >= 5 * seconds and gigabytes < 2,
        )
    ]
    # A tenth of the sites, so that the larger matrix is the size of the one above.
    sites = case.sites[: len(case.sites) // 10]
    (few_s, few_gb), (many_s, many_gb) = (_run(case, sites, points) for points in (case.points, case.many_points))
    rows.append(
        Row(
            f"The same run: {case.city}, {len(sites):,} sites by {len(case.many_points):,} demand points",
            f"the same for {len(case.points):,} demand points",
            f"{few_s:.0f} s, {few_gb:.2f} GB",
            f"{many_s:.0f} s, {many_gb:.2f} GB",
            f"{many_s / few_s:.1f} times the time, {many_gb / few_gb:.1f} times the memory",
            "at most 10 times",
            many_s <= 10 * few_s and many_gb <= 10 * few_gb,
        )
    )
    return rows


def _run(case: Case, sites: Floats, points: Floats) -> tuple[float, float]:
    """Seconds and peak gigabytes of a whole run from nothing, with an ambulance at each of the first forty sites."""
    print(f"routing: whole run, {len(sites):,} sites by {len(points):,} demand points", flush=True)
    folder = case.folder / f"{len(sites)}-{len(points)}"
    folder.mkdir()
    staffed = np.column_stack([sites, np.arange(len(sites)) < 40])
    np.savetxt(folder / "sites.csv", staffed, ["%.7f", "%.7f", "%d"], ",", header="lon,lat,ambulance", comments="")
    np.savetxt(folder / "demand.csv", points, "%.7f", ",", header="lon,lat", comments="")
    study = {
        "name": "city",
        "roads": {"file": str(case.extract)},
        "demand": {"file": "demand.csv", "calls_per_year": 100_000},
        "sites": {"file": "sites.csv"},
        "vehicles": {"ambulance": {"standard_min": STANDARD_MIN, "service_min": 60}},
        "plans": {"today": {"model": "given"}},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study), encoding="utf-8")
    command = [sys.executable, "-c", "from pipeline.cli import main; main()", "run", "study.yaml", "--cores", "2"]
    start, peak = time.perf_counter(), 0
    with (folder / "log.txt").open("wb") as log:
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.05)
    assert process.returncode == 0, (folder / "log.txt").read_text(encoding="utf-8")
    return time.perf_counter() - start, peak / 1e9
