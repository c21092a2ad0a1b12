import numpy as np
import pytest

from solvers.evaluation.simulation.trial import Trial
from solvers.problem.aims import class_aim, standard_aims
from tests.solvers.evaluation.oracle import coverage, town
from tests.solvers.evaluation.services import service

FIRE = {
    "needs": {"engine": 2, "truck": 1},
    "targets": {"second": {"vehicle": "engine", "nth": 2, "within_min": 5, "share": 0.9}, "mean": {"mean_min": 4}},
}


def targets(trial, counts):
    return {("fire", name): trial.score(counts, class_aim(trial.problem, "fire", name)) for name in FIRE["targets"]}


def test_the_difference_between_two_deployments_is_surer_than_either():
    problem, counts = town(1, 6, 30, 6, 0.3)
    other = counts + np.eye(6, dtype=int)[0]
    trials = [Trial(problem, 2000, stream) for stream in range(20)]
    [aim] = standard_aims(problem, ["engine"])
    shares = np.array([[trial.score({"engine": one}, aim).share for one in (counts, other)] for trial in trials])
    assert shares.mean(axis=0) == pytest.approx([coverage(problem, counts), coverage(problem, other)], abs=0.01)
    assert np.diff(shares).std() < 0.6 * shares.std(axis=0).min()


def test_a_move_costs_only_its_own_types_run_and_sooner_is_better_though_still_late():
    trial = Trial(service([[3], [8], [20]], {"engine": [1, 0, 1], "truck": [1, 0, 0]}, {"fire": FIRE}, calls=1e-6), 100)
    today, spent = targets(trial, {}), trial.work
    nearer, best = (targets(trial, {"engine": np.array(counts)}) for counts in ([1, 1, 0], [2, 0, 0]))
    assert trial.work - spent == 2 * spent * 2 // 3
    scores = [found["fire", "second"] for found in (today, nearer, best)]
    assert [(score.share, score.margin >= 0) for score in scores] == [(0, False), (0, False), (1, True)]
    assert scores[0].smooth < scores[1].smooth < scores[2].smooth
    assert (scores[2].margin, best["fire", "mean"].margin) == pytest.approx((0.1, 0.25))


def test_a_mean_is_not_met_by_losing_the_calls():
    trial = Trial(service([[3]], {"engine": [2], "truck": [1]}, {"fire": FIRE}), 2000)
    aim = class_aim(trial.problem, "fire", "mean")
    score, minutes = trial.score({}, aim), trial.minutes({}, aim)
    assert (minutes[np.isfinite(minutes)].mean(), score.margin < 0) == (3, True)
    assert trial.score(dict.fromkeys(("engine", "truck"), np.zeros(1, int)), aim).smooth < score.smooth
