"""The site that sent each unit of a log, by its call sign or by the station that the log names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.readers.header import plain
from pipeline.readers.source import counted, listed, quoted
from pipeline.readers.table import Table, as_text
from pipeline.workdata import Places
from solvers.arrays import Ints
from solvers.problem.responses import UNKNOWN, Responses

_SIGN = re.compile(r"[^\W\d_]+ \d+(?!\S)|\S+")
_STATION_WORD = re.compile(r"^(fire)?(station|stn|sta|st|fs|wache)(no|nr|number)?(?=\d)")


@dataclass(frozen=True)
class UnsitedResponses:
    responses: Responses
    senders: Table
    """A row for each unit."""
    unit: str | None
    station: str | None


def with_sites(log: UnsitedResponses, ids: Sequence[str], places: Places, strict: bool) -> Responses:
    """Each unit gets its site, or `UNKNOWN`. Only the units of the study's vehicle types are warned of."""
    table, units, source = log.senders, log.responses.units, log.senders.source
    ours = (units.vehicle != UNKNOWN) | (not log.responses.vehicles)
    site, last = np.full(len(table), UNKNOWN, dtype=np.int64), log.station or log.unit
    names = [(name, at) for at, pair in enumerate(zip(ids, places.labels, strict=True)) for name in pair]
    by_id = [(id_, at) for at, id_ in enumerate(ids)]
    for column, key in ((log.unit, "unit_field"), (log.station, "station_field")):
        if column is None:
            continue
        codes, texts = table.distinct(column)
        signs = list(_call_signs(places))
        found = _matched(texts, *((signs, by_id, names) if key == "unit_field" else (by_id, names, signs)))
        with source.passing_over(not strict or log.unit is not None):
            if (found == UNKNOWN).all():
                fix = "Give the sites a column `units` with their call signs, or set" if key == "unit_field" else "Set"
                problem = f"none is a site; their ids are {listed(ids, 3)}. {fix} sites.id or demand.{key} to match"
                table.refuse(column, np.ones(len(table), dtype=bool), problem)
            site = np.where(site == UNKNOWN, found[codes], site)
            source.note(f"each response is timed from the site that {quoted(column)} names")
            strays = np.bincount(codes[ours & (site == UNKNOWN) & (column == last)], minlength=len(texts))
            if unknown := [texts[code] for code in np.argsort(-strays, kind="stable") if strays[code] and texts[code]]:
                what = "units that no site has" if key == "unit_field" else "stations that are not among the sites"
                source.warn(
                    f"{quoted(column)} names {what}: {listed(unknown, 5)}. "
                    f"Where they started is unknown in {counted(int(strays.sum()), 'row')}"
                )
    return replace(log.responses, units=replace(units, site=site))


def _call_signs(places: Places) -> Iterable[tuple[str, int]]:
    """From the sites' column `units`, such as `E01 T01` or `Engine 1, Medic One`."""
    for column in places.columns:
        if plain(column) == "units":
            for at, cell in enumerate(places.columns[column]):
                for piece in re.split(r"\s*[,;|/\n]\s*", as_text(cell)):
                    yield from ((sign, at) for sign in (piece, *_SIGN.findall(piece)))


def _matched(texts: list[str], *lists: list[tuple[str, int]]) -> Ints:
    """The site of each text in the first list that has it as written, or else loosely; never one of two."""
    tables = []
    for names in lists:
        for spelling in (str, _loose):
            sites = defaultdict(set)
            for name, site in names:
                sites[spelling(name)].add(site)
            tables.append((spelling, {name: min(found) for name, found in sites.items() if name and len(found) == 1}))
    found = (next((known[spelt(text)] for spelt, known in tables if spelt(text) in known), UNKNOWN) for text in texts)
    return np.fromiter(found, dtype=np.int64, count=len(texts))


def _loose(text: str) -> str:
    """`E01` is `e-1`, and `Station 7` is `07`."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", _STATION_WORD.sub("", plain(text)))
