"""What the page shows of a deployment: its stations, and its figures beside today's."""

from functools import cached_property
from typing import Any

from outputs import words
from outputs.explore import comparison
from pipeline.explore.evaluating import Evaluating
from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.site_book import SiteBook
from solvers.problem.deployment import Deployment
from solvers.records.fit_doubts import fit_doubts
from solvers.results import Evaluation, Paired, Row


class Views:
    def __init__(self, run: FinishedRun, book: SiteBook) -> None:
        self._run, self._book, self._problem = run, book, run.problem
        self._evaluating = Evaluating(run, book)
        has_calls = any(map(run.problem.has_load, run.problem.vehicles))
        self.simulates = bool(run.problem.classes) or (has_calls and run.problem.yardstick.simulation)

    @property
    def welcome(self) -> str:
        if self._book.streets is None:
            return "This study has ready-made times and no roads, so stations can stand only at its own sites."
        return "Drag a station along the roads, or choose one to change its vehicles."

    def of(self, deployment: Deployment) -> dict[str, Any]:
        start, currency = self._run.start, self._run.file.study.currency
        yearly, yearly_today = map(self._evaluating.yearly_cost, (deployment, start))
        evaluation, (cost, site_cost) = self._evaluating.at_once(deployment), self._evaluating.costs(deployment)
        today = self._evaluating.at_once(start)
        paired = {name: Paired(today.types[name], figures) for name, figures in evaluation.types.items()}
        return {
            "stations": [self._station(deployment, site) for site in self._pins(deployment)],
            "types": self._cards(deployment, evaluation, today, paired),
            "cost": comparison.cost(cost, site_cost, self._evaluating.costs(start)[0], currency),
            "yearly_cost": comparison.yearly_cost(yearly, yearly_today, currency),
            "notes": self._notes,
            "warnings": [*evaluation.warnings, *self._evaluating.passed_limits(deployment)],
        }

    def simulated(self, deployment: Deployment) -> dict[str, Any]:
        today, (evaluation, paired) = self._evaluating.start_in_full, self._evaluating.in_full(deployment)
        return {
            "types": self._cards(deployment, evaluation, today, paired),
            "targets": comparison.simulated_rows(evaluation, today, self._wanted),
            "warnings": [*evaluation.warnings, *self._evaluating.passed_limits(deployment)],
        }

    @cached_property
    def _wanted(self) -> dict[tuple[str, str], str]:
        return {
            (name, label): comparison.target_words(target.within_min, target.share, target.mean_min)
            for name, kind in self._problem.classes.items()
            for label, target in kind.targets.items()
        }

    @cached_property
    def _notes(self) -> list[str]:
        vehicles, notes = self._problem.vehicles, []
        if not self._run.knows_today and self._run.plans:
            notes.append(f"The study has no deployment of today. Before is its plan {next(iter(self._run.plans))}.")
        if self._problem.demand.emergency_share is not None:
            notes.append("The shares and response times count only the emergencies. Other calls keep vehicles busy.")
        if not all(kind.fitted for kind in vehicles.values()):
            notes.append("Not calibrated to a service's records: such shares have been 8 to 64 points too hopeful.")
        return notes + fit_doubts(vehicles)

    def _cards(
        self, deployment: Deployment, evaluation: Evaluation, todays: Evaluation, paired: dict[str, Paired]
    ) -> list[Row]:
        cards, start = [], self._run.start
        for name, kind in self._problem.vehicles.items():
            card = comparison.type_card(name, kind.standard_min, int(deployment[name].sum()), int(start[name].sum()))
            if name in evaluation.types:
                cards.append(card | comparison.type_figures(evaluation.types[name], todays.types[name], paired[name]))
            else:
                in_reach = (self._evaluating.in_reach(each, name) for each in (deployment, start))
                cards.append(card | {"in_reach": comparison.share(*in_reach)})
        return cards

    def _pins(self, deployment: Deployment) -> list[int]:
        return sorted({*deployment.stations, *self._run.start.stations})

    def _station(self, deployment: Deployment, site: int) -> Row:
        today, counts, fixed = self._run.start, deployment.at(site), self._book.is_fixed(site)
        state = "closed" if not any(counts) else "new" if site not in today.stations else "kept"
        held = [f"{count} {name}" for name, count in zip(self._problem.vehicles, counts, strict=True) if count]
        return self._book.place(site) | {
            "site": site,
            "label": self._book.labels[site],
            "state": state,
            "counts": counts,
            "today": today.at(site),
            "fixed": fixed,
            "movable": any(counts) and not fixed,
            "summary": words.listed(held) or "closed",
            "note": "A neighbour's station: it answers, and stays as it is." if fixed else self._assumed(site),
        }

    def _assumed(self, site: int) -> str:
        """What a new site is taken to be like."""
        if (new := self._book.new.get(site)) is None:
            return ""
        labels, notes = self._book.labels, list(new.plot.doubts)
        if self._problem.sites.crews:
            usual = "It has the usual delay, and crews that are always there."
            notes.append(usual if new.crews_of is None else f"It has the crews of {labels[new.crews_of]}.")
        if new.priced_as is not None:
            notes.append(f"It costs as much to open as {labels[new.priced_as]}, the nearest site with a price.")
        if new.kept_as is not None:
            notes.append(f"It costs as much a year to keep as {labels[new.kept_as]}.")
        return " ".join(notes)
