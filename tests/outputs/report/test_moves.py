import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from outputs.report.moves import Move, routes_of
from solvers.results import Change

COUNTS = st.lists(st.integers(0, 4), min_size=5, max_size=5)


def change_of(before, after):
    before, after = np.array([before]), np.array([after])
    return Change(("engine",), before, after, before[0] > 0, after[0] > 0)


def moves_of(change, places=None):
    return [move for moves in routes_of(change, places).values() for move in moves]


@given(COUNTS, COUNTS)
def test_the_moves_turn_today_into_the_plan_and_touch_no_vehicle_that_could_stay(before, after):
    change = change_of(before, after)
    fleet = list(before)
    for move in moves_of(change):
        if move.origin is not None:
            fleet[move.origin] -= move.count
        if move.destination is not None:
            fleet[move.destination] += move.count
    assert fleet == after
    assert change.moved == min(sum(before), sum(after)) - sum(map(min, before, after))
    assert change.added - change.removed == sum(after) - sum(before)


def test_vehicles_move_to_the_nearer_station():
    places = np.array([[0.0, 0], [100, 0], [99, 0], [2, 0]])
    change = change_of([1, 1, 0, 0], [0, 0, 1, 1])
    assert set(moves_of(change, places)) == {Move("engine", 1, 0, 3), Move("engine", 1, 1, 2)}
