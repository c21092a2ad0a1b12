"""The demand points of a log: its places, its zones, or cells."""

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.readers import cells, geodesy
from pipeline.readers.coordinates import Located
from pipeline.readers.logs.incidents import LogRows
from pipeline.readers.sentinels import warn_of_piles
from pipeline.readers.source import quoted
from pipeline.readers.table import Table, numbered
from pipeline.study.demand_keys import DemandSettings
from pipeline.workdata import Places
from solvers.arrays import Ints
from solvers.problem.demand import Demand


def call_points(
    calls: LogRows, district: Ints | None, names: tuple[str, ...], settings: DemandSettings
) -> tuple[Ints, Demand, Places]:
    """The demand point of each placed call, and the points, each weighing its number of calls."""
    placed, column = calls.placed, calls.table.column("critical", settings.critical)
    critical = None if column is None else calls.table.flags(column)
    table, located = calls.table.take(placed), calls.located and calls.located.take(placed)
    source, apart = table.source, [] if district is None else [district[placed]]

    def refuse_many(point: Ints) -> None:
        source.refuse_past(limits.DEMAND_POINTS, point.max() + 1, "demand points", "Set or raise demand.cell_m")

    if calls.zone is not None:
        refuse_many(point := cells.bunches(calls.zone[placed]))
        first = _zone_middles(table, point, located)
        ids = list(table.text(table.require("id", str(settings.id)))[first])
        source.note(f"one demand point for each value of {quoted(settings.id)}")
    else:
        assert located is not None
        fix = "empty those coordinates, and the calls are shared out like the others"
        warn_of_piles(table, located.lon, located.lat, "calls", fix)
        if settings.cell_m is None:
            refuse_many(point := cells.bunches(located.lon, located.lat, *apart))
            first = np.flatnonzero(~pd.Index(point).duplicated())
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
        logged=np.bincount(point).astype(float),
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
