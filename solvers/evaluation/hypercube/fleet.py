"""One type's vehicles at their sites, with the calls that they face, by the hypercube model."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.hypercube.response import Trips
from solvers.evaluation.hypercube.shifts import Shift, Stations, load_bands, load_by_hour, split
from solvers.evaluation.hypercube.steady_state import Dispatch, hypercube
from solvers.evaluation.hypercube.unlocked import unlocked_property
from solvers.problem.problem import Problem
from solvers.problem.sites import WEEK_HOURS


def call_shares(problem: Problem, calls_per_day: Floats | None = None, vehicle: str | None = None) -> Floats:
    """[point], summing to one: of all calls, or of a type's. With none, those of a first call, placed by weight."""
    rates = [calls for calls in (calls_per_day, problem.demand.calls_per_day) if calls is not None]
    own = [problem.counted_calls(vehicle, calls) for calls in rates] if vehicle is not None else []
    for weight in (*own, *rates, problem.demand.weight):
        if weight.sum() > 0:
            return weight / float(weight.sum())
    return np.full(len(problem.demand.ids), 1 / len(problem.demand.ids))


def call_rate(problem: Problem, vehicle: str) -> Floats:
    """[hour of the week], as a multiple of the mean."""
    if (log := problem.call_log(vehicle)) is None or not problem.yardstick.by_hour:
        return np.ones(WEEK_HOURS)
    return np.asarray(log.week_profile.ravel() / log.week_profile.mean())


class Fleet:
    """`counts` runs [site]. The calls and the speed are a period's own, if given."""

    def __init__(
        self, problem: Problem, name: str, counts: Ints, calls_per_day: Floats | None = None, speed_factor: float = 1.0
    ) -> None:
        self.problem, self.name, self.counts, self.calls_per_day = problem, name, counts, calls_per_day
        self.settings, self.vehicle = problem.yardstick, problem.vehicles[name]
        self.call_shares = call_shares(problem, calls_per_day, name)
        self.call_rate = call_rate(problem, name) if calls_per_day is None else np.ones(WEEK_HOURS)
        times, speed = problem.times.of_sites(counts > 0), self.vehicle.speed_factor * speed_factor
        self.drive_min = problem.distribution(name).drive_min(times.at_speed(speed))
        """[staffed site, point]: the typical drive, with no copy of the other sites' rows."""
        self._given_sd_min = None if times.sd_min is None else np.nan_to_num(times.sd_min / speed, posinf=0)
        delays = problem.delays(name)[counts > 0]
        self.arrival_min = self.drive_min + delays[:, None] if len(delays) and np.ptp(delays) else self.drive_min
        """[staffed site, point]: the free vehicle with the least is sent. A delay that all share is left out."""

    @unlocked_property
    def shifts(self) -> list[Shift]:
        problem, distribution = self.problem, self.problem.distribution(self.name)
        load, service_min = problem.load(self.name, self.calls_per_day), problem.service_min(self.name) or 0
        hourly_load = load_by_hour(self.call_rate, service_min)
        bands = load_bands(hourly_load, load.sum() / max(self.counts.sum(), 1))
        crews, staffed = problem.sites.crews.get(self.name), self.counts > 0
        on_duty = np.ones((staffed.sum(), WEEK_HOURS), dtype=bool) if crews is None else crews.on_duty[staffed]
        factors = [np.tile(hourly, 7) for hourly in distribution.hourly_factors if hourly]
        shifts, minutes = [], (self.vehicle.standard_min, service_min)
        for hours in split(np.ones(WEEK_HOURS, dtype=bool), bands, on_duty.T):
            met = float(np.average(hourly_load[hours], weights=self.call_rate[hours] + 1e-12))
            stations, dispatch = self._steady_state(on_duty[:, hours.argmax()], load * met)
            over_time = float(hourly_load[hours].mean()) / met if met else 1.0
            for part in split(hours, bands, *factors):
                share, hour = float(self.call_rate[part].sum()) / WEEK_HOURS, int(part.argmax())
                shifts.append(Shift(part, share, over_time, stations, dispatch, distribution, hour, *minutes))
        return shifts

    @property
    def dispatch(self) -> Dispatch:
        """That of the shift with the most load for its vehicles."""
        states = (shift.dispatch for shift in self.shifts)
        return max(states, key=lambda state: state.system.load.sum() / max(state.system.counts.sum(), 1e-9))

    @unlocked_property
    def trips(self) -> Trips:
        """Grouped by point, as shares of that point's calls."""
        parts = [replace(s.trips, share=s.trips.share * s.calls_share) for s in self.shifts if s.calls_share]
        return Trips.joined(parts)

    @unlocked_property
    def in_time(self) -> Floats:
        """[point]: the chance of a response within the standard."""
        return np.asarray(sum(shift.calls_share * shift.in_time for shift in self.shifts)).clip(0, 1)

    @property
    def expected_coverage(self) -> float:
        return min(float(self.call_shares @ self.in_time), 1.0)

    @property
    def by_hour(self) -> Floats:
        """[hour of the day]: the share of that hour's calls in time."""
        week = np.sum([shift.hours * float(self.call_shares @ shift.in_time) for shift in self.shifts], axis=0)
        return np.asarray(np.average(week.reshape(7, 24), 0, self.call_rate.reshape(7, 24) + 1e-12)).clip(0, 1)

    @property
    def workload(self) -> Floats:
        """[site]: the mean busy share of one vehicle, over its hours of duty."""
        on_duty = np.array([shift.hours.sum() * (shift.stations.counts > 0) for shift in self.shifts])
        busy = [shift.dispatch.workload * shift.workload_factor for shift in self.shifts]
        return np.asarray(((on_duty * busy).sum(axis=0) / np.maximum(on_duty.sum(axis=0), 1)).clip(0, 1))

    def _steady_state(self, on_duty: Bools, load: Floats) -> tuple[Stations, Dispatch]:
        """`on_duty` is over the staffed sites."""
        active = self.counts > 0
        active[active] = on_duty
        rows = slice(None) if on_duty.all() else on_duty
        drive, sd = self.drive_min, self._given_sd_min
        own_sd = None if sd is None else sd[rows]
        stations = Stations(self.counts * active, self.problem.delays(self.name)[active], drive[rows], own_sd)
        answers, settings = self.problem.answers(self.name)[active], self.settings
        solved = hypercube(
            self.arrival_min[rows],
            load,
            self.counts[active],
            settings.queue,
            settings.hypercube,
            None if (answers == 1).all() else answers,
            self.problem.distribution(self.name).unavailable_share,
        )
        return stations, replace(solved, staffed=active)
