"""A network that is congested or partly closed. Places keep their spots on the roads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.special import ndtr

from networks.area import Area
from networks.arrays import Bools, Floats
from networks.graph import RoadNetwork
from networks.snaps import Snaps
from networks.sphere import smooth_noise


class Disrupted(NamedTuple):
    """Roads with other times, and the places on them."""

    network: RoadNetwork
    minutes: tuple[Floats, Floats]
    sources: Snaps
    targets: Snaps


def congested(
    network: RoadNetwork, sources: Snaps, targets: Snaps, most: float, range_m: float, rng: np.random.Generator
) -> Disrupted:
    """Each segment's time t is drawn from U[t, t(1 + most)], nearby segments alike."""
    segments = network.segments
    middles = segments.at(np.arange(len(segments.tail)), np.full(len(segments.tail), 0.5))
    factor = 1 + most * ndtr(smooth_noise(*middles, range_m, rng))
    forward_min, backward_min = network.minutes()
    return Disrupted(network, (forward_min * factor, backward_min * factor), sources, targets)


def closed(
    network: RoadNetwork, sources: Snaps, targets: Snaps, area: Area | None, way_ids: Sequence[int]
) -> Disrupted:
    """Without these ways and the stretches of road inside the area."""
    inside = np.zeros(len(network.segments.tail), dtype=bool)
    if area is not None:
        network, sources, targets, inside = _cut_at_outline(network, sources, targets, area)
    shut = inside | network.ways.having(way_ids)[network.segments.way]
    forward_min, backward_min = (np.where(shut, np.inf, minutes) for minutes in network.minutes())
    return Disrupted(network, (forward_min, backward_min), sources, targets)


def _cut_at_outline(
    network: RoadNetwork, sources: Snaps, targets: Snaps, area: Area
) -> tuple[RoadNetwork, Snaps, Snaps, Bools]:
    """Cut the roads where they enter the area, so that the dry part of a flooded road stays open."""
    segment, lines = area.touching(network.segments)
    outline = shapely.boundary(area.shape)
    shapely.prepare(outline)
    crossing = shapely.intersects(outline, lines) & (shapely.length(lines) > 0)
    segment, lines = segment[crossing], lines[crossing]
    places, line = shapely.get_coordinates(shapely.intersection(lines, outline), return_index=True)
    fraction = shapely.line_locate_point(lines[line], shapely.points(places), normalized=True)
    inner = (fraction > 0) & (fraction < 1)
    cut = network.segments.cut(segment[line[inner]], fraction[inner])

    def moved(snaps: Snaps) -> Snaps:
        # Complex numbers sort by their real part and then by their imaginary one.
        piece = np.searchsorted(cut.parent + 1j * cut.begin, snaps.segment + 1j * snaps.fraction, side="right") - 1
        along = (snaps.fraction - cut.begin[piece]) / (cut.end[piece] - cut.begin[piece])
        return replace(snaps, segment=piece, fraction=along)

    inside = area.holds(*cut.segments.at(np.arange(len(cut.parent)), np.full(len(cut.parent), 0.5)))
    return replace(network, segments=cut.segments), moved(sources), moved(targets), inside
