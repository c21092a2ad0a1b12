"""One named set of the study file's `scenarios:` block."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pipeline import limits
from pipeline.study.files import InputFile
from solvers.problem.settings import Settings

_TIME_KINDS = ("noise", "file", "congestion", "closures")


def _way_numbers(value: Any) -> Any:
    ways = value if isinstance(value, list | tuple) else [value]
    return [way.removeprefix("way/") if isinstance(way, str) else way for way in ways]


class Closure(Settings):
    area: InputFile | None = None
    """A polygon layer: the roads inside it are closed."""
    layer: str | None = None
    """The layer of `area`, where the file has several."""
    ways: Annotated[tuple[Annotated[int, Field(gt=-(2**63), lt=2**63)], ...], BeforeValidator(_way_numbers)] = ()
    """OSM way ids, or the ids of a line layer's roads, that are closed."""


class ScenarioSettings(Settings):
    noise: float | None = Field(None, ge=0, le=100)
    """Each site-to-demand time t is drawn on its own from U[t, t(1 + noise)]."""
    file: InputFile | None = None
    """Ready-made scenarios: scenario,from,to,minutes. A pair left out keeps its base time."""
    congestion: float | None = Field(None, ge=0, le=100)
    """Each road's time t is drawn from U[t, t(1 + congestion)], nearby roads alike, and every trip is rerouted."""
    closures: dict[str, Closure] | None = Field(None, min_length=1, max_length=limits.SCENARIOS)
    """One scenario per name, each with the `area` or `ways` that it closes; {} closes nothing."""
    demand_cv: float | None = Field(None, gt=0, le=3)
    """Call rates and weights vary, with this sd as a share of the mean; alone, or with noise or congestion."""
    range_m: float = Field(2000, gt=0)
    """How far congestion and demand stay alike: the correlation is 0.37 at this distance."""
    count: int = Field(100, ge=1, le=limits.SCENARIOS)
    """How many scenarios to draw."""
    seed: int = Field(1, ge=0, lt=2**63)
    """Seed of the draws."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [key for key in _TIME_KINDS if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give only one of {', '.join(_TIME_KINDS)}; found {' and '.join(given)}")
        if not given and self.demand_cv is None:
            raise ValueError(f"give one of {', '.join(_TIME_KINDS)} or demand_cv")
        if not self.is_drawn:
            for key in ("demand_cv", "range_m", "count", "seed"):
                if getattr(self, key) != type(self).model_fields[key].default:
                    raise ValueError(f"{key} has no effect with {given[0]}, which lists its scenarios. Remove it")
        return self

    @property
    def is_drawn(self) -> bool:
        return self.file is None and self.closures is None

    @property
    def needs_network(self) -> bool:
        """Whether the trips are routed anew, which a ready-made matrix does not allow."""
        return self.congestion is not None or self.closures is not None
