"""A plan's figures under other settings than its problem's, for benchmarks and tests."""

from dataclasses import replace

from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.simulation.runs import Simulation
from solvers.evaluation.simulation.stretch import stretches
from solvers.problem.deployment import Deployment
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.results import Evaluation, Plan


def evaluate(problem: Problem, plan: Plan, settings: EvaluationSettings, check: bool = True) -> Evaluation:
    problem = replace(problem, yardstick=settings)
    return Evaluator(problem).evaluate(Deployment.of_plan(problem, plan), plan.types, check)


def simulate(problem: Problem, plan: Plan | None, settings: EvaluationSettings) -> Simulation:
    """Without a plan, today's deployment."""
    deployment = Deployment.of(problem) if plan is None else Deployment.of_plan(problem, plan)
    return Simulation(stretches(replace(problem, yardstick=settings)), deployment, deployment.types)
