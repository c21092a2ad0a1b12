"""A made-up town and its StudyResults, built without the pipeline or a solver.

Roads form a square grid, and a trip takes its city-block distance at 30 km/h. The last demand point lies on an island.
"""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from outputs.results import StudyResults, VehicleFacts
from outputs.summary import Summary, plain
from pipeline.steps.scores import Scored
from pipeline.steps.summary import PlanEntries
from solvers.decisions.comparison import Baseline
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.demand import Demand
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle
from solvers.results import Cover, Evaluation, Period, Plan, ScenarioScores, ScoredPlan, TypeEvaluation

AWKWARD = ('<b>Hall & "Co"</b>', "=1+1", "Östra", "消防局", "O'Neil [% 1+1 %] \\n")
SIDE_M, BLOCK_M, METRES_A_MINUTE = 4000, 400, 500
SITE_XY = np.array([(800, 800), (3200, 800), (2000, 2000), (800, 3200), (3200, 3200), (2000, 400)], dtype=float)
SITE_IDS = (*AWKWARD, "007")
TODAY = (2, 1, 0, 0, 0, 1)
BETTER = (1, 0, 1, 1, 1, 0)


def lon_lat(xy, origin=(9.0, 45.0)):
    """Metres east and north of the origin, as degrees."""
    xy = np.asarray(xy, dtype=float)
    lon = origin[0] + xy[..., 0] / (111_320 * np.cos(np.radians(origin[1])))
    return np.stack([(lon + 180) % 360 - 180, origin[1] + xy[..., 1] / 111_132], axis=-1)


def problem_of(results):
    town, calls = Town(results.vehicles, len(results.demand), True), results.demand["calls_per_day"].to_numpy()
    vehicles = {
        name: Vehicle(count=4, standard_min=kind.standard_min, delay_min=kind.delay_min, service_min=30, cost=kind.cost)
        for name, kind in results.vehicles.items()
    }
    has_calls = any(scored.evaluation and scored.evaluation.types for scored in results.plans.values())
    demand = Demand(tuple(results.demand["id"]), town.weight, calls if has_calls else None)
    today = results.plans[results.today].plan if results.today else None
    counts = {} if today is None else dict(zip(today.types, today.counts, strict=True))
    sites = Sites(SITE_IDS, tuple(results.sites["status"]), np.full(len(SITE_IDS), np.inf), counts)
    return Problem(demand, sites, vehicles, TravelTimes(town.minutes))


def compared(results):
    """With the pipeline's own comparison of each plan, as it stands, with today."""
    problem = problem_of(results)

    def beside_today(scored):
        if scored.plan.counts is None:
            return scored
        # The sample's figures are not those of any periods.
        comparison = baseline.compare(replace(scored, plan=replace(scored.plan, periods=())))
        used = Deployment.of_plan(problem, scored.plan).used
        return replace(scored, comparison=replace(comparison, change=replace(comparison.change, is_open=used)))

    futures = {name: Evaluator(problem) for scored in results.plans.values() for name in scored.futures}
    baseline = Baseline(Evaluator(problem), results.today and results.plans[results.today], futures)
    plans = {name: beside_today(scored) for name, scored in results.plans.items()}
    sweeps = {name: tuple(map(beside_today, points)) for name, points in results.sweeps.items()}
    return summarised(replace(results, plans=plans, sweeps=sweeps))


