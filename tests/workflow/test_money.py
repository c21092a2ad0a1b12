"""Yearly costs, titles and the currency, from the study file to what readers see. Sums are worked out by hand."""

import pytest

SITES = """id,status,engine,van,upkeep,hours
North,existing,1,1,1000,
South,existing,1,0,2000,mon-sun 8-20
East,fixed,1,0,4000,
"""
VEHICLES = {
    "engine": {"standard_min": 8, "service_min": 30, "cost_per_hour": 10},
    "van": {"standard_min": 8, "service_min": 30, "cost_per_hour": 1},
}
TODAY = 10 * 8760 + 10 * 4380 + 8760 + 1000 + 2000


@pytest.fixture
def run(tmp_path, run_town):
    (tmp_path / "sites.csv").write_text(SITES)
    keys = {"sites": {"file": "sites.csv", "cost_per_year": "upkeep", "hours": "hours"}, "vehicles": VEHICLES}
    return lambda plans, **changes: run_town(plans, currency="EUR", **keys | changes)


def test_the_yearly_cost_is_the_whole_services_without_the_neighbours(run):
    moved = {
        "model": "given",
        "vehicles": {"engine": {"South": 1, "East": 1}, "van": {"North": 1}},
        "title": "One <b>less",
    }
    ended = run({"cut": moved})
    assert ended.plans["today"]["yearly_cost"] == TODAY
    # North stays in use, for the van.
    assert ended.plans["cut"]["yearly_cost"] == TODAY - 87_600
    assert ended.plans["cut"]["against_today"]["yearly_cost_change"] == -87_600
    assert "55,560 EUR a year, 87,600 EUR less than today" in ended.report
    assert ended.plans["cut"]["title"] == "One <b>less" and "title" not in ended.plans["cut"]["options"]
    assert "One &lt;b&gt;less" in ended.report and "One <b>" not in ended.report and ">cut<" not in ended.report
    assert "One <b>less" in ended.stdout


def test_a_type_without_a_price_is_not_taken_to_be_free(run):
    ended = run({}, vehicles=VEHICLES | {"van": {"standard_min": 8, "service_min": 30}})
    assert ended.plans["today"]["yearly_cost"] is None
    assert "vehicles.van: has no cost_per_hour" in ended.stdout


def test_a_sweep_of_the_yearly_budget_is_a_curve_with_today_on_it(run):
    budgets = [150_000, 0, 50_000, 100_000]
    ended = run({"curve": {"model": "most_in_time", "max_closed_sites": 1, "sweep": {"yearly_budget": budgets}}})
    rich, none, *rest = ended.plans["curve"]["sweep"]
    # The cheapest station to keep is South, with a van by day.
    assert none["status"] == "infeasible" and "at least 6,380 EUR a year" in none["reason"]
    steps = [*rest, rich]
    assert all(step["yearly_cost"] <= step["yearly_budget"] for step in steps)
    assert [step["in_time"] for step in steps] == sorted(step["in_time"] for step in steps)
    assert [step["against_today"]["yearly_cost_change"] + TODAY for step in steps] == [s["yearly_cost"] for s in steps]
    section = ended.report.partition('<section id="trade_offs">')[2].partition("</section>")[0]
    for text in ("Cost a year, EUR", ">today</text>", "143,160 EUR", "50,000 EUR", "withdrawn", "at least 6,380"):
        assert text in section
