"""The `recommend` block."""

from pydantic import Field

from solvers.problem.settings import Settings


class RecommendSettings(Settings):
    least_gain: float = Field(0.005, ge=0, le=1)
    """What a plan must gain for each station that it opens or closes, as a share: 0.005 is half a point."""
    max_loss: float = Field(0.1, ge=0, le=1)
    """The most that the recommended plan may take from any first-due area or district, as a share."""
    plan: str | None = None
    """Your own choice, in place of the rule's. What the rule holds against it is still said."""
