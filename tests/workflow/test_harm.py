"""The town of tests/town.py, with people and so few calls that its one engine is always free."""

import html

import pytest

from pipeline.api.studies import Results
from tests.town import summary_of, write_town

DEMAND = "id,population,ward,poor\na,1000,Quay,9\nb,2000,Quay,7\nc,3000,Hill,2\nd,4000,Hill,1\n"


def test_the_worst_loser_is_named_in_the_summary_the_terminal_the_report_and_the_tables(tmp_path, command):
    (tmp_path / "demand.csv").write_text(DEMAND)
    study = write_town(
        tmp_path,
        demand={"file": "demand.csv", "weight": "population", "group": "ward", "calls_per_year": 100},
        districts={"rank_by": "poor"},
        travel={"cv": 0, "spread_min": 0},
        vehicles={"engine": {"count": 1, "standard_min": 8, "service_min": 1e-6}},
        yardstick={"simulation": False},
        recommend={"plan": "best"},
        plans={
            "today": {"model": "given"},
            "best": {"model": "mclp"},
            "more": {"model": "given", "vehicles": {"engine": {"North": 1, "South": 1}}},
            "sizes": {"model": "mclp", "sweep": {"count": [1, 2]}},
        },
    )
    said = command("run", study, "--out", "out").stdout
    plans, page = summary_of(tmp_path / "out")["plans"], (tmp_path / "out/report.html").read_text()
    against = plans["best"]["against_today"]
    area = against["areas"]["engine"]["North"]
    figures = [area[key] for key in ("today", "plan", "change", "weight", "calls_per_year")]
    assert figures == pytest.approx([0.3, 0.7, 0.4, 10_000, 100])
    assert area["mean_s"] == pytest.approx({"today": 804, "plan": 414, "change": -390})
    changes = {name: fifth["change"] for name, fifth in against["fifths"]["engine"].items()}
    assert changes == pytest.approx({"2": 1, "3": 1, "5": -1})
    assert [point["against_today"]["gain"] for point in plans["sizes"]["sweep"]] == pytest.approx([0.4, 0.7])
    told = "the district Quay, with 3,000 people and 30 calls a year, where engine falls from >99.9% to 0.0% of calls"
    assert f"Worst loser under best: {told}" in said and "under more" not in said
    assert page.index(html.escape(told)) < page.index('class="findings"') and page.count("Nobody loses") == 1
    assert "places with 3,000 people and 30 calls a year lose a point or more" in page
    assert "Highest fifth: 7 to 9" in page and "its own area goes from 30.0% to 0.0%" in page
    results = Results(tmp_path / "out")
    quay = results.layer("best_against_today").set_index("part").loc["Quay"]
    assert (quay["split"], quay["change"], quay["mean_s_today"]) == ("district", pytest.approx(-1), pytest.approx(360))
    assert results.layer("today_value").set_index("id")["engine_area_today"]["North"] == pytest.approx(0.3)
