import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from outputs.report.page import write_report
from solvers.results import Plan, ScenarioScores, ScoredPlan
from tests.outputs.advised import advised
from tests.outputs.report.studies import Page, changed, one_type, reaching, three_points, with_plans
from tests.outputs.sample import AWKWARD, lon_lat, sample_results, summarised


@pytest.fixture(scope="module")
def town():
    results = sample_results()
    today, base, shifts = (results.plans[name] for name in ("today", "base", "shifts"))
    return with_plans(results, today=reaching(today, 0.5), base=reaching(base, 0.75), shifts=reaching(shifts, 0.625))


@pytest.fixture(scope="module")
def page(town):
    return Page(advised(town))


def test_each_plan_stands_beside_today(page):
    assert page.row("overview", "today") == ["50.0%", "50.0%", "8", "3", "–", "2,400,000", "As given"]
    gain = "75.0% +25.0"
    assert page.row("overview", "base recommended") == [
        gain,
        gain,
        "8",
        "4 3 new 2 closed",
        "6",
        "2,400,000",
        "Proven best for its goal",
    ]
    assert "The recommended plan is base." in page.text
    assert "It moves 6 vehicles, opens 3 stations and closes 2 stations. Over all types, calls in time go" in page.text
    assert "are not weighed here: shifts." in page.text
    assert "50.0% → 75.0% of calls reached within 4 minutes" in page.text
    assert ["1 × engine, 1 × ambulance", "007 closes", "Östra new"] in page.tables["moves"][0]
    assert [row[:2] for row in page.tables["ranking"][0][1:]] == [["1", "base"], ["2", "shifts"], ["3", "today"]]


def test_the_page_says_when_today_is_best(town):
    text = Page(advised(with_plans(town, today=reaching(town.plans["today"], 0.9)))).text
    assert "Stay as you are. No plan of this study does better than today." in text
    assert "The nearest plan is base, at 75.0%." in text


def test_the_headline_never_mixes_the_figures_of_different_plans(town):
    text = Page(advised(with_plans(town, vans=reaching(one_type(town.plans["base"], 1), 0.95)))).text
    assert text.count("50.0% → 75.0%") == 2
    assert text.count("For this type alone, vans is best: 95.0%.") == 1


def test_stations_that_share_a_name_are_told_apart(town):
    page = Page(replace(town, sites=town.sites.assign(label=["Quay", "Hill", "Quay", "a", "b", "c"])))
    assert ["1 × engine, 1 × ambulance", "c closes", "Quay (Östra) new"] in page.tables["moves"][0]


def test_the_headline_says_when_the_simulation_disagrees(page, town):
    assert "Take care" not in page.text
    doubtful = with_plans(town, base=reaching(town.plans["base"], 0.75, simulated_coverage=0.7))
    assert "Take care: for base, a simulation gives 70.0%." in Page(doubtful).text


def test_a_simulated_figure_is_not_shown_as_a_check_on_itself(page, town):
    assert "as a check" in page.text
    only = replace(town, plans={"base": reaching(town.plans["base"], 0.75, method="simulation")}, today=None)
    assert "as a check" not in Page(only).text


def test_a_plan_that_wins_with_more_vehicles_is_set_beside_the_best_without(town):
    base = town.plans["base"]
    results = with_plans(town, rich=reaching(changed(base, counts=2 * base.plan.counts, cost=4.8e6), 0.9))
    assert "With more vehicles, rich gains 15.0 points on that: it moves" in Page(advised(results)).text
    page = Page(results)
    assert "with 8 vehicles (today 4). Without more vehicles, base reaches 75.0%." in page.text
    assert page.row("overview", "rich")[5] == "4,800,000 +2,400,000"


@pytest.mark.parametrize(
    ("fields", "says"),
    [
        ({"objective": 100.0, "bound": 120.0}, "A better deployment may exist, but none can score better than 120."),
        ({"bound": None}, "how far it is from the best possible is not known"),
        ({"status": "unsolved", "counts": None, "cover": None}, "The search stopped before it found a deployment"),
    ],
)
def test_an_unproven_plan_is_never_called_proven(town, fields, says):
    plan = changed(town.plans["base"], **{"status": "feasible"} | fields)
    page = Page(replace(town, plans={"only": plan}, sweeps={}, today=None))
    assert says in page.text
    assert "It is proven" not in page.text
    assert not page.row("overview", "only")[-1].startswith("Proven")


def test_an_infeasible_plan_gives_its_reason(page):
    assert page.row("overview", "none")[-1] == "Not possible"
    assert f"No deployment meets this plan's demands: no site reaches {AWKWARD[0]}." in page.text


