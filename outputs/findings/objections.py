"""What the rule of the recommendation holds against a plan, in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from outputs.findings.harm import place_name
from outputs.words import counted, listed, percent
from solvers.results import Comparison, Objection, Option


@dataclass(frozen=True)
class Objections:
    options: Mapping[Option, Comparison]
    names: Mapping[Option, str]
    site_names: Mapping[str, str]
    least_gain: float
    max_loss: float

    def in_words(self, option: Option, objections: Sequence[Objection], subject: str = "It") -> str:
        clauses = [self._clause(self.options[option], objection) for objection in objections]
        return " ".join(f"{'It also' if at else subject} {clause}." for at, clause in enumerate(clauses))

    def _clause(self, plan: Comparison, objection: Objection) -> str:
        if objection.rival is not None:
            rival, name = self.options[objection.rival], self.names[objection.rival]
            lead = plan.merit - rival.merit
            gains = f"gains {_points(lead)} on" if lead > 0 else "gains nothing on"
            if objection.reason == "more_change":
                return f"is a greater change than {name}, and {gains} it"
            more = counted(plan.change.stations - rival.change.stations, "more station")
            return f"opens or closes {more} than {name} and {gains} it, where each must earn {_points(self.least_gain)}"
        if objection.reason == "abandons" and (loser := plan.worst_loser):
            name = self.site_names.get(loser.name, loser.name) if loser.kind == "area" else loser.name
            fall = f"from {percent(loser.today)} to {percent(loser.plan)} in time for {loser.vehicle}"
            return f"takes {place_name(loser.kind, name)} {fall}, where no place may lose over {_points(self.max_loss)}"
        if objection.reason == "misses_target":
            return f"misses {listed(plan.targets_lost, 4)}, which today's deployment meets"
        if objection.reason == "no_gain":
            return f"loses {_points(-plan.merit)} on today, over all" if plan.merit else "gains nothing on today"
        if objection.reason == "in_doubt" and plan.gain_ci:
            low, high = (f"{100 * end:+.2f}" for end in plan.gain_ci)
            return f"may gain nothing: the 95% interval of its gain is {low} to {high} points"
        return "needs more vehicles than the study has"


def _points(share: float) -> str:
    """To a hundredth, since a gain may miss its threshold by less than a tenth."""
    return "under 0.01 points" if 0 < share < 0.00005 else f"{round(100 * share, 2):g} points"
