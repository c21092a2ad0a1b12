"""The study's keys for the distribution of response times: under `travel:`, or a vehicle type's own `travel:`."""

import re
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from solvers.problem.response_distribution import ResponseDistribution, Shape
from solvers.problem.settings import Settings

_HOURS = re.compile(r"\s*(\d{1,2})(?::00)?\s*(?:[-–]\s*(\d{1,2})(?::00)?\s*)?")


def _hourly(factors: Any) -> Any:
    """From spans such as 22-6 to a factor for each hour."""
    if not isinstance(factors, dict):
        return factors
    by_hour: dict[int, Any] = {}
    for span, factor in factors.items():
        found = _HOURS.fullmatch(str(span))
        start, end = (int(found[1]), int(found[2] or int(found[1]) + 1)) if found else (0, 0)
        if start == end or start > 23 or end > 24:
            raise ValueError(f"{span!r} is not a span of whole hours. Write it like 0-7 or 22-6")
        for hour in range(start, end if end > start else end + 24):
            if hour % 24 in by_hour:
                raise ValueError(f"the hour from {hour % 24}:00 is in two spans. Give it one factor")
            by_hour[hour % 24] = factor
    return [by_hour.get(hour, 1.0) for hour in range(24)]


def _whole_day(factors: tuple[float, ...]) -> tuple[float, ...]:
    """Nothing where all are 1."""
    if len(factors) not in (0, 24):
        raise ValueError(f"has {len(factors)} factors. Give 24, from midnight, or spans of hours such as {{22-7: 1.3}}")
    return factors if set(factors) - {1.0} else ()


Factor = Annotated[float, Field(ge=0.05, le=20)]
ByHour = Annotated[tuple[Factor, ...], BeforeValidator(_hourly), AfterValidator(_whole_day)]


class DistributionKeys(Settings):
    shape: Shape = "normal"
    """`log_t` is skewed to the right, as real drives are. The routed time is then the drive's median."""
    spread_min: float = Field(0.5, ge=0)
    """The sd of a one-minute drive from independent delays; the variance grows in step with time."""
    cv: float = Field(0.15, ge=0)
    """Delay that hits the whole trip: sd² = spread_min² x mean + (cv x mean)²."""
    tail_df: float | None = Field(None, ge=1, le=1000)
    """The degrees of freedom of `log_t`: the fewer, the more very late drives. Left out, it is lognormal."""
    startup_min: float = Field(0, ge=0, le=60)
    """Minutes lost in speeding up and stopping, which make short trips slow."""
    delay_cv: float = Field(0, ge=0, le=10)
    """Standard deviation over mean of the delay, which is lognormal with the mean `delay_min`."""
    drive_by_hour: ByHour = ()
    """Multiplies the drive by the time of day: spans of hours such as `{7-9: 1.2}`, or a list of 24."""
    delay_by_hour: ByHour = ()
    """Multiplies the delay in the same way, such as `{22-7: 1.3}`."""
    delay_cv_by_hour: ByHour = ()
    """Multiplies `delay_cv` in the same way: a night's longer delay is often no more varied than the day's."""
    away_share: float = Field(0, ge=0, lt=1)
    """The chance that a whole station is passed over though no call keeps it, however many vehicles it has."""
    unavailable_share: float = Field(0, ge=0, lt=1)
    """The chance that a vehicle cannot be sent though no call keeps it, each on its own: drills, repairs, errands."""

    def over(self, distribution: ResponseDistribution) -> ResponseDistribution:
        """A copy of `distribution`, changed by the keys that are set here."""
        typed = self.model_fields_set & set(DistributionKeys.model_fields)
        return replace(distribution, **{key: getattr(self, key) for key in typed})
