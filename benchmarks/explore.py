"""`stationplan explore` in Chromium: from the drop of a station to its figures on the screen."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from playwright.sync_api import Page, sync_playwright

from benchmarks.data_folder import DATA
from benchmarks.in_process import run_jobs, served
from benchmarks.routing import scatter
from benchmarks.table import Row
from pipeline.explore.session import Session
from pipeline.steps.roads import read_roads
from pipeline.study.road_keys import RoadSettings

TARGET_MS = 300
ONE_TYPE, THREE_TYPES = {"ambulance": 60}, {"engine": 24, "truck": 12, "ambulance": 24}
FITTED = {"shape": "log_t", "tail_df": 4, "delay_cv": 0.4, "away_share": 0.15, "delay_by_hour": {"0-7": 1.2}}
"""The kind of response-time distribution that a calibration gives."""
STATIONS, DISTRICTS_ACROSS, BUSY_SHARE, SERVICE_MIN = 40, 5, 0.35, 60
QUIET = ["--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
# The second frame after a change begins when the first has been drawn.
STOPWATCH = """() => {
  addEventListener("mouseup", () => (window.lap = { dropped: performance.now() }), true);
  for (const [name, node] of [["figures", document.body], ["roads", document.getElementById("map")]]) {
    const stop = () => (lap[name] = performance.now() - lap.dropped);
    new MutationObserver(() => requestAnimationFrame(() => setTimeout(stop)))
      .observe(node, { attributeFilter: ["data-version"] });
  }
}"""


def measure(quick: bool = False) -> list[Row]:
    city, sites, points, drops = ("liechtenstein", 60, 200, 2) if quick else ("milan", 2000, 20_000, 15)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        rows = []
        for fleet, logged in ((ONE_TYPE, False), (THREE_TYPES, False), (ONE_TYPE, True)):
            study = write_study(Path(name), city, sites, points, fleet, logged)
            started = time.perf_counter()
            run = run_jobs(study, Path(name) / "results")
            run_s = time.perf_counter() - started
            page = browser.new_page(viewport={"width": 1400, "height": 850})
            figures_ms, roads_ms = _drops(page, Session(run), min(drops, 4) if logged else drops).T
            types = "one type" if len(fleet) == 1 else f"{len(fleet)} types"
            types += ", with a log's busy hours and a fitted distribution" * logged
            rows.append(
                Row(
                    f"A drop in {city.title()}: {points:,} demand points, {sum(fleet.values())} vehicles of {types}",
                    "a run from the extract to that deployment's figures",
                    f"{run_s:.0f} s",
                    f"{np.median(figures_ms):.0f} ms to the figures, {np.median(roads_ms):.0f} ms to the roads",
                    f"slowest of {len(figures_ms)}: {figures_ms.max():.0f} ms",
                    f"under {TARGET_MS} ms",
                    bool(figures_ms.max() < TARGET_MS),
                )
            )
        return rows


def write_study(folder: Path, city: str, sites: int, points: int, fleet: dict[str, int], logged: bool) -> Path:
    """Places are spread along the roads, and each type's vehicles over the first sites."""
    extract = DATA / "cities" / city / f"{city}.osm.pbf"
    network = read_roads(RoadSettings(file=extract), folder)
    stations, demand = (
        pd.DataFrame(scatter(network, count, seed), columns=["lon", "lat"])
        for seed, count in enumerate((sites, points))
    )
    for kind, count in fleet.items():
        stations[kind] = np.bincount(np.arange(count) % STATIONS, minlength=sites)
    column, row = (pd.qcut(demand[axis], DISTRICTS_ACROSS, labels=False) for axis in ("lon", "lat"))
    demand["district"] = [f"District {number + 1}" for number in column * DISTRICTS_ACROSS + row]
    stations.to_csv(folder / "sites.csv", index=False)
    demand.to_csv(folder / "demand.csv", index=False)
    most = max(fleet.values())
    calls = round(BUSY_SHARE * most * 525_600 / SERVICE_MIN)
    study = {
        "roads": {"file": str(extract)},
        "demand": {"file": "demand.csv", "group": "district", "calls_per_year": calls},
        "sites": {"file": "sites.csv"},
        "vehicles": {
            kind: {"standard_min": 8, "delay_min": 2, "service_min": SERVICE_MIN, "call_share": count / most}
            for kind, count in fleet.items()
        },
        # A sweep's setting gets neither the simulation nor the values of sites, so this is the quickest rerun.
        "plans": {"as_is": {"model": "given", "sweep": {"alpha": [0.9]}}},
    }
    if logged:
        _log_at(demand).to_csv(folder / "calls.csv", index=False)
        study |= {"travel": FITTED, "demand": {"calls": "calls.csv", "group": "district", "calls_per_year": calls}}
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    return folder / "study.yaml"


def _log_at(places: pd.DataFrame) -> pd.DataFrame:
    """A call at each place within a year, with afternoons nearly three times as busy as nights."""
    random, rate = np.random.default_rng(2), 1 + 0.45 * np.sin((np.arange(24) - 9) / 24 * 2 * np.pi)
    hours = 24 * random.integers(0, 364, len(places)) + random.choice(24, len(places), p=rate / rate.sum())
    return places.assign(
        time=pd.Timestamp("2024-01-01") + pd.to_timedelta(hours + random.random(len(places)), "h").round("s")
    )


def _drops(page: Page, session: Session, drops: int) -> np.ndarray:
    """[drop, 2]: milliseconds to the figures and to the roads. The stations that move hold every type."""
    with served(session) as address:
        page.goto(address)
        page.wait_for_selector("#map[data-version]")
        page.evaluate(STOPWATCH)
        random, laps = np.random.default_rng(0), []
        while len(laps) < drops:
            page.wait_for_selector("#targets:not(.stale)", state="attached")
            site = random.choice([each["site"] for each in session.view()["stations"] if all(each["counts"])])
            box = page.locator(f'.station[data-site="{site}"]').bounding_box()
            start = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
            page.mouse.move(*start)
            page.mouse.down()
            page.mouse.move(*(start + random.choice([-1, 1], 2) * random.uniform(20, 50, 2)), steps=2)
            page.mouse.up()
            page.wait_for_function("() => lap.roads || document.querySelector('#message.caution')", polling=200)
            page.wait_for_selector("body:not(.busy)")
            if not page.locator("#message.caution").count():  # A drop in a field is refused, and not counted.
                laps.append(page.wait_for_function("() => lap.roads && [lap.figures, lap.roads]").json_value())
        page.close()
    return np.array(laps)
