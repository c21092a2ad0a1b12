"""stationplan from Python. These names are the whole public API; docs/python.md shows them at work.

The packages behind them (pipeline, networks, solvers, outputs) are private.
"""

import importlib
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.api.arrays import make_problem
    from pipeline.api.formulation import formulate
    from pipeline.api.solving import Solution, models, score, solve
    from pipeline.api.studies import Results, Study, load_study, run
    from pipeline.errors import RunError, StudyError
    from solvers.errors import ProblemError
    from solvers.planning.model import Model, OneTypeOptions, Options
    from solvers.problem.problem import Problem

__all__ = [
    "Model",
    "OneTypeOptions",
    "Options",
    "Problem",
    "ProblemError",
    "Results",
    "RunError",
    "Solution",
    "Study",
    "StudyError",
    "formulate",
    "load_study",
    "make_problem",
    "models",
    "run",
    "score",
    "solve",
]

_HOMES = {
    "pipeline.api.arrays": ("make_problem",),
    "pipeline.api.formulation": ("formulate",),
    "pipeline.api.solving": ("Solution", "models", "score", "solve"),
    "pipeline.api.studies": ("Results", "Study", "load_study", "run"),
    "pipeline.errors": ("RunError", "StudyError"),
    "solvers.problem.problem": ("Problem",),
    "solvers.errors": ("ProblemError",),
    "solvers.planning.model": ("Model", "OneTypeOptions", "Options"),
}


def _claim(package: str) -> None:
    """Import our package of this common name, and not a notebook's pipeline.py or outputs folder."""
    spec = PathFinder.find_spec(package, [str(Path(__file__).parent)])
    assert spec is not None and spec.loader is not None, f"the installation lacks its {package} package"
    if package not in sys.modules:
        sys.modules[package] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[package])
    elif Path(getattr(sys.modules[package], "__file__", None) or "").resolve() != Path(spec.origin or "").resolve():
        raise ImportError(f"stationplan has a package called {package}, and another is already imported. Rename yours")


for _package in ("networks", "solvers", "outputs", "pipeline"):
    _claim(_package)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("pipeline.installation").version_of("stationplan")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"stationplan has no {name!r}. It offers {', '.join(__all__)}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
