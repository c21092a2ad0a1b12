"""Scenario sets: what has to be read or routed is made once and stored; what is only drawn is drawn when asked for."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import overload

import numpy as np

from networks.graph import RoadNetwork
from networks.progress import printed
from networks.sphere import smooth_noise
from pipeline import limits
from pipeline.errors import StudyError
from pipeline.readers.matrix import ScenarioTimes, read_scenario_times
from pipeline.steps.routed_rows import Ends, Table, completed, earlier_files
from pipeline.steps.scenario_count import scenario_count
from pipeline.steps.times import Routes
from pipeline.study.road_keys import RoadSettings
from pipeline.study.scenario_keys import ScenarioSettings
from pipeline.workdata import Points
from solvers.arrays import Floats
from solvers.problem.problem import Scenario

# Congestion draws from stream 0 of the same seed.
_DEMAND = 1
_KEPT_BYTES = 2**29


@dataclass(frozen=True)
class StoredScenarios:
    """The scenarios numbered from `first` up to `end`."""

    first: int
    end: int
    delay_min: tuple[Table, ...] = ()
    """For each [site, point] in float32, added to the base times: half their size, and exact where there is none."""
    listed: ScenarioTimes | None = None
    warnings: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    ends: Ends | None = None
    """The roads of each rerouted scenario and the places, by which a later run knows the rows."""


def make_scenarios(
    settings: ScenarioSettings,
    roads: RoadSettings,
    network: RoadNetwork | None,
    points: Points,
    routes: Routes,
    part: range,
    threads: int = 1,
    earlier: Path | None = None,
) -> StoredScenarios:
    """`earlier` is a folder of stored scenarios. What one of them holds is not routed again."""
    if settings.file is not None:
        listed = read_scenario_times(settings.file, points)
        if roads.matrix is not None:
            # The rows replace the matrix's own, so they are on its scale.
            listed = replace(listed, minutes=listed.minutes / roads.speed_factor)
        return StoredScenarios(part.start, part.stop, listed=listed, warnings=listed.warnings)
    if not settings.needs_network:
        return StoredScenarios(part.start, part.stop)
    if network is None or routes.site_snaps is None or routes.demand_snaps is None:
        raise StudyError(
            f"scenarios: congestion and closures reroute on the roads, and roads.{roads.source} has none. "
            "Use noise or a scenario file, or give the roads"
        )
    from pipeline.steps.rerouting import Rerouting

    base = routes.times.mean_min
    what = f"scenarios: {len(part)} rerouted scenarios times sites times demand points"
    limits.refuse_past(limits.SITE_DEMAND_PAIRS, len(part) * base.size, what, "Use fewer of any, or use noise")
    rerouting = Rerouting(settings, network, routes.site_snaps, routes.demand_snaps, base, threads)
    keys, ends = [rerouting.key(number) for number in part], Ends.of(routes.site_snaps, routes.demand_snaps)
    known = _known(earlier, keys)
    delay_min, warnings, progress = [], [], printed("Rerouting scenarios")
    for number, key in zip(part, keys, strict=True):
        delay_min.append(completed(ends, known.pop(key, None), partial(rerouting.delays, number)))
        warnings += rerouting.warnings(number, delay_min[-1])
        progress(len(delay_min), len(part))
    return StoredScenarios(part.start, part.stop, tuple(delay_min), None, tuple(warnings), tuple(keys), ends)


def _known(folder: Path | None, keys: Sequence[str]) -> dict[str, tuple[Ends, Table]]:
    known: dict[str, tuple[Ends, Table]] = {}
    for old in earlier_files(folder, keys, StoredScenarios):
        assert old.ends is not None, "a file with keys has ends"
        known = {
            key: (old.ends, table) for key, table in zip(old.keys, old.delay_min, strict=True) if key in keys
        } | known
        if known.keys() == set(keys):
            break
    return known


class ScenarioSet(Sequence[Scenario]):
    def __init__(
        self, settings: ScenarioSettings, parts: Sequence[Callable[[], StoredScenarios]], points: Points, routes: Routes
    ) -> None:
        """`parts` load the set's stored parts, in order."""
        self._settings, self._parts, self._points, self._base_min = settings, parts, points, routes.times.mean_min
        self._loaded: dict[int, StoredScenarios] = {}
        self._ends: dict[int, int] = {}
        count = scenario_count(settings) if settings.file is None else self._part(len(parts) - 1).end
        self._numbers = range(count)
        self._noise: Sequence[Scenario] | None = None
        if settings.noise is not None:
            from solvers.problem.noise_scenarios import NoiseScenarios

            self._noise = NoiseScenarios(settings.noise, count, settings.seed, points.sites.ids, points.demand.ids)

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> Scenario: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Scenario]: ...
    def __getitem__(self, index: int | slice) -> Scenario | Sequence[Scenario]:
        if isinstance(index, slice):
            # A slice too leaves its scenarios unmade until they are asked for.
            part = copy(self)
            part._numbers = self._numbers[index]
            return part
        number = self._numbers[index]
        scenario = self._times(number)
        if self._settings.demand_cv is None:
            return scenario
        factor, demand = self._demand_factor(number, self._settings.demand_cv), self._points.demand
        calls = None if demand.calls_per_day is None else demand.calls_per_day * factor
        return replace(scenario, weight=demand.weight * factor, calls_per_day=calls)

    def _times(self, number: int) -> Scenario:
        if self._noise is not None:
            return self._noise[number]
        name = str(number + 1) if self._settings.closures is None else list(self._settings.closures)[number]
        if self._settings.file is None and not self._settings.needs_network:
            return Scenario(name)
        stored = self._holding(number)
        if stored.listed is not None:
            return Scenario(stored.listed.names[number], stored.listed.mean_min(number, self._base_min))
        return Scenario(name, self._base_min + stored.delay_min[number - stored.first])

    def _demand_factor(self, number: int, cv: float) -> Floats:
        """Lognormal with mean 1; alike for nearby points, and independent where there are no coordinates."""
        rng, places = np.random.default_rng([self._settings.seed, number, _DEMAND]), self._points.demand_places
        if places.lon is not None and places.lat is not None and np.isfinite(places.lon + places.lat).all():
            normal = smooth_noise(places.lon, places.lat, self._settings.range_m, rng)
        else:
            rank = np.argsort(np.argsort(self._points.demand.ids))
            normal = rng.normal(size=len(rank))[rank]
        variance = np.log1p(cv**2)
        return np.asarray(np.exp(np.sqrt(variance) * normal - variance / 2))

    def _holding(self, number: int) -> StoredScenarios:
        for index in range(len(self._parts)):
            if number < (self._ends[index] if index in self._ends else self._part(index).end):
                return self._part(index)
        raise IndexError(f"scenario {number} is in none of the stored parts")

    def _part(self, index: int) -> StoredScenarios:
        if index not in self._loaded:
            if sum(table.nbytes for part in self._loaded.values() for table in part.delay_min) > _KEPT_BYTES:
                self._loaded.clear()
            self._loaded[index] = self._parts[index]()
            self._ends[index] = self._loaded[index].end
        return self._loaded[index]
