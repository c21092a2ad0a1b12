import pytest


@pytest.fixture
def without_evaluation(monkeypatch):
    """Ties as they stand before the evaluation breaks them: the cheapest, and then the nearest to today's."""
    monkeypatch.setattr("solvers.planning.solve_plan.settle_by_share_in_time", lambda model, counts, *_: counts)
