"""One type's share in time under each draw of a parametric bootstrap of the log.

A draw has its own number of calls at each point, its own time that a call takes, and its own fitted keys. The hypercube
model would be too slow for so many, so a rougher one says how far the draws differ. It gives no figure of its own.
"""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.fleet import call_rate, call_shares
from solvers.evaluation.hypercube.shifts import load_by_hour
from solvers.evaluation.resampling.chances import drawn_chances
from solvers.evaluation.surrogate.type_calls import Singles, TypeCalls, at_points
from solvers.problem.draws import DRAWS, normal_draws
from solvers.problem.problem import Problem
from solvers.search.objective import held_in, key_of

MOST_POINTS, MOST_PAIRS = 2_000, 4_000_000


def type_draws(problem: Problem, names: list[str]) -> dict[str, "TypeDraws"]:
    """The types share their points and part of their draws there, since one call can need several."""
    own = {name: _shares(problem, name) for name in names}
    shares, sites = np.mean(list(own.values()), axis=(0, 1)), len(problem.sites.ids)
    every = TypeCalls(problem, names[0], np.flatnonzero(shares), shares[shares > 0])
    calls = every.sample(min(MOST_PAIRS, MOST_POINTS * sites))
    random, points, draws = np.random.default_rng(problem.yardstick.seed), calls.points, {}
    common = normal_draws(random, len(points))
    for name in names:
        together = np.broadcast_to(_logged_share(problem, name), len(shares))[points, None].clip(0, 1)
        normal = np.sqrt(together) * common + np.sqrt(1 - together) * normal_draws(random, len(points))
        weights = own[name][:, points] * calls.shares / shares[points]
        draws[name] = TypeDraws(problem, name, points, weights, normal, normal_draws(random, 1)[0])
    return draws


def _shares(problem: Problem, name: str) -> Floats:
    """[2, point]: of the calls that count in a type's share, and of all that keep its vehicles busy."""
    if not problem.has_load(name):
        return np.array([call_shares(problem)] * 2)
    calls = problem.calls(name)
    return np.array([call_shares(problem, vehicle=name), calls / max(calls.sum(), 1e-300)])


def _drawn(shares: Floats, calls: float, normal: Floats) -> Floats:
    """[point, draw]. A count of n calls leaves a rate the gamma distribution of shape n: Wilson and Hilferty's cube."""
    ninth = 1 / (9 * np.maximum(calls * shares, 1))[:, None]
    return np.column_stack([shares, shares[:, None] * (1 - ninth + normal * np.sqrt(ninth)).clip(0) ** 3])


def _logged_share(problem: Problem, name: str) -> Floats | float:
    """Of the log's calls, those that a type's demand rests on: all, unless the log picks the type's own."""
    picked = any(kind.where is not None for kind in problem.classes.values())
    stream = problem.demand.by_need.get(name) if picked else None
    if not problem.classes:
        stream = problem.demand.by_type.get(name)
    return stream.share if stream and problem.has_load(name) else 1.0


class TypeDraws:
    """Arrays run [..., draw]. Draw 0 is the study itself."""

    def __init__(
        self, problem: Problem, name: str, points: Ints, weights: Floats, by_point: Floats, by_duration: Floats
    ) -> None:
        """`weights` are `_shares` at the points. `by_point` [point, draw] and `by_duration` are standard normal."""
        assert problem.demand.logged is not None
        self.problem, self.name, self.loaded = problem, name, problem.has_load(name)
        logged = problem.demand.logged * _logged_share(problem, name)
        urgent = problem.emergency_share(name) if self.loaded else None
        self.calls = max(float(np.sum(logged if urgent is None else logged * urgent)), 1.0)
        """Of the log, those that count in the share."""
        counted, every = _drawn(weights[0], self.calls, by_point), _drawn(weights[1], logged.sum(), by_point)
        # Among several types, more calls of one also make it count for more.
        self._shares = _singles(counted / counted.sum(axis=0) if len(problem.vehicles) == 1 else counted)
        is_stated = problem.demand.logged_calls_per_day is not None
        rates = every / np.maximum(every.sum(axis=0), 1e-300) if is_stated else every
        self._load = _singles(rates * self._erlangs(np.append(0, by_duration)))
        kind, fitted = problem.vehicles[name], problem.key_draws.get(name, ())
        self._problems = [problem, *(replace(problem, vehicles={name: kind.with_keys(keys)}) for keys in fitted)]
        self._near = at_points(problem, points)
        self._chances = drawn_chances(self._near, name, self._problems, self.calls * weights[0])
        self._in_time = lru_cache(256)(self._solved)

    def in_time(self, counts: Ints) -> Floats:
        """[draw], for the vehicles [site] that answer the type's calls."""
        return self._in_time(key_of(counts))

    def _solved(self, held: bytes) -> Floats:
        from solvers.evaluation.resampling import fixed_point

        stations, counts = held_in(held)
        if not len(stations):
            return np.zeros(DRAWS + 1)
        order, queue = fixed_point.nearest(self._arrival_min[stations]), self.problem.yardstick.queue
        passes = fixed_point.passing(order, counts, self._answers[stations], self._unavailable, self._load, queue)
        return np.asarray(
            fixed_point.in_time(order, passes, self._shares, self._chances.rows[stations], self._chances.table)
        )

    def _erlangs(self, normal: Floats) -> Floats:
        """The load that a call meets. The mean of a log's service times has the error of exponential ones."""
        problem, name = self.problem, self.name
        if not self.loaded:
            return np.zeros(len(normal))
        rate = call_rate(problem, name)
        met = np.average(load_by_hour(rate, problem.service_min(name) or 0), weights=rate)
        is_logged = problem.vehicles[name].service_min is None and name in problem.demand.by_type
        return np.asarray(problem.load(name).sum() * met * np.exp(is_logged * normal / np.sqrt(self.calls)))

    @cached_property
    def _arrival_min(self) -> Singles:
        """[site, point]"""
        return _singles(self._near.mean_min(self.name) + self.problem.delays(self.name)[:, None])

    @cached_property
    def _answers(self) -> Singles:
        """[site, draw]"""
        answers = np.transpose(
            [replace(TypeCalls.of(self.problem, self.name), problem=each).answers for each in self._problems]
        )
        return _singles((answers if self.loaded else np.ones_like(answers)) * np.ones(DRAWS + 1))

    @cached_property
    def _unavailable(self) -> Floats:
        """[draw]"""
        shares = [each.distribution(self.name).unavailable_share for each in self._problems]
        return np.asarray(np.full(DRAWS + 1, float(self.loaded)) * shares)


def _singles(values: Floats) -> Singles:
    return np.ascontiguousarray(values, dtype=np.float32)
