from dataclasses import replace

import numpy as np
import pytest

from pipeline.steps.recommendation import advise
from pipeline.steps.scores import Scored, Scoring
from pipeline.steps.summary import PlanEntries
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


def advised(problem, curve=(), **plans):
    def evaluated(counts):
        return Scoring(problem).score(plan_of(counts), in_full=False)

    scored = {name: Scored((evaluated(counts),), "", {}, 0.5) for name, counts in plans.items()}
    if curve:
        points = tuple(replace(evaluated(counts), swept={"max_moves": at}) for at, counts in enumerate(curve))
        scored["steps"] = Scored(points, "", {}, 0.5)
    return advise(Scoring(problem), scored, "today" if "today" in plans else None)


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
