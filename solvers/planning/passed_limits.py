"""The limits that a deployment passes, for one that is evaluated as it stands."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.planning.explain import listed
from solvers.planning.options import Options
from solvers.planning.plan_limits import change_from_today, chosen_fleet
from solvers.problem.problem import Problem


def passed_limits(
    problem: Problem, types: Sequence[str], counts: Ints, options: Options | None = None
) -> Iterator[str]:
    sites, options = problem.sites, options or Options()
    own, fleet = counts * ~sites.fixed, chosen_fleet(options, types)
    at_site = own.sum(axis=0)

    def named(chosen: Bools) -> str:
        return listed([sites.ids[site] for site in np.flatnonzero(chosen)])

    for name, row in zip(types, own, strict=True):
        kind = problem.vehicles[name]
        if (count := fleet.get(name, kind.count)) is not None and row.sum() > count:
            yield f"the deployment has {row.sum()} {name}, more than the count of {count}"
        if kind.per_site is not None and (over := row > kind.per_site).any():
            yield f"more {name} than the per_site of {kind.per_site} stand at {named(over)}"
    if (over := at_site > sites.capacity).any():
        yield f"more vehicles than the site's capacity stand at {named(over)}"
    if (empty := sites.required & (at_site == 0)).any():
        yield f"required sites hold no vehicle: {named(empty)}"
    if options.max_sites is not None and np.count_nonzero(at_site) > options.max_sites:
        yield f"the deployment uses {np.count_nonzero(at_site)} sites, more than max_sites {options.max_sites}"
    change = change_from_today(problem, types, options)
    if (changed := sites.fixed & (counts != change.today).any(axis=0)).any():
        yield f"fixed sites hold other vehicles than today: {named(changed)}"
    for key in ("new_sites", "closed_sites", "moves"):
        if (number := getattr(change, key)(counts)) > (most := getattr(change, f"max_{key}")):
            yield f"the deployment has {number} {key.replace('_', ' ')}, more than max_{key} {most}"
