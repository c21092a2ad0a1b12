"""The study's `travel:` block."""

from pydantic import Field

from solvers.problem.law_keys import LawKeys
from solvers.problem.response_law import ResponseLaw


class TravelSettings(LawKeys):
    beta: float = Field(0.5, gt=0, lt=1)
    """A site covers a point when it gets there in time with this chance; 0.5 is the plain shortest time."""

    @property
    def spread(self) -> ResponseLaw:
        return self.over(ResponseLaw())
