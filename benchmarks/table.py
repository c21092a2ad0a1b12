"""One line of the table that the benchmarks write."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    work: str
    against: str
    baseline: str
    """What the baseline took and found."""
    ours: str
    result: str
    """The ratio or figure that the target is about."""
    target: str
    met: bool
