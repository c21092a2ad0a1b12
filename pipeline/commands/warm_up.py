"""`python -m pipeline.commands.warm_up`: compile ahead, so that the first run is as quick as the rest."""

import compileall
from pathlib import Path

from pipeline import installation
from pipeline.api.solving import solve
from pipeline.steps.points import read_points
from pipeline.steps.problem import make_problem
from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes, neighbourhoods
from pipeline.study.loading import load_study
from solvers.evaluation.simulation.point_chances import point_chances
from solvers.evaluation.simulation.runs import Simulation, Stretch


def warm_up() -> None:
    for package in installation.PACKAGES:
        compileall.compile_dir(installation.ROOT / package, quiet=2)
    study, no_downloads = load_study(installation.EXAMPLE_STUDY).study, Path()
    network = read_roads(study.roads, no_downloads)
    points = read_points(study.demand, study.sites, list(study.vehicles), study.roads, network, no_downloads)
    routes = compute_routes(study.roads, network, points, 1)
    near = neighbourhoods(network, routes)
    problem = make_problem(points, routes, study.travel, study.vehicles, {}, near, {}, study.yardstick)
    solve(problem, "given")
    solve(problem, "most_in_time", max_moves=1)
    simulation = Simulation([Stretch(problem, problem.yardstick, problem.sites.today)])
    point_chances(simulation, list(simulation.targets))
    solve(problem, "mclp", vehicle="engine", solver={"method": "lagrangian"})
    for model in ("p_median", "p_center"):
        solve(problem, model, vehicle="engine")


if __name__ == "__main__":
    warm_up()
