"""The arrays that the compiled loops work on. A post is one type's station, and a kind is a type by its number."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from zlib import crc32

import numpy as np
from numba import njit

from solvers.arrays import Bools, Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """For loops that allocate nothing. Counting references to so many arrays would cost more than the work."""
    # Numba renews its cache when the function's own file changes, but not for the parts in other files.
    parts = b"".join((Path(__file__).parent / name).read_bytes() for name in ("state.py", "choice.py", "relocation.py"))
    function.__qualname__ += f"_{crc32(parts):08x}"
    return njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)  # type: ignore[no-any-return]


def inlined(function: Function) -> Function:
    """For their parts."""
    return njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)(function)  # type: ignore[no-any-return]


class Kinds(NamedTuple):
    reluctance: Floats
    """[needed kind, kind]: zero for the needed kind, tiny for a substitute so that it loses ties, else infinite."""
    distribution: Floats
    """[kind, column]: the columns below."""
    drive_by_hour: Floats
    """[kind, hour of the day]"""
    onward_min: Floats
    """[point, place]: road minutes from where a job can end."""
    queue: bool
    on_way_back: bool


SPREAD, CV, SKEWED, STARTUP, SPEED, SERVICE, UNAVAILABLE = range(7)


class Posts(NamedTuple):
    drive_min: Floats
    sd_min: Floats
    """[point, post]; the sd is empty unless a matrix gives it."""
    from_hospital_min: Floats
    """[hospital, post]"""
    kind: Ints
    delay_min: Floats
    answers: Floats
    key: Ints
    off_h: Floats
    """[post, hour of the week]: the hours from that one's start until a crew is on duty."""
    first_post: Ints
    """[kind + 1]"""
    first_vehicle: Ints
    """[post + 1]"""
    vehicle_key: Ints
    """[vehicle]: as `key`, the same in every plan for a type's first vehicle at a site, its second, and so on."""


def home_posts(posts: Posts) -> Ints:
    """[vehicle]"""
    return np.repeat(np.arange(len(posts.kind)), np.diff(posts.first_vehicle))


class Moves(NamedTuple):
    """A compliance table that the vehicles of one kind follow."""

    kind: int
    """-1 for none."""
    table: Ints
    """[free vehicles, post]"""
    move_min: Floats
    """[post, post]"""
    lacking: Ints
    home: Ints
    """[vehicle]: the post at which its crew comes on duty."""
    off_h: Floats
    """[vehicle, hour of the week], as `Posts.off_h`: a crew keeps its own hours wherever it stands."""


class Jobs(NamedTuple):
    """One for each unit that a call asks for, in order of time."""

    minute: Floats
    point: Ints
    call: Ints
    incident: Ints
    """Its call's number in the run, and among the calls that have these jobs."""
    needed: Ints
    lane: Ints
    """The rank of its priority."""
    work_min: Floats
    on_scene: Bools
    hospital: Ints
    ends_at: Ints
    """The place, or -1."""
    random_draws: Floats
    delay_factor: Floats
    """[kind, job]"""
    key: int


OFF_DUTY = 2**62


class Vehicles(NamedTuple):
    post: Ints
    free_at: Floats
    home_at: Floats
    """Between these two it is en route to its station, from the place `coming_from`."""
    coming_from: Ints
    job: Ints
    """Its job, until the loop has seen to the end of it; `OFF_DUTY`; or -1 while it is free."""
    left: Ints
    halfway: Floats
    """On a move it counts as at the post that it `left`, until `halfway`."""
    ready_at: Floats
    """[post]: from when one of its vehicles stands there free. Infinite for posts whose vehicles move."""


class Answers(NamedTuple):
    """[job]"""

    vehicle: Ints
    """-1 where none was sent, and then the three times that follow are infinite."""
    sent_at: Floats
    delay_min: Floats
    drive_min: Floats
    free_at: Floats
    home_at: Floats
    moves: Ints


class Waiting(NamedTuple):
    job: Ints
    """[lane, position]: each lane is first come, first served."""
    head: Ints
    tail: Ints
    """[lane]"""
    next_for: Ints
    """[lane, post]: the post can take nothing before this position."""
    over_at: Floats
    """[incident]: when the first of its units finishes. Those that are still awaited are then not sent."""
    has_free: Bools
    """[post]"""
