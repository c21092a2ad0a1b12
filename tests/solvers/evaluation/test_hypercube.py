import csv
import itertools

import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.evaluation.hypercube import moments
from solvers.evaluation.hypercube.larson import log_all_busy
from solvers.evaluation.hypercube.steady_state import hypercube
from tests.solvers.evaluation.oracle import chain, erlang_b, erlang_c, town
from tests.solvers.evaluation.services import todays

METHODS = ("exact", "approximate", "larson")


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(
    ("method", "published", "tolerance"),
    [("exact", "exact", 1e-4), ("larson", "approx", 5e-4), ("approximate", "exact", 2e-3)],
)
def test_published_workloads(shared, method, published, tolerance):
    folder = shared / "benchmarks" / "hypercube"
    expected = {(row["model"], row["parameters"]): float(row["value"]) for row in rows(folder / "expected.csv")}
    for system in rows(folder / "systems.csv"):
        atoms = rows(folder / f"{system['instance']}.csv")
        times = np.array([[atom["preference"].split().index(server) for atom in atoms] for server in "123"], float)
        load = np.array([float(atom["call_rate"]) for atom in atoms])
        found = hypercube(times, load, np.ones(3, int), system["when_all_busy"] == "queue", method)
        keys = [(f"hypercube_{published}_workload", f"instance={system['instance']};server={n}") for n in "123"]
        assert found.workload == pytest.approx([expected[key] for key in keys], abs=tolerance)


@pytest.mark.parametrize("seed", range(12))
def test_exact_model_equals_the_chain_of_single_vehicles(seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 5, (4, 6)).astype(float)
    times[rng.random(times.shape) < seed % 3 * 0.35] = np.inf
    load, counts = rng.random(6) * 10.0 ** rng.integers(-2, 2), rng.multinomial(6, [0.25] * 4)
    sent, workload = chain(times, load, counts)
    found = hypercube(times, load, counts)
    assert (found.method, found.converged) == ("exact", True)
    assert found.sent == pytest.approx(sent, abs=1e-9)
    assert found.workload == pytest.approx(workload, abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("load", "vehicles"), [(0.3, 1), (2.5, 4), (30, 40)])
def test_one_site_is_erlang(method, load, vehicles):
    arguments = (np.ones((1, 1)), np.array([load]), np.array([vehicles]))
    lost, queued = hypercube(*arguments, False, method), hypercube(*arguments, True, method)
    assert lost.blocked[0] == pytest.approx(erlang_b(load, vehicles))
    assert lost.workload[0] == pytest.approx(load * (1 - erlang_b(load, vehicles)) / vehicles)
    assert queued.blocked[0] == pytest.approx(erlang_c(load, vehicles))
    assert queued.workload[0] == pytest.approx(load / vehicles)


def test_approximation_follows_erlang_where_all_calls_hunt_in_one_order():
    found = hypercube(np.arange(20.0)[:, None], np.array([25.0]), np.full(20, 2))
    overflow = [erlang_b(25, 2 * sites) for sites in range(21)]
    assert found.method == "approximate"
    assert found.sent[:, 0] == pytest.approx(-np.diff(overflow), abs=5e-4)


@pytest.mark.parametrize("busy", [1e-9, 0.01, 0.4, 0.7, 1, 3, 100])
@pytest.mark.parametrize("farthest_min", [np.inf, 9])
def test_approximation_is_near_the_exact_model_at_any_load(busy, farthest_min):
    problem, counts = town(3, 8, 40, 14, busy, farthest_min)
    arguments = (problem.times.mean_min, problem.load("engine"), counts, False)
    exact, found = hypercube(*arguments, "exact"), hypercube(*arguments, "approximate")
    assert exact.converged and found.converged
    assert found.workload == pytest.approx(exact.workload, abs=0.01)
    assert found.sent == pytest.approx(exact.sent, abs=0.03)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("queue", [False, True])
def test_islands_are_separate_systems_and_an_unreachable_point_gets_nothing(method, queue):
    times = np.array([[1, np.inf, np.inf], [np.inf, np.inf, 2], [np.inf, np.inf, np.inf]])
    found = hypercube(times, np.array([1.5, 9, 0.2]), np.array([2, 1, 3]), queue, method)
    erlang = erlang_c if queue else erlang_b
    assert found.blocked == pytest.approx([erlang(1.5, 2), 1, erlang(0.2, 1)])
    assert found.workload[2] == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("queue", [False, True])