def sample_results(
    *, name="town", types=("engine", "ambulance"), points=40, more_plans=(), coordinates=True, calls=True
):
    """Plans `today` (given), `base`, `shifts` (periods and a table), `none` (infeasible) and the sweep `money`.

    `more_plans` names further plans; `calls=False` leaves out call rates and the evaluation.
    """
    town = Town(types, points, calls)
    plans = {
        "today": town.scored(TODAY, "given", "given"),
        "base": town.scored(BETTER),
        "shifts": town.with_periods(),
        "none": ScoredPlan(Plan("lscp", "infeasible", types[:1], "sites", reason=f"no site reaches {AWKWARD[0]}")),
    }
    for number, plan in enumerate(more_plans):
        plans[plan] = town.scored(np.roll(BETTER, number + 1), status="feasible")
    steps = [(0, 0, 1, 0, 0, 0), (1, 0, 0, 0, 1, 0), BETTER]
    sweep = [replace(town.scored(row), swept={"budget": 600_000 * sum(row)}, scenarios={}) for row in steps]
    sweeps = {"money": (replace(plans["none"], swept={"budget": 1000}), *sweep)}
    results = StudyResults(
        name=name,
        vehicles=town.vehicles,
        demand=_placed(town.demand(), town.xy, coordinates),
        sites=_placed(town.sites(), SITE_XY, coordinates),
        demand_columns=pd.DataFrame({"floors": pd.array([None, *range(1, points)], dtype="Int64")}),
        site_columns=pd.DataFrame({"owner": ["city"] * len(SITE_IDS)}),
        roads=_roads() if coordinates else None,
        plans=plans,
        sweeps=sweeps,
        today="today",
        summary=None,
    )
    return summarised(
        compared(results),
        warnings=[f"1 demand point is more than 500 m from any road: {results.demand['id'].iloc[-1]}"],
        inputs=[{"key": "demand.file", "file": "demand.csv", "sha256": "ab" * 32, "bytes": 1234}],
        osm_date="2024-01-01",
        versions={"stationplan": "1.0.0"},
    )


class Town:
    def __init__(self, types, points, calls):
        random = np.random.default_rng(1)
        self.types, self.calls = tuple(types), calls
        self.vehicles = {kind: VehicleFacts(4.0 + n, 0.5 * (n + 1), 300_000.0) for n, kind in enumerate(types)}
        self.xy = random.uniform(0, SIDE_M, (points, 2))
        self.xy[-1] = (SIDE_M + 900, SIDE_M / 2)
        self.weight = random.integers(1, 9, points).astype(float)
        self.minutes = np.abs(SITE_XY[:, None] - self.xy).sum(axis=2) / METRES_A_MINUTE
        self.minutes[:, -1] = np.inf
        self.group = np.where(self.xy[:, 0] < SIDE_M / 2, AWKWARD[2], AWKWARD[0])

    def demand(self):
        ids = [*AWKWARD, *(f"p{n}" for n in range(len(AWKWARD), len(self.xy)))]
        nearest = self.minutes.min(axis=0)
        reached = np.isfinite(nearest)
        table = {
            "id": ids,
            "label": ids,
            "weight": self.weight,
            "calls_per_day": self.weight / self.weight.sum() * 12 if self.calls else np.nan,
            "snap_m": np.where(reached, 10.0, 900.0),
            "nearest_site": np.where(reached, np.array(SITE_IDS, dtype=object)[self.minutes.argmin(axis=0)], None),
            "nearest_min": np.where(reached, nearest, np.nan),
            "nearest_sd_min": np.where(reached, 0.5 * np.sqrt(nearest), np.nan),
            "group": self.group,
            "out_of_reach": np.where(reached, None, "900 m from any road"),
        }
        return pd.DataFrame(table)

    def sites(self):
        status = ["existing" if count else "candidate" for count in TODAY]
        return pd.DataFrame({"id": SITE_IDS, "label": SITE_IDS, "status": status, "capacity": np.inf, "snap_m": 0.0})

    def scored(self, row, model="multi_vehicle", status="optimal"):
        counts = np.tile(np.array(row, dtype=np.int64), (len(self.types), 1))
        staffed = np.where(counts[0][:, None] > 0, self.minutes, np.inf)
        travel = np.tile(staffed.min(axis=0), (len(self.types), 1))
        nearest = np.where(np.isfinite(travel), staffed.argmin(axis=0), -1)
        within = np.array([counts[0] @ (self.minutes + v.delay_min <= v.standard_min) for v in self.vehicles.values()])
        cover = Cover((within >= 1).all(axis=0), within, np.ones_like(within) if self.calls else None, travel, nearest)
        objective = float(self.weight[cover.covered].sum())
        bound = {"optimal": objective, "feasible": objective + 5}.get(status)
        plan = Plan(model, status, self.types, "covered weight", 0.4, objective, bound, counts=counts, cover=cover)
        evaluated = {kind: self.evaluation(kind, counts[n], travel[n]) for n, kind in enumerate(self.types)}
        lost = np.arange(5.0) * 3
        scores = ScenarioScores(tuple("12345"), objective - lost, self.weight.sum() - 8 - lost / 2, lost < 12)
        return ScoredPlan(
            replace(plan, cost=300_000.0 * counts.sum()),
            evaluation=Evaluation(evaluated, 0.6, (0.58, 0.62)) if self.calls else None,
            scenarios={"heavy": scores},
        )

    def with_periods(self):
        scored = self.scored(BETTER, "timexclp")
        night = self.scored((0, 1, 1, 0, 0, 0)).plan
        periods = (Period("day", 112, scored.plan.counts, 90.0), Period("night", 56, night.counts, 70.0))
        moves = [{"from": SITE_IDS[0], "to": SITE_IDS[1], "vehicles": 1}]
        return replace(scored, plan=replace(scored.plan, periods=periods, tables={"moves": moves}), scenarios={})

    def evaluation(self, kind, counts, travel):
        response = travel + self.vehicles[kind].delay_min
        in_time = 0.95 / (1 + np.exp(np.minimum(2 * (response - self.vehicles[kind].standard_min), 700)))
        in_time[~np.isfinite(response)] = 0

        def figures(chosen):
            served = chosen & np.isfinite(response)
            return {
                "expected_coverage": float(np.average(in_time[chosen], weights=self.weight[chosen])),
                "mean_response_min": float(np.average(response[served], weights=self.weight[served])),
                "p90_response_min": float(np.quantile(response[served], 0.9)),
                "lost_share": 0.05,
            }

        whole = figures(self.weight > 0)
        districts = {
            str(name): figures(self.group == name) | {"calls_share": np.mean(self.group == name)}
            for name in np.unique(self.group)
        }
        curve = np.linspace(0, 15, 31)
        return TypeEvaluation(
            **whole,
            workload=np.where(counts > 0, 0.1 + 0.05 * np.arange(len(counts)), 0.0),
            in_time=in_time,
            curve_min=curve,
            curve_share=0.95 * (response <= curve[:, None]) @ self.weight / self.weight.sum(),
            method="exact",
            converged=True,
            simulated_coverage=whole["expected_coverage"],
            simulated_ci=(whole["expected_coverage"] - 0.01, whole["expected_coverage"] + 0.01),
            groups={"district": districts},
        )


