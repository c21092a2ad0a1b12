"""The reduced and tightened program against the plain one, on cases too large to enumerate."""

import numpy as np
import pytest

from solvers.models.covering.program.reduction import reduce
from solvers.planning.solve_plan import solve
from solvers.problem.need import Need
from tests.solvers.cases import made, plain_problem
from tests.solvers.toys import FastCover, PlainCover, ToyOptions


def town(seed):
    """Places on a plane, so that sites dominate each other and points are alike."""
    rng = np.random.default_rng(seed)
    sites, points = rng.random((9, 1, 2)), rng.random((24, 2))
    kinds = {}
    for name in ("engine", "truck", "ambulance")[: rng.integers(1, 4)]:
        kinds[name] = {
            "standard_min": int(rng.choice([7, 7, 7, 10])),
            "count": int(rng.choice([2, 3, 4, 30])),
            "cost": float(rng.choice([0, 2, 3, 3, 7, 7])),
            "per_site": [None, None, None, 1][rng.integers(4)],
        }
    todays = rng.poisson(0.3, (3, 9))
    problem = plain_problem(
        np.linalg.norm(sites - points, axis=2) * 20,
        rng.integers(0, 5, 24),
        status=rng.choice(["existing", "required"], 9, p=[0.96, 0.04]).tolist(),
        capacity=rng.integers(0, 5, 9) if rng.random() < 0.3 else None,
        today=[{}, dict.fromkeys(kinds, todays[0]), dict(zip(kinds, todays, strict=False))][rng.integers(3)],
        vehicles=kinds,
    )
    options = {"budget": float(rng.integers(8, 40))} if rng.random() < 0.4 else {}
    return problem, options | ({"max_sites": int(rng.integers(2, 5))} if rng.random() < 0.4 else {})


def figures(model):
    plan = solve(model)
    return plan.status, plan.objective, plan.cost, np.abs(plan.counts - model.problem.today(model.types)).sum()


def check_against_plain(seed):
    problem, options = town(seed)
    fast, plain = (made(each, problem, use_all=False, **options) for each in (FastCover, PlainCover))
    if fast.limits.allow(fast.limits.least()):
        assert figures(fast) == figures(plain)


@pytest.mark.parametrize("seed", range(50))
def test_no_reduction_changes_the_optimum_or_its_ties(seed):
    check_against_plain(seed)


def reduced(times, today=None, at_least=None, max_sites=None, **settings):
    cover = FastCover(plain_problem(times, **settings), ToyOptions(max_sites=max_sites)).cover
    return reduce(cover.needs, cover.weight[None], cover.limits, today, at_least)


NESTED = [[1, 1, 20, 20, 20], [1, 1, 1, 20, 20], [20, 20, 20, 1, 20]]


def test_like_points_merge_and_a_dominated_site_goes():
    small = reduced(NESTED)
    assert (sorted(small.weights[0]), small.most.tolist(), small.dominating.tolist()) == (
        [1, 3],
        [[0, 1, 1]],
        [[1, 1, 2]],
    )


def test_a_dominated_site_stays_where_a_tie_or_the_study_wants_it():
    assert reduced(NESTED, today=np.array([[1, 0, 0]])).most[0, 0] == 1
    assert reduced(NESTED, status=["required", "existing", "existing"]).most[0, 0] == 1


def test_a_site_without_room_for_b_vehicles_dominates_none():
    cover = FastCover(plain_problem([[1, 20], [1, 1]], count=2, per_site=1), ToyOptions()).cover
    needs = (Need(cover.needs[0].reach, np.array([2, 1])),)
    assert reduce(needs, cover.weight[None], cover.limits).most.tolist() == [[1, 1]]


def test_like_types_merge_unless_room_is_short():
    kinds = {"engine": {"cost": 2}, "truck": {"cost": 3, "count": 2}}
    merged = reduced(NESTED, vehicles=kinds)
    assert (merged.kind_of.tolist(), merged.limits.fleet.tolist(), merged.limits.cost.tolist()) == ([0, 0], [1], [5])
    assert reduced(NESTED, vehicles=kinds, capacity=1).kind_of.tolist() == [0, 1]


def test_a_type_with_vehicles_to_spare_is_fixed():
    small = reduced(NESTED, vehicles={"engine": {}, "ambulance": {"count": 9, "standard_min": 25}})
    assert (small.forced.tolist(), len(small.needs)) == ([False, True], 1)


def test_a_site_in_no_good_choice_of_sites_goes():
    assert reduced(NESTED, count=2, max_sites=1, at_least=np.array([2.0])).most.tolist() == [[0, 1, 0]]


def test_many_vehicles_at_a_site_are_counted_without_a_binary_each():
    class Crowded(FastCover):
        def needed(self):
            return np.array([[9, 8, 7]])

    problem = plain_problem([[1, 20, 1], [20, 1, 1]], [3, 2, 1], count=16)
    assert figures(made(Crowded, problem, use_all=False)) == ("optimal", 4, None, 9)
