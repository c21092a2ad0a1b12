"""Scenario sets: what has to be read or routed is made once and stored; what is only drawn is drawn when asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import overload

import numpy as np

from networks.graph import RoadNetwork
from networks.progress import printed
from networks.snaps import Snaps
from networks.sphere import smooth_noise
from pipeline import limits
from pipeline.errors import StudyError
from pipeline.readers.matrix import ScenarioTimes, read_scenario_times
from pipeline.steps.scenario_count import scenario_count
from pipeline.steps.times import Routes
from pipeline.study.road_keys import RoadSettings
from pipeline.study.scenario_keys import Closure, ScenarioSettings
from pipeline.workdata import Points
from solvers.arrays import Floats
from solvers.problem.problem import Scenario

# Congestion and demand draw from different streams of one seed.
_ROADS, _DEMAND = 0, 1
_KEPT_BYTES = 2**29
_NO_DELAY_MIN = 1e-10


@dataclass(frozen=True)
class StoredScenarios:
    """The scenarios numbered from `first` up to `end`."""

    first: int
    end: int
    delay_min: np.typing.NDArray[np.float32] | None = None
    """[scenario, site, point], added to the base times. Half the size of the times, and exact where there is none."""
    listed: ScenarioTimes | None = None
    warnings: tuple[str, ...] = ()


def make_scenarios(
    settings: ScenarioSettings,
    roads: RoadSettings,
    network: RoadNetwork | None,
    points: Points,
    routes: Routes,
    part: range,
    threads: int = 1,
) -> StoredScenarios:
    if settings.file is not None:
        listed = read_scenario_times(settings.file, points)
        if roads.matrix is not None:
            # The rows stand in for the matrix's own, so they are on its scale.
            listed = replace(listed, minutes=listed.minutes / roads.speed_factor)
        return StoredScenarios(part.start, part.stop, listed=listed, warnings=listed.warnings)
    if not settings.needs_network:
        return StoredScenarios(part.start, part.stop)
    if network is None or routes.site_snaps is None or routes.demand_snaps is None:
        raise StudyError(
            f"scenarios: congestion and closures reroute on the roads, and roads.{roads.source} has none. "
            "Use noise or a scenario file, or give the roads"
        )
    from networks.disruptions import congested_times

    base, ends = routes.times.mean_min, (routes.site_snaps, routes.demand_snaps)
    what = f"scenarios: {len(part)} rerouted scenarios times sites times demand points"
    limits.refuse_past(limits.SITE_DEMAND_PAIRS, len(part) * base.size, what, "Use fewer of any, or use noise")
    delay_min = np.zeros((len(part), *base.shape), dtype=np.float32)
    warnings: list[str] = []
    closures, progress = list((settings.closures or {}).items()), printed("Rerouting scenarios")
    for row, number in enumerate(part):
        if settings.congestion is not None:
            rng = np.random.default_rng([settings.seed, number, _ROADS])
            times = congested_times(network, *ends, settings.congestion, settings.range_m, rng, threads)
        else:
            times = _closed(*closures[number], network, ends, base, threads, warnings)
        np.subtract(times, base, out=delay_min[row], where=times > base + _NO_DELAY_MIN)
        progress(row + 1, len(part))
    return StoredScenarios(part.start, part.stop, delay_min, warnings=tuple(warnings))


def _closed(
    name: str,
    closure: Closure,
    network: RoadNetwork,
    ends: tuple[Snaps, Snaps],
    base_min: Floats,
    threads: int,
    warnings: list[str],
) -> Floats:
    from networks.disruptions import closed_times
    from pipeline.steps.road_layers import read_area

    key = f"closures.{name}"
    if unknown := sorted(set(closure.ways) - {*network.ways.id.tolist(), *network.ways.merged[:, 1].tolist()}):
        raise StudyError(
            f"{key}.ways: no road that can be driven has the id {', '.join(map(str, unknown[:10]))}. "
            "Take the ids from way_id in the roads layer of the results"
        )
    area = None
    if closure.area is not None:
        area = read_area(closure.area, key, closure.layer, has_layer_key=True)
        if not len(area.touching(network.segments)[0]):
            raise StudyError(f"{key}.area: no road lies inside {closure.area.name}. Check its CRS, or remove it")
    times = closed_times(network, *ends, area, closure.ways, threads)
    if cut_off := int((np.isinf(times.min(axis=0)) & np.isfinite(base_min.min(axis=0))).sum()):
        warnings.append(f"{key} cuts {cut_off:,} of the demand points off from every site")
    return times


def open_scenarios(
    settings: ScenarioSettings, parts: Sequence[Callable[[], StoredScenarios]], points: Points, routes: Routes
) -> Sequence[Scenario]:
    """`parts` load the set's stored parts, in order."""
    return _ScenarioSet(settings, parts, points, routes.times.mean_min)


class _ScenarioSet(Sequence[Scenario]):
    def __init__(
        self,
        settings: ScenarioSettings,
        parts: Sequence[Callable[[], StoredScenarios]],
        points: Points,
        base_min: Floats,
    ) -> None:
        self._settings, self._parts, self._points, self._base_min = settings, parts, points, base_min
        self._loaded: dict[int, StoredScenarios] = {}
        self._ends: dict[int, int] = {}
        self._count = scenario_count(settings) if settings.file is None else self._part(len(parts) - 1).end
        self._noise: Sequence[Scenario] | None = None
        if settings.noise is not None:
            from solvers.problem.noise_scenarios import NoiseScenarios

            self._noise = NoiseScenarios(
                settings.noise, self._count, settings.seed, points.sites.ids, points.demand.ids
            )

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Scenario: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Scenario]: ...
    def __getitem__(self, index: int | slice) -> Scenario | Sequence[Scenario]:
        if isinstance(index, slice):
            return [self[number] for number in range(self._count)[index]]
        number = range(self._count)[index]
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
        assert stored.delay_min is not None, "a set that is not listed is rerouted"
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
            if sum(part.delay_min.nbytes for part in self._loaded.values() if part.delay_min is not None) > _KEPT_BYTES:
                self._loaded.clear()
            self._loaded[index] = self._parts[index]()
            self._ends[index] = self._loaded[index].end
        return self._loaded[index]
