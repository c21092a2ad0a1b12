"""Yearly costs, titles and the currency, from the study file to what readers see. Sums are worked out by hand."""

import pytest

from tests.town import summary_of, write_town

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
def run(tmp_path, command):
    def run(plans, status=0, **changes):
        (tmp_path / "sites.csv").write_text(SITES)
        keys = {
            "currency": "EUR",
            "demand": {"file": "demand.csv", "calls_per_year": 2000},
            "sites": {"file": "sites.csv", "cost_per_year": "upkeep", "hours": "hours"},
            "vehicles": VEHICLES,
            "yardstick": {"simulation": False},
            "plans": {"today": {"model": "given"}} | plans,
        }
        ended = command("run", write_town(tmp_path, **keys | changes), "--out", "out", status=status)
        if not status:
            ended.summary = summary_of(tmp_path / "out")
            ended.plans, ended.report = ended.summary["plans"], (tmp_path / "out/report.html").read_text("utf-8")
        return ended

    return run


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


def test_a_type_without_a_price_is_not_taken_to_be_free(run):
    ended = run({}, vehicles=VEHICLES | {"van": {"standard_min": 8, "service_min": 30}})
    assert ended.plans["today"]["yearly_cost"] is None
    assert "vehicles.van: has no cost_per_hour" in ended.stdout
