"""The model against San Francisco's records, through the commands. Recorded figures come from pandas and the export."""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import yaml

from benchmarks.data_folder import DATA
from benchmarks.table import Row
from pipeline.study.merging import merged

CITY = DATA / "cities" / "san_francisco"
STAMP = "%m/%d/%Y %I:%M:%S %p"
LIMITS_MIN = (5, 6, 8)
TIMES = {"received": "Received", "dispatched": "Dispatch", "en_route": "Response", "on_scene": "On Scene"}
EXPORT = {
    "unit_field": "Unit ID",
    "type_field": "Unit Type",
    "times": {key: f"{word} DtTm" for key, word in (TIMES | {"available": "Available"}).items()},
}
LOGS = {
    "export": "the export",
    "minutes": "one row a call and one column of minutes",
    "dates": "the same with no time of day",
}
Study = dict[str, Any]


def measure(quick: bool) -> list[Row]:
    units = units_sent()
    logs = list(LOGS)[: 1 if quick else None]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        even = units["day"] % 2 == 0
        parts = {"even": even} if quick else {"even": even, "odd": ~even}
        with ThreadPoolExecutor() as threads:
            halves = list(threads.map(lambda part: _held_out_errors(folder / part, units, parts[part], logs), parts))
        rows = [row for log in logs for row in _accuracy(log, halves)]
        return rows if quick else [*rows, _second_engine(folder, units), _speed(folder, units)]


def units_sent() -> pd.DataFrame:
    units = pd.read_csv(CITY / "calls.csv", dtype=str)
    moment = {name[:-5]: pd.to_datetime(units[name], format=STAMP) for name in units if name.endswith("DtTm")}
    place = units["Location"].str.strip("()").str.split(",", expand=True).astype(float)
    spans = {"response_min": "Received", "arrival_min": "Dispatch"}
    return units.assign(
        when=moment["Received"],
        day=(moment["Received"].dt.normalize() - moment["Received"].min().normalize()).dt.days,
        lat=place[0],
        lon=place[1],
        busy_min=(moment["Available"] - moment["Dispatch"]).dt.total_seconds() / 60,
        **{name: (moment["On Scene"] - moment[start]).dt.total_seconds() / 60 for name, start in spans.items()},
    )


def published(units: pd.DataFrame) -> pd.DataFrame:
    return units.loc[:, :"Location"]


def first_engines(units: pd.DataFrame) -> pd.DataFrame:
    return units[units["Unit Type"] == "ENGINE"].sort_values("response_min").drop_duplicates("Call Number")


def _service_min(units: pd.DataFrame) -> float:
    return float(units.loc[units["Unit Type"] == "ENGINE", "busy_min"].sum() / len(first_engines(units)))


def study_of(folder: Path, log: pd.DataFrame, days: int, vehicles: Study, **demand: Any) -> Study:
    folder.mkdir(exist_ok=True)
    log.to_csv(folder / "calls.csv", index=False)
    return {
        "roads": {"lines": str(CITY / "roads.zip")},
        "demand": {"calls": "calls.csv", "days": days, "day_first": False, **demand},
        "sites": {"file": str(CITY / "stations.csv")},
        "vehicles": vehicles,
        "plans": {"today": {"model": "given"}},
        "maps": {"cell_m": 400},
    }


