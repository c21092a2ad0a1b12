"""Compiling with Numba. Its cache does not notice a change in another file, so a loop calls only those of its own."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    # No loop here allocates, and without Numba's runtime none pays for counting references to its arrays.
    return cast(Function, njit(cache=True, nogil=True, _nrt=False)(function))
