"""`python -m pipeline.commands.warm_up`: compile ahead, so that the first run is as quick as the rest."""

import compileall
from dataclasses import replace

from pipeline import installation
from pipeline.api.solving import solve
from pipeline.study.loading import load_study
from pipeline.workflow.in_memory import routed
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.deployment import Deployment


def warm_up() -> None:
    for package in installation.PACKAGES:
        compileall.compile_dir(installation.ROOT / package, quiet=2)
    problem = routed(load_study(installation.EXAMPLE_STUDY)).problem
    solve(problem, "given")
    solve(problem, "most_in_time", max_moves=1)
    Evaluator(problem).figures(Deployment.of(problem), ["engine"]).simulated("engine", problem.yardstick.replications)
    logged = replace(problem, demand=replace(problem.demand, logged=problem.demand.weight))
    Evaluator(logged).draws["engine"].in_time(Deployment.of(problem)["engine"])
    solve(problem, "mclp", vehicle="engine", solver={"method": "lagrangian"})
    for model in ("p_median", "p_center"):
        solve(problem, model, vehicle="engine")


if __name__ == "__main__":
    warm_up()
