"""Each vehicle type by itself: the plans ranked on its share in time, and its headline."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from outputs.findings.plans import WORSE, is_worse, trend
from outputs.findings.sentences import Mark, Sentences
from outputs.summary import Summary
from outputs.words import counted, percent

SAME = 1e-9
WORTH_NAMING = 0.005
"""Another plan is named where it is this far ahead for one type."""
DISAGREEMENT = 0.02
"""Between the calculated and the simulated share in time."""


def is_best(share: float | None, shares: Iterable[float]) -> bool:
    return share is not None and share >= max(shares) - SAME


@dataclass(frozen=True)
class Rank:
    plan: str
    place: int
    share: float
    gain: float | None
    sites: dict[str, int] | None
    """Today's, where the plan only shares the type's calls. None where there is no plan for today either."""

    @property
    def fleet(self) -> int | None:
        return None if self.sites is None else sum(self.sites.values())


class Ranking:
    def __init__(self, summary: Summary, vehicle: str, near: Mapping[str, float | None]) -> None:
        """`near` is each plan's share of the weight within the standard: the measure where there is no call data."""
        self.vehicle, self._plans, self._recommended = vehicle, summary.deployed, summary.recommended or ""
        self._title = summary.title
        in_time = {name: plan.share(vehicle) for name, plan in self._plans.items() if vehicle in plan.types}
        self.by_calls = bool(in_time)
        shares = {name: share for name, share in (in_time or near).items() if share is not None}
        today = summary.today or ""
        todays_sites = self._plans[today].vehicles.get(vehicle) if today in self._plans else None
        self.ranks: dict[str, Rank] = {}
        places = {name: 1 + sum(other > share + SAME for other in shares.values()) for name, share in shares.items()}
        for name in sorted(shares, key=places.__getitem__):
            plan, gain = self._plans[name], None
            if today in shares and name != today:
                gain = plan.types[vehicle].gain if self.by_calls else shares[name] - shares[today]
            sites = (plan.whole_service or plan.vehicles).get(vehicle, todays_sites)
            self.ranks[name] = Rank(name, places[name], shares[name], gain, sites)
        self.contested = len(self.ranks) > 1
        self.today = self.ranks.get(today)
        self.leader = min(
            (rank for rank in self.ranks.values() if rank is not self.today), key=self._order, default=None
        )
        """The best plan other than today's."""

    def _order(self, rank: Rank) -> tuple[int, int, int]:
        """Of plans that do equally well, the one with the fewest vehicles, and then the fewest moves."""
        plan = self._plans[rank.plan]
        return rank.place, plan.fleet, plan.change.vehicles_moved if plan.change else -1

    @property
    def _stays(self) -> bool:
        own = self._chosen
        return bool(
            self.today and own is not self.today and own.sites == self.today.sites and trend(own.gain) == "level"
        )

    @property
    def _chosen(self) -> Rank:
        """The recommended plan's, so that the headlines of all types are of one plan. Without one, the best."""
        own = self.ranks.get(self._recommended, self.today) if self._recommended else None
        return own or min((rank for rank in (self.today, self.leader) if rank), key=lambda rank: rank.place)

    @property
    def shown(self) -> Rank:
        return self.today if self.today and self._stays else self._chosen

    def headline(self, several_types: bool) -> Sentences:
        shown, today, best = self.shown, self.today, self.leader
        fleet = "its vehicles where they are" if shown.fleet is None else counted(shown.fleet, "vehicle")
        if shown is today:
            yield f"This is today's figure, with {fleet}."
            if self._stays:
                yield f"The plan leaves {'it where it is' if shown.fleet == 1 else 'them where they are'}."
            elif best and best.place >= shown.place:
                yield "The nearest plan is ", Mark(self._title(best.plan)), f", at {percent(best.share)}."
        else:
            named = "From today to plan " if today else "In plan ", Mark(self._title(shown.plan)), ", with"
            before = "" if not today else " (as today)" if today.fleet == shown.fleet else f" (today {today.fleet})"
            yield *(("With",) if shown.plan == self._recommended else named), f" {fleet}{before}."
        if is_worse(shown.gain):
            yield (Mark(f"For this type, that is {WORSE}.", "down"),)
        if today and today.fleet and (shown.fleet or 0) > today.fleet:
            modest = next(rank for rank in self.ranks.values() if (rank.fleet or 0) <= today.fleet)
            reaches = Mark(self._title(modest.plan)), f" reaches {percent(modest.share)}."
            yield "Without more vehicles, ", *(("no plan beats today.",) if modest is today else reaches)
        if best and several_types and best.share - shown.share >= WORTH_NAMING:
            other = (
                "" if best.fleet is None or best.fleet == shown.fleet else f", with {counted(best.fleet, 'vehicle')}"
            )
            yield "For this type alone, ", Mark(self._title(best.plan)), f" is best: {percent(best.share)}{other}."
        for name in dict.fromkeys(rank.plan for rank in (today, shown) if rank and self.by_calls):
            simulated = self._plans[name].types[self.vehicle].simulated_coverage
            if simulated is not None and abs(simulated - self.ranks[name].share) > DISAGREEMENT:
                yield f"Take care: for {self._title(name)}, a simulation gives {percent(simulated)}."
