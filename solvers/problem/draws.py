"""The random draws from which the log's part of an interval comes."""

import numpy as np

from solvers.arrays import Floats

DRAWS = 64


def normal_draws(random: np.random.Generator, count: int) -> Floats:
    """[count, draw]: standard normal, and made to have exactly the unit covariance as far as the draws allow."""
    left, _, right = np.linalg.svd(random.standard_normal((count, DRAWS)), full_matrices=False)
    return np.asarray(left @ right * np.sqrt(max(count, DRAWS)))


def correlated_draws(covariance: Floats) -> Floats:
    """[draw, unknown]: normal, with this covariance."""
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances.clip(min=0)) @ axes.T
    return np.asarray(normal_draws(np.random.default_rng(0), len(covariance)).T @ root)