def test_weight_share_and_point_share_are_each_labelled():
    text = Page(three_points()).text
    assert "covers 20.0% of the demand weight and 66.7% of the demand points" in text
    assert "80.0% of the demand weight and 33.3% of the demand points. They are counted" in text
    assert "20.0% of the demand weight within 4 minutes of a station" in text
    assert "28 minutes away" in text
    assert "% of calls" not in text


def test_a_one_type_plan_is_compared_on_its_own_type_only(town):
    page = Page(with_plans(town, vans=one_type(town.plans["base"], 1)))
    assert page.row("overview", "vans ambulance only")[:6] == ["–", "75.0% +25.0", "4", "4 3 new", "3", "1,200,000"]
    assert ["vans" in [row[1] for row in table] for table in page.tables["ranking"]] == [False, True]


def test_a_two_key_sweep_is_a_table_of_the_evaluation(town):
    base = changed(one_type(town.plans["base"], 0), objective=7.0)
    points = [
        reaching(base, 0.6),
        changed(reaching(base, 0.7), status="feasible"),
        reaching(base, 0.8),
        town.plans["none"],
    ]
    keys = [{"alpha": alpha, "beta": beta} for alpha in (0.8, 0.9) for beta in (0.5, 0.75)]
    sweep = tuple(replace(point, swept=swept) for point, swept in zip(points, keys, strict=True))
    assert Page(replace(town, sweeps={"grid": sweep})).tables["grid"] == [
        [["", "beta"], ["alpha", "0.5", "0.75"], ["0.8", "60.0% 7", "70.0% 7*"], ["0.9", "80.0% 7", "not possible"]]
    ]


def test_the_regret_table_marks_unproven_optima(town):
    def scored(name, coverage, proven):
        scores = ScenarioScores(("a", "b"), np.array(coverage), np.array([10.0, 8.0]), np.array([True, proven]))
        return replace(town.plans[name], scenarios={"heavy": scores})

    page = Page(with_plans(town, today=scored("today", [9.0, 3.0], True), base=scored("base", [9.0, 7.0], False)))
    assert page.row("regret", "today") == ["3", "6.000", "3.000", "1", "5", "2.828", "4"]
    assert page.row("regret", "base *") == ["7", "8.000", "1.000", "1", "1", "0.000", "0"]
    assert "the true regret may be higher" in page.text


def test_periods_tables_workloads_and_sources_are_there(page, town):
    assert page.row("periods", "night")[:3] == ["56", "4", "70"]
    assert "Its gains are over today's deployment in those same periods." in page.text
    assert page.tables["model"] == [[["from", "to", "vehicles"], [AWKWARD[0], AWKWARD[1], "1"]]]
    assert page.row("stations", "007") == ["1", "35.0%", "1", "35.0%"]
    assert page.tables["districts"][0][1][0] == town.plans["today"].evaluation.types["engine"].worst_district
    for fact in ("ab" * 32, "2024-01-01", "stationplan 1.0.0", town.summary.warnings[0], "900 m from any road"):
        assert fact in page.text


def test_a_compliance_table_lists_each_number_of_free_vehicles(town):
    table = np.array([[0, 0, 1, 0, 0, 0], [0, 0, 2, 0, 0, 0]])
    page = Page(with_plans(town, base=changed(town.plans["base"], compliance=table, details={"busy_fraction": 0.25})))
    assert page.tables["compliance"][0][1:] == [["1", "Östra"], ["2", "Östra ×2"]]
    assert "busy fraction0.25" in page.text


def test_every_map_has_a_scale_bar_and_the_credit(page):
    maps = sum(tag == "figure" and "map" in attributes["class"] for tag, attributes in page.tags)
    assert maps == 7  # three plans of two types, and the places out of reach
    assert sum(attributes.get("class") == "scale" for _, attributes in page.tags) == maps
    assert page.text.count("© OpenStreetMap contributors (ODbL)") == maps


