"""`<plan>_targets` and the table `standards`: where, and how often, each class of call gets its units in time."""

from collections.abc import Iterator
from typing import Any

from outputs.layer import Fields, Layer, geometry_of
from outputs.layers.places import identity
from outputs.layers.summary_tables import Key, Row, table_of
from outputs.results import StudyResults
from outputs.styling import legends, share_legends
from outputs.styling.style import Stack, Style
from outputs.summary import TargetFigures
from outputs.targets import force, in_words


def target_layers(plan: str, results: StudyResults) -> Iterator[Layer]:
    """The largest force is the first entry of the legend, which is the one that is ticked."""
    classes = evaluation.classes if (evaluation := results.plans[plan].evaluation) else {}
    targets = [(name, *target) for name, own in classes.items() for target in own.items()]
    targets.sort(key=lambda each: force(each[2].figures["target"]), reverse=True)
    if not targets:
        return
    fields, rules, size = Fields(identity(results.demand)), {}, legends.dot_mm(len(results.demand))
    for name, target, evaluated in targets:
        title = f"{name}, {target}"
        of_survival = evaluated.figures["target"].get("survival")
        what = "chance of survival" if of_survival else "chance that its time is kept"
        chance = fields.add(f"{name}_{target}_chance", f"{title}: {what}", evaluated.chance)
        fields.add(f"{name}_{target}_min", f"{title}: mean time (min)", evaluated.minutes)
        if not of_survival:  # The legend's classes are for shares in time, and would show every place as late.
            words = in_words(evaluated.figures["target"])
            rules[f"{title}: {words}"] = share_legends.by_chance(chance, size, gaps=True)
    style = Style("Chance of survival", (), None, Stack.CHANGED_POINTS, False, plan)
    if rules:
        legend = legends.by_vehicle(rules)
        style = Style("Where the force assembles in time", legend, None, Stack.CHANGED_POINTS, False, plan)
    yield Layer(f"{plan}_targets", fields, (style,), geometry_of(results.demand))


def standards_tables(results: StudyResults) -> Iterator[Layer]:
    summary = results.summary
    sources: dict[str | None, Any] = {None: summary.records.classes if summary.records else {}}
    sources |= {name: plan.classes for name, plan in summary.plans.items()}
    rows: list[Row] = [
        {("source",): "model" if plan else "records", ("plan",): plan, ("class",): name, ("target",): target}
        | {("district",): district}
        | _figures(figures)
        for plan, classes in sources.items()
        for name, targets in classes.items()
        for target, whole in targets.items()
        for district, figures in [(None, whole), *whole.districts.items()]
    ]
    if rows:
        yield table_of("standards", Style("Standards of cover"), rows)


def _figures(figures: TargetFigures) -> dict[Key, Any]:
    low, high = figures.ci or (None, None)
    keys: tuple[str, ...] = ("share", "mean_min", "p90_min", "met", "lost_share", "calls_per_day", "count")
    keys += () if figures.survivors_per_year is None else ("survivors_per_year",)
    return {(key,): getattr(figures, key) for key in keys} | {("ci_low",): low, ("ci_high",): high}
