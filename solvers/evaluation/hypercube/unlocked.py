"""A cached property that lets threads evaluate several fleets at once."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")


class unlocked_property(cached_property[T]):
    """Until Python 3.12, `cached_property` holds one lock for all instances while it works a value out."""

    if not TYPE_CHECKING:  # The types are those of the base class.

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
