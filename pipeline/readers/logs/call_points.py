"""The demand points of a log: its places, its zones, or cells."""

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.readers import cells, geodesy
from pipeline.readers.coordinates import Located
from pipeline.readers.logs.incidents import LogRows, alike, repeated
from pipeline.readers.source import quoted, some
from pipeline.readers.table import Table, numbered
from pipeline.study.point_keys import DemandSettings
from pipeline.workdata import Places
from solvers.arrays import Bools, Ints
from solvers.problem.problem import Demand

_PILE_CALLS = 10
_PILE_SHARE = 0.03
_PILE_OVER_USUAL = 10


def call_points(
    calls: LogRows, district: Ints | None, names: tuple[str, ...], critical: Bools | None, settings: DemandSettings
) -> tuple[Ints, Demand, Places]:
    """The demand point of each placed call, and the points, each weighing its number of calls."""
    placed = calls.placed
    table, located = calls.table.take(placed), calls.located and calls.located.take(placed)
    source, apart = table.source, [] if district is None else [district[placed]]

    def refuse_many(point: Ints) -> None:
        what = f"{source.name}: demand points"
        limits.refuse_past(limits.DEMAND_POINTS, point.max() + 1, what, "Set or raise demand.cell_m")

    if calls.zone is not None:
        refuse_many(point := alike(calls.zone[placed]))
        first = _zone_middles(table, point, located)
        ids = list(table.text(table.require("id", str(settings.id)))[first])
        source.note(f"one demand point for each value of {quoted(settings.id)}")
    else:
        assert located is not None
        _warn_of_piles(table, located)
        if settings.cell_m is None:
            refuse_many(point := alike(located.lon, located.lat, *apart))
            first = np.flatnonzero(~repeated(point))
            ids = [f"{lon:.6f} {lat:.6f}" for lon, lat in zip(located.lon[first], located.lat[first], strict=True)]
            source.note("one demand point for each place called; demand.cell_m gathers them into fewer")
        else:
            point, first, ids = cells.gather(located.lon, located.lat, np.ones(len(table)), settings.cell_m, *apart)
            refuse_many(point)
            source.note(f"calls are summed into cells of {settings.cell_m:g} m")
    unique = tuple(numbered(ids))
    demand = Demand(
        unique,
        np.bincount(point).astype(float),
        group=tuple(names[number] for number in apart[0][first].tolist()) if apart else None,
        critical=None if critical is None else np.bincount(point, critical[placed]) > 0,
    )
    lon, lat = (None, None) if located is None else (located.lon[first], located.lat[first])
    return point, demand, Places(unique, lon, lat, pd.DataFrame(index=pd.RangeIndex(len(unique))))


def _zone_middles(table: Table, point: Ints, located: Located | None) -> Ints:
    """The call that stands for each zone."""
    if located is None:
        return np.unique(point, return_index=True)[1]
    known = np.flatnonzero(~located.missing)
    nowhere = ~np.isin(point, point[known])
    if nowhere.any():
        raise table.source.error(f"{table.rows(nowhere)}: no call of their demand point has coordinates. Add them")
    metres = geodesy.Plane(located.lon[known], located.lat[known]).metres(located.lon[known], located.lat[known])
    return known[cells.most_central(point[known], metres, np.ones(len(known)))]


def _warn_of_piles(table: Table, located: Located) -> None:
    """A geocoder puts the addresses that it cannot find on one spot: the middle of the town, or of a postcode."""
    spot = alike(located.lon.round(5), located.lat.round(5))
    counts = np.bincount(spot)
    others = np.sort(counts)[:-1]
    least = max(_PILE_CALLS, _PILE_SHARE * len(spot), _PILE_OVER_USUAL * np.median(others) if len(others) else np.inf)
    piles = np.flatnonzero(counts >= least)
    told = []
    for pile in piles[np.argsort(-counts[piles], kind="stable")]:
        row = int(np.argmax(spot == pile))
        told.append(
            f"{counts[pile]:,} of {len(spot):,} calls ({counts[pile] / len(spot):.0%}) are on one spot, longitude "
            f"{located.lon[row]:.5f} and latitude {located.lat[row]:.5f}, as in row {table.cells.index[row]}"
        )
    if told:
        table.source.warn(
            f"{some(told, len(told), 3)}. If that is where a geocoder put the addresses that it could not find, "
            "it draws the plans towards it: empty those coordinates, and the calls are shared out like the others"
        )
