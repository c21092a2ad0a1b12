"""Findings from summaries that are set by hand, with no page or array in sight."""

import pytest

from outputs.findings import advice, harm, plans, trust
from outputs.findings.by_type import Ranking
from outputs.findings.sentences import Mark
from outputs.summary import PlanFigures, Summary

TODAY = {"als": {"a": 1}, "bls": {"b": 2}}
ONE_MOVE = {"vehicles_moved": 1, "added": 0, "removed": 0, "sites_opened": ["c"], "sites_closed": []}


def text(sentences):
    parts = ([sentence] if isinstance(sentence, str) else sentence for sentence in sentences)
    return " ".join("".join(getattr(part, "text", part) for part in sentence) for sentence in parts)


def plan(gain, vehicles=None, losers=None, **shares):
    """Today, half of every type's calls are in time."""
    rest = dict.fromkeys(("lost_share", "simulated_coverage", "simulated_ci"))
    rest |= {"workload": {}, "method": "exact", "converged": True}
    return {
        "status": "optimal",
        "unit": "sites",
        "vehicles": vehicles or {"als": {"c": 1}},
        "change": None if vehicles is TODAY else ONE_MOVE,
        "yardstick": {
            name: rest | {"expected_coverage": share, "change": {"expected_coverage": share - 0.5}}
            for name, share in shares.items()
        },
        "in_time": 0.5 + gain,
        "against_today": {"gain": gain, "leave": {}, "join": {}, "losers": losers or {}},
    }


def summary(recommended, best=None, swept=None, **others):
    best = {"plan": best or recommended, "swept": swept or {}}
    return Summary.model_validate(
        {"format": 1, "study": "s", "warnings": [], "demand": {}, "inputs": [], "osm_date": None, "versions": {}}
        | {"today": "today", "recommended": recommended, "plans": {"today": plan(0, TODAY, als=0.5, bls=0.5)} | others}
        | {"recommendation": {"plan": recommended, "swept": {}, "best": best, "by_calls": True, "larger_fleets": []}}
    )


def test_a_type_that_only_shares_the_plans_calls_is_ranked_and_its_loss_is_told():
    ranking = Ranking(summary("move", move=plan(0.02, als=0.9, bls=0.2)), "bls", {})
    assert [(rank.plan, rank.place, rank.fleet) for rank in ranking.ranks.values()] == [("today", 1, 2), ("move", 2, 2)]
    assert (ranking.shown.share, ranking.shown.gain) == pytest.approx((0.2, -0.3))
    assert text(ranking.headline(True)) == "With 2 vehicles (as today). For this type, that is worse than today."


def test_a_type_that_the_plan_does_not_affect_keeps_todays_figure():
    ranking = Ranking(summary("move", move=plan(0.02, als=0.9, bls=0.5)), "bls", {})
    assert (
        text(ranking.headline(True)) == "This is today's figure, with 2 vehicles. The plan leaves them where they are."
    )


def test_the_lead_finds_the_best_step_of_a_sweep_and_keeps_names_as_text():
    steps = [{"max_moves": 1} | plan(0.001), {"max_moves": 2} | plan(0.004)]
    found = summary("today", "<b>", {"max_moves": 2}, **{"<b>": {"status": "optimal", "unit": "", "sweep": steps}})
    lead = list(advice.lead(found, False))
    assert Mark("<b>") in lead[1]
    assert text(lead) == (
        "Stay as you are. The highest plan, a step of <b>, gains 0.4 points of calls in time on that: "
        "it moves 1 vehicle and opens 1 station."
    )


def test_todays_figure_is_its_own_where_the_gain_is_by_another_method():
    found = summary("move", move=plan(0.02) | {"in_time": 0.53}, poor=plan(-0.24) | {"in_time": 0.25})
    assert "calls in time go from 50.0% to 53.0%." in text(advice.lead(found, True))
    assert next(plans.loss_warnings(found)).endswith("25.0% of the calls in time, against 50.0% today")


