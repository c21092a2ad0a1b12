"""The stations whose recorded turnout is not the common one, such as a career crew's among volunteers."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.responses import Responses
from solvers.records.first_units import members
from solvers.records.service import Service

_FEWEST_CALLS = 5
_WILD_MEDIANS = 4
_LEVEL = 0.05
"""The chance that any station of a service with one turnout gets its own."""
_LEAST_MIN = 0.25
"""Each different delay slows the evaluation, and less than this is not worth it."""


def own_delays(
    service: Service, responses: Responses, sites: Sequence[str], calls: Bools | slice = slice(None)
) -> Floats:
    """`Service.delay_ratio`, from some of its calls. `sites` are the study's. A delay that the study gives stands."""
    staffed, crews = np.flatnonzero(np.isin(sites, service.problem.sites.ids)), service.problem.sites.crews
    free = np.isnan(crews[service.name].delay_min) if service.name in crews else np.ones(len(staffed), dtype=bool)
    ratios = np.full(len(staffed), np.nan)
    ratios[free] = _delay_ratios(responses, service.calls.unit[calls], staffed[free])
    return ratios


def _delay_ratios(responses: Responses, units: Ints, stations: Ints) -> Floats:
    """[station]: its mean delay over the common one, from the turnouts of `units`; NaN where the common one holds.

    The common turnout is the median station's, pooled with those that cannot be told from it. Each other station's is
    shrunk towards that by its standard error (empirical Bayes, on logarithms). Call handling is alike for all.
    """
    log, ratios = responses.units, np.full(len(stations), np.nan)
    delay = (log.response_min - log.travel_min)[units]
    turnout = log.turnout_min[units] if np.isfinite(log.turnout_min[units]).any() else delay
    timed = (turnout > 0) & np.isin(log.site[units], stations)
    own = {
        site: turnout[timed][calls] for site, calls in members(log.site[units][timed]) if len(calls) >= _FEWEST_CALLS
    }
    handling = (delay - turnout)[np.isfinite(delay - turnout)].clip(min=0)
    if len(own) < 2 or not len(handling) or responses.clock == "en_route":
        return ratios
    count = np.array([len(each) for each in own.values()])
    mean, sd = np.array([(each.mean(), each.std(ddof=1)) for each in map(_without_wild, own.values())]).T
    # A few calls may be alike by chance, so no station is taken to be steadier than the rest.
    variance = np.maximum((sd / mean) ** 2, np.average((sd / mean) ** 2, weights=count - 1)) / count + 1e-12

    # The median is a station's own, so that some station always bears out the common delay.
    middle = np.argsort(mean)[len(mean) // 2]
    alike = np.arange(len(mean)) == middle
    for _ in range(3):
        common = np.average(mean[alike], weights=count[alike])
        gap, error = np.log(mean / common), variance + 1 / np.sum(1 / variance[alike])
        between = max(float(np.mean(gap**2 - variance)), 0.0)
        shrunk = common * np.exp(gap * between / (between + variance))
        alike = (gap**2 < ndtri(_LEVEL / 2 / len(mean)) ** 2 * error) | (np.abs(shrunk - common) < _LEAST_MIN)
        alike[middle] = True
    rest = _without_wild(handling).mean()
    ratios[np.searchsorted(stations, list(own))] = np.where(alike, np.nan, (rest + shrunk) / (rest + common))
    return ratios


def _without_wild(minutes: Floats) -> Floats:
    return np.asarray(np.minimum(minutes, _WILD_MEDIANS * np.median(minutes)))
