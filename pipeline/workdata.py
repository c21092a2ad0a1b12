"""What the steps hand to each other. Each is stored as one working file by `pipeline.store`."""

from dataclasses import dataclass, field

import pandas as pd

from solvers.arrays import Floats
from solvers.problem.demand import Demand
from solvers.problem.responses import Responses
from solvers.problem.sites import Sites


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
