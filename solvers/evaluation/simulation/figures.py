"""The simulation's figures as results: for each class's targets, and for a type for which no formula holds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.simulation.clocks import Key, is_met
from solvers.evaluation.simulation.point_chances import PointChances
from solvers.evaluation.simulation.runs import Simulation
from solvers.evaluation.simulation.tally import Sample
from solvers.problem.areas import Groups, areas_for, groupings
from solvers.problem.call_classes import Target
from solvers.results import Row, TargetEvaluation, TypeEvaluation

FEW_CALLS = 400
"""In a group of points with fewer simulated calls, the chances at its points say more than the calls do."""


def with_check(figures: TypeEvaluation, simulation: Simulation, name: str) -> TypeEvaluation:
    """The simulation's figures beside the model's."""
    tally, figures = simulation.tallies[None, name], replace(figures, simulated_workload=simulation.workload(name))
    coverage, lost = tally.in_time.estimate(), tally.lost.estimate()
    if coverage is None or lost is None:
        return figures
    details = figures.details | {"simulated_lost_share": lost.value}
    if mean := tally.mean_min.estimate():
        details["simulated_mean_response_min"] = mean.value
    return replace(figures, simulated_coverage=coverage.value, simulated_ci=coverage.interval, details=details)


def from_simulation(figures: TypeEvaluation, simulation: Simulation, name: str, points: PointChances) -> TypeEvaluation:
    """The simulation's figures in place of the model's."""
    tally, in_time = simulation.tallies[None, name], np.nan_to_num(points.chance)
    coverage, lost, mean = tally.in_time.estimate(), tally.lost.estimate(), tally.mean_min.estimate()
    assert coverage is not None and lost is not None, "only a type with simulated calls takes their figures"
    sample, endless = tally.sample(), tally.endless
    details: Row = figures.details | {"hypercube_coverage": figures.expected_coverage}
    details["by_hour"] = _by_hour(simulation, name, sample, coverage.value)
    if waited := tally.waited.estimate():
        details["waiting_share"] = waited.value
    if "periods" in details:
        shares = (ratio.estimate() for ratio in simulation.by_period[name])
        details["periods"] = {
            period: row | ({"expected_coverage": share.value} if share else {})
            for (period, row), share in zip(details["periods"].items(), shares, strict=True)
        }
    groups = {
        kind: {
            group: figures.groups.get(kind, {}).get(group, {}) | row
            for group, row in _group_rows(simulation, (None, name), each, sample, points).items()
        }
        for kind, each in groupings(simulation.problem, name).items()
    }
    return replace(
        figures,
        expected_coverage=coverage.value,
        mean_response_min=None if endless or mean is None else mean.value,
        p90_response_min=None if endless else sample.mean_and_p90()[1],
        lost_share=lost.value,
        workload=simulation.workload(name),
        in_time=in_time,
        curve_share=np.array([sample.within(limit) for limit in figures.curve_min.tolist()]),
        method="simulation",
        converged=True,
        groups=groups,
        details=details,
        replications=tally.in_time.by_run,
    )


def target_figures(simulation: Simulation, key: Key, points: PointChances) -> TargetEvaluation:
    target, tally, calls = simulation.targets[key], simulation.tallies[key], simulation.calls_per_day(key)
    sample, endless = tally.sample(), tally.endless
    share, lost, mean = tally.in_time.estimate(), tally.lost.estimate(), None if endless else tally.mean_min.estimate()
    row = _target_row(target, sample, endless, calls)
    if share and lost:
        # The sample may be a part of the calls, and these count them all.
        row |= _against(target, share.value, mean.value if mean else None, lost.value, calls)
    estimate = share if target.mean_min is None else mean
    problem = simulation.problem
    districts = {
        district: _target_row(target, part, endless, calls[places])
        for district, places, part in _parts(Groups(*problem.demand.districts), sample)
        if not target.districts or district in target.districts
    }
    scale = 1.0 if target.survival is None else 365 * float(calls.sum())
    figures = {"share": row["share"], "ci": estimate and [scale * end for end in estimate.interval]} | row
    figures |= {"districts": districts, "target": target.model_dump(mode="json")}
    groups = {
        kind: _group_rows(simulation, key, each, sample, points)
        for kind, each in groupings(problem, areas_for(problem, problem.classes[str(key[0])].counted(target))).items()
    }
    return TargetEvaluation(figures, points.chance, points.minutes, groups)


def _target_row(target: Target, sample: Sample, endless: bool, calls_per_day: Floats) -> Row:
    row: Row = dict.fromkeys(("share", "mean_min", "p90_min", "lost_share", "met"))
    if len(sample.point):
        share, lost = sample.worth(target), sample.share(np.isinf(sample.minutes))
        mean_min, p90_min = (None, None) if endless else sample.mean_and_p90()
        row |= _against(target, share, mean_min, lost, calls_per_day) | {"p90_min": p90_min}
    return row | {"calls_per_day": float(calls_per_day.sum()), "simulated_calls": len(sample.point)}


def _against(target: Target, share: float, mean_min: float | None, lost: float, calls_per_day: Floats) -> Row:
    """A target on the mean, or on survival, has no share in time."""
    met = is_met(target, share, mean_min, lost)
    row: Row = {"share": share if target.within_min else None, "mean_min": mean_min, "lost_share": lost, "met": met}
    if target.survival is not None:
        row |= {"survival_share": share, "survivors_per_year": 365 * float(calls_per_day.sum()) * share}
    return row


def _group_rows(
    simulation: Simulation, key: Key, groups: Groups, sample: Sample, points: PointChances
) -> dict[str, Row]:
    """Of the groups in which a type's standard, or a target, holds."""
    tally, calls, holds = simulation.tallies[key], simulation.calls_per_day(key), np.isfinite(points.chance)
    by_points = groups.total(groups.inside(calls, holds.astype(float)) * np.nan_to_num(points.chance)).clip(0, 1)
    shares, endless, rows = groups.total(calls) / max(calls.sum(), 1e-300), tally.endless, {}
    for at, (name, places, part) in enumerate(_parts(groups, sample)):
        if key[0] is None or holds[places].any():
            mean_min, p90_min = (None, None) if endless else part.mean_and_p90()
            enough = len(part.point) >= FEW_CALLS
            rows[name] = {
                "calls_share": float(shares[at]),
                "expected_coverage": part.worth(tally.target) if enough else float(by_points[at]),
                "mean_response_min": mean_min,
                "p90_response_min": p90_min,
            } | ({"lost_share": part.share(np.isinf(part.minutes))} if len(part.point) else {})
    return rows


def _parts(groups: Groups, sample: Sample) -> Iterator[tuple[str, Ints, Sample]]:
    """Each group with its points and its calls."""
    if groups.names:
        yield from zip(groups.names, groups.members(), map(sample.where, groups.members(sample.point)), strict=True)


def _by_hour(simulation: Simulation, name: str, sample: Sample, overall: float) -> list[float]:
    """Where nothing depends on the hour, differences between hours would be chance alone."""
    if not any(stretch.follows_hours for stretch in simulation.stretches):
        return [overall] * 24
    hour, limit = (sample.called_at // 60 % 24).astype(int), simulation.targets[None, name].limit_min
    return [sample.where(hour == at).within(limit) if (hour == at).any() else overall for at in range(24)]
