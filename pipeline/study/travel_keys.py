"""The study's `travel:` block."""

from pydantic import Field

from solvers.problem.distribution_keys import DistributionKeys
from solvers.problem.response_distribution import ResponseDistribution


class TravelSettings(DistributionKeys):
    beta: float = Field(0.5, gt=0, lt=1)
    """A site covers a point when it gets there in time with this chance; 0.5 is the plain shortest time."""

    @property
    def spread(self) -> ResponseDistribution:
        return self.over(ResponseDistribution())
