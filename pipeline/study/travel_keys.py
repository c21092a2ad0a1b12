"""The study's `travel:` block."""

from pydantic import Field

from solvers.problem.settings import Settings
from solvers.problem.travel import Spread


class TravelSettings(Settings):
    spread_min: float = Field(0.5, ge=0)
    """The sd of a one-minute drive from independent delays; the variance grows in step with time."""
    cv: float = Field(0.15, ge=0)
    """Delay that hits the whole trip: sd² = spread_min² x mean + (cv x mean)²."""
    beta: float = Field(0.5, gt=0, lt=1)
    """A site covers a point when it gets there in time with this chance; 0.5 is the plain shortest time."""

    @property
    def spread(self) -> Spread:
        return Spread(self.spread_min, self.cv)
