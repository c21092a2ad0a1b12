"""The rows of a plan's tables: stations with their workloads, districts, futures, losers, and points out of reach."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outputs.report.answer import PlanView, Shares, shares_of
from outputs.report.words import listed
from outputs.results import StudyResults
from solvers.results import Comparison, Losers

MOST_OUT_OF_REACH = 50


@dataclass(frozen=True)
class District:
    name: str
    figures: dict[str, Any]
    gain: float | None


@dataclass(frozen=True)
class OutOfReach:
    count: int
    shares: Shares
    rows: list[dict[str, Any]]
    """The heaviest."""


def site_labels(results: StudyResults) -> list[str]:
    """Two sites in use that share a name, such as that of their street, are told apart by their ids."""
    labels, ids = results.sites["label"].astype(str), results.sites["id"].astype(str)
    used = np.zeros(len(labels), dtype=bool)
    for scored in chain(results.plans.values(), *results.sweeps.values()):
        for counts in (scored.plan.counts, *(period.counts for period in scored.plan.periods)):
            if counts is not None:
                used |= counts.any(axis=0)
    shared = labels.isin(labels[used][labels[used].duplicated()])
    return list(labels.mask(shared, labels + " (" + ids + ")"))


def station_rows(view: PlanView, today: PlanView | None) -> list[int]:
    """The sites that hold one of the plan's types, in the plan or today; the busiest first."""
    holding, busiest = [], []
    for vehicle, service in view.services.items():
        holding.append(service.counts > 0)
        busiest.append(0 * service.counts if service.evaluation is None else service.evaluation.workload)
        holding.append(busiest[-1] > 0)  # in another period
        if today is not None and vehicle in today.services:
            holding.append(today.services[vehicle].counts > 0)
    sites = np.flatnonzero(np.any(holding, axis=0))
    order = np.lexsort((~np.any([s.counts[sites] for s in view.services.values()], 0), -np.max(busiest, 0)[sites]))
    return [int(site) for site in sites[order]]


def district_rows(view: PlanView, vehicle: str) -> list[District]:
    """The worst served first."""
    evaluated = view.services[vehicle].evaluation
    paired = view.scored.comparison.types.get(vehicle) if view.change and view.scored.comparison else None
    rows = [
        District(name, figures, paired.change(district=name) if paired else None)
        for name, figures in ({} if evaluated is None else evaluated.districts).items()
    ]
    return sorted(rows, key=lambda row: 2 if (share := row.figures.get("expected_coverage")) is None else share)


def stations_of(counts: NDArray[np.int64], labels: list[str], most: int) -> str:
    """One type's deployment in a line."""
    names = (
        labels[site] + (f"\N{NO-BREAK SPACE}×{counts[site]}" if counts[site] > 1 else "")
        for site in np.flatnonzero(counts)
    )
    return listed(names, most) or "none"


def out_of_reach(results: StudyResults) -> OutOfReach:
    beyond = results.demand["out_of_reach"].notna().to_numpy()
    table = results.demand.loc[beyond, ["label", "weight", "out_of_reach"]]
    rows = table.sort_values("weight", ascending=False, kind="stable").head(MOST_OUT_OF_REACH).to_dict("records")
    return OutOfReach(len(table), shares_of(beyond, results), rows)


def future_rows(results: StudyResults, views: list[PlanView]) -> dict[str, list[PlanView]]:
    """For each type, the plans that were evaluated in the futures."""
    rows = {
        vehicle: [view for view in views if any(vehicle in shares for shares in view.scored.futures.values())]
        for vehicle in results.vehicles
    }
    return {vehicle: evaluated for vehicle, evaluated in rows.items() if evaluated}


def best_in_future(views: list[PlanView], future: str, vehicle: str) -> float:
    return max(view.scored.futures[future][vehicle].value for view in views)


def losing(option: Comparison) -> list[tuple[list[str], Losers]]:
    """The types under which somebody loses. Those that move together lose alike, and are told once."""
    alike: dict[str, tuple[list[str], Losers]] = {}
    for vehicle, losers in option.losers.items():
        if losers.slower_share or losers.districts:
            figures = (losers.slower_share, losers.faster_share, losers.slower_min, *losers.districts.values())
            key = repr([np.round(figures, 4).tolist(), list(losers.districts)])
            alike.setdefault(key, ([], losers))[0].append(vehicle)
    return list(alike.values())