def _command(folder: Path, command: str, study: Study) -> str:
    (folder / "city.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    arguments = [sys.executable, "-P", "-m", "pipeline", command, "city.yaml", "--out", "out"]
    done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def _summary(folder: Path, study: Study) -> Study:
    _command(folder, "run", study)
    return dict(json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8")))


def _fitted(folder: Path, units: pd.DataFrame, log: str) -> Study:
    """The engine's keys, including those of its distribution of response times."""
    days, engine = units["day"].nunique(), {"standard_min": 6}
    if log == "export":
        study = study_of(folder, published(units), days, {"engine": engine}, **EXPORT)
    else:
        calls = first_engines(units)[["when", "lon", "lat", "response_min"]]
        calls = calls.assign(when=calls["when"].dt.date) if log == "dates" else calls
        study = study_of(folder, calls, days, {"engine": engine | {"service_min": _service_min(units)}})
    keys = yaml.safe_load(_command(folder, "calibrate", study))
    own = merged({"travel": keys["travel"]}, keys["vehicles"]["engine"])
    return own | {"speed_factor": keys["roads"]["speed_factor"] * own["speed_factor"]}


def _held_out_errors(folder: Path, units: pd.DataFrame, fitted: pd.Series, logs: list[str]) -> pd.DataFrame:
    """For each call of the other days, the modelled less the recorded. One run evaluates all fits, each as a type."""
    keys = {log: _fitted(folder, units[fitted], log) for log in logs}
    calls, busy = first_engines(units[~fitted]), {"service_min": _service_min(units[~fitted])}
    types = {f"{log}_{limit}": keys[log] | busy | {"standard_min": limit} for log in logs for limit in LIMITS_MIN}
    study = study_of(folder, calls[["when", "lon", "lat"]], calls["day"].nunique(), types)
    study = merged(study, {"sites": {"today": dict.fromkeys(types, "engine")}, "yardstick": {"simulation": False}})
    figures = _summary(folder, study)["plans"]["today"]["yardstick"]
    layer = pyogrio.read_dataframe(folder / "out" / "city.gpkg", layer="today_demand", read_geometry=False)
    calls = calls[calls["response_min"] > 0]
    places = [f"{lon:.6f} {lat:.6f}" for lon, lat in zip(calls["lon"], calls["lat"], strict=True)]
    at, hour = layer.set_index("id").loc[places].reset_index(), calls["when"].dt.hour.to_numpy()
    gaps = {"away_min": at[f"{next(iter(types))}_min"].fillna(np.inf).rank(pct=True), "night": hour < 7}
    for name, kind in types.items():
        in_time = (calls["response_min"] <= kind["standard_min"]).to_numpy()
        gaps[f"recorded_{kind['standard_min']}"] = in_time
        gaps[f"{name} city"] = figures[name]["expected_coverage"] - in_time
        gaps[f"{name} place"] = at[f"{name}_in_time"] - in_time
        gaps[f"{name} hour"] = np.take(figures[name]["by_hour"], hour) - in_time
    return pd.DataFrame(gaps)


def _accuracy(log: str, halves: list[pd.DataFrame]) -> list[Row]:
    """The worst of the three limits, for the worse of the fits. Pooled, their errors would cancel."""

    def fifths(calls: pd.DataFrame, column: str) -> Any:
        return calls.groupby(np.ceil(calls["away_min"] * 5))[column]

    def city(calls: pd.DataFrame, limit: int) -> float:
        return abs(float(calls[f"{log}_{limit} city"].mean()))

    def distance(calls: pd.DataFrame, limit: int) -> float:
        return float((fifths(calls, f"{log}_{limit} place").mean() ** 2).mean() ** 0.5)

    def night(calls: pd.DataFrame, limit: int) -> float:
        return abs(float(calls.loc[calls["night"], f"{log}_{limit} hour"].mean()))

    every = pd.concat(halves, ignore_index=True)
    shares = ", ".join(f"{every[f'recorded_{limit}'].mean():.1%}" for limit in LIMITS_MIN)
    nights = ", ".join(f"{every.loc[every['night'], f'recorded_{limit}'].mean():.1%}" for limit in LIMITS_MIN)
    by_chance = max(float((fifths(halves[0], f"recorded_{limit}").sem() ** 2).mean() ** 0.5) for limit in LIMITS_MIN)
    checks = [
        ("Citywide", city, shares, 2.0),
        ("By fifth of distance, rms", distance, f"chance alone: {100 * by_chance:.1f} percentage points", 3.5),
        *([("Before 07:00", night, nights, 5.0)] if log != "dates" else []),
    ]
    rows = []
    for label, gap, recorded, target in checks:
        apart = [100 * max(gap(calls, limit) for limit in LIMITS_MIN) for calls in halves]
        rows.append(
            Row(
                f"{label}, fitted to {LOGS[log]}",
                f"Half of {len(every):,} first engines within 5, 6 and 8 min",
                recorded,
                f"the two fits: {' and '.join(f'{each:.1f}' for each in apart)}",
                f"{max(apart):.1f} percentage points",
                f"at most {target:g}",
                max(apart) <= target,
            )
        )
    return rows


def _second_engine(folder: Path, units: pd.DataFrame) -> Row:
    """The fit sees first arrivals only. The class is the calls to which two engines were sent at once, and came.

    Nearly all of those are emergencies, and a type has one distribution, so the study keeps the emergencies only.
    """
    units = units[units["Final Priority"] == "3"]
    engines = units[(units["Unit Type"] == "ENGINE") & (units["response_min"] > 0)].sort_values("response_min")
    handling_min = engines["response_min"] - engines["arrival_min"]
    engines = engines[handling_min - handling_min.groupby(engines["Call Number"]).transform("min") < 0.5]
    second = engines[engines.groupby("Call Number").cumcount() == 1]
    log = published(units).assign(Engines=np.where(units["Call Number"].isin(second["Call Number"]), "two", "one"))
    log = log[log["Unit Type"] == "ENGINE"]
    target = {"vehicle": "engine", "nth": 2, "within_min": 8}
    classes = {
        "two": {"where": {"Engines": ["two"]}, "needs": {"engine": 2}, "targets": {"second": target}},
        "one": {"needs": {"engine": 1}},
    }
    study = study_of(folder, log, units["day"].nunique(), {"engine": {"standard_min": 6}}, **EXPORT)
    ours = _summary(folder, study | {"calibrate": True, "classes": classes})["plans"]["today"]["classes"]["two"][
        "second"
    ]
    minutes = second["response_min"]
    share = float((minutes <= 8).mean())
    chance = 196 * (share * (1 - share) / len(minutes)) ** 0.5
    gap = 100 * (ours["share"] - share)
    return Row(
        "The second engine within 8 min at emergencies, simulated",
        f"{len(minutes)} second engines",
        f"{share:.1%}; mean {minutes.mean():.1f} min, 90% in {minutes.quantile(0.9):.1f}",
        f"{ours['share']:.1%}; mean {ours['mean_min']:.1f} min, 90% in {ours['p90_min']:.1f}",
        f"{gap:+.1f} percentage points",
        f"within chance: {chance:.1f}",
        abs(gap) <= chance,
    )


def _speed(folder: Path, units: pd.DataFrame) -> Row:
    """Twelve copies of the export, one after another, with each call moved by about 50 m."""
    random, copies = np.random.default_rng(1), []
    call, numbers = pd.factorize(units["Call Number"])
    moments = {name: pd.to_datetime(units[name], format=STAMP) for name in units if name.endswith("DtTm")}
    for number in range(12):
        north, east = random.normal(0, 0.0004, (2, len(numbers)))[:, call]
        later = {name: moment + pd.Timedelta(days=8 * number) for name, moment in moments.items()}
        copy = published(units).drop(columns=["Location", "Incident Number", "Call Date", "Watch Date"])
        own = {"Call Number": call + number * len(numbers), "lat": units["lat"] + north, "lon": units["lon"] + east}
        copies.append(copy.assign(**later, **own))
    vehicles = {"engine": {"standard_min": 6}, "truck": {"standard_min": 8}}
    study = study_of(folder, pd.concat(copies), 96, vehicles, **EXPORT)
    start = time.perf_counter()
    _command(folder, "calibrate", study)
    seconds = time.perf_counter() - start
    work = f"`calibrate` on {12 * len(numbers):,} calls at as many places, engines and trucks"
    return Row(work, "", "", "reading, routing, five fits a type", f"{seconds:.1f} s", "under 30 s", seconds < 30)
