"""The recommendation, trade-off curves, the values of sites, futures and standards of cover, as a reader sees them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from outputs.report.trade_offs import trade_offs_of
from outputs.targets import in_words
from solvers.results import Share
from tests.outputs.advised import advised, with_targets, with_values
from tests.outputs.logged import with_log
from tests.outputs.report.studies import Page, changed, reaching, with_plans
from tests.outputs.sample import AWKWARD, TODAY, Town, sample_results


@pytest.fixture(scope="module")
def town():
    results = sample_results()
    plans = {"today": reaching(results.plans["today"], 0.5), "base": reaching(results.plans["base"], 0.75)}
    return replace(results, plans=plans, sweeps={})


@pytest.fixture(scope="module")
def climbing(town):
    """One move gains 20 percentage points, and a second 0.3 more."""
    sample = Town(town.vehicles, len(town.demand), True)
    rows = {0: (TODAY, 0.5), 2: ((1, 1, 0, 1, 0, 1), 0.7), 4: ((1, 0, 0, 1, 1, 1), 0.703)}
    steps = [replace(reaching(sample.scored(row), share), swept={"max_moves": n}) for n, (row, share) in rows.items()]
    return advised(replace(town, plans={"today": town.plans["today"]}, sweeps={"steps": tuple(steps[::-1])}))


def clean(page):
    assert not re.findall(r"\w+[a-z%]\.[A-Z*]\w*", page.text), "sentences run together"
    assert not re.search(r"\b(nan|inf|None)\b", f"{page.text} {[a.get('d') or '' for _, a in page.tags]}")
    return page


def test_the_headline_is_the_least_change_that_comes_near_the_best(climbing):
    page = clean(Page(climbing))
    assert "The recommended plan is steps_max_moves_2. It moves 2 vehicles and opens 1 station." in page.text
    assert "a step of steps, gains 0.3 points of calls in time on that: it moves 4 vehicles, opens 2" in page.text
    assert "Why no higher plan is recommended steps. Its step at max_moves 4 opens or closes 2 more" in page.text
    assert "50.0% → 70.0%" in page.text
    assert "The study puts no price on a new station." in page.text


def test_the_trade_off_curve_draws_gain_against_change_and_names_the_moves(climbing):
    page = Page(climbing)
    moved = f"1 × engine, 1 × ambulance: {AWKWARD[0]} → {AWKWARD[3]} new"
    assert page.row("trade-off", "0") == ["50.0%", "±0.0", "–", "Nothing changes.", "none", "–"]
    assert page.row("trade-off", "2 recommended") == ["70.0%", "+20.0", "+20.0", moved, "none", "–"]
    assert page.row("trade-off", "4")[:3] == ["70.3%", "+20.3", "+0.3"]
    chart = trade_offs_of(climbing, None)[0].chart
    assert (chart.y.high, chart.lines[0].path, chart.rule) == (25, "M0 100 50 20 100 18.8", (50, "recommended"))
    from_one = replace(climbing, sweeps={"steps": climbing.sweeps["steps"][:2]})
    assert [line.path for line in trade_offs_of(advised(from_one), None)[0].chart.lines] == [
        "M0 100 50 20",
        "M50 20 100 18.8",
    ]
    assert "What if the settings change" not in page.text


def test_a_gain_of_next_to_nothing_is_a_reason_to_stay(town):
    text = clean(Page(advised(with_plans(town, base=reaching(town.plans["base"], 0.502))))).text
    assert "Stay as you are. The highest plan, base, gains 0.2 points of calls in time on that: it moves 6" in text
    assert "What it takes" not in text


def test_the_page_says_who_loses(town):
    today, base = town.plans["today"], town.plans["base"]
    slower = base.plan.cover.travel_min[0] > today.plan.cover.travel_min[0] + 0.5
    share = town.demand["weight"][slower].sum() / town.demand["weight"].sum()
    districts = [{"Quay": {"calls_share": 1, "expected_coverage": share}} for share in (0.8, 0.65)]
    plans = {
        "today": reaching(today, 0.5, groups={"district": districts[0]}),
        "base": reaching(base, 0.75, groups={"district": districts[1]}),
    }
    text = clean(Page(advised(with_plans(town, **plans)))).text
    assert f"Who loses: {100 * share:.1f}% of the demand waits over half a minute longer" in text
    assert "Fewer calls are in time in Quay (−15.0 points)." in text


def test_a_plan_that_is_worse_than_today_or_covers_nothing_says_so_wherever_it_is_shown(town):
    base = town.plans["base"]
    cover = replace(base.plan.cover, covered=np.zeros(len(town.demand), dtype=bool))
    poor = changed(reaching(base, 0.4), cover=cover, warnings=("it covers nothing: alpha asks for 9 engines",))
    page = Page(advised(replace(with_plans(town, poor=poor), sweeps={"s": (replace(poor, swept={"alpha": 0.9}),)})))
    assert page.row("overview", "poor")[-1] == "Proven best for its goal Worse than today Covers nothing"
    assert page.text.count("poor Proven best for its goal Worse than today Covers nothing") == 2
    assert "It covers nothing: alpha asks for 9 engines." in page.text
    assert page.row("sweep", "0.9")[1] == "40.0% worse than today"
    assert page.row("overview", "base recommended")[-1] == "Proven best for its goal"


def test_the_price_of_new_stations_stands_apart_from_that_of_vehicles(town):
    results = with_plans(town, base=changed(town.plans["base"], cost=14.4e6, details={"site_cost": 12e6}))
    page = Page(advised(results))
    assert "Opening its stations costs 12,000,000." in page.text
    assert page.row("overview", "base recommended")[5] == "14,400,000 stations +12,000,000"


def test_sites_are_ranked_by_what_they_gain_and_stations_by_what_they_would_lose(town):
    page = clean(Page(with_values(town)))
    assert page.tables["next-station"][0][1:] == [
        ["1", AWKWARD[3], "engine", "+10.00"],
        ["2", AWKWARD[2], "engine", "+8.50"],
        ["3", AWKWARD[4], "ambulance", "≈ +4.00"],
    ]
    assert page.row("next-vehicle", "engine") == [AWKWARD[1], "+2.00"]
    assert page.tables["closing"][0][1] == ["007", "−4.00", "−5.00", "−3.00"]
    area = next(attributes["d"] for _, attributes in page.tags if attributes.get("class") == "area")
    assert area.count("M") == 2


def test_every_plan_is_shown_in_every_future(town):
    shares = {"today": 0.45, "base": 0.6}
    plans = {
        name: replace(town.plans[name], futures={"y2040": {"engine": Share(share)}}) for name, share in shares.items()
    }
    assert Page(with_plans(town, **plans)).tables["futures"] == [
        [["Plan", "Demand as it is", "y2040"], ["today", "50.0%", "45.0%"], ["base", "75.0%", "60.0% +15.0"]]
    ]


def test_each_target_stands_with_its_interval_beside_the_records(town):
    results = with_log(with_targets(town))
    results.summary.records.classes = {"fire": {"force": {"share": 0.65, "count": 31, "met": False}}}
    page = clean(Page(advised(results)))
    assert "The records miss fire/force." in page.text
    assert page.row("targets", "fire, force 16 people within 8 min of travel") == [
        "90.0%",
        "65.0% ✗ 31 calls",
        "70.0% ✗ 68.0% to 72.0% 9 in 10: 11.0 min",
        "93.0% ✓ 91.0% to 95.0% 9 in 10: 11.0 min",
    ]
    average = page.row("targets", "chest_pain, average 1st unit in a mean 7 min from the call")
    assert average == [
        "7.0 min",
        "–",
        "7.5 min ✗ 7.4 to 7.6 9 in 10: 11.0 min",
        "6.5 min ✓ 6.4 to 6.6 9 in 10: 11.0 min",
    ]
    assert page.row("target-districts", "North") == ["–", "70.0% ✗", "93.0% ✓"]
    assert "fire, force: the chance of 16 people within 8 min" in page.text
    assert in_words({"vehicle": "engine", "nth": 2, "within_min": 6.0}) == "2nd engine within 6 min from the call"


def test_the_answer_counts_the_targets_that_it_meets_and_names_a_plan_that_meets_more(town):
    assert (
        "Of the 2 targets, this plan meets 2 in the model (today 0)." in clean(Page(advised(with_targets(town)))).text
    )
    text = clean(Page(advised(with_targets(with_plans(town, base=reaching(town.plans["base"], 0.4)))))).text
    assert "meets 0 in the model. It misses chest_pain/average and fire/force. More are met by base." in text


def test_hospitals_and_a_neighbours_station_are_on_the_maps(town):
    sites = town.sites.assign(status=["fixed", *town.sites["status"][1:]])
    page = Page(replace(town, sites=sites, hospitals=town.sites.iloc[[4]].assign(label="St Mary")))
    pins = {(a["class"], a["title"]) for tag, a in page.tags if tag == "div" and a.get("class", "").startswith("pin")}
    assert {("pin fixed", AWKWARD[0]), ("pin hospital", "St Mary")} <= pins
