"""What the steps hand to each other. Each is stored as one working file by `pipeline.store`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from solvers.arrays import Floats, Ints
from solvers.problem.demand import Demand
from solvers.problem.responses import Responses
from solvers.problem.sites import Crews, Sites, usual_crews


@dataclass(frozen=True)
class Places:
    """Where demand points or sites are, and what else the user's file says of them."""

    labels: tuple[str, ...]
    lon: Floats | None
    lat: Floats | None
    """WGS 84. None with a matrix and no coordinates."""
    columns: pd.DataFrame
    """The user's own columns, under their own names, to be carried into the layers."""
    sources: tuple[tuple[str, int], ...] = ()
    """Where the places came from, in order, for messages: a file's name or a key, and how many places it gave."""


@dataclass(frozen=True)
class Points:
    demand: Demand
    sites: Sites
    demand_places: Places
    site_places: Places
    notes: tuple[str, ...] = ()
    """What was understood, a line each, for `stationplan check`."""
    warnings: tuple[str, ...] = ()
    """What was left out, renamed or assumed."""
    may_omit_places: bool = False
    """Whether `where`, or a log's having no call there, may have left out places that ready-made times name."""
    responses: Responses | None = None
    """What a log records of the units sent: their types, sites or minutes."""
    other_weights: dict[str, Floats] = field(default_factory=dict)
    """[point]: the further columns of weights that were asked for, by the name that was used."""


def joined_sites(parts: Sequence[Sites]) -> Sites:
    """A part that lacks what another gives has no vehicles today, no cost, or the usual crews."""

    def today(name: str) -> Ints:
        return np.concatenate([part.today.get(name, np.zeros(len(part.ids), dtype=np.int64)) for part in parts])

    def crews(name: str) -> Crews:
        each = [part.crews.get(name) or usual_crews(len(part.ids)) for part in parts]
        return Crews(*(np.concatenate([getattr(part, field.name) for part in each]) for field in fields(Crews)))

    def costs(key: str) -> Floats | None:
        each = [np.zeros(len(part.ids)) if getattr(part, key) is None else getattr(part, key) for part in parts]
        return np.concatenate(each) if any(getattr(part, key) is not None for part in parts) else None

    return Sites(
        tuple(id_ for part in parts for id_ in part.ids),
        tuple(status for part in parts for status in part.status),
        np.concatenate([part.capacity for part in parts]),
        {name: today(name) for part in parts for name in part.today},
        costs("cost"),
        {name: crews(name) for part in parts for name in part.crews},
        costs("cost_per_year"),
    )
