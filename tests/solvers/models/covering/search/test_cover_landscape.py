import numpy as np
import pytest

from solvers.models.covering.search.cover_landscape import CoverLandscape
from solvers.models.covering.search.cover_layout import lay_out
from solvers.search.goal_search import Goal, ScoredLandscape
from solvers.search.heuristics import MOLTEN
from tests.solvers.search.covers import attempt, tiny_cover, town


@pytest.mark.parametrize("seed", range(12))
def test_the_compiled_walk_is_the_plain_walk_and_keeps_the_limits(seed):
    # Odd seeds have whole weights, so that both sides round alike.
    layout = lay_out(town(seed, points=200, types=3) if seed % 3 == 0 else tiny_cover(2 * seed + 1))
    cover = layout.cover
    compiled = CoverLandscape(layout, layout.likeness(attempt())[0], attempt())
    plain = ScoredLandscape(Goal(cover.score, cover.limits), attempt(), 100)
    plain.board, plain.batch = plain.board._replace(near=compiled.board.near, most=layout.most), compiled.batch
    feasible = cover.limits.allow(cover.limits.least())
    for land in (compiled, plain):
        assert land.place(np.zeros_like(land.counts)) == feasible
    for temperature, sample in [(MOLTEN, 1), (3.0, 1), (0.0, 1), (0.0, 10)] * 3 * feasible:
        for land in (compiled, plain):
            land.walk(60, temperature, sample, tenure=3)
        assert np.array_equal(compiled.counts, plain.counts)
        assert cover.limits.allow(compiled.counts)
        assert compiled.value == cover.score(compiled.counts)
        assert compiled.record == cover.score(compiled.best)
