"""What was recorded, the model beside it, and the warnings that stand by the headline."""

import re

import numpy as np
import pytest

from outputs.report.dot_maps import atlas_of
from outputs.report.late_map import late_map
from outputs.report.log_charts import validation_charts
from outputs.summary import ServiceChange
from tests.outputs.logged import IN_TIME_AT, LATE_AT, NO_DISTANCE, with_log
from tests.outputs.report.studies import Page
from tests.outputs.sample import AWKWARD, lon_lat, sample_results

WARNING = "such figures have been 8 to 64 points too hopeful"


@pytest.fixture(scope="module")
def town():
    return sample_results()


@pytest.fixture(scope="module")
def page(town):
    return Page(with_log(town))


def headline(page):
    return page.text[page.text.rindex("The answer") : page.text.index("The plans side by side")]


def test_the_records_come_first_then_the_model_beside_them_and_then_the_answer(page):
    sections = [attributes["id"] for tag, attributes in page.tags if tag == "section"]
    assert sections[:3] == ["records", "validation", "answer"]
    assert "52 calls over 8 days" in page.text
    assert page.row("recorded", "engine") == [
        "40",
        "75.0% within 4 min",
        "2:06 mean 1:12 40 calls",
        "6:30 mean 3:45 40 calls",
    ]
    assert page.row("recorded-station", AWKWARD[0]) == [
        "30",
        "",
        "100.0%",
        "2:06 mean 1:12 30 calls",
        "3:00 mean 3:45 30 calls",
        "25.0%",
    ]
    assert page.row("recorded-hour", "03:00")[:3] == ["10", "", "0.0%"]
    assert page.row("at-once", "1") == ["", "20.0%", "30.0%"]
    assert not re.search(r"\b(nan|inf|None)\b", f"{page.text} {[a.get('d') or '' for _, a in page.tags]}")


def test_a_district_of_a_few_calls_is_not_called_the_worst(page):
    assert [row[0] for row in page.tables["recorded-district"][0][1:]] == [AWKWARD[2], AWKWARD[0]]


def test_an_uncalibrated_headline_says_so_with_the_recorded_share_beside_it(town, page):
    assert WARNING in headline(Page(town))
    assert WARNING in headline(page)
    assert "within 4 minutes Not calibrated Recorded today: 75.0%." in headline(page)
    assert "20.0 points too hopeful, and chance explains only 7.0" in page.text
    assert "This run did not fit it" in page.text


def test_a_calibrated_headline_warns_only_of_the_types_that_the_log_lacks(town):
    page = Page(with_log(town, calibrated=True, modelled=0.76))
    assert WARNING not in page.text
    assert "within 4 minutes Recorded today: 75.0%." in headline(page)
    assert "within 5 minutes Not checked against records" in headline(page)
    assert "no farther apart than chance explains (±7.0 points on 40 calls)" in page.text
    assert "did not see that day" in page.text


def test_a_log_that_cannot_tell_distance_is_said_to_be_so_by_the_headline(town, page):
    assert NO_DISTANCE not in page.text
    assert NO_DISTANCE in headline(Page(with_log(town, calibrated=True, distance_known=False)))


def test_each_difference_stands_beside_what_chance_gives(page):
    assert page.row("splits", "Distance") == ["60.8", "7.4", "1 of 2"]
    assert page.row("gaps", "1.5 to 4.0 min") == ["10", "0.0%", "86.0%", "+86.0 !", "±20.0"]
    assert [table[0][0] for table in page.tables["gaps"]] == ["Distance", "District", "Nearest station", "Hour"]


def test_each_stations_workload_and_passing_over_stand_beside_the_records(page):
    assert "far from the records at 1 of 2 stations" in page.text
    figures = [row[1:] for row in page.tables["answering"][0][1:]]
    assert [row[:2] for row in figures] == [["12.5%", "40.0% !"], ["25.0%", "24.0%"]]
    assert figures[1][2:] == ["10.0%", "20.0%"]


def test_the_two_curves_share_a_chart_and_chance_is_a_band_about_the_model(town):
    charts = validation_charts(with_log(town).summary.validation["engine"])
    curves = {line.name: line.path for line in charts["How soon"].lines}
    assert curves == {"model": "M0 100 50 5 100 0", "records": "M0 100 50 25 100 0"}
    assert charts["By distance"].lines[0].band == "M25 0 75 0 75 34 25 7Z"


def test_the_map_puts_late_calls_where_they_were(town):
    atlas = atlas_of(with_log(town))
    drawn = {dots.label: dots.path for dots in late_map(atlas, "engine").layers["chance"] if dots.path}
    assert drawn.keys() == {"90% or more", "under 25%"}
    for label, place in (("90% or more", IN_TIME_AT), ("under 25%", LATE_AT)):
        centre = np.array(re.findall(r"\d+", drawn[label])[:2], dtype=float)
        assert np.abs(centre - atlas.frame.place(lon_lat([place]))[0]).max() <= 25
    assert late_map(atlas, "ambulance") is None


def test_a_changed_service_is_not_said_to_agree_by_chance(town):
    results = with_log(town, calibrated=True, modelled=0.76)
    results.summary.validation["engine"].beyond_chance = False
    assert "no farther apart than chance" in Page(results).text
    results.summary.records.changes = [ServiceChange(date="2024-05-03", site="S3", what="<S3> sends its first engine")]
    results.summary.validation["engine"].site_delay_min = {"<S4>": 1.51}
    page = Page(results)
    assert "no farther apart than chance" not in page.text and "<S4> (1.5 min)" in page.text
    assert "On 2024-05-03, <S3> sends its first engine" in headline(page)
    assert "demand.since: 2024-05-03" in headline(page)
