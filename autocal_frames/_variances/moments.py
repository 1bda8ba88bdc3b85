"""Central moments of each level's residuals, from its power sums."""

import numpy as np

from .._arrays import Floats
from .._levels.sums import Sums


def sample_variance_sums(levels: Sums) -> Floats:
    """n times the sample variance; for a single row, its squared residual."""
    n, r2 = levels.n, levels.r2
    centred = r2 - levels.r1**2 / n
    centred[centred < 1e-12 * r2] = 0  # only rounding is left
    return np.where(n > 1, centred * n / np.maximum(n - 1, 1), r2)


def third_moment_sums(levels: Sums) -> Floats:
    n, mean = levels.n, levels.r1 / levels.n
    return levels.r3 - 3 * mean * levels.r2 + 2 * n * mean**3


def fourth_moment_sums(levels: Sums) -> Floats:
    n, mean = levels.n, levels.r1 / levels.n
    return levels.r4 - 4 * mean * levels.r3 + 6 * mean**2 * levels.r2 - 3 * n * mean**4


def squares_about_ratio(levels: Sums) -> tuple[Floats, Floats]:
    """The squared residuals about each level's own ratio, and the share of them left free by it."""
    expected, excess = levels.expected, quotient(levels.r1, levels.expected)
    squares = levels.r2 - 2 * excess * levels.cross + excess**2 * levels.expected2
    return squares, 1 - quotient(quotient(levels.expected2, expected), expected)


def quotient(numerator: Floats, denominator: Floats) -> Floats:
    """0 where the denominator is."""
    return np.divide(numerator, denominator, out=np.zeros(len(numerator)), where=denominator != 0)
