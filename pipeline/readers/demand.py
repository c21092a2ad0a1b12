"""Demand points from the rows of a file or of OpenStreetMap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.errors import Problems
from pipeline.readers import cells
from pipeline.readers.districts import NO_GROUP, NO_PLACES, DistrictMap, ranks
from pipeline.readers.header import plain
from pipeline.readers.hints import population_column
from pipeline.readers.rows import Rows, source_of
from pipeline.readers.sentinels import warn_of_piles
from pipeline.readers.source import Source, counted, quoted
from pipeline.readers.table import Table, numbered
from pipeline.study.demand_keys import DemandSettings
from pipeline.workdata import Places
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.areas import fifths
from solvers.problem.demand import Demand


def demand_source(settings: DemandSettings) -> Source:
    names = ("weight", "calls_per_day", settings.weight, settings.calls_per_day, settings.group, settings.critical)
    return source_of(settings.path, "demand", settings, names)


def demand_from_rows(
    rows: Rows,
    settings: DemandSettings,
    weight_columns: Sequence[str] = (),
    polygons: DistrictMap | None = None,
    rank_by: str | None = None,
) -> tuple[Demand, Places, dict[str, Floats]]:
    """The last is the weights of the further columns, such as a future's."""
    table, source, located = rows.table, rows.table.source, rows.located
    weight, rates, group, critical = np.ones(len(table)), None, None, None
    used = []
    problems = Problems()
    with problems.collecting():
        # In OpenStreetMap, `weight` is a tag with another meaning.
        if column := table.column("weight", settings.weight, *(["weight"] if settings.file else [])):
            weight = _amounts(table, column, "weights")
            used.append(column)
        # On a map, only the towns among the features have a population.
        elif (column := population_column(table)) and (settings.file or all(table.text(column))):
            source.warn(f"every point weighs 1. To weigh by {quoted(column)}, set demand.weight: {column}")
        else:
            source.note("every point weighs 1")
    with problems.collecting():
        column = table.column("calls_per_day", settings.calls_per_day, "calls_per_day")
        if column and settings.calls_per_year is not None:
            source.warn(f"{quoted(column)} is not used, since demand.calls_per_year is given. Remove one of them")
        elif column:
            rates = _amounts(table, column, "calls a day")
            used.append(column)
    with problems.collecting():
        if column := table.column("group", settings.group):
            district, names = districts(table, column)
            group = tuple(names[number] for number in district.tolist())
            used.append(column)
    with problems.collecting():
        if column := table.column("critical", settings.critical):
            critical = table.flags(column)
            source.note(f"{counted(int(critical.sum()), 'critical point')} from {quoted(column)}")
    with problems.collecting():
        rank = None if rank_by is None else ranks(table, rank_by)
    others = {}
    for name in weight_columns:
        with problems.collecting():
            others[name] = _amounts(table, table.require("weight", name, "futures.NAME"), "a future's weights")
    problems.raise_any()
    if not weight.any():
        raise source.error("every weight is zero. Set demand.weight to a column that has values")

    if located is not None:
        warn_of_piles(table, located.lon, located.lat, "points", "place those rows, or remove them")

    places = rows.places(*(column for column in used if plain(column) in ("weight", "callsperday", "group")))
    has_polygons = located is not None and located.outlines is not None
    if polygons and not (has_polygons and settings.cell_m):
        if located is None:
            raise source.error(NO_PLACES)
        group = polygons.groups(located.lon, located.lat)
    if settings.cell_m is None:
        if has_polygons:
            source.note("each polygon counts at a point inside it; demand.cell_m spreads it over cells")
        return Demand(rows.ids, weight, rates, group, critical, rank=rank), places, others

    # Each new `point` takes a `share` of the amounts of some rows, and all else from one `chosen` row.
    assert located is not None
    if has_polygons:
        source.note(f"polygons are spread by area over cells of {settings.cell_m:g} m")
        with source.reading("polygons"):
            pieces = cells.spread(located, settings.cell_m, source)
        point, row, share, chosen = np.arange(len(pieces.row)), pieces.row, pieces.share, pieces.row
        ids, places = _piece_places(rows.ids, places, pieces)
    else:
        source.note(f"points are summed into cells of {settings.cell_m:g} m")
        apart = (
            None if group is None else np.array(group, dtype=object),
            critical,
            None if rank is None else fifths(rank, weight),
        )
        point, chosen, cell_names = cells.gather(located.lon, located.lat, weight, settings.cell_m, *apart)
        row, share, ids = np.arange(len(table)), np.ones(len(table)), tuple(numbered(cell_names))
        places = Places(ids, located.lon[chosen], located.lat[chosen], pd.DataFrame(index=pd.RangeIndex(len(ids))))

    def summed(amounts: Floats) -> Floats:
        return np.bincount(point, amounts[row] * share).astype(float)

    demand = Demand(
        ids,
        summed(weight),
        None if rates is None else summed(rates),
        None if group is None else tuple(group[at] for at in chosen.tolist()),
        None if critical is None else critical[chosen],
        rank=None if rank is None else rank[chosen],
    )
    if polygons and has_polygons:
        demand = replace(demand, group=polygons.groups(pieces.lon, pieces.lat))
    return demand, places, {name: summed(each) for name, each in others.items()}


def districts(table: Table, column: str, placed: Bools | None = None) -> tuple[Ints, tuple[str, ...]]:
    """Each row's district, and their names: those of the `placed` rows. Another row has one of them, or -1."""
    codes, texts = table.distinct(column)
    placed = np.ones(len(table), dtype=bool) if placed is None else placed
    if (blank := np.array([not text for text in texts])[codes] & placed).any():
        table.source.warn(f"{quoted(column)} is empty in {table.rows(blank)}; they form the district {NO_GROUP}")
    names = tuple(dict.fromkeys(texts[code] or NO_GROUP for code in pd.unique(codes[placed])))
    table.source.note(f"{counted(len(names), 'district')} from {quoted(column)}")
    return pd.Index(names, dtype=object).get_indexer([text or NO_GROUP for text in texts])[codes], names


def _amounts(table: Table, column: str, what: str) -> Floats:
    values = table.amounts(column)
    table.source.note(f"{what} from {quoted(column)}")
    if (blank := np.isnan(values)).any():
        table.source.warn(f"{quoted(column)} is empty in {table.rows(blank)}, and is read as 0")
    return np.nan_to_num(values)


def _piece_places(whole_ids: Sequence[str], places: Places, pieces: cells.Pieces) -> tuple[tuple[str, ...], Places]:
    row = pieces.row.tolist()
    number = (np.arange(len(row)) - np.searchsorted(pieces.row, pieces.row) + 1).tolist()
    ids = tuple(f"{whole_ids[at]}/{count}" for at, count in zip(row, number, strict=True))
    labels = tuple(f"{places.labels[at]}/{count}" for at, count in zip(row, number, strict=True))
    # A polygon's numbers, repeated on each of its pieces, would add up to nonsense.
    columns = places.columns.select_dtypes(exclude="number").iloc[pieces.row].reset_index(drop=True)
    return ids, Places(labels, pieces.lon, pieces.lat, columns)
