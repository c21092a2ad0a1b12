"""Predicted changes against recorded ones. Each study has `calibrate: true`; the records are read by pandas."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from benchmarks import records
from benchmarks.data_folder import DATA
from benchmarks.in_process import run_jobs
from benchmarks.table import Row
from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.problem.problem import Problem

LONDON = DATA / "cities" / "london"
MOVED = ["Mitcham", "West Norwood"]
GROUNDS = {
    "closed": ("whose station closed", 3.0),
    "lost": ("that lost a second pump", 2.0),
    "gained": ("that gained a second pump", None),
}
LIMIT_MIN, LEAST_RATIO = 4.5, 0.85


def measure(quick: bool) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        return [*([] if quick else _london(Path(name) / "london")), _engine_out(Path(name) / "san_francisco")]


def _london(folder: Path) -> list[Row]:
    problem = run_jobs(LONDON / "study.yaml", folder).problem
    stations = pd.read_csv(LONDON / "stations.csv", index_col="id").loc[list(problem.sites.ids)]
    years = [pd.read_csv(LONDON / f"calls_{year}.csv.gz") for year in (2012, 2017)]
    calls = [year.assign(group=_groups(stations, year), in_time=year["response_s"] <= 360) for year in years]
    before, after = (_at_points(problem, stations[when].to_numpy()) for when in ("before", "after"))
    predicted = (after - before).loc[calls[0]["cell"]].groupby(calls[0]["group"].to_numpy()).mean()
    predicted -= predicted.loc["unchanged"]
    figures = [year.groupby("group")[["in_time", "response_s"]] for year in calls]
    recorded, variance = figures[1].mean() - figures[0].mean(), sum(year.sem() ** 2 for year in figures)
    recorded, chance = recorded - recorded.loc["unchanged"], 1.96 * (variance + variance.loc["unchanged"]) ** 0.5
    rows = []
    for group, (label, target) in GROUNDS.items():
        ours, theirs, reach = (table.loc[group] for table in (predicted, recorded, chance))
        gap = 100 * abs(ours["in_time"] - theirs["in_time"])
        grounds = calls[0].loc[calls[0]["group"] == group, "ground"].nunique()
        rows.append(
            Row(
                f"London: first pumps within 6 min, in the {grounds} grounds {label}",
                f"{(calls[1]['group'] == group).sum():,} calls of 2017",
                f"{100 * theirs['in_time']:+.1f} ± {100 * reach['in_time']:.1f} points; "
                f"{theirs['response_s']:+.0f} ± {reach['response_s']:.0f} s",
                f"{100 * ours['in_time']:+.1f} points; {ours['response_s']:+.0f} s",
                f"{gap:.1f} percentage points apart",
                f"at most {target:g}" if target else "within chance",
                bool(gap <= (target or 100 * reach["in_time"])),
            )
        )
    return rows


def _groups(stations: pd.DataFrame, calls: pd.DataFrame) -> pd.Series:
    """What became of each call's ground. It is unchanged only where its two nearest stations are as they were."""
    times = pd.read_csv(LONDON / "times.csv.gz").sort_values("minutes", kind="stable")

    def two_nearest(pumps: pd.Series) -> pd.Series:
        two = times[times["from"].map(pumps) > 0].groupby("to").head(2)
        return calls["cell"].map((two["from"] + two["from"].map(pumps).astype(str)).groupby(two["to"]).sum())

    before, after = (calls["ground"].map(stations[when].drop(MOVED)) for when in ("before", "after"))
    alike = (before == after) & (two_nearest(stations["before"]) == two_nearest(stations["after"]))
    kinds = [after == 0, after < before, after > before, alike]
    return pd.Series(np.select(kinds, [*GROUNDS, "unchanged"], "other"), calls.index)


def _at_points(problem: Problem, counts: Ints) -> pd.DataFrame:
    fleet, points = Fleet(problem, "pump", counts), problem.demand.ids
    return pd.DataFrame({"in_time": fleet.in_time, "response_s": 60 * fleet.trips.mean(len(points))}, list(points))


def _engine_out(folder: Path) -> Row:
    """Calls that came while the nearest engine was at another, against the model without that engine."""
    units, vehicles = records.units_sent(), {"engine": {"standard_min": LIMIT_MIN}}
    study = records.study_of(folder, records.published(units), 8, vehicles, clock="dispatched", **records.EXPORT)
    (folder / "city.yaml").write_text(yaml.safe_dump(study | {"calibrate": True}), encoding="utf-8")
    problem = run_jobs(folder / "city.yaml", folder / "out").problem
    engines = units[units["Unit Type"] == "ENGINE"]
    engines = engines.assign(sent=pd.to_datetime(engines["Dispatch DtTm"], format=records.STAMP))
    engines = engines.assign(free=engines["sent"] + pd.to_timedelta(engines["busy_min"], "min"))
    calls = records.first_engines(engines).query("arrival_min > 0")
    places = [f"{lon:.6f} {lat:.6f}" for lon, lat in zip(calls["lon"], calls["lat"], strict=True)]
    point = pd.Index(problem.demand.ids).get_indexer(places)
    routed = (point >= 0) & np.isfinite(problem.times.mean_min.min(axis=0))[point]
    calls, point = calls[routed], point[routed]
    nearest = problem.times.mean_min.argmin(axis=0)[point]
    signs = pd.read_csv(records.CITY / "stations.csv", index_col="name")["units"].loc[list(problem.sites.ids)]
    out, without = np.zeros(len(calls), dtype=bool), np.zeros(len(calls))
    for site in np.unique(nearest).tolist():
        own, jobs = nearest == site, engines[engines["Unit ID"].isin(signs.iloc[site].split())]
        moment, number = (calls.loc[own, name].to_numpy()[:, None] for name in ("sent", "Call Number"))
        under_way = (jobs["sent"].to_numpy() < moment) & (moment < jobs["free"].to_numpy())
        out[own] = (under_way & (jobs["Call Number"].to_numpy() != number)).any(axis=1)
        counts = problem.today(["engine"])[0] * (np.arange(len(signs)) != site)
        without[own] = Fleet(problem, "engine", counts).in_time[point[own]]
    answers = problem.answers("engine")[nearest] * (1 - problem.distribution("engine").unavailable_share)
    with_it = answers * problem.chance_in_time("engine")[nearest, point] + (1 - answers) * without
    error: Floats = (calls["arrival_min"] <= LIMIT_MIN).to_numpy() - with_it
    recorded, predicted = error[out].mean() - error[~out].mean(), (without - with_it)[out].mean()
    chance = 1.96 * sum(error[part].var() / part.sum() for part in (out, ~out)) ** 0.5
    return Row(
        f"San Francisco: first engines within {LIMIT_MIN:g} min of dispatch, while the nearest engine is out",
        f"{out.sum()} such calls, and {(~out).sum():,} others",
        f"{100 * recorded:+.1f} ± {100 * chance:.1f} points",
        f"{100 * predicted:+.1f} points",
        f"{predicted / recorded:.2f} of the recorded loss",
        f"at least {LEAST_RATIO:g}",
        bool(predicted / recorded >= LEAST_RATIO),
    )
