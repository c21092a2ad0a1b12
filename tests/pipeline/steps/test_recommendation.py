from dataclasses import replace

import numpy as np
import pytest

from pipeline.steps.recommendation import advise, unheeded
from pipeline.steps.scores import Scored, Scoring
from pipeline.steps.summary import PlanEntries
from pipeline.study.recommend_keys import RecommendSettings
from solvers.problem.response_distribution import ResponseDistribution
from tests.solvers.cases import plain_problem
from tests.solvers.evaluation.oracle import plan_of

# Each site is in time for its own point alone, and calls are so rare that a share in time is a sum of weights.
WEIGHT = [50, 10, 29.6, 10.4]


def study(calls=1e-9, **vehicles):
    problem = plain_problem(np.where(np.eye(4), 2, 20), WEIGHT, today={"engine": [0, 1, 0, 0]}, **vehicles)
    rates = None if calls is None else np.array(WEIGHT) * calls
    demand = replace(problem.demand, calls_per_day=rates, group=("a", "b", "c", "c"))
    return replace(problem, demand=demand, spread=ResponseDistribution(0, 0))


def advised(problem, curve=(), rule=None, **plans):
    """In this town every move abandons somebody, so unless a test gives a rule, that is allowed."""

    def evaluated(counts):
        return Scoring(problem).score(plan_of(counts), in_full=False)

    scored = {name: Scored((evaluated(counts),), "", {}, 0.5) for name, counts in plans.items()}
    if curve:
        points = tuple(replace(evaluated(counts), swept={"max_moves": at}) for at, counts in enumerate(curve))
        scored["steps"] = Scored(points, "", {}, 0.5)
    settings = RecommendSettings(**({"max_loss": 1} if rule is None else rule))
    return advise(Scoring(problem), scored, "today" if "today" in plans else None, settings, {"s1": "Mill Lane"})


@pytest.mark.parametrize("calls", [1e-9, None])
def test_today_is_recommended_within_half_a_point_and_not_beyond(calls):
    scored, recommended, advice = advised(study(calls), today=[0, 1, 0, 0], near=[0, 0, 0, 1])
    assert (recommended, advice.best.plan, advice.by_calls) == ("today", "near", calls is not None)
    assert scored["near"].plans[0].gain == pytest.approx(0.004)
    assert advised(study(calls), today=[0, 1, 0, 0], near=[0, 0, 0, 1], far=[0, 0, 1, 0])[1] == "far"


def test_a_step_of_a_trade_off_curve_becomes_a_plan_of_its_own():
    problem, curve = study(count=2), [[0, 2, 0, 0], [1, 1, 0, 0], [1, 0, 0, 1]]
    scored, recommended, advice = advised(problem, curve, today=curve[0], Steps_Max_Moves_1=curve[0])
    assert (recommended, advice.plan, advice.best.swept) == ("steps_max_moves_1_step", "steps", {"max_moves": 2})
    own = scored[recommended]
    assert (own.plans[0].plan.counts.tolist(), own.plans[0].swept, own.options) == ([curve[1]], {}, {"max_moves": 1})
    entries = PlanEntries(problem.demand.weight, problem.sites, scored["today"].plans[0])
    last = entries.of(scored["steps"], advised=True)["sweep"][2]["against_today"]
    assert (last.leave, last.join) == ({"engine": {"s1": 2}}, {"engine": {"s0": 1, "s3": 1}})
    assert advice.swept == {"max_moves": 1}


def test_more_vehicles_than_the_study_has_are_ranked_only_where_nothing_else_is():
    plans = {"today": [0, 1, 0, 0], "more": [1, 1, 1, 1]}
    assert advised(study(), **plans)[1] == "more"
    scored, recommended, _ = advised(study(), **plans, moved=[1, 0, 0, 0])
    more = scored["more"].plans[0].comparison
    assert (recommended, more.larger_fleet, more.change.added) == ("moved", True, 3)


def test_those_who_lose_are_named():
    losers = advised(study(), today=[0, 1, 0, 0], moved=[1, 0, 0, 0])[0]["moved"].plans[0].comparison.losers["engine"]
    assert (losers.slower_share, losers.faster_share, losers.slower_min) == pytest.approx((0.1, 0.5, 18))
    assert losers.districts == pytest.approx({"b": -1})


def test_a_type_that_a_plan_does_not_place_counts_as_today():
    problem = study(vehicles={"engine": {"call_share": 0.2}, "truck": {"call_share": 0.6}})
    problem = replace(
        problem, sites=replace(problem.sites, today=problem.sites.today | {"truck": np.array([0, 1, 0, 0])})
    )
    option = advised(problem, engines=[1, 0, 0, 0])[0]["engines"].plans[0].comparison
    assert (option.in_time, option.change.opened, option.change.closed) == (
        pytest.approx(0.25 * 0.5 + 0.75 * 0.1),
        [0],
        [],
    )


def test_a_plan_that_reaches_nobody_is_not_recommended():
    assert advised(study(), empty=[0, 0, 0, 0])[1] is None


def test_a_plan_that_abandons_an_area_is_passed_over_by_name():
    _, recommended, advice = advised(study(), rule={}, today=[0, 1, 0, 0], moved=[1, 0, 0, 0])
    assert (recommended, advice.best.plan, advice.chosen_by, advice.against_it) == ("today", "moved", "rule", None)
    assert advice.passed_over == {
        "moved": "It takes the district b from >99.9% to 0.0% in time for engine, "
        "where no place may lose over 10 points."
    }
    problem = replace(study(), demand=replace(study().demand, group=None))
    advice = advised(problem, rule={}, today=[1, 0, 0, 0], worse=[0, 1, 0, 0])[2]
    assert advice.passed_over == {}, "a lower plan needs no reason"
    advice = advised(problem, rule={"plan": "none", "max_loss": 0.05}, today=[0, 1, 0, 0], none=[0, 0, 0, 0])[2]
    assert advice.against_it.startswith("It takes the first-due area of Mill Lane from 10.0% to 0.0%")


def test_each_higher_step_of_a_curve_is_answered_for():
    curve = [[0, 2, 0, 0], [1, 1, 0, 0], [1, 0, 0, 1]]
    advice = advised(study(count=2), curve, today=curve[0], more=[1, 1, 1, 1])[2]
    assert advice.passed_over == {
        "more": "It needs more vehicles than the study has.",
        "steps": "Its step at max_moves 2 opens or closes 2 more stations than steps at max_moves 1 "
        "and gains 0.4 points on it, where each must earn 0.5 points.",
    }


def test_the_study_may_choose_and_is_told_what_is_against_its_choice():
    plans = {"today": [0, 1, 0, 0], "near": [0, 0, 0, 1], "far": [1, 0, 0, 0]}
    _, recommended, advice = advised(study(), rule={"plan": "near", "max_loss": 1}, **plans)
    assert (recommended, advice.chosen_by) == ("near", "study")
    assert advice.against_it.startswith("It opens or closes 2 more stations than today and gains 0.4 points on it")
    assert advice.passed_over == {"far": "The study itself chooses near. The rule would choose this one."}
    assert not list(unheeded(RecommendSettings(plan="near"), advice))


def test_a_choice_without_a_deployment_falls_to_the_rule_with_a_warning():
    _, recommended, advice = advised(study(), rule={"plan": "lost"}, today=[0, 1, 0, 0])
    assert (recommended, list(unheeded(RecommendSettings(plan="lost"), advice))) == (
        "today",
        ["recommend.plan: lost has no one deployment to recommend, so the rule has chosen in its place"],
    )
