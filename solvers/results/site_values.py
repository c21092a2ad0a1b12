"""What a vehicle or a station is worth at each site."""

from dataclasses import dataclass

from solvers.arrays import Bools, Floats, Ints

NEARLY_AS_GOOD = 0.8
"""A place is nearly as good as the best when it gains this share of what the best gains."""


@dataclass(frozen=True)
class SiteIntervals:
    """The 95% intervals of `SiteValues`, under the same names, with a last axis for the low and the high end."""

    add: Floats
    remove: Floats
    close: Floats
    open: Floats
    like_best: Bools
    """[site]: the best new site, and those that cannot be told apart from it."""
    like_least: Bools
    like_most: Bools
    """[site]: the same for the closures that lose least, and most."""


@dataclass(frozen=True)
class SiteValues:
    """What a vehicle or a station is worth at each site, as shares of calls in time. Arrays run [type, site]."""

    types: tuple[str, ...]
    add: Floats
    """Gained, of that type's calls, by one more vehicle there."""
    remove: Floats
    """Lost with one fewer; NaN where there is none."""
    exact: Bools
    """Where the site's gain and loss are the evaluator's own figures, and not estimates."""
    close: Floats
    """[site]: lost, of all types' calls, without the station and its vehicles; NaN where there is none."""
    open: Floats
    """[site]: gained, of all types' calls, by a station with one more vehicle; NaN where none can be opened."""
    open_type: Ints
    """[site]: the type of that vehicle, which is the one that gains most."""
    near_best: Bools
    """[site]: the best place for the next station, and those that are nearly as good."""
    own_area: Floats | None = None
    """[with the station or without, type, site]: the share in time of its first-due area. Only today's stations have
    one, and only where their loss is exact."""
    ci: SiteIntervals | None = None
    """None where nothing is sampled."""
