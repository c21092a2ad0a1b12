"""The distributions of a response's parts: the delay and the drive. SciPy is imported late, since few jobs need it."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats

WIDEST_LOG_SCALE = 1.0
"""sd over median grows without bound as a trip gets short; past this, a shorter trip would be late more often."""
LONGEST_MEDIANS, LONGEST_EXTRA_MIN = 4, 30
"""A log-t has no mean. So no drive takes longer than this many medians and minutes more."""


@dataclass(frozen=True)
class Drive:
    """Normal and never negative, or, if `skewed`, log-t about its median (Budge, Ingolfsson and Zerom 2010)."""

    spread_min: float
    cv: float
    skewed: bool
    df: float | None
    """None for the normal distribution, the limit of Student's."""

    def sd(self, typical_min: Floats) -> Floats:
        typical = np.where(np.isfinite(typical_min), typical_min, 0.0)
        return np.sqrt(typical * (self.spread_min**2 + self.cv**2 * typical))

    def at(self, random_draw: Floats | float, typical_min: Floats, sd_min: Floats | None) -> Floats:
        """The minutes at a standard variate; a normal one may come out below zero."""
        sd = self.sd(typical_min) if sd_min is None else sd_min
        if not self.skewed:
            return typical_min + random_draw * sd
        stretch = np.exp(np.clip(random_draw * _log_scale(typical_min, sd), -100, 100))
        return np.asarray(np.minimum(typical_min * stretch, _longest(typical_min)))

    def within(self, limit_min: Floats, typical_min: Floats, sd_min: Floats | None) -> Floats:
        from scipy.special import ndtr

        sd = self.sd(typical_min) if sd_min is None else sd_min
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            if not self.skewed:
                return np.asarray(ndtr((limit_min - typical_min) / np.maximum(sd, 1e-300)) * (limit_min >= 0))
            ratio = np.log(np.maximum(limit_min, 1e-300)) - np.log(typical_min)
            random_draw = ratio / np.maximum(_log_scale(typical_min, sd), 1e-300)
        chance = ndtr(random_draw) if self.df is None else np.interp(np.arcsinh(random_draw), *_t_table(self.df))
        return np.where(limit_min >= _longest(typical_min), 1.0, chance * (limit_min >= 0))

    def mean(self, typical_min: Floats, sd_min: Floats | None) -> Floats:
        return np.asarray(sum(weight * self.at(node, typical_min, sd_min) for node, weight in _nodes(self.df)))

    def made_late_by_waiting(
        self, limit_min: Floats, mean_min: Floats, sd_min: Floats | None, wait_min: Floats
    ) -> Floats:
        """P(drive <= limit < drive + wait) for a normal drive: the mean of exp(-slack / wait) over timely drives."""
        from scipy.special import log_ndtr, ndtr

        rate, allowed = 1 / wait_min, np.maximum(limit_min, 0)
        sd = np.maximum(self.sd(mean_min) if sd_min is None else sd_min, 1e-12)
        tilt = rate * (mean_min - allowed) + (rate * sd) ** 2 / 2
        upto = np.exp(tilt + log_ndtr((allowed - mean_min) / sd - rate * sd))
        below_zero = np.exp(tilt + log_ndtr(-mean_min / sd - rate * sd))
        return np.asarray(upto - below_zero + ndtr(-mean_min / sd) * np.exp(-rate * allowed))


def lognormal_parameters(mean: float, cv: float) -> tuple[float, float]:
    """The mean and sd of the logarithm."""
    variance = float(np.log1p(cv**2))
    return float(np.log(mean)) - variance / 2, variance**0.5


def lognormal_nodes(mean: float, cv: float, upto: Floats) -> tuple[Floats, Floats]:
    """Values and weights [..., node] that integrate over the part of a lognormal below each of `upto`."""
    from scipy.special import ndtr, ndtri

    (middle, scale), (levels, weights) = lognormal_parameters(mean, cv), _legendre(20)
    below = ndtr((np.log(np.maximum(upto, 1e-300)) - middle) / scale)[..., None]
    return np.exp(middle + scale * ndtri(below * (levels + 1) / 2)), below * weights / 2


def t_quantile(df: float | None, level: ArrayLike) -> Floats:
    from scipy.special import ndtri, stdtrit

    return np.asarray(ndtri(level) if df is None else stdtrit(df, level))


def _log_scale(median_min: Floats, sd_min: Floats) -> Floats:
    return np.minimum(sd_min / np.maximum(median_min, 1e-300), WIDEST_LOG_SCALE)


def _longest(median_min: Floats) -> Floats:
    return LONGEST_MEDIANS * median_min + LONGEST_EXTRA_MIN


@lru_cache(64)
def _t_table(df: float) -> tuple[Floats, Floats]:
    """Student's distribution against asinh of its argument. Interpolating is good to 1e-6, and far quicker."""
    from scipy.special import stdtr

    half = np.concatenate([np.linspace(0, 4, 1500, endpoint=False), np.linspace(4, 40, 500)])
    upper = stdtr(df, np.sinh(half))
    return np.append(-half[:0:-1], half), np.append(1 - upper[:0:-1], upper)


@lru_cache(64)
def _nodes(df: float | None) -> list[tuple[float, float]]:
    levels, weights = _legendre(160)
    return list(zip(t_quantile(df, (levels + 1) / 2).tolist(), (weights / 2).tolist(), strict=True))


@cache
def _legendre(nodes: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(nodes)
