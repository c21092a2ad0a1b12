"""Why `max_loss` or `min_share` cannot be asked for, or was not kept."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.errors import ProblemError
from solvers.planning.explain import listed
from solvers.planning.options import AreaOptions
from solvers.problem.area_limits import Area, AreaLimits
from solvers.problem.limits import Limits
from solvers.problem.problem import Problem

if TYPE_CHECKING:
    from solvers.evaluation.area_margins import AreaMargins


def check_area_options(problem: Problem, types: Sequence[str], options: AreaOptions) -> None:
    absent = [name for name in types if not problem.today([name]).any()]
    if options.max_loss is not None and len(absent) == len(types):
        raise ProblemError(
            f"max_loss counts losses from today, and no {' or '.join(types)} stands anywhere today. "
            f"Give the sites file a column `{types[0]}`, or use min_share with districts"
        )
    if options.min_share is not None and absent and not problem.demand.districts[0]:
        raise ProblemError(
            f"min_share needs districts, or today's first-due areas, and no {absent[0]} stands anywhere today. "
            f"Give `districts` or demand.group, or give the sites file a column `{absent[0]}`"
        )


def beyond_reach(areas: "AreaMargins", limits: Limits) -> str | None:
    """An area that no allowed site can serve well enough. The bound holds for the hypercube model's figures."""
    for part, most in zip(areas.parts, limits.most, strict=False):
        margins = part.margins_at_most(most)
        if margins.min(initial=0) < 0:
            found = _breaches(part.limits, part.today, part.shares_at_most(most > 0), margins)
            return f"even with a vehicle always free at every site that may be used, {found}"
    return None


def nearest_reason(areas: "AreaMargins", nearest: Ints, proven: bool) -> str:
    own, part = min(
        zip(areas.reported(nearest), areas.parts, strict=True), key=lambda pair: pair[0].margins.min(initial=0)
    )
    lead = "no deployment within the plan's other limits keeps" if proven else "no deployment was found that keeps"
    advice = "Ease it or the other limits, or add sites" + ("" if proven else ", or raise solver.time_limit_s")
    key = _key(part.limits, own.today, int(own.margins.argmin()))
    return f"{lead} {key}. In the one that came nearest, {_breaches(part.limits, *own)}. {advice}"


def _key(limits: AreaLimits, today: Floats, at: int) -> str:
    """The stricter limit on an area."""
    return "min_share" if limits.min_share[at] > today[at] - limits.max_loss else "max_loss"


def _breaches(limits: AreaLimits, today: Floats, plan: Floats, margins: Floats) -> str:
    worst, *others = np.argsort(margins, kind="stable")[: np.count_nonzero(margins < 0)].tolist()
    # So many decimals that the breach shows.
    digits = int(np.clip(np.ceil(-np.log10(-100 * margins[worst])), 1, 6))
    where, share = f"{_named(limits.areas[worst])} ({limits.vehicle})", f"{plan[worst]:.{digits}%}"
    if _key(limits, today, worst) == "min_share":
        words = f"{where} has {share} of its calls in time, where min_share asks for {100 * limits.min_share[worst]:g}%"
    else:
        words = (
            f"{where} falls from {today[worst]:.{digits}%} to {share} of its calls in time: a loss of "
            f"{100 * (today[worst] - plan[worst]):.{digits}f} points, where max_loss allows {100 * limits.max_loss:g}"
        )
    return words + (f". Also short: {listed([_named(limits.areas[at]) for at in others])}" if others else "")


def _named(area: Area) -> str:
    return f"the first-due area of {area.name}" if area.kind == "area" else f"district {area.name}"
