"""How plans are evaluated: the study's `yardstick:` block."""

from typing import Literal

from pydantic import Field

from solvers.problem.settings import Settings

HypercubeMethod = Literal["auto", "exact", "approximate", "larson"]


class EvaluationSettings(Settings):
    queue: bool = False
    """A call that finds every vehicle busy waits its turn, and the wait counts in its response. False: it is lost."""
    hypercube: HypercubeMethod = "auto"
    """`auto` is `exact` for small fleets and `approximate` for the rest; `larson` is the textbook approximation."""
    simulation: bool = True
    """Check each plan by simulation. A sweep is simulated only where its figures need it. False: never simulate."""
    replications: int = Field(20, ge=2, le=1000)
    """Independent runs, from which the 95% intervals come."""
    calls: int = Field(10_000, ge=100, le=10_000_000)
    """Calls counted in each run."""
    warm_up_h: float | None = Field(None, ge=0, le=100_000)
    """Hours simulated before calls are counted. Left out: ten service times, and none for a replayed log."""
    seed: int = Field(1, ge=0)
    """Seed of the simulation. Every plan meets the same calls."""
    by_hour: bool = True
    """With a call log, the simulated call rate follows the log's hours of the week."""
    replay: bool = False
    """Simulate the log's own calls, at their times and places, in place of random ones."""
    sent_on_way_back: bool = True
    """After a call whose class has `scene_min`, a returning unit can be dispatched en route. False: busy until home."""
    service_time: Literal["exponential", "lognormal", "gamma", "fixed"] = "exponential"
    """Distribution of the simulated service times, whose mean is `service_min`, `scene_min` or `handover_min`."""
    service_cv: float = Field(0.5, ge=0.01, le=10)
    """Standard deviation over mean of lognormal or gamma service times."""
