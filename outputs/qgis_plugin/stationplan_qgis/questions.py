"""The algorithm that answers a chief's questions from layers, without a choice of model."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterNumber

from .plan_layers import PlanFromLayers, field_of
from .study_text import plain_text

HELP = """Sets today's stations beside the best changes to them, and recommends the least change that is worth making.
<b>Where should the next station or vehicle go?</b> See the layers Gain from a new station, \
Where the next station could go and Gain from one more vehicle, in the group today. \
In the report, each new station gets one more vehicle of the first type, and nothing else changes.
<b>What do I gain for each change?</b> The report draws the gain from one move, two and so on, and names the moves.
<b>What do I lose if I close this one?</b> See the layer Loss from closing a station.
<b>Does it hold in future?</b> Give a field of future weights, such as the residents of 2040.
<b>Vehicle types</b>: a row for each, with the station field that holds today's counts. \
For a service with no station yet, fill in Vehicles in its place. <b>Turnout</b> includes call handling.
<b>Roads</b>: give one of a file, a line layer, or a place to download.
The figures are not calibrated. To fit them to a call log, edit study.yaml in the output folder \
and use Run a study file."""
# The starting values of `stationplan init`, which says where they come from.
TRAVEL = {
    "shape": "log_t",
    "tail_df": 2,
    "spread_min": 0.48,
    "cv": 0.13,
    "startup_min": 1.3,
    "delay_cv": 0.55,
    "delay_by_hour": {"0-7": 1.2},
}


class AskQuestions(PlanFromLayers):
    needs_calls = True
    grid_m = 1000
    time_limit_s = 20
    first_vehicle = ("engine", "", 8, 45, 3, "", "", "")

    def name(self) -> str:
        return "ask"

    def displayName(self) -> str:
        return "Ask where stations and vehicles should go"

    def shortHelpString(self) -> str:
        return HELP

    def add_choices(self) -> None:
        add, number = self.addParameter, QgsProcessingParameterNumber
        add(number("MOST_MOVES", "What do I gain by moving vehicles? Most moves", defaultValue=3, minValue=0))
        add(number("MOST_NEW", "What do I gain by new stations? Most of them", defaultValue=2, minValue=0))
        add(field_of("FUTURE_WEIGHT", "Does it hold in future? Demand: future weight", "DEMAND"))
        add(number("SITE_COST", "Price of a new station", number.Type.Double, optional=True, minValue=0))

    def text_of(self, study: dict[str, Any], parameters: dict[str, Any], context: Any) -> str:
        moves, new = (self.parameterAsInt(parameters, name, context) for name in ("MOST_MOVES", "MOST_NEW"))
        best = {"model": "most_in_time"}
        plans: dict[str, Any] = {"best": best}
        if "today" in study["sites"][0]:
            plans = {"today": {"model": "given"}}
            if moves:
                plans["moves"] = {**best, "sweep": {"max_moves": {"from": 1, "to": moves}}}
            if new:
                plans["new_stations"] = {
                    **best,
                    "staff_new_sites": next(iter(study["vehicles"])),
                    "sweep": {"max_new_sites": {"from": 1, "to": new}},
                }
        cost = self.parameterAsDouble(parameters, "SITE_COST", context)
        sites = [{**source, "cost": cost} if cost else source for source in study["sites"]]
        weight = self.parameterAsString(parameters, "FUTURE_WEIGHT", context)
        futures = {"futures": {"future": {"weight": weight}}} if weight else {}
        return plain_text({**study, "sites": sites, "travel": TRAVEL, **futures, "plans": plans})
