"""Runs HiGHS on a program. The arrays go over in one call, which takes far less time than row by row."""

import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from solvers.milp.program import Effort, Goal, Program, Solved
from solvers.problem.attempt import Attempt

Status = highspy.HighsModelStatus
PROGRESS_EVERY_S = 1.0
STRICT = {"mip_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10, "presolve": "off"}
LEAN = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
}
LEAN_NODES = 2_000


def run_highs(program: Program, goal: Goal, attempt: Attempt, effort: Effort) -> Solved:
    if not effort.lean or effort.nodes is not None:
        return _run(program, goal, attempt, effort)
    first = _run(program, goal, attempt, replace(effort, nodes=LEAN_NODES))
    if first.finished or not attempt.seconds_left:
        return first
    # It is harder than it looked, and gets all that the solver has.
    start = effort.start if first.values is None else (np.arange(len(first.values)), first.values)
    then = _run(program, goal, attempt, replace(effort, start=start, lean=False))
    bound = (min if goal.maximise else max)(first.bound, then.bound)
    return Solved(first.values if then.values is None else then.values, bound, then.finished)


def _run(program: Program, goal: Goal, attempt: Attempt, effort: Effort) -> Solved:
    highs = _loaded(program, goal)
    for option, value in _options(goal, attempt, effort).items():
        highs.setOptionValue(option, value)
    if effort.start is not None:
        columns, values = effort.start
        highs.setSolution(len(columns), columns.astype(np.int32), values.astype(float))
    _watch(highs, goal, attempt, effort)
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # HiGHS takes one thread count per process, and other code in this one has chosen another.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    finished = status in (Status.kOptimal, Status.kInfeasible)
    stopped = status in (Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt)
    bound = np.inf if status == Status.kInfeasible else -np.inf
    if effort.relaxed or not program.integer.any():
        bound = info.objective_function_value if status == Status.kOptimal else bound
    elif status == Status.kOptimal or stopped:
        bound = info.mip_dual_bound
    return Solved(np.array(highs.getSolution().col_value) if found else None, goal.from_solver(bound), finished)


def _loaded(program: Program, goal: Goal) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    starts, columns, values = program.matrix()
    status = highs.passModel(
        len(program.lower),
        len(program.row_lower),
        len(values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.costs(goal),
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        starts.astype(np.int32),
        columns.astype(np.int32),
        values,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the program: a row lists a column twice, or a number is not finite")
    return highs


def _options(goal: Goal, attempt: Attempt, effort: Effort) -> dict[str, Any]:
    options: dict[str, Any] = {
        "threads": 1,
        "solve_relaxation": effort.relaxed,
        "time_limit": attempt.seconds_left,
        # The solver does not see the constant, so its share would not be the user's.
        "mip_rel_gap": 0.0 if goal.constant else attempt.settings.gap,
        "mip_abs_gap": 0.0 if goal.step is None else 0.99 * goal.step / goal.unit,
    }
    if effort.nodes is not None:
        options["mip_max_nodes"] = effort.nodes
    return options | (STRICT if effort.strict else {}) | (LEAN if effort.lean else {})


def _watch(highs: Any, goal: Goal, attempt: Attempt, effort: Effort) -> None:
    """Pass on solutions and progress."""
    due = time.monotonic() + PROGRESS_EVERY_S

    def on_pause(event: Any) -> None:
        nonlocal due
        best, bound = (
            goal.from_solver(value) if np.isfinite(value) else None
            for value in (event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        )
        if time.monotonic() >= due:
            due = time.monotonic() + PROGRESS_EVERY_S
            attempt.progress(best, bound)
        if goal.constant and attempt.settings.gap and attempt.close_enough(best, bound):
            event.interrupt()

    if (found := effort.found) is not None:
        highs.cbMipImprovingSolution.subscribe(lambda event: found(np.array(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(on_pause)
