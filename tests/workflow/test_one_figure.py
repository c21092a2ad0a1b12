"""A deployment has one figure, whoever asks for it."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.in_process import run_jobs
from pipeline.api.studies import Results
from pipeline.workflow import runner
from pipeline.workflow.workspace import Workspace
from tests.pipeline.explore.harbour import Visitor

SITES, POINTS, TYPES = "ABCD", "pqr", ("bls", "als")
SAME = {"abs": 1e-9}
FEATURES = ("classes", "serves_as", "hours", "scene_times", "replay", "queue", "heavy")


def write_files(folder, random, has):
    """Returns today's vehicles. The last site has none."""
    today = {"bls": random.multinomial(3, [1 / 3] * 3), "als": random.multinomial(2, [1 / 3] * 3)}
    today = {name: dict(zip(SITES, [*counts.tolist(), 0], strict=True)) for name, counts in today.items()}
    hours = random.choice(["", "7-19", "mon-fri 8-18"], len(SITES)) if "hours" in has else [""] * len(SITES)
    minutes = np.datetime64("2024-01-01T00:00") + np.sort(random.integers(0, 14 * 1440, 900 if "heavy" in has else 250))
    tables = {
        "times.csv": ["from,to,minutes", *(f"{a},{b},{random.uniform(2, 12):.2f}" for a in SITES for b in POINTS)],
        "sites.csv": [
            "id,bls,als,hours",
            *(f"{at},{today['bls'][at]},{today['als'][at]},{own}" for at, own in zip(SITES, hours, strict=True)),
        ],
        "calls.csv": [
            "id,time,district,kind",
            *(
                f"{at},{when},{at}s,{random.choice(['a', 'b'])}"
                for at, when in zip(random.choice(list(POINTS), len(minutes)), minutes, strict=True)
            ),
        ],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return today


def study_with(has):
    kinds = {name: {"standard_min": 8, "service_min": 60} for name in TYPES}
    study = {
        "roads": {"matrix": "times.csv"},
        "demand": {"calls": "calls.csv", "id": "id", "group": "district"},
        "sites": {"file": "sites.csv", "hours": "hours"},
        "vehicles": kinds,
        "yardstick": {"replications": 3, "calls": 300, "replay": "replay" in has, "queue": "queue" in has},
        "futures": {"same": {"growth": {"ps": 1.0}}},
        "solver": {"time_limit_s": 1},
    }
    kinds["als"]["serves_as"] = ["bls"] * ("serves_as" in has)
    if has & {"classes", "scene_times"}:
        scene = {"scene_min": 30} if "scene_times" in has else {}
        grave = {"where": {"kind": ["a"]}, "needs": {"als": 1, "bls": 1}}
        study["classes"] = {"grave": grave | scene, "other": {"needs": {"bls": 1}} | scene}
    else:
        kinds["als"]["call_share"] = 0.3
    return study


def run(folder, study, plans):
    path = folder / "town.yaml"
    path.write_text(yaml.safe_dump(study | {"plans": plans}, sort_keys=False), encoding="utf-8")
    finished, workspace = run_jobs(path, folder / "results"), Workspace(folder / "results")
    runner.run_jobs(workspace, workspace.jobs())
    return finished, Results(folder / "results")


def as_given(vehicles, name=None, site=None, more=0):
    changed = {kind: dict(at_sites) for kind, at_sites in vehicles.items()}
    for kind in TYPES if name is None else [name]:
        if site is not None:
            changed[kind][site] = 0 if name is None else changed[kind][site] + more
    return {"model": "given", "vehicles": changed}


def shares(figures):
    return {name: own["expected_coverage"] for name, own in figures.items()}


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.lists(st.booleans(), min_size=len(FEATURES), max_size=len(FEATURES)))
def test_a_deployment_has_one_figure(seed, chosen):
    with tempfile.TemporaryDirectory() as folder:
        holds_one_figure(Path(folder), seed, {name for name, has in zip(FEATURES, chosen, strict=True) if has})


def test_a_deployment_has_one_figure_with_everything_on(tmp_path):
    holds_one_figure(tmp_path, 1, set(FEATURES))


def holds_one_figure(folder, seed, has):
    today, study = write_files(folder, np.random.default_rng(seed), has), study_with(has)
    station = next(site for site in SITES if today["als"][site])
    plans = {
        "today": {"model": "given"},
        "one_type": {"model": "p_median", "vehicle": "als"},
        "best": {"model": "most_in_time", "max_moves": 1},
        "more": as_given(today, "als", "D", 1),
        "fewer": as_given(today, "als", station, -1),
        "closed": as_given(today, site=station),
    }
    solved = run(folder, study, plans)[1].summary["plans"]
    plans |= {f"{name}_given": as_given(today | solved[name]["vehicles"]) for name in ("one_type", "best")}
    finished, results = run(folder, study, plans)
    entries = results.summary["plans"]

    assert entries["best"]["objective"] == pytest.approx(entries["best_given"]["in_time"], **SAME)
    for name in ("one_type", "best"):
        plan, same = entries[name], entries[f"{name}_given"]
        assert plan["in_time"] == pytest.approx(same["in_time"], **SAME)
        assert plan["against_today"]["gain"] == pytest.approx(same["against_today"]["gain"], **SAME)
        assert shares(plan["yardstick"]).items() <= shares(same["yardstick"]).items()
    for plan in entries.values():
        assert shares(plan["futures"]["same"]) == pytest.approx(shares(plan["yardstick"]), **SAME)

    values = results.layer("today_value").set_index("id")
    more, fewer = (entries[name]["yardstick"]["als"]["change"]["expected_coverage"] for name in ("more", "fewer"))
    assert (values.loc["D", "als_add"], values.loc[station, "als_remove"]) == pytest.approx((more, -fewer), **SAME)
    assert values.loc[station, "station_close"] == pytest.approx(-entries["closed"]["against_today"]["gain"], **SAME)
    assert values.loc["D", "station_open"] >= entries["more"]["against_today"]["gain"] - 1e-9

    visitor = Visitor(finished)
    visitor.change("start", plan=list(finished.plans).index("one_type"))
    shown = {card["name"]: card["in_time"]["value"] for card in visitor.ask("simulation")["types"]}
    assert shown == pytest.approx(shares(entries["one_type_given"]["yardstick"]), **SAME)


@pytest.mark.parametrize(
    ("case", "figure", "right"),
    [
        ("plan-of-one-type", lambda plans, _: plans["als_only"]["in_time"], 0.623),
        ("values-with-substitutes", lambda _, values: values.loc["B", "station_close"], 0.380),
        ("values-with-substitutes", lambda _, values: values.loc["B", "bls_add"], 0.053),
        (
            "future-with-classes",
            lambda plans, _: plans["today"]["futures"]["same"]["engine"]["expected_coverage"],
            0.983,
        ),
        (
            "future-with-replay",
            lambda plans, _: plans["today"]["futures"]["triple"]["engine"]["expected_coverage"],
            0.626,
        ),
    ],
)
def test_the_known_cases(shared, command, tmp_path, case, figure, right):
    command("run", shared.parent / "cases" / case / "study.yaml", "--out", tmp_path / "out")
    results = Results(tmp_path / "out")
    found = figure(results.summary["plans"], results.layer("today_value").set_index("id"))
    assert found == pytest.approx(right, abs=0.02 if "replay" in case else 0.0006)
