"""Travel-time noise (Huang, Fan and Cheu 2007), drawn so that no pair's draws depend on which other pairs there are."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import NDArray

from solvers.problem.problem import Scenario

Keys = NDArray[np.uint64]


class NoiseScenarios(Sequence[Scenario]):
    """Each time t is drawn from U[t, t(1 + noise)]. A scenario is made when it is asked for, and is named from 1."""

    def __init__(self, noise: float, count: int, seed: int, site_ids: Sequence[str], demand_ids: Sequence[str]) -> None:
        self.noise, self.seed = noise, seed
        self._numbers = range(1, count + 1)
        self._site_ids, self._demand_ids = site_ids, demand_ids

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> Scenario: ...
    @overload
    def __getitem__(self, index: slice) -> list[Scenario]: ...
    def __getitem__(self, index: int | slice) -> Scenario | list[Scenario]:
        if isinstance(index, slice):
            return [self._draw(number) for number in self._numbers[index]]
        return self._draw(self._numbers[index])

    @cached_property
    def _keys(self) -> tuple[Keys, Keys]:
        return _hashed("site", self._site_ids), _hashed("demand", self._demand_ids)

    def _draw(self, number: int) -> Scenario:
        sites, points = self._keys
        bits = _mixed(_mixed(sites ^ _hashed(f"seed {self.seed}", [str(number)]))[:, None] + points)
        return Scenario(str(number), stretch=1 + (bits >> np.uint64(11)) * (self.noise * 2.0**-53))


def _hashed(kind: str, texts: Sequence[str]) -> Keys:
    digests = (hashlib.blake2b(f"{kind}\0{text}".encode(), digest_size=8).digest() for text in texts)
    return np.frombuffer(b"".join(digests), dtype="<u8").astype(np.uint64)


def _mixed(keys: Keys) -> Keys:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014): each bit in changes half the bits out."""
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))
