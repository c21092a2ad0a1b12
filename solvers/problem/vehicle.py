"""The keys of a vehicle type."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from solvers.problem.distribution_keys import DistributionKeys
from solvers.problem.settings import Settings, Texts


class Vehicle(Settings):
    count: int | None = Field(None, ge=0, le=10_000)
    """The fleet: an upper limit. Left out, it is today's number in the sites file."""
    min_count: int = Field(0, ge=0, le=10_000)
    """Where `count` is left out: the fleet if today's is smaller, as in a town that has no station yet."""
    standard_min: float = Field(gt=0)
    """The response standard."""
    service_min: float | None = Field(None, gt=0)
    """The whole time a call keeps a vehicle busy, travel included. With `demand.type_field`, the log gives it."""
    cost: float | None = Field(None, ge=0)
    """Price of one vehicle; needed for a budget."""
    cost_per_hour: float | None = Field(None, ge=0, le=1e12)
    """One vehicle with its crew, for each hour on duty; needed for a yearly cost."""
    per_site: int | None = Field(None, ge=1)
    """Most vehicles of this type at one site."""
    delay_min: float = Field(0, ge=0)
    """Call handling and turnout: the mean, where `travel.delay_cv` makes it random."""
    call_share: float = Field(1, ge=0, le=1)
    """Share of calls that need this type. With `demand.type_field`, the log gives it."""
    speed_factor: float = Field(1, gt=0)
    """Multiplies this type's road speeds, on top of `roads.speed_factor`."""
    crew: int | None = Field(None, ge=1)
    """People on one vehicle, for targets that count heads."""
    serves_as: Texts = ()
    """Other types whose calls it answers too."""
    travel: DistributionKeys = DistributionKeys()
    """This type's own distribution of response times: any keys of the study's `travel` but `beta`."""
    fitted: Literal["records", "distance_assumed", "borrowed"] | None = None
    """Written by `stationplan calibrate`, so that the report knows how far this type's keys rest on records."""
    logged_as: Texts = ()
    """What the log's `type_field` calls this type, where that is not its name."""

    def with_keys(self, keys: Mapping[str, Any]) -> "Vehicle":
        """With fitted keys in place of its own. Those under `travel` are merged in."""
        if "travel" in keys:
            keys = {**keys, "travel": DistributionKeys(**self.travel.model_dump(exclude_unset=True) | keys["travel"])}
        return self.model_copy(update=keys)
