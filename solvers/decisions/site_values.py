"""What one more vehicle, one fewer, or a whole station is worth at each site.

An exact value is the evaluator's gain, and so what a `given` plan with that change shows. Where there are too many
sites for that, the surrogate estimates the rest.
"""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.decisions.closures import own_area_shares
from solvers.decisions.intervals import Intervals
from solvers.decisions.site_intervals import EstimateErrors, estimate_error, site_intervals
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.simulation.stretch import with_substitutes
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.call_classes import able
from solvers.problem.deployment import Deployment
from solvers.results import NEARLY_AS_GOOD, SiteValues

if TYPE_CHECKING:
    from solvers.evaluation.surrogate.expected_cover import TypeSurrogate

WORK, LOSS_WORK = 4_000, 15_000
"""For a plan's exact gains, and for its exact losses, in the search's units."""
LEAST_EXACT, LEAST_SIMULATED = 4, 12
"""So many values are exact whatever they take; more where they are simulated, since the surrogate is poorer there."""
SURROGATE_PAIRS = 8_000_000
NOTHING = 1e-6


def site_values(evaluator: Evaluator, deployment: Deployment, types: tuple[str, ...]) -> SiteValues | None:
    """Of a plan's `types` and those that share their calls. None without call data, or with periods."""
    types, sites = tuple(evaluator.affected(deployment, types)), evaluator.problem.sites
    if deployment.periods or not types:
        return None
    deployment = deployment.stationary()
    stations = np.any([deployment[name] for name in types], axis=0)
    new = ~deployment.used & ~sites.fixed & (sites.capacity >= 1)
    add, of_all, remove = np.full((3, len(types), len(new)), np.nan)
    close, exact = np.where(stations, 0.0, np.nan), np.ones(add.shape, dtype=bool)
    known_losses = exact.copy()
    off = EstimateErrors(*np.full((2, *add.shape), np.nan), *np.full((2, len(new)), np.nan))
    pool_weight = np.zeros(len(types))
    for names in dict.fromkeys(evaluator.pool(deployment, name) for name in evaluator.weights):
        pool = _PoolValues(evaluator, deployment, names)
        rows = [types.index(name) for name in pool.called if name in types]
        for kind in rows:
            gains, exact[kind], error = pool.gains(types[kind], WORK / len(types), new)
            off.add[kind, ~exact[kind]], pool_weight[kind] = error, pool.weight
            add[kind], of_all[kind] = gains[pool.called.index(types[kind])], pool.weight * (pool.shares @ gains)
        fewer, closed, known, errors = pool.losses(stations, LOSS_WORK * len(pool.called) / len(types))
        remove[rows] = fewer[[pool.called.index(types[kind]) for kind in rows]]
        close += pool.weight * closed
        exact[rows or slice(None)] &= known
        known_losses[rows] = known
        off.remove[rows] = np.where(known, np.nan, errors[0])
        off.close[~known] = (np.nan_to_num(off.close) + pool.weight * errors[1])[~known]
    opened = np.where(new, of_all.max(axis=0), np.nan)
    near_best = new & (opened >= max(NEARLY_AS_GOOD * opened[new].max(initial=0), NOTHING))
    own_area = own_area_shares(evaluator, deployment, types, known_losses)
    values = SiteValues(types, add, remove, exact, close, opened, of_all.argmax(axis=0), near_best, own_area)
    if not (intervals := Intervals(evaluator)).is_sampled:
        return values
    off.open[:] = (off.add * pool_weight[:, None])[values.open_type, np.arange(len(new))]
    return replace(values, ci=site_intervals(intervals, deployment, values, off))