@pytest.mark.parametrize("farthest_min", [np.inf, 14])
def test_without_calls_the_nearest_site_is_always_sent(method, queue, farthest_min):
    problem, counts = town(1, 6, 20, 15, 0, farthest_min)
    times = np.where(counts[:, None] > 0, problem.times.mean_min, np.inf)
    found = hypercube(times, np.zeros(20), counts, queue, method)
    assert found.sent == pytest.approx(1.0 * (times == times.min(axis=0)) * np.isfinite(times), abs=1e-6)
    assert not found.workload.any()


def test_pooling_the_lists_of_many_points_changes_little(monkeypatch):
    problem, counts = town(2, 30, 1500, 40, 0.6)
    arguments = (problem.times.mean_min, problem.load("engine"), counts)
    monkeypatch.setattr(moments, "MOST_LISTS", 10_000)
    whole = hypercube(*arguments)
    monkeypatch.setattr(moments, "MOST_LISTS", 300)
    assert 0 < np.abs(hypercube(*arguments).workload - whole.workload).max() < 0.01


def test_exact_model_of_a_large_fleet_is_refused():
    problem, counts = town(1, 40, 10, 60, 0.3)
    with pytest.raises(ProblemError, match=r"yardstick\.hypercube.*Use auto"):
        hypercube(problem.times.mean_min, problem.load("engine"), counts, method="exact")


@pytest.mark.parametrize("queue", [False, True])
def test_the_chance_of_k_busy_and_the_next_free(queue):
    vehicles, load = 5, 3.0
    all_busy = (erlang_c if queue else erlang_b)(load, vehicles)
    shape = np.cumprod([1, *(load / np.arange(1, vehicles))])
    busy_count = shape / shape.sum() * (1 - all_busy)
    for k, chance in enumerate(-np.diff(np.exp(log_all_busy(vehicles, load, queue)))):
        drawn = [
            np.prod([(n - i) / (vehicles - i) for i in range(k)]) * (vehicles - n) / (vehicles - k) for n in range(5)
        ]
        assert chance == pytest.approx(busy_count @ drawn)


def test_passing_a_station_over_is_a_call_with_a_shorter_list():
    problem, counts = town(1, 4, 5, 6, 0.5)
    times, load, answers = problem.times.mean_min, problem.load("engine"), np.array([0.5, 0.9, 1, 0])
    present = np.array(list(itertools.product([False, True], repeat=4)))
    chance = np.where(present, answers, 1 - answers).prod(axis=1)
    sent, workload = chain(np.hstack(np.where(present[:, :, None], times, np.inf)), np.kron(chance, load), counts)
    found = hypercube(times, load, counts, answers=answers)
    assert found.sent == pytest.approx(chance @ sent.reshape(4, 16, 5), abs=1e-9)
    assert found.workload == pytest.approx(workload, abs=1e-9)


@pytest.mark.parametrize("busy", [0, 0.4, 0.8])
@pytest.mark.parametrize(("method", "tolerance"), [("approximate", 0.03), ("larson", 0.06)])
def test_approximations_follow_stations_that_do_not_always_answer(busy, method, tolerance):
    problem, counts = town(3, 8, 40, 14, busy)
    arguments, answers = (problem.times.mean_min, problem.load("engine"), counts, False), np.linspace(0.6, 1, 8)
    exact, found = hypercube(*arguments, "exact", answers), hypercube(*arguments, method, answers)
    assert found.sent == pytest.approx(exact.sent, abs=tolerance if busy else 1e-6)
    assert found.workload == pytest.approx(exact.workload, abs=0.01 if method == "approximate" else tolerance)


def test_a_large_fleet_near_full_load_is_near_the_simulation():
    problem, _ = town(0, 60, 100, 120, 0.9, standard_min=5)
    found = todays(problem, hypercube="approximate", calls=100_000).types["engine"]
    assert found.expected_coverage == pytest.approx(found.simulated_coverage, abs=0.01)
