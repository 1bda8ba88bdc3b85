"""The shifted gamma law with mean 0, variance 1 and a given skewness: normal at skewness 0."""

from functools import lru_cache

import numpy as np
from scipy import special

from .._arrays import Floats
from .sobol import sobol_ranks

# Below this the gamma's shape exceeds 4e8: it is normal to any precision that matters.
_NEGLIGIBLE_SKEWNESS = 1e-4
_TABLE_STEP = 0.1  # between tabulated values of arcsinh(skewness)


class TwoSidedTail:
    """P(|X| > z), for one law per skewness."""

    def __init__(self, skewness: Floats) -> None:
        self._normal = np.abs(skewness) < _NEGLIGIBLE_SKEWNESS
        self._any_normal, self._all_normal = self._normal.any(), self._normal.all()
        self._root_shape = 2 / np.where(self._normal, 1.0, np.abs(skewness))
        self._shape = self._root_shape**2

    def __call__(self, z: Floats) -> Floats:
        if self._all_normal:
            return 2 * special.ndtr(-z)
        distance = z * self._root_shape
        long_side = special.gammaincc(self._shape, self._shape + distance)
        tail = long_side + special.gammainc(self._shape, np.maximum(self._shape - distance, 0))
        if self._any_normal:
            tail = np.where(self._normal, 2 * special.ndtr(-z), tail)
        return np.minimum(tail, 1.0)


class UpperTail:
    """P(X > z), for one law per skewness."""

    def __init__(self, skewness: Floats) -> None:
        self._normal, self._long = np.abs(skewness) < _NEGLIGIBLE_SKEWNESS, skewness > 0
        self._root_shape = 2 / np.where(self._normal, 1.0, skewness)

    def __call__(self, z: Floats) -> Floats:
        shape = self._root_shape**2
        x = np.maximum(shape + z * self._root_shape, 0)
        tail = np.where(self._long, special.gammaincc(shape, x), special.gammainc(shape, x))
        return np.where(self._normal, special.ndtr(-z), tail)


def tail_on(side: int, skewness: Floats) -> TwoSidedTail | UpperTail:
    """The chance that `side` times X exceeds z; for side 0, that |X| does."""
    return UpperTail(side * skewness) if side else TwoSidedTail(skewness)


def standard_draws(skewness: Floats, count: int) -> Floats:
    """`count` quasi-random draws of each independent law, the same on every call."""
    ranks, draws = sobol_ranks(len(skewness), count), np.empty((len(skewness), count))
    for level, position in enumerate((np.arcsinh(np.abs(skewness)) / _TABLE_STEP).tolist()):
        node = int(position)
        quantiles, slope = _quantile_table(node, count)
        quantiles = quantiles + (position - node) * slope
        if skewness[level] < 0:
            quantiles = -quantiles[::-1]
        quantiles.take(ranks[level], out=draws[level], mode="clip")
    return draws


@lru_cache(maxsize=256)
def _quantile_table(node: int, count: int) -> tuple[Floats, Floats]:
    quantiles = _quantiles(node, count)
    return quantiles, _quantiles(node + 1, count) - quantiles


@lru_cache(maxsize=256)
def _quantiles(node: int, count: int) -> Floats:
    midpoints = (np.arange(count) + 0.5) / count
    if node == 0:
        return special.ndtri(midpoints)
    shape = 4 / np.sinh(node * _TABLE_STEP) ** 2
    quantiles = special.gammaincinv(shape, midpoints) / np.sqrt(shape)
    return quantiles - quantiles.mean()
