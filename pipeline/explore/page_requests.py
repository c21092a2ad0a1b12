"""What the page may ask. Sites, vehicle types and plans go by their numbers."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Number = Annotated[int, Field(ge=0)]


class RefusedError(Exception):
    """What was asked cannot be done, and nothing has changed. The message is for the page."""


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)


class Spot(Request):
    lon: float = Field(ge=-180, le=180)
    lat: float = Field(ge=-90, le=90)
    pixel_m: float = Field(0, ge=0)
    """The map's scale: a drop is no more exact than that."""


class OfType(Request):
    vehicle: Number = 0
    """The type that the page shows."""


class History(OfType):
    action: Literal["undo", "redo", "reset"]


class Start(OfType):
    action: Literal["start"]
    plan: Number


class Placing(OfType):
    at: Spot | None = None
    to: Number | None = None
    """A site, in place of `at`."""


class Add(Placing):
    action: Literal["add"]


class Move(Placing):
    action: Literal["move"]
    site: Number


class Send(OfType):
    """One vehicle moves, and the rest of its station stays."""

    action: Literal["send"]
    site: Number
    to: Number


class Close(OfType):
    action: Literal["close"]
    site: Number


class Step(OfType):
    action: Literal["step"]
    site: Number
    by: Literal[-1, 1]


Change = Annotated[History | Start | Add | Move | Send | Close | Step, Field(discriminator="action")]


class Suggest(OfType):
    kind: Literal["move", "add"]


class Keep(Request):
    name: str
    version: int | None = None
    """Of the deployment that the page shows."""
