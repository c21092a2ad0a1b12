"""What every model is given: demand, sites, vehicle types and travel times, as arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.problem.call_classes import CallClass
from solvers.problem.demand import CallLog, Demand
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.onward_times import OnwardTimes
from solvers.problem.response_distribution import ResponseDistribution, alike
from solvers.problem.sites import Sites
from solvers.problem.travel import CoverTest, Neighbourhoods, TravelTimes
from solvers.problem.vehicle import Vehicle


@dataclass(frozen=True)
class Scenario:
    """One possible world. What is None stays as in the base case."""

    name: str
    mean_min: Floats | None = None
    stretch: Floats | None = None
    """[site, point]: multiplies every type's mean time."""
    weight: Floats | None = None
    calls_per_day: Floats | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    demand: Demand
    sites: Sites
    vehicles: Mapping[str, Vehicle]
    times: TravelTimes
    spread: ResponseDistribution = field(default_factory=ResponseDistribution)
    """The study's `travel:` block; `distribution` has a type's own."""
    beta: float = 0.5
    neighbourhoods: Neighbourhoods | None = None
    scenarios: Mapping[str, Sequence[Scenario]] = field(default_factory=dict)
    """A set may make each scenario only when it is asked for: do not hold them all."""
    yardstick: EvaluationSettings = field(default_factory=EvaluationSettings)
    classes: Mapping[str, CallClass] = field(default_factory=dict)
    onward: OnwardTimes | None = None
    key_draws: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    """For each type that is fitted to the log: its keys, as drawn from the fit's sampling distribution."""
    currency: str | None = None
    """Only for the sums in a plan's reason."""

    def today(self, types: Sequence[str]) -> Ints:
        """Today's deployment of these types; zero where it is not known."""
        none = np.zeros(len(self.sites.ids), dtype=np.int64)
        return np.array([self.sites.today.get(name, none) for name in types], dtype=np.int64)

    def before_any_step(self) -> "Problem":
        """With the vehicles as they really stand today, where this is the problem of a later step of a programme."""
        sites = self.sites
        return (
            self if sites.at_first is None else replace(self, sites=replace(sites, today=sites.at_first, at_first=None))
        )

    def of_sites(self, chosen: Bools) -> "Problem":
        """With some sites only, and so without scenarios: a deployment uses few, and whole matrices are large."""
        return replace(self, sites=self.sites.take(chosen), times=self.times.of_sites(chosen), scenarios={})

    def distribution(self, vehicle: str) -> ResponseDistribution:
        """With the type's delay; `delays` has each site's own."""
        if vehicle not in self._distributions:
            kind, log = self.vehicles[vehicle], self.call_log(vehicle)
            distribution = kind.travel.over(self.spread).with_delay(kind.delay_min)
            if distribution.has_hours and log is not None:
                distribution = replace(distribution, calls_by_hour=tuple(log.week_profile.mean(axis=0).tolist()))
            self._distributions[vehicle] = distribution
        return self._distributions[vehicle]

    law = distribution  # The released name.

    @cached_property
    def _distributions(self) -> dict[str, ResponseDistribution]:
        return {}

    def delays(self, vehicle: str) -> Floats:
        """[site]: the mean delay."""
        usual, crews = self.vehicles[vehicle].delay_min, self.sites.crews.get(vehicle)
        if crews is None:
            return np.full(len(self.times.mean_min), float(usual))
        return np.where(np.isnan(crews.delay_min), usual, crews.delay_min)

    def answers(self, vehicle: str) -> Floats:
        """[site]: the chance that a free vehicle is sent when its turn comes, during its hours of duty."""
        crews = self.sites.crews.get(vehicle)
        crewed = np.ones(len(self.times.mean_min)) if crews is None else crews.crewed
        return crewed * (1 - self.distribution(vehicle).away_share)

    def presence(self, vehicle: str) -> Floats:
        """[site]: the share of calls that find a crew there, by its hours of duty and its reliability."""
        crews, log = self.sites.crews.get(vehicle), self.call_log(vehicle)
        if crews is None:
            return np.ones(len(self.times.mean_min))
        calls = np.ones(crews.on_duty.shape[1]) if log is None else log.week_profile.ravel()
        return np.asarray(crews.crewed * (1 - ~crews.on_duty @ calls / calls.sum()))

    def mean_min(self, vehicle: str, scenario: Scenario | None = None) -> Floats:
        """[site, point]: one type's typical drive, with its start-up. For a normal distribution, that is the mean."""
        mean = self.times.at_speed(self.vehicles[vehicle].speed_factor, scenario.mean_min if scenario else None)
        stretched = mean if scenario is None or scenario.stretch is None else mean * scenario.stretch
        return self.distribution(vehicle).drive_min(stretched)

    def sd_min(self, vehicle: str) -> Floats:
        own = self._own_sd(vehicle)
        return self.distribution(vehicle).sd(self.mean_min(vehicle)) if own is None else own

    def cover_test(self, vehicle: str, standard_min: float | None = None) -> CoverTest:
        """For a site with the type's usual crew, and for the trips between points that make M_i."""
        kind = self.vehicles[vehicle]
        standard = kind.standard_min if standard_min is None else standard_min
        return CoverTest.of(self.distribution(vehicle), standard, self.beta, kind.speed_factor)

    def covers(self, vehicle: str, standard_min: float | None = None, scenario: Scenario | None = None) -> Bools:
        """[site, point]: column i is N_i."""
        return self.covers_at(vehicle, self.mean_min(vehicle, scenario), standard_min, usual=scenario is None)

    def covers_at(
        self, vehicle: str, drive_min: Floats, standard_min: float | None = None, usual: bool = False
    ) -> Bools:
        """N_i for any drives [site, point]. Under the normal distribution they keep the sd of the `usual` ones."""
        limit = self.vehicles[vehicle].standard_min if standard_min is None else standard_min
        distribution = self.distribution(vehicle)
        is_normal = distribution.shape == "normal" and distribution.has_fixed_delay and not distribution.has_hours
        by_mean = self.beta == 0.5 and vehicle not in self.sites.crews
        sd = self.sd_min(vehicle) if is_normal and not (usual or by_mean) else self._own_sd(vehicle)
        return np.asarray(self._by_crew(vehicle, drive_min, sd, lambda own, *rest: own.passes(limit, *rest)))

    def response_min(self, vehicle: str) -> Floats:
        """[site, point]: the response time that is met with the chance beta, which decides N_i."""
        drive, sd = self.mean_min(vehicle), self._own_sd(vehicle)
        return np.asarray(self._by_crew(vehicle, drive, sd, ResponseDistribution.quantile))

    def reach_min(self, vehicle: str) -> Floats:
        """[site]: the longest routed time that is in N_i; -1 where none is."""
        distribution, reach = self.distribution(vehicle), np.zeros(len(self.times.mean_min))
        for (delay, present), sites in alike(self.delays(vehicle), self.presence(vehicle)):
            level, standard_min = self.beta / max(present, 1e-12), self.vehicles[vehicle].standard_min
            reach[sites] = CoverTest.of(distribution.with_delay(delay), standard_min, level).radius_min()
        return reach

    def chance_in_time(self, vehicle: str, standard_min: float | None = None) -> Floats:
        """[site, point]: the chance that a vehicle sent from there is within the standard, over the day's calls."""
        limit = self.vehicles[vehicle].standard_min if standard_min is None else standard_min
        drive, sd = self.mean_min(vehicle), self._own_sd(vehicle)
        return np.asarray(self._by_crew(vehicle, drive, sd, lambda own, _, *trips: own.chance(limit, *trips)))

    def _own_sd(self, vehicle: str) -> Floats | None:
        return None if self.times.sd_min is None else self.times.sd_min / self.vehicles[vehicle].speed_factor

    def _by_crew(self, vehicle: str, drive_min: Floats, sd_min: Floats | None, figure: Callable[..., Any]) -> Any:
        """`figure(distribution, level, drives, sds)` for all sites. An often absent crew needs a higher level."""
        distribution = self.distribution(vehicle)
        if vehicle not in self.sites.crews or not len(drive_min):
            return figure(distribution, self.beta, drive_min, sd_min)
        figures = None
        for (delay, present), sites in alike(self.delays(vehicle), self.presence(vehicle)):
            sd = None if sd_min is None else sd_min[sites]
            part = figure(distribution.with_delay(delay), self.beta / max(present, 1e-12), drive_min[sites], sd)
            figures = np.empty(drive_min.shape, part.dtype) if figures is None else figures
            figures[sites] = part
        return figures

    def call_share(self, vehicle: str) -> Floats | float:
        """The share of the calls that need this type: one figure, or the log's for each point."""
        if vehicle in self.demand.by_need:
            return self.demand.by_need[vehicle].share
        kind, logged = self.vehicles[vehicle], self.demand.by_type.get(vehicle)
        if logged is None:
            return kind.call_share
        if "call_share" not in kind.model_fields_set or self.demand.calls_per_day is None:
            return logged.share
        # A share that the study states sets how many calls there are, and the log still says where.
        overall = float(logged.share @ self.demand.calls_per_day / max(self.demand.calls_per_day.sum(), 1e-300))
        return logged.share * (kind.call_share / overall) if overall else kind.call_share

    def calls(self, vehicle: str, calls_per_day: Floats | None = None) -> Floats:
        """[point]: the calls a day that need this type. `calls_per_day`, of all calls, may be [point, scenario]."""
        calls = self.demand.calls_per_day if calls_per_day is None else calls_per_day
        if calls is None:
            raise ProblemError("this model needs call rates. Give demand.calls_per_year, calls_per_day or a call log")
        return np.asarray((calls.T * self.call_share(vehicle)).T)

    def emergency_share(self, vehicle: str) -> Floats | None:
        """[point]: the share of this type's calls that is held to the standard. None where all are."""
        return self.demand.by_type.get(vehicle, self.demand).emergency_share

    def counted_calls(self, vehicle: str, calls_per_day: Floats | None = None) -> Floats:
        """[point]: the calls a day that count in the type's share in time. The others only keep its vehicles busy."""
        calls, share = self.calls(vehicle, calls_per_day), self.emergency_share(vehicle)
        return calls if share is None else calls * share

    def type_weights(self, types: Sequence[str]) -> Floats:
        """[type]: how much each counts in the share of all calls in time. By their calls, or alike without any."""
        calls = np.array([self.counted_calls(name).sum() for name in types])
        return calls / calls.sum() if calls.any() else np.full(len(types), 1 / len(types))

    def call_log(self, vehicle: str) -> CallLog | None:
        logged = self.demand.by_need.get(vehicle) or self.demand.by_type.get(vehicle)
        return self.demand.log if logged is None or logged.log is None else logged.log

    def service_min(self, vehicle: str) -> float | None:
        """The minutes of this type's vehicles that one call takes up: the study's, or else the log's."""
        stated, logged = self.vehicles[vehicle].service_min, self.demand.by_type.get(vehicle)
        if vehicle in self.demand.by_need:
            stated, logged = None, self.demand.by_need[vehicle]
        if stated is not None or logged is None or logged.service_min is None:
            return stated
        return logged.service_min * logged.units_per_call

    def has_load(self, vehicle: str) -> bool:
        return self.demand.calls_per_day is not None and self.service_min(vehicle) is not None

    def load(self, vehicle: str, calls_per_day: Floats | None = None) -> Floats:
        """Offered load in erlangs at each point: the mean number of vehicles that its calls would keep busy."""
        calls, service_min = self.calls(vehicle, calls_per_day), self.service_min(vehicle)
        if service_min is None:
            raise ProblemError(f"this model needs the time that a call takes. Give vehicles.{vehicle}.service_min")
        return calls * (service_min / 1440)

    def require_neighbourhoods(self, vehicle: str) -> Neighbourhoods:
        """The M_i sets, or the error that says what `neighbourhood_load` lacks."""
        self.load(vehicle)
        if self.neighbourhoods is None:
            raise ProblemError(
                "this model needs the M_i sets, which come from times between demand points. "
                "Add rows from demand ids to demand ids to the matrix"
            )
        return self.neighbourhoods

    def neighbourhood_load(self, vehicle: str, calls_per_day: Floats | None = None) -> Floats:
        """rho_i, the load summed over M_i. `calls_per_day` may be [point, scenario], to take many at once."""
        near, calls = self.require_neighbourhoods(vehicle), self.summed_calls(vehicle, calls_per_day)
        nearby = near.total(self.cover_test(vehicle), calls.reshape(len(calls), -1)).reshape(calls.shape)
        share = self.call_share(vehicle)
        return nearby * ((1.0 if np.ndim(share) else share) * (self.service_min(vehicle) or 0) / 1440)

    def summed_calls(self, vehicle: str, calls_per_day: Floats | None = None) -> Floats:
        """What is summed over M_i: all calls where the type takes one share of them, so that types can share sums."""
        if np.ndim(self.call_share(vehicle)):
            return self.calls(vehicle, calls_per_day)
        return np.asarray(self.demand.calls_per_day if calls_per_day is None else calls_per_day)
