"""A deployment by its stations, so that it stays valid while sites are added. A change makes another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Ints


class RefusedError(Exception):
    """What was asked cannot be done, and nothing has changed. The message is for the page."""


@dataclass(frozen=True)
class Deployment:
    types: int
    stations: Mapping[int, tuple[int, ...]]
    """The vehicles of each type at each site that has any, in the order of the sites."""

    @classmethod
    def of_counts(cls, counts: Ints) -> "Deployment":
        used = np.flatnonzero(counts.any(axis=0)).tolist()
        return cls(len(counts), {site: tuple(counts[:, site].tolist()) for site in used})

    def at(self, site: int) -> tuple[int, ...]:
        return self.stations.get(site, (0,) * self.types)

    def counts(self, sites: Sequence[int]) -> Ints:
        """[type, one of `sites`]"""
        return np.array([self.at(site) for site in sites], dtype=np.int64).reshape(-1, self.types).T.copy()

    def of_type(self, vehicle: int) -> tuple[tuple[int, int], ...]:
        """Its sites, each with its count."""
        return tuple((site, counts[vehicle]) for site, counts in self.stations.items() if counts[vehicle])

    def fleet(self, vehicle: int) -> int:
        return sum(count for _, count in self.of_type(vehicle))

    def stepped(self, site: int, vehicle: int, by: int) -> "Deployment":
        return self._with(site, [count + by * (kind == vehicle) for kind, count in enumerate(self.at(site))])

    def closed(self, site: int) -> "Deployment":
        return self._with(site, [0] * self.types)

    def moved(self, site: int, to: int) -> "Deployment":
        rest = self.closed(site)
        return rest._with(to, [there + coming for there, coming in zip(rest.at(to), self.at(site), strict=True)])

    def _with(self, site: int, counts: list[int]) -> "Deployment":
        stations = {**self.stations, site: tuple(counts)}
        return Deployment(self.types, {site: held for site, held in sorted(stations.items()) if any(held)})
