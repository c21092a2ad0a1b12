"""Plans that come `after` another: on the town that is solved on paper, and against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from pipeline.errors import StudyError
from pipeline.steps.problem import after_step
from pipeline.study.loading import load_study
from solvers.models.registry import model_class
from tests.solvers.cases import made, random_problem, solved
from tests.town import write_town

KIND = {"standard_min": 8, "service_min": 30, "cost": 1}
SITES = "id,engine,van,price\nNorth,1,1,0\nSouth,0,0,500\nEast,0,0,70\n"


def test_a_step_starts_from_the_one_before_and_is_still_set_against_today(run_town, tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    plans = {
        "third": {"model": "mclp", "vehicle": "van", "max_moves": 0, "after": "second"},
        "second": {"model": "mclp", "vehicle": "van", "max_new_sites": 0, "after": "first", "future": "more"},
        "first": {"model": "mclp", "vehicle": "engine", "max_new_sites": 1},
        "alone": {"model": "mclp", "vehicle": "van", "max_new_sites": 0},
    }
    ended = run_town(
        plans,
        vehicles={"engine": KIND, "van": KIND},
        sites={"file": "sites.csv", "cost": "price"},
        futures={"more": {"calls_per_year": 4000}},
    )
    first, second, third, alone = (ended.plans[name] for name in ("first", "second", "third", "alone"))
    assert (first["vehicles"], first["site_cost"]) == ({"engine": {"South": 1}}, 500)
    assert alone["vehicles"] == {"van": {"North": 1}}
    assert (second["vehicles"], second["site_cost"]) == ({"van": {"South": 1}}, 0)
    assert [second["step"][key] for key in ("vehicles_moved", "sites_opened", "sites_closed")] == [1, [], ["North"]]
    assert third["step"]["vehicles_moved"] == 0
    for later in (second, third):
        assert later["whole_service"] == {"engine": {"South": 1}, "van": {"South": 1}}
        assert later["against_today"]["join"] == later["whole_service"]
        assert later["change"]["sites_opened"] == ["South"]
        assert set(later["against_today"]["areas"]) == {"engine", "van"}
        assert later["against_today"]["gain"] == pytest.approx(2 * first["against_today"]["gain"])
    section = ended.report.partition('<section id="programme">')[2].partition("</section>")[0]
    assert section.index(">first<") < section.index(">second<") < section.index(">third<") and "alone" not in section
    assert "for the future more" in section and "Nothing changes." in section


def test_a_step_after_an_impossible_plan_says_so(run_town):
    plans = {"none": {"model": "lscp", "max_sites": 1}, "next": {"model": "mclp", "after": "none"}}
    ended = run_town(plans)
    assert ended.plans["next"]["status"] == "infeasible"
    assert "comes after none, which has no deployment" in ended.plans["next"]["reason"]


@pytest.mark.parametrize(
    ("earlier", "message"),
    [
        ({"frist": {"model": "mclp"}}, "plans.next.after: there is no plan 'first'. Did you mean 'frist'"),
        (
            {"first": {"model": "mclp", "after": "next"}},
            "circle: (first after next after first|next after first after)",
        ),
        ({"first": {"model": "mclp", "after": "first"}}, "circle: first after first"),
        ({"first": {"model": "mclp", "sweep": {"count": [1, 2]}}}, "first is a sweep"),
        (
            {"first": {"model": "timexclp", "periods": {"day": {"from_hour": 8}}}},
            "first moves its vehicles during the day",
        ),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(tmp_path, earlier, message):
    with pytest.raises(StudyError, match=message):
        load_study(write_town(tmp_path, plans=earlier | {"next": {"model": "mclp", "after": "first"}}))


@pytest.mark.parametrize("seed", range(4))
def test_a_later_step_is_the_best_within_one_change_of_the_earlier(seed):
    problem = random_problem(seed, sites=6, constrained=False, count=3)
    problem = replace(problem, sites=replace(problem.sites, today={"engine": np.array([3, 0, 0, 0, 0, 0])}))
    model, limits = model_class("most_in_time"), {"max_moves": 1, "max_new_sites": 1}
    first = solved(model, problem, **limits)
    second = solved(model, after_step(problem, first), **limits)
    rows = (np.array([row]) for row in itertools.product(range(4), repeat=6) if sum(row) == 3)
    near = [row for row in rows if (row - first.counts).clip(0).sum() <= 1]
    assert second.objective == pytest.approx(max(map(made(model, problem).score, near)), abs=1e-8)
    assert second.objective > first.objective
