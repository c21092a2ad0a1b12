"""The models by name: ours, and those that other packages add through the entry-point group `stationplan.models`."""

from difflib import get_close_matches
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from solvers.errors import ProblemError
from solvers.planning.model import Model

GROUP = "stationplan.models"
DECLARED = ("name", "summary", "source", "unit", "options_type")

BUILT_IN = {
    "given": "covering.given:Given",
    "most_in_time": "in_time.most_in_time:MostInTime",
    "multi_vehicle": "covering.multi_vehicle:MultiVehicle",
    "expected_times": "robust.expected_times:ExpectedTimes",
    "max_min": "robust.worst_scenario:MaxMin",
    "min_max_regret": "robust.worst_scenario:MinMaxRegret",
    "max_expected_coverage": "in_time.max_expected_coverage:MaxExpectedCoverage",
    "min_fleet": "in_time.min_fleet:MinFleet",
    "lscp": "set_cover.lscp:Lscp",
    "hosc": "set_cover.lscp:Hosc",
    "plscp": "set_cover.lscp:Plscp",
    "q_plscp": "set_cover.lscp:QueueingPlscp",
    "mash": "set_cover.mash:Mash",
    "rel_p": "set_cover.rel_p:RelP",
    "aacm": "set_cover.aacm:Aacm",
    "mclp": "covering.mclp:Mclp",
    "multi_level": "covering.multi_level:MultiLevel",
    "team": "covering.two_types:Team",
    "fleet": "covering.two_types:Fleet",
    "bacop1": "covering.backup:Bacop1",
    "bacop2": "covering.backup:Bacop2",
    "bdcm": "covering.bdcm:Bdcm",
    "mclap": "expected_cover.mclap:Mclap",
    "mslp": "gradual.gradual_cover:Mslp",
    "dsm": "covering.double_standard:Dsm",
    "soft_dsm": "covering.double_standard:SoftDsm",
    "mexclp": "expected_cover.mexclp:Mexclp",
    "lr_mexclp": "expected_cover.mexclp:LocalMexclp",
    "amexclp": "expected_cover.mexclp:Amexclp",
    "timexclp": "dynamic.timexclp:Timexclp",
    "malp1": "covering.malp:Malp1",
    "malp2": "covering.malp:Malp2",
    "q_malp": "covering.malp:QueueingMalp",
    "emalp": "expected_cover.emalp:Emalp",
    "shqlm": "expected_cover.shqlm:Shqlm",
    "ddsm": "dynamic.ddsm:Ddsm",
    "dacl": "dynamic.dacl:Dacl",
    "mecrp": "dynamic.mecrp:Mecrp",
    "gradual": "gradual.gradual_cover:Gradual",
    "stochastic_gradual": "gradual.gradual_cover:StochasticGradual",
    "cooperative_lscp": "gradual.cooperative:CooperativeLscp",
    "cooperative_mclp": "gradual.cooperative:CooperativeMclp",
    "goal_programming": "gradual.goal_programming:GoalProgramming",
    "p_median": "distance.p_median:PMedian",
    "p_center": "distance.p_center:PCenter",
}


@cache
def _entries() -> dict[str, EntryPoint]:
    ours = {name: EntryPoint(name, f"solvers.models.{target}", GROUP) for name, target in BUILT_IN.items()}
    return ours | {entry.name: entry for entry in entry_points(group=GROUP) if entry.name not in ours}


def model_names() -> list[str]:
    return list(_entries())


def model_version(name: str) -> str | None:
    """The version of the other package that adds this model."""
    package = _entries()[name].dist
    return None if package is None else package.version


def model_class(name: str) -> type[Model[Any]]:
    if name not in _entries():
        nearest = get_close_matches(name.lower(), model_names(), n=1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise ProblemError(f"there is no model {name!r}. {hint}`stationplan models` lists them")
    entry = _entries()[name]
    if name in BUILT_IN:
        found: type[Model[Any]] = entry.load()
        return found
    fault = f"the model {name!r}, which another package adds as {entry.value}, cannot be used"
    try:
        found = entry.load()
    except Exception as error:
        raise ProblemError(f"{fault}: {type(error).__name__}: {error}. Mend or remove that package") from error
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise ProblemError(f"{fault}: it is not a subclass of stationplan.Model")
    if missing := [*sorted(found.__abstractmethods__), *(key for key in DECLARED if not hasattr(found, key))]:
        raise ProblemError(f"{fault}: its class lacks {', '.join(missing)}")
    return found