class _PoolValues:
    """For the types that answer each other's calls. Arrays run [called type, site]."""

    def __init__(self, evaluator: Evaluator, deployment: Deployment, names: tuple[str, ...]) -> None:
        self.evaluator, self.deployment, self.names = evaluator, deployment, names
        self.called = [name for name in names if name in evaluator.weights]
        weights = np.array([evaluator.weights[name] for name in self.called])
        self.weight = float(weights.sum())
        """Of the pool's calls among all."""
        self.shares = weights / self.weight if self.weight else np.full(len(weights), 1 / len(weights))
        vehicles = with_substitutes(evaluator.problem, deployment.serves_as).vehicles
        self._able = [able(vehicles, name) for name in self.called]
        self._answering = [np.sum([deployment[name] for name in each], axis=0) for each in self._able]

    def gains(self, name: str, work: float, open_to_one: Bools) -> tuple[Floats, Bools, float]:
        """From one more vehicle of a type; where that is exact; and the error elsewhere. `open_to_one` go first."""
        gains, exact = np.zeros((len(self.called), len(open_to_one))), np.ones(len(open_to_one), dtype=bool)
        if (most := self._affordable(work, self.deployment)) < len(exact):
            for row, (surrogate, counts) in enumerate(zip(self._surrogates, self._answering, strict=True)):
                gains[row] = surrogate.gains(counts).clip(0) * (name in self._able[row])
            exact = _worth_evaluating(self.shares @ gains, open_to_one, self.deployment[name] > 0, most)
        true = np.array(
            [self._gains(self.deployment.changed((name, site, 1))) for site in np.flatnonzero(exact).tolist()]
        ).T
        for row, estimated in enumerate(gains[:, exact]):
            if estimated.any():
                gains[row] *= max(0.0, float(estimated @ true[row] / (estimated @ estimated)))
        error = max(map(estimate_error, true - gains[:, exact]))
        gains[:, exact] = true
        return gains, exact, error

    def losses(self, among: Bools, work: float) -> tuple[Floats, Floats, Bools, Floats]:
        """With one vehicle of each type fewer; [site] without the station; where those are exact; and their errors."""
        deployment, held = self.deployment, np.array([self.deployment[name] for name in self.called]) > 0
        vehicles = np.sum([deployment[name] for name in self.names], axis=0) * among
        stations, exact = np.flatnonzero(vehicles), np.ones(len(among), dtype=bool)
        # The last row is the loss without the station, of all the pool's calls.
        losses, taken = np.zeros((len(held) + 1, len(among))), np.vstack([held & among, vehicles])
        if not len(stations):
            return np.full(held.shape, np.nan), losses[-1], exact, np.zeros((2, len(among)))
        trials = held.sum(axis=0) + (vehicles > 1)
        # A closure can load the rest so heavily that its figure takes the simulation.
        heaviest = deployment.closed(int(vehicles.argmax()))
        most = self._affordable(work, heaviest if self._simulates(heaviest) else deployment)
        if most < trials[stations].sum():
            for row, (surrogate, counts) in enumerate(zip(self._surrogates, self._answering, strict=True)):
                losses[row, counts > 0], whole = surrogate.losses(counts)
                losses[-1, counts > 0] += self.shares[row] * whole
            # The least and the greatest losses head the tables, so they go first.
            rank = np.argsort(np.argsort(losses[-1, stations], kind="stable"))
            from_the_ends = stations[np.argsort(np.minimum(rank, len(rank) - 1 - rank), kind="stable")]
            exact[from_the_ends] = np.cumsum(trials[from_the_ends]) <= most
        true, errors = losses.copy(), np.array([losses[:-1].max(axis=0), losses[-1]])
        for site in stations[exact[stations]].tolist():
            true[-1, site] = 0.0 - self.shares @ self._gains(deployment.closed(site))
            for row in np.flatnonzero(held[:, site]).tolist():
                true[row, site] = 0.0 - self._gains(deployment.changed((self.called[row], site, -1)))[row]
        if not exact.all() and (known := (taken > 0) & exact).any():
            # The surrogate misses that the vehicles which are left get busier, by about as much for each that goes.
            missed = taken * max(0.0, float((true - losses)[known].sum() / taken[known].sum()))
            errors = estimate_error((true - losses - missed)[known] / taken[known]) * np.array([vehicles > 0, vehicles])
            true += ~exact * missed
        return np.where(held, true[:-1], np.nan), true[-1] * (vehicles > 0), exact, errors

    def _gains(self, changed: Deployment) -> list[float]:
        return list(self.evaluator.gains(self.deployment, changed, self.called).values())

    def _simulates(self, deployment: Deployment) -> bool:
        return self.evaluator.needs_simulation(deployment, self.called[0])

    def _affordable(self, work: float, like: Deployment) -> int:
        """How many deployments like this one can be evaluated with so much work."""
        least = LEAST_SIMULATED if self._simulates(like) else LEAST_EXACT
        return max(least, int(work / self.evaluator.work_of(like, self.called[0])))

    @cached_property
    def _surrogates(self) -> list["TypeSurrogate"]:
        """Each knows a type's own calls, and all the vehicles that answer them."""
        from solvers.evaluation.surrogate.expected_cover import TypeSurrogate

        evaluator, surrogates = self.evaluator, []
        for name, counts in zip(self.called, self._answering, strict=True):
            calls = TypeCalls.of(evaluator.problem, name)
            surrogates.append(TypeSurrogate(evaluator.calculated[name], calls, 1.0, SURROGATE_PAIRS))
            surrogates[-1].learn(counts, 1.0)
        return surrogates


def _worth_evaluating(estimates: Floats, new: Bools, staffed: Bools, most: int) -> Bools:
    """Those that head the tables: the best new sites, the best stations, and then the best of all."""
    ranked: Ints = np.argsort(-estimates, kind="stable")
    chosen = np.zeros(len(estimates), dtype=bool)
    chosen[ranked[new[ranked]][: most // 2]] = True
    chosen[ranked[staffed[ranked]][: most // 4]] = True
    chosen[ranked[~chosen[ranked]][: most - chosen.sum()]] = True
    return chosen
