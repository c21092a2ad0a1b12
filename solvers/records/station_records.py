"""What a log records of each station and unit: how busy it was, and how much of its own area it answered."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.responses import UNKNOWN, Responses
from solvers.problem.sites import Sites
from solvers.records.first_units import FirstUnits, members
from solvers.results import Row


def workload(responses: Responses, sent: Ints, sites: Sites, today: Ints | None) -> dict[str, float]:
    if (busy := _busy_shares(responses, sent)) is None:
        return {}
    vehicles = np.ones(len(sites.ids)) if today is None else np.maximum(today, 1)
    return {
        sites.ids[site]: float(busy[units].sum() / vehicles[site])
        for site, units in members(responses.units.site[sent])
    }


def unit_records(responses: Responses, sent: Ints, sites: Sites) -> dict[str, Row]:
    """By call sign. The utilisation is over all the log's hours, since a log does not say when a unit was on duty."""
    if (signs := responses.call_sign) is None:
        return {}
    busy, rows = _busy_shares(responses, sent), {}
    for sign, own in members(signs.number[sent]):
        from_sites = np.unique(responses.units.site[sent[own]])
        rows[signs.names[sign]] = {
            "site": sites.ids[from_sites[0]] if len(from_sites) == 1 and from_sites[0] != UNKNOWN else None,
            "sent": len(own),
            "utilisation": None if busy is None else float(busy[own].sum()),
        }
    return rows


def first_due_reliability(
    responses: Responses, sent: Ints, first: FirstUnits, due: Ints, sites: Sites
) -> dict[str, float]:
    """The share of each area's calls to which its own station sent a unit. `due` is the first-due site of each call.

    Empty unless the log names the sites of most units.
    """
    units = responses.units
    if np.mean(units.site[sent] != UNKNOWN) <= 0.5:
        return {}
    due_at_call = np.full(len(responses.calls.point), UNKNOWN)
    due_at_call[first.call] = due
    answered = np.isin(first.call, units.call[sent[units.site[sent] == due_at_call[units.call[sent]]]])
    return {sites.ids[site]: float(answered[calls].mean()) for site, calls in members(due)}


def _busy_shares(responses: Responses, sent: Ints) -> Floats | None:
    """Of the log's time. A unit that was sent was busy: where the log does not say for how long, for the mean time."""
    service_min = responses.units.service_min[sent]
    if np.isnan(service_min).all() or np.isnan(responses.days):
        return None
    return np.nan_to_num(service_min, nan=float(np.nanmean(service_min))) / (1440 * responses.days)
