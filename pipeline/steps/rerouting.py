"""The delays of congestion and closure scenarios, each from routing every trip again."""

import numpy as np

from networks.area import Area
from networks.disruptions import Disrupted, closed, congested
from networks.graph import RoadNetwork
from networks.progress import silent
from networks.routing import ROWS_AT_ONCE, Router, in_threads
from networks.snaps import Snaps
from pipeline.errors import StudyError
from pipeline.steps.routed_rows import Table, digest, roads_key
from pipeline.study.scenario_keys import ScenarioSettings
from solvers.arrays import Floats, Ints

# Demand draws from stream 1 of the same seed.
_ROADS = 0
_NO_DELAY_MIN = 1e-10


class Rerouting:
    def __init__(
        self,
        settings: ScenarioSettings,
        network: RoadNetwork,
        sites: Snaps,
        demand: Snaps,
        base_min: Floats,
        threads: int,
    ) -> None:
        self._settings, self._network, self._sites, self._demand = settings, network, sites, demand
        self._base_min, self._threads = base_min, threads
        self._closures, self._roads_key = list((settings.closures or {}).items()), roads_key(network)
        self._areas: dict[int, Area | None] = {}
        self._last: Router | None = None

    def key(self, number: int) -> str:
        """Stands for the scenario's roads and their times."""
        settings = self._settings
        if settings.congestion is not None:
            return digest(self._roads_key, settings.congestion, settings.range_m, settings.seed, number)
        area, shut = self._area(number), self._network.ways.having(self._closures[number][1].ways)
        return digest(self._roads_key, area and area.text, shut[self._network.segments.way])

    def delays(self, number: int, rows: Ints, columns: Ints) -> Table:
        """From some of the sites to some of the points."""
        roads = self._disrupted(number, self._sites.take(rows), self._demand.take(columns))
        self._last = router = Router(roads.network, roads.targets, minutes=roads.minutes, like=self._last)
        delay_min = np.empty((len(rows), len(columns)), dtype=np.float32)
        wanted = slice(None) if len(columns) == len(self._demand) else columns

        def fill(first: int, end: int) -> None:
            # Row by row, which stays in the processor's cache. What had no way before has no delay: inf - inf.
            with np.errstate(invalid="ignore"):
                for at, times in enumerate(router.times(roads.sources.take(np.arange(first, end))), first):
                    times -= self._base_min[rows[at], wanted]
                    delay_min[at] = np.where(times > _NO_DELAY_MIN, times, 0)

        in_threads(fill, len(rows), ROWS_AT_ONCE, self._threads, silent)
        return delay_min

    def warnings(self, number: int, delay_min: Table) -> list[str]:
        if not self._closures:
            return []
        reached = np.isfinite(self._base_min)
        cut_off = int((reached.any(axis=0) & ~(reached & np.isfinite(delay_min)).any(axis=0)).sum())
        name = self._closures[number][0]
        return [f"closures.{name} cuts {cut_off:,} of the demand points off from every site"] if cut_off else []

    def _disrupted(self, number: int, sites: Snaps, demand: Snaps) -> Disrupted:
        settings = self._settings
        if settings.congestion is None:
            return closed(self._network, sites, demand, self._area(number), self._closures[number][1].ways)
        rng = np.random.default_rng([settings.seed, number, _ROADS])
        return congested(self._network, sites, demand, settings.congestion, settings.range_m, rng)

    def _area(self, number: int) -> Area | None:
        """Refuses a closure that names no road."""
        if number not in self._areas:
            name, closure = self._closures[number]
            key, ways, area = f"closures.{name}", self._network.ways, None
            if unknown := sorted(set(closure.ways) - {*ways.id.tolist(), *ways.merged[:, 1].tolist()}):
                raise StudyError(
                    f"{key}.ways: no road that can be driven has the id {', '.join(map(str, unknown[:10]))}. "
                    "Take the ids from way_id in the roads layer of the results"
                )
            if closure.area is not None:
                from pipeline.steps.road_layers import read_area

                area = read_area(closure.area, key, closure.layer, has_layer_key=True)
                if not len(area.touching(self._network.segments)[0]):
                    raise StudyError(
                        f"{key}.area: no road lies inside {closure.area.name}. Check its CRS, or remove it"
                    )
            self._areas[number] = area
        return self._areas[number]
