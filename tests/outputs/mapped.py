"""Maps of deployments that are set by hand, on roads that the pipeline really reads and routes."""

from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import yaml

from networks.table import road_table
from outputs.results import StudyResults, VehicleFacts
from pipeline.steps.maps import draw_maps
from pipeline.steps.points import read_points
from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes
from pipeline.study.schema import Study
from solvers.decisions.comparison import Baseline
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.problem import Problem
from solvers.results import Cover, Plan, ScoredPlan
from tests.outputs.sample import summarised


@dataclass(frozen=True)
class Mapped:
    folder: Path
    results: StudyResults
    warnings: list[str]

    def layer(self, name):
        return gpd.read_file(self.folder / f"{self.results.name}.gpkg", layer=name)


def prepare(path, deployments, betas, crews=None):
    """The arguments of draw_maps after its folder. `deployments` maps a plan to the staffed sites of each type."""
    study = Study.model_validate(yaml.safe_load(path.read_text(encoding="utf-8")), context={"folder": path.parent})
    network = read_roads(study.roads, path.parent)
    points = read_points(study.demand, study.sites, list(study.vehicles), study.roads, network, path.parent)
    routes = compute_routes(study.roads, network, points)
    sites = replace(points.sites, crews=crews or {})
    problem = Problem(points.demand, sites, study.vehicles, routes.times, study.travel.spread, study.travel.beta)
    plans = {
        name: _plan(replace(problem, beta=betas.get(name, problem.beta)), staffed)
        for name, staffed in deployments.items()
    }
    baseline = Baseline(Evaluator(problem), next(iter(plans.values())))
    plans = {name: replace(scored, comparison=baseline.compare(scored)) for name, scored in plans.items()}
    nearest = routes.times.mean_min.min(axis=0)
    demand = {"id": points.demand.ids, "weight": points.demand.weight, "out_of_reach": None}
    demand |= {"nearest_min": np.where(np.isfinite(nearest), nearest, np.nan), "snap_m": routes.demand_snaps.snap_m}
    results = StudyResults(
        name=study.name,
        vehicles={name: VehicleFacts(v.standard_min, v.delay_min, v.cost) for name, v in study.vehicles.items()},
        demand=_placed(demand, points.demand_places),
        sites=_placed({"id": points.sites.ids, "status": points.sites.status}, points.site_places),
        demand_columns=pd.DataFrame(),
        site_columns=pd.DataFrame(),
        roads=road_table(network),
        plans=plans,
        sweeps={},
        today=next(iter(plans)),
        summary=None,
    )
    return summarised(results), study, problem, network, routes, betas, 1


def mapped(path, deployments, betas=None, crews=None):
    arguments = prepare(path, deployments, betas or {}, crews)
    folder = path.parent / "maps"
    folder.mkdir()
    return Mapped(folder, arguments[0], draw_maps(folder, *arguments))


def _placed(columns, places):
    geometry = shapely.points(places.lon, places.lat)
    return gpd.GeoDataFrame(columns | {"label": places.labels}, geometry=geometry, crs=4326)


def _plan(problem, staffed):
    """Its cover comes from the site-to-demand matrix, which the maps never see."""
    counts = np.array([np.bincount(sites, minlength=len(problem.sites.ids)) for sites in staffed.values()])
    within, travel, nearest, response = [], [], [], []
    for kind, row in zip(staffed, counts, strict=True):
        part = problem.of_sites(row > 0)
        drives = np.vstack([np.full(len(problem.demand.ids), np.inf), part.mean_min(kind)])
        minutes = drives + np.append(0, part.delays(kind))[:, None]
        within.append(row[row > 0] @ part.covers(kind))
        response.append(minutes.min(axis=0))
        travel.append(np.take_along_axis(drives, minutes.argmin(axis=0)[None], 0)[0])
        nearest.append(np.append(-1, np.flatnonzero(row))[minutes.argmin(axis=0)])
    cover = Cover(np.all(within, axis=0), np.array(within), None, *map(np.array, (travel, nearest, response)))
    return ScoredPlan(Plan("given", "given", tuple(staffed), "covered weight", counts=counts, cover=cover))