def test_the_terminals_line_and_the_warning_of_a_loss():
    found = summary("move", move=plan(0.02), poor=plan(-0.24), same=plan(-0.00001))
    assert advice.in_figures(found) == "Recommended: move, with 52.0% of calls in time, +2.0 points on today."
    (warning,) = plans.loss_warnings(found)
    assert warning == "Plan poor is worse than today: it reaches 26.0% of the calls in time, against 50.0% today"
    assert plans.is_grave(warning)


@pytest.mark.parametrize(
    ("gain", "keys", "said"),
    [
        (-0.0004, {}, []),
        (-0.0006, {"covered_points": 0}, ["Worse than today", "Covers nothing"]),
        (None, {"covered_points": 0, "status": "given"}, []),
    ],
)
def test_verdicts(gain, keys, said):
    assert plans.verdicts(PlanFigures.model_validate(plan(0) | keys), gain) == said


def test_types_that_lose_alike_are_told_once_and_further_districts_are_counted():
    nobody = {"slower_share": 0, "faster_share": 0, "slower_min": 0, "districts": {}}
    some = nobody | {"districts": dict.fromkeys("abcdefgh", -0.02)}
    (told,) = plans.who_loses(PlanFigures.model_validate(plan(0, losers={"x": some, "y": some, "z": nobody})))
    assert text(told).startswith("Who loses, for x and y: Fewer calls are in time in a (−2.0 points), b (−2.0), ")
    assert text(told).endswith("f (−2.0) and 2 more.")


def test_a_target_that_asks_for_nothing_is_neither_met_nor_missed():
    classes = {"fire": {"first": {"met": True}, "force": {"met": False}, "shown": {"met": None}}}
    found = summary("move", move=plan(0.02) | {"classes": classes})
    assert text(advice.targets_met(found)) == "Of the 2 targets, this plan meets 1 in the model. It misses fire/force."
    assert trust.doubt(found, "als") == "Not calibrated"


@pytest.mark.parametrize(
    ("points", "share", "mean_s", "said"),
    [
        (0, -0.004, 3, "Nobody loses"),
        (0.07, 0, 0, "For als, places with 305,000 people and 900 calls a year lose a point or more, and up to 7.0."),
        (0, -0.2, 0, "On the target fire/force, the first-due area of North falls from 50.0% to 30.0%."),
        (0, None, 40, "the mean in the first-due area of North rises from 300 to 340 seconds."),
    ],
)
def test_nobody_loses_only_where_no_point_and_no_target_does(points, share, mean_s, said):
    def losing(loss):
        return {"losing_weight": 305_000, "losing_calls_per_year": 900, "gaining_weight": 0, "greatest_loss": loss}

    seconds = {"today": 300, "plan": 300 + mean_s, "change": mean_s}
    area = {"today": 0.5, "plan": 0.5 + (share or 0), "change": share, "weight": 1, "calls_per_year": 1}
    areas = {"n": area | {"mean_s": seconds, "p90_s": seconds}}
    target = {"vehicle": "als", "areas": areas, "districts": {}, "fifths": {}, "points": losing(0)}
    move = plan(0.02)
    move["against_today"] |= {"points": {"als": losing(points)}, "classes": {"fire": {"force": target}}}
    found = summary("move", move=move).model_copy(update={"weight_is": "people"})
    told = text(harm.harm(found, found.plans["move"], {"n": "North"}))
    assert said in told and ("Nobody loses" in told) == (said == "Nobody loses")


def test_a_loss_that_the_two_shares_do_not_show_is_said_to_be_the_simulations():
    (warning,) = plans.loss_warnings(summary("today", poor=plan(-0.003) | {"in_time": 0.501}))
    assert warning == "Plan poor is worse than today: in simulation it loses 0.3 points of the calls in time"


@pytest.mark.parametrize(("more", "said"), [(-4000, ". It saves €4,000 a year."), (50, ". It costs €50 more a year.")])
def test_the_answer_in_short_gives_the_change_in_yearly_cost(more, said):
    found = summary("move", move=plan(0.02))
    assert "a year" not in advice.in_short(found)
    found.currency, found.plans["move"].against_today.yearly_cost_change = "€", more
    assert advice.in_short(found).endswith(said)
