"""Who gains and who loses, as figures of a plan's `against_today`."""

from collections.abc import Mapping

from solvers.results import GROUP_KINDS, Comparison, GroupChange, GroupKind, Harm, Row


def harm_entries(comparison: Comparison, site_labels: Mapping[str, str]) -> Row:
    by_type, worst = comparison.harm.items(), comparison.worst_loser
    entries: Row = {
        f"{kind}s": {name: rows for name, harm in by_type if (rows := _groups(harm, kind))} for kind in GROUP_KINDS
    }
    entries["points"] = {name: _points(harm) for name, harm in by_type}
    entries["classes"] = {
        name: {label: _target(harm) for label, harm in targets.items() if harm.groups}
        for name, targets in comparison.target_harm.items()
    }
    if worst is None:
        return entries | {"worst_loser": None}
    label = site_labels.get(worst.name, worst.name) if worst.kind == "area" else worst.name
    named = {"vehicle": worst.vehicle, "kind": worst.kind, "name": worst.name, "label": label}
    return entries | {"worst_loser": named | _figures(worst)}


def _target(harm: Harm) -> Row:
    groups = {f"{kind}s": _groups(harm, kind) for kind in GROUP_KINDS}
    return {"vehicle": harm.groups[0].vehicle, **groups, "points": _points(harm)}


def _groups(harm: Harm, kind: GroupKind) -> Row:
    return {group.name: _figures(group) for group in harm.groups if group.kind == kind}


def _points(harm: Harm) -> Row:
    return {key: value for key, value in vars(harm).items() if key != "groups"}


def _figures(group: GroupChange) -> Row:
    figures = _beside(group.today, group.plan) | {"weight": group.weight, "calls_per_year": group.calls_per_year}
    figures |= {"mean_s": _beside(*group.mean_s), "p90_s": _beside(*group.p90_s)}
    return figures | ({"lowest": group.span[0], "highest": group.span[1]} if group.span else {})


def _beside(today: float | None, plan: float | None) -> Row:
    return {"today": today, "plan": plan, "change": None if today is None or plan is None else plan - today}