STOPPED = ScoredPlan(Plan("mclp", "unsolved", ("engine",), "covered weight"))
SHAPES = {
    "no today": (lambda r: replace(r, today=None), "no plan is set beside today"),
    "only today": (lambda r: replace(r, plans={"today": r.plans["today"]}, sweeps={}), "This is today's figure"),
    "one-type plans only": (
        lambda r: replace(r, plans={"today": r.plans["today"], "vans": one_type(r.plans["base"], 1)}),
        "From today to plan vans",
    ),
    "only sweeps": (lambda r: replace(r, plans={}, today=None), "money tries 4 settings of budget"),
    "nothing solved": (
        lambda r: replace(r, plans={"a": STOPPED}, sweeps={"s": (replace(STOPPED, swept={"n": 1}),)}, today=None),
        "None of them gives a plan",
    ),
    "words swept": (
        lambda r: replace(r, sweeps={"s": tuple(replace(r.plans["base"], swept={"way": w}) for w in ("a", ["b"]))}),
        "2 proven best for the goal",
    ),
    "a place": (lambda r: summarised(r, place="<b>Vaduz</b>"), "those of <b>Vaduz</b>, as Nominatim found"),
    "no roads": (lambda r: replace(r, roads=None), "North is up"),
    "sites without places": (lambda r: replace(r, sites=r.sites.drop(columns="geometry")), "North is up"),
    "demand without places": (lambda r: replace(r, demand=r.demand.drop(columns="geometry")), "Not on the map"),
    "no weight": (lambda r: replace(r, demand=r.demand.assign(weight=0.0)), "covers – of the demand weight"),
    "no calls": (lambda _: sample_results(calls=False), "cannot be worked out"),
    "no coordinates": (lambda _: sample_results(coordinates=False), "there are no maps"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", SHAPES)
def test_a_study_of_any_shape_gets_a_clean_page(town, shape):
    make, says = SHAPES[shape]
    page = Page(make(town))
    assert says in page.text
    assert not re.findall(r"\w+[a-z%]\.[A-Z*]\w*", page.text), "sentences run together"
    assert not re.search(
        r"\b(nan|inf|None(?! of))\b", f"{page.text} {[list(a.values()) for _, a in page.tags if all(a.values())]}"
    )


def test_forty_plans_on_100_000_points_stay_under_10_mb_with_everything_else_large_too(tmp_path):
    results = sample_results(points=100_000, types=("engine", "truck", "ambulance"))
    random = np.random.default_rng(0)
    lines = shapely.linestrings(
        lon_lat(random.uniform(0, 4000, (150_000, 1, 2)) + random.normal(0, 25, (150_000, 3, 2)))
    )
    names = [f"Centre de secours principal de la Condamine {n}" for n in range(2000)]
    base = results.plans["base"]
    districts = dict.fromkeys(names[:500], base.evaluation.types["engine"].districts["Östra"])
    base = reaching(base, 0.8, groups={"district": districts}, workload=np.full(2000, 0.1))
    # Thirty stations are drawn as named pins, and five hundred as plain marks.
    counts = [np.tile(random.permutation(2000) < size, (3, 1)).astype(int) for size in [30] * 10 + [500] * 30]
    plans = {f"plan {n}": changed(base, counts=one) for n, one in enumerate(counts)}
    places = shapely.points(lon_lat(random.uniform(0, 4000, (2000, 2))))
    large = replace(
        results,
        demand=results.demand.assign(out_of_reach=np.where(np.arange(100_000) % 3, None, "too far")),
        sites=gpd.GeoDataFrame({"id": names, "label": names, "status": "existing"}, geometry=places),
        roads=gpd.GeoDataFrame({"highway": ["residential"] * len(lines)}, geometry=lines),
        plans=plans,
        today="plan 0",
        sweeps={"long": (replace(plans["plan 39"], swept={"budget": 0}),)},
    )
    # The settings are alike, so one is summarised for all.
    large = replace(
        summarised(large), sweeps={"long": tuple(replace(plans["plan 39"], swept={"budget": n}) for n in range(2000))}
    )
    large.summary.plans["long"].sweep *= 2000
    write_report(tmp_path / "report.html", large)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(text.encode()) < 10_000_000
    assert text.count('<article class="plan"') == 40
    assert "of 500 districts are shown" in text


def test_a_type_that_only_shares_a_plans_calls_is_shown_wherever_its_own_types_are(town):
    vans = one_type(town.plans["base"], 1)
    engines = reaching(town.plans["today"], 0.3, workload=np.zeros(6)).evaluation.types["engine"]
    types = reaching(vans, 0.99).evaluation.types | {"engine": engines}
    plans = {"today": town.plans["today"], "vans": replace(vans, evaluation=replace(vans.evaluation, types=types))}
    results = advised(replace(town, plans=plans, sweeps={}))
    page = Page(results)
    assert page.row("overview", "vans recommended ambulance only")[:3] == ["30.0% −20.0", "99.0% +49.0", "4"]
    assert page.row("ranking", "2") == ["vans", "4", "", "30.0%"]
    assert "50.0% → 30.0%" in page.text
    assert "With 4 vehicles (as today). For this type, that is worse than today." in page.text
    assert list(results.summary.plans["vans"].types["engine"].workload) == [AWKWARD[0], AWKWARD[1], "007"]