def _placed(table, xy, coordinates):
    return gpd.GeoDataFrame(table, geometry=shapely.points(lon_lat(xy)), crs=4326) if coordinates else table


def _roads():
    stops = np.arange(0, SIDE_M + 1, BLOCK_M)
    streets = [[(x, y) for x in stops] for y in stops] + [[(x, y) for y in stops] for x in stops]
    kinds = ["primary" if n % 5 == 0 else "residential" for n in range(len(streets))]
    table = {"highway": kinds, "speed_kmh": 30.0, "oneway": False}
    return gpd.GeoDataFrame(table, geometry=shapely.linestrings(lon_lat(streets)), crs=4326)


def summary_of(results, **keys):
    """The pipeline's own summary of the plans as they stand. What is not about plans stays as it was, or is set."""
    points = {name: (plan,) for name, plan in results.plans.items()} | results.sweeps
    scored = {name: Scored(each, "", {}, 0.5) for name, each in points.items()}
    ids, weight = tuple(results.sites["id"]), results.demand["weight"].to_numpy()
    today = results.plans[results.today].plan.placed if results.today else {}
    sites = Sites(ids, tuple(results.sites["status"]), np.full(len(ids), np.inf), today)
    calls = results.demand["calls_per_day"].sum() if "calls_per_day" in results.demand else 0
    study = {"format": 1, "study": results.name, "warnings": [], "inputs": [], "osm_date": None, "versions": {}}
    entries = PlanEntries(weight, sites, results.plans.get(results.today))
    advised = bool(((plain(results.summary) or {}) | keys).get("recommendation"))
    figures = {
        "today": results.today,
        "demand": {"points": len(weight), "weight": weight.sum(), "calls_per_day": calls or None},
        "plans": {name: entries.of(each, advised) for name, each in scored.items()},
    }
    return Summary.model_validate(plain(study | (plain(results.summary) or {}) | figures | keys))


def summarised(results, **keys):
    return replace(results, summary=summary_of(results, **keys))
