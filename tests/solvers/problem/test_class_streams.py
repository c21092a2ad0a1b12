import numpy as np
import pytest
from pydantic import ValidationError

from solvers.errors import ProblemError
from solvers.problem.call_classes import CallClass, find_target
from solvers.problem.class_streams import class_streams, class_warnings
from solvers.problem.demand import CallStream
from tests.solvers.evaluation.services import on_a_line, service

ONE = {"needs": {"engine": 1}}
TODAY = {"engine": [2, 0], "truck": [1, 0]}
PICKED = {"by_class": {"fire": CallStream(np.array([0.5, 0.1]))}}


def town(classes, **more):
    return service([[2, 6], [1, 1]], TODAY, classes, **more)


def test_the_load_is_that_of_all_units_for_their_whole_jobs():
    classes = {
        "fire": {"share": 0.25, "needs": {"engine": 2, "truck": 1}},
        "ill": ONE | {"scene_min": 20, "transport": {"share": 0.5, "handover_min": 10}},
    }
    problem = town(classes, onward=on_a_line([2, 6], [10]), delay_min=1)
    ill_min = 1 + (2 + 6) / 2 + 20 + 0.5 * ((8 + 4) / 2 + 10)
    assert problem.load("engine").sum() == pytest.approx(48 * (0.25 * 2 * 60 + 0.75 * ill_min) / 1440)
    assert (problem.calls("truck").sum(), problem.load("truck").sum()) == pytest.approx((12, 0.5))


def test_shares_beside_a_class_from_the_log_are_of_all_calls():
    problem = town({"fire": ONE | {"where": {"kind": 1}}, "a": ONE | {"share": 0.14}, "rest": ONE}, demand=PICKED)
    shares = np.array([stream.share for stream in class_streams(problem).values()])
    assert shares == pytest.approx(np.array([[0.5, 0.1], [0.1, 0.18], [0.4, 0.72]]))
    assert not list(class_warnings(problem))


def test_what_is_left_out_or_not_used_is_said():
    classes = {"fire": ONE | {"where": {"kind": "x"}}, "never": ONE | {"share": 0, "priority": 2}}
    said = " ".join(class_warnings(town(classes, demand=PICKED, call_share=0.5)))
    for words in ("70.0% of the calls are in no class", "no call is of never", "call_share of engine", "queue: true"):
        assert words in said


@pytest.mark.parametrize(
    ("classes", "more", "words"),
    [
        ({"fire": {"needs": {"engine": 3}}}, {}, "classes.fire needs 3 engine, but the fleet has 2"),
        (
            {"fire": {"needs": {"engine": 3, "truck": 1}}},
            {"vehicles": {"engine": {}, "truck": {"serves_as": "engine"}}},
            "needs 3 engine and 1 truck, but the fleet has 3",
        ),
        ({"a": ONE | {"share": 0.5}, "b": ONE | {"share": 0.3}}, {}, "add up to 0.8, not 1: a 0.5, b 0.3"),
        ({"a": ONE | {"share": 0.9}, "b": ONE | {"share": 0.3}}, {}, "add up to 1.2"),
        ({"a": ONE, "b": ONE}, {}, "a and b have neither"),
        ({"fire": ONE | {"where": {"k": 1}}, "b": ONE | {"share": 0.9}}, {"demand": PICKED}, "leave only 0.700"),
        ({"a": ONE | {"where": {"k": 1}}}, {}, "classes.a.where picks calls from a log"),
        ({"a": {"needs": {"boat": 1}}}, {}, "classes.a.needs: 'boat'"),
        ({}, {"serves_as": "boat"}, "vehicles.engine.serves_as: 'boat'"),
        ({"a": ONE}, {"service_min": None}, "Give its scene_min, or vehicles.engine.service_min"),
        ({"a": ONE}, {"calls": None}, "classes need call rates"),
        ({"a": ONE | {"scene_min": 5, "transport": {}}}, {}, "Add hospitals"),
        ({"a": ONE}, {"onward": on_a_line([1, 2], [3])}, "no class takes patients"),
        ({"a": ONE | {"targets": {"t": {"crew": 4, "mean_min": 5}}}}, {}, "Give vehicles.engine.crew"),
        ({"a": ONE | {"targets": {"t": {"crew": 5, "mean_min": 5}}}}, {"crew": 4}, "5 people, but .* only 4"),
        ({"a": ONE | {"targets": {"t": {"districts": "X", "mean_min": 5}}}}, {}, "districts: there is no 'X'"),
    ],
)
def test_a_class_that_cannot_be_evaluated_is_named(classes, more, words):
    with pytest.raises(ProblemError, match=words):
        town(classes, **more)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"share": 1, "where": {"a": "b"}}, "either share or where"),
        ({"where": {}}, "needs a column"),
        ({"transport": {}}, "transport needs scene_min"),
        ({"scene_min": 1, "transport": {"vehicle": "boat"}}, "'boat' is not among"),
        ({"targets": {"t": {}}}, "either within_min"),
        ({"targets": {"t": {"mean_min": 5, "share": 0.9}}}, "share goes with within_min"),
        ({"targets": {"t": {"mean_min": 5, "nth": 2}}}, "needs sends only 1"),
        ({"targets": {"t": {"mean_min": 5, "nth": 2, "crew": 3}}}, "either nth"),
        ({"targets": {"t": {"mean_min": 5, "vehicle": "truck"}}}, "'truck' is not among"),
    ],
)
def test_keys_that_contradict_each_other(keys, words):
    with pytest.raises(ValidationError, match=words):
        CallClass(**ONE | keys)


def test_a_target_is_found_by_class_and_name():
    classes = {"a/b": CallClass(**ONE, targets={"c": {"mean_min": 5}})}
    assert find_target(classes, "a/b/c") == ("a/b", "c")
    with pytest.raises(ProblemError, match="Choose from a/b/c"):
        find_target(classes, "a/c")
