"""A log's priorities, call types and call signs, and which of its calls are emergencies."""

import numpy as np

from pipeline.readers.logs.calls import Calls
from pipeline.readers.logs.held_log import HeldLog
from pipeline.readers.rows import matching
from pipeline.readers.source import counted, listed, quoted
from pipeline.readers.table import Table
from solvers.arrays import Bools, Ints
from solvers.problem.responses import UNKNOWN, Labels


def labels(table: Table, column: str | None, order: Ints | slice = slice(None)) -> Labels | None:
    if column is None:
        return None
    codes, texts = table.distinct(column)
    number = np.array([at if text else UNKNOWN for at, text in enumerate(texts)], dtype=np.int64)
    return Labels(tuple(texts), number[codes[order]])


def emergency_calls(log: HeldLog, calls: Calls, priorities: tuple[str, ...] | None) -> Bools | None:
    """[call]: whether any of its rows has one of these priorities."""
    column, source, table = log.used.priority, log.texts.source, calls.rows.table
    if priorities is None or column is None:
        return None
    rows = matching(log.texts, {column: priorities}, "demand", "emergencies")[calls.unit_row]
    chosen = np.bincount(calls.unit_call[rows], minlength=len(table)) > 0
    if not (chosen & calls.rows.placed).any():
        raise source.error("no call that is used and has a place is an emergency. Mend demand.emergencies")
    source.note(
        f"{counted(int(chosen.sum()), 'call')} of {len(chosen):,} have {listed(priorities)} in {quoted(column)}. "
        "Only these emergencies count in the shares in time; the other calls keep vehicles busy"
    )
    codes, texts = table.distinct(column)
    blank = np.array([not text for text in texts])[codes] & ~chosen
    table.warn_of(blank, "call", "without a priority. They are not counted as emergencies")
    return chosen
