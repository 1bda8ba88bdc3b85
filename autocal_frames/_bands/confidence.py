"""The band of Dimitriadis, Dümbgen, Henzi, Puke and Ziegel: bounds for every run of levels."""

import numpy as np
from scipy import special

from .._arrays import Floats
from .._levels.sums import Sums
from .noise import Noise, Shape

_LEAST_PAID_FOR = 20


def confidence_bounds(levels: Sums, noise: Noise, alpha: float) -> tuple[Floats, Floats]:
    """For a rising curve: from each level's top upwards, and from its bottom downwards."""
    count = len(levels)
    if not noise.df:
        return np.full(count, np.nan), np.full(count, np.nan)
    # An approximation needs the slack of many runs, since a sample may lack the large claims.
    paid_for = count if noise.dispersion is None else max(count, _LEAST_PAID_FOR)
    delta = alpha / (paid_for**2 + paid_for)
    widening = (special.stdtrit(min(noise.df, 1e9), delta) / special.ndtri(delta)) ** 2
    spread = levels.weight * (1 if noise.dispersion is None else noise.dispersion * widening)
    variance = spread * noise.shape.variance(levels.observed)
    low, high = np.full(count, -np.inf), np.empty(count)
    for first in range(count):
        runs = np.cumsum([s[first:] for s in (levels.actual, levels.weight, spread, variance)], 1)
        actual, weight = runs[:2]
        dispersion = np.ones(len(actual))
        if noise.dispersion is not None:
            base = weight * noise.shape.variance(actual / weight)
            dispersion = np.maximum(runs[2] / weight, runs[3] / np.where(base > 0, base, np.inf))
        lows, highs = _bounds(noise.shape, actual / dispersion, weight / dispersion, delta)
        low[first:], high[first] = np.maximum(low[first:], lows), highs.min()
    return np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]


def _bounds(shape: Shape, total: Floats, size: Floats, delta: float) -> tuple[Floats, Floats]:
    """For the mean total / size, at a dispersion of 1. Each end misses with the chance delta."""
    mean = total / size
    if shape is Shape.NORMAL:
        margin = special.ndtri(delta) / np.sqrt(size)
        return mean + margin, mean - margin
    if shape is Shape.GAMMA:
        least = np.maximum(special.gammaincinv(size, delta), 1e-100)
        return total / special.gammainccinv(size, delta), total / least
    some, events = total > 1e-9, np.maximum(total, 1e-9)
    if shape is Shape.POISSON:
        low = some * special.gammaincinv(events, delta)
        return low / size, special.gammainccinv(total + 1, delta) / size
    others = np.maximum(size - total, 1e-9)
    high = np.where(others > 1e-9 * size, 1 - special.betaincinv(others, total + 1, delta), 1.0)
    return some * special.betaincinv(events, size - total + 1, delta), high
