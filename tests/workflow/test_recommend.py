"""`recommend`, from the study file to the terminal and the report."""

import re
from itertools import product

import pytest

from pipeline import installation
from pipeline.errors import StudyError
from pipeline.study.loading import load_study
from tests.town import summary_of, write_town


def test_the_savings_example_gives_three_costed_options(tmp_path, command):
    said = command("run", installation.EXAMPLES / "monaco/savings.yaml", "--out", "out").stdout
    summary = summary_of(tmp_path / "out")
    plans, options = summary["plans"], ("most", "limited", "keep_open")
    upkeep = {"Fontvieille": 1e6, "La Condamine": 1e6, "Moneghetti": 2e6, "Monte-Carlo": 1e6, "Larvotto": 2e6}
    for name in ("today", *options):
        engines = plans[name]["vehicles"]["engine"]
        assert plans[name]["yearly_cost"] == sum(250 * 8760 * count + upkeep[site] for site, count in engines.items())
    assert all(plans[name]["against_today"]["yearly_cost_change"] <= -4e6 for name in options)
    most, limited, keep_open = (plans[name]["against_today"] for name in options)
    assert most["gain"] > limited["gain"] > keep_open["gain"]
    assert most["worst_loser"]["change"] < -0.4 <= limited["worst_loser"]["change"] < keep_open["worst_loser"]["change"]
    assert (summary["recommended"], summary["recommendation"]["chosen_by"]) == ("limited", "study")
    assert re.search(r"plan +in time +on today .*EUR +title +model +status +objective", said)
    assert all(f"Worst loser under {plans[name]['title']}: the first-due area of" in said for name in options)


def test_the_recommended_plan_stands_in_the_scenarios_beside_the_robust_ones(tmp_path, command):
    write_town(tmp_path)
    with (tmp_path / "times.csv").open("a") as times:
        times.writelines(f"\n{one},{other},{5 * (one != other)}" for one, other in product("abcd", repeat=2))
    study = write_town(
        tmp_path,
        demand={"file": "demand.csv", "weight": "weight", "calls_per_year": 100},
        vehicles={"engine": {"count": 1, "standard_min": 8, "service_min": 1}},
        scenarios={"jams": {"noise": 1.0, "count": 6, "seed": 1}},
        yardstick={"simulation": False},
        plans={
            "today": {"model": "given"},
            "best": {"model": "most_in_time"},
            "same": {"model": "given", "vehicles": {"engine": {"South": 1}}},
            "safe": {"model": "max_min"},
            "more": {"model": "given", "vehicles": {"engine": {"North": 1, "South": 1}}},
        },
    )
    said = command("run", study, "--out", "out").stdout
    summary, page = summary_of(tmp_path / "out"), (tmp_path / "out/report.html").read_text()
    plans = summary["plans"]
    assert (summary["recommended"], plans["best"]["vehicles"]) == ("best", plans["same"]["vehicles"])
    assert plans["best"]["scenarios"] == plans["same"]["scenarios"] != plans["today"]["scenarios"]
    assert summary["recommendation"]["passed_over"] == {"more": "It needs more vehicles than the study has."}
    told = (
        r"In the scenarios jams, the weight covered is: best [^;]+; safe [^;]+; today ",
        "It needs more vehicles than",
    )
    assert all(re.search(pattern, text) for pattern, text in product(told, (said, page)))


def test_without_todays_plan_the_advice_says_that_losses_were_not_checked(tmp_path, command):
    said = command("run", write_town(tmp_path, plans={"best": {"model": "mclp"}}), "--out", "out").stdout
    assert summary_of(tmp_path / "out")["plans"]["best"]["vehicles"] == {"engine": {"South": 1}}
    assert "it was not checked who loses" in said


@pytest.mark.parametrize(("chosen", "message"), [("bset", "there is no plan 'bset'"), ("sizes", "sizes is a sweep")])
def test_the_studys_own_choice_must_be_one_of_its_plans(tmp_path, chosen, message):
    plans = {"sizes": {"model": "mclp", "sweep": {"count": [1, 2]}}}
    with pytest.raises(StudyError, match=f"recommend.plan: {message}"):
        load_study(write_town(tmp_path, plans=plans, recommend={"plan": chosen}))


def test_san_franciscos_options_share_one_budget(shared, tmp_path):
    for file in (*(shared / "cities/san_francisco").iterdir(), installation.EXAMPLES / "san_francisco/study.yaml"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    plans = load_study(tmp_path / "study.yaml").plans
    today = (44 * 400 + 20 * 450) * 8760 + 44 * 500_000
    assert [plan.variants[0].options["yearly_budget"] for plan in plans[1:4]] == [today - 4_000_000] * 3
