"""The rows of a plan's tables: response figures, stations, districts, futures, and points out of reach."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outputs.findings.trust import WEIGHTY
from outputs.report.answer import PlanView, shares_of
from outputs.results import StudyResults
from outputs.summary import ResponseFigures, TypeFigures
from outputs.words import fixed, listed, percent

MOST_OUT_OF_REACH = 50
Cell = tuple[str, str]
"""A figure, and a note in small print."""


class OutOfReach:
    def __init__(self, results: StudyResults) -> None:
        beyond = results.demand["out_of_reach"].notna().to_numpy()
        table = results.demand.loc[beyond, ["label", "weight", "out_of_reach"]]
        self.count, self.shares = len(table), shares_of(beyond, results)
        heaviest = table.sort_values("weight", ascending=False, kind="stable").head(MOST_OUT_OF_REACH)
        self.rows = heaviest.to_dict("records")
        self.weighty = (self.shares.weight or 0) >= WEIGHTY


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


def response_rows(view: PlanView, today: PlanView | None, calls: str) -> Iterator[tuple[str, list[Cell]]]:
    """A cell for each type, with today's figure under it. A row is left out where no type has its figure."""
    types = view.figures.types
    checked = any(own.method != "simulation" for own in types.values())

    def row(title: str, key: str, style: Callable[[Any], str] = percent) -> Iterator[tuple[str, list[Cell]]]:
        def figure(plan: PlanView | None, name: str) -> Any:
            near = plan.services[name].near if plan and name in plan.services else None
            return getattr(near if key in ("weight", "points") else plan and plan.figures.types.get(name), key, None)

        pairs = [(figure(view, name), None if today is view else figure(today, name)) for name in view.services]
        if any(own is not None for own, _ in pairs):
            yield title, [(style(own), "" if was is None else f"today {style(was)}") for own, was in pairs]

    def simulated(own: TypeFigures | None) -> Cell:
        interval = " to ".join(map(percent, own.simulated_ci or ())) if own else ""
        if own and own.method == "simulation":  # A figure that is the simulation's own cannot be checked by it.
            return "no check: it is simulated" if checked else "", interval
        return percent(own and own.simulated_coverage), interval

    yield from row(f"{calls.capitalize()} reached in time", "expected_coverage")
    if any(own.simulated_coverage is not None for own in types.values()):
        title = "The same by simulation, as a check" if checked else "Its 95% interval, from the simulation"
        yield title, [simulated(types.get(name)) for name in view.services]
    yield from row(f"Mean response of answered {calls}, minutes", "mean_response_min", fixed)
    yield from row(f"Nine in ten answered {calls} within, minutes", "p90_response_min", fixed)
    yield from row("Calls that get no vehicle", "lost_share")
    yield from row("Demand weight within the standard of a station", "weight")
    yield from row("Demand points within the standard of a station", "points")


def district_rows(figures: TypeFigures) -> list[tuple[str, ResponseFigures]]:
    """The worst served first."""
    return sorted(
        figures.districts.items(), key=lambda row: (row[1].expected_coverage is None, row[1].expected_coverage)
    )


def stations_of(counts: NDArray[np.int64], labels: list[str], most: int) -> str:
    """One type's deployment in a line."""
    names = (
        labels[site] + (f"\N{NO-BREAK SPACE}×{counts[site]}" if counts[site] > 1 else "")
        for site in np.flatnonzero(counts)
    )
    return listed(names, most) or "none"


def future_rows(results: StudyResults, views: list[PlanView]) -> dict[str, list[PlanView]]:
    """For each type, the plans that were evaluated in the futures."""
    rows = {
        vehicle: [view for view in views if any(vehicle in ahead.types for ahead in view.figures.futures.values())]
        for vehicle in results.vehicles
    }
    return {vehicle: evaluated for vehicle, evaluated in rows.items() if evaluated}


def in_future(view: PlanView, future: str, vehicle: str) -> float | None:
    """None where the plan has no bearing on the type in that future."""
    figures = view.figures.futures[future].types.get(vehicle)
    return figures.expected_coverage if figures else None


def all_in_future(views: list[PlanView], future: str, vehicle: str) -> list[float]:
    return [in_future(view, future, vehicle) or 0 for view in views]
