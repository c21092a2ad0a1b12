"""Every plan beside today's, the recommended one, and why each higher one was passed over."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from outputs.findings.objections import Objections
from outputs.summary import Choice, Recommendation, plain
from pipeline.steps.scores import Scored, Scoring, in_every_scenario
from pipeline.study.recommend_keys import RecommendSettings
from solvers.decisions.comparison import Baseline
from solvers.decisions.recommendation import MARGIN, Decision, decide
from solvers.planning.options import TRADE_OFF_KEYS
from solvers.results import Comparison, Objection, Option, ScoredPlan

BY_THE_RULE = RecommendSettings()
NOT_WEIGHED = "It moves vehicles during the day, so it has no one deployment to recommend."


def is_weighed(point: ScoredPlan) -> bool:
    """Of sweeps, only those of a trade-off curve are. Vehicles that move during the day give no one deployment."""
    other_sweep = point.swept and point.swept.keys().isdisjoint(TRADE_OFF_KEYS)
    return not (other_sweep or point.plan.periods or point.plan.compliance is not None)


def advise(
    scoring: Scoring,
    scored: Mapping[str, Scored],
    today: str | None,
    settings: RecommendSettings = BY_THE_RULE,
    site_names: Mapping[str, str] | None = None,
    titles: Mapping[str, str] | None = None,
) -> tuple[dict[str, Scored], str | None, Recommendation | None]:
    """The plans, each beside today's; and the name of the recommended one and the grounds for it, if there is one.

    A recommended step of a trade-off curve becomes a plan of its own, such as `steps_max_moves_2`.
    """

    def compared(point: ScoredPlan) -> ScoredPlan:
        return point if point.plan.counts is None else replace(point, comparison=baseline.compare(point))

    baseline = Baseline(scoring.evaluator, scored[today].plans[0] if today else None, scoring.futures)
    scored = {name: replace(each, plans=tuple(map(compared, each.plans))) for name, each in scored.items()}
    options = {
        (name, at): point.comparison
        for name, each in scored.items()
        for at, point in enumerate(each.plans)
        if point.comparison and is_weighed(point)
    }
    if not options:
        return scored, None, None
    decision = decide(options, today, settings.least_gain, settings.max_loss)
    if today is None and round(options[decision.best].in_time, 9) == 0:
        return scored, None, None
    grounds = _Grounds(scored, options, decision, settings, site_names or {}, titles or {})
    name, at = grounds.chosen
    point, recommended = scored[name].plans[at], name
    larger = [plan for (plan, _), own in options.items() if own.larger_fleet and not scored[plan].plans[0].swept]
    own = scored[name]
    if point.swept:
        recommended = _name(name, point.swept, list(scored))
        own = replace(own, plans=(compared(scoring.score(point.plan)),), options=own.options | point.swept)
        larger += [recommended] if options[grounds.chosen].larger_fleet else []
    advice = Recommendation(
        **grounds.choice(grounds.chosen),
        best=Choice(**grounds.choice(decision.best)),
        margin=MARGIN,
        by_calls=bool(scoring.evaluator.weights),
        larger_fleets=larger,
        least_gain=settings.least_gain,
        max_loss=settings.max_loss,
        chosen_by="study" if grounds.is_the_studys else "rule",
        against_it=grounds.against_chosen(),
        passed_over=dict(grounds.passed_over()),
    )
    return {**scored, recommended: in_every_scenario(scoring.evaluator.problem, own, scored)}, recommended, advice


def unheeded(settings: RecommendSettings, advice: Recommendation | None) -> Iterator[str]:
    if settings.plan is not None and not (advice and advice.chosen_by == "study"):
        instead = ", so the rule has chosen in its place" if advice else ""
        yield f"recommend.plan: {settings.plan} has no one deployment to recommend{instead}"


@dataclass(frozen=True)
class _Grounds:
    scored: Mapping[str, Scored]
    options: Mapping[Option, Comparison]
    decision: Decision
    settings: RecommendSettings
    site_names: Mapping[str, str]
    titles: Mapping[str, str]

    @property
    def is_the_studys(self) -> bool:
        return (self.settings.plan, 0) in self.options

    @property
    def chosen(self) -> Option:
        return (str(self.settings.plan), 0) if self.is_the_studys else self.decision.chosen

    def choice(self, option: Option) -> dict[str, Any]:
        return {"plan": option[0], "swept": plain(self._swept(option)), "in_time": self.options[option].in_time}

    def against_chosen(self) -> str | None:
        return self._words.in_words(self.chosen, self._objections(self.chosen)) or None

    def passed_over(self) -> Iterator[tuple[str, str]]:
        chosen = self.options[self.chosen]
        for name, each in self.scored.items():
            higher = [
                (name, at)
                for at, point in enumerate(each.plans)
                if point.comparison and (point.comparison.merit > chosen.merit or _above(point.comparison, chosen))
            ]
            if weighed := [option for option in higher if option in self.options]:
                # Of a trade-off curve, the first step that is higher and the highest.
                told = dict.fromkeys([weighed[0], max(weighed, key=lambda option: self.options[option].merit)])
                yield name, " ".join(map(self._why_not, told))
            elif higher and not each.plans[0].swept:
                yield name, NOT_WEIGHED

    def _why_not(self, option: Option) -> str:
        objections = self._objections(option)
        if self.is_the_studys and not objections:
            own = f"The study itself chooses {self._title(self.chosen)}."
            return f"{own} The rule would choose this one." if option == self.decision.chosen else own
        subject = f"Its step at {self._setting(option)}" if self._swept(option) else "It"
        return self._words.in_words(option, objections, subject)

    def _objections(self, option: Option) -> list[Objection]:
        """Where the study chooses, it is nothing against a plan that it changes more than the rule's choice."""
        found = self.decision.objections[option]
        return [each for each in found if not (self.is_the_studys and each.reason == "more_change")]

    @cached_property
    def _words(self) -> Objections:
        names = {
            option: f"{self._title(option)} at {self._setting(option)}" if self._swept(option) else self._title(option)
            for option in self.options
        }
        return Objections(self.options, names, self.site_names, self.settings.least_gain, self.settings.max_loss)

    def _title(self, option: Option) -> str:
        return self.titles.get(option[0], option[0])

    def _swept(self, option: Option) -> dict[str, Any]:
        return self.scored[option[0]].plans[option[1]].swept

    def _setting(self, option: Option) -> str:
        return ", ".join(f"{key} {value}" for key, value in self._swept(option).items())


def _above(plan: Comparison, other: Comparison) -> bool:
    return round(plan.in_time - other.in_time, 9) > 0


def _name(sweep: str, swept: Mapping[str, Any], taken: Sequence[str]) -> str:
    name = "_".join([sweep, *(f"{key}_{value}" for key, value in swept.items() if key in TRADE_OFF_KEYS)])
    while name.casefold() in map(str.casefold, taken):
        name += "_step"
    return name
