"""What every null law offers: tail probabilities and their inverses."""

import math
from collections.abc import Callable

import numpy as np

from .._arrays import Floats

SMALLEST_P = 1e-300


def as_p_value(probability: float) -> float:
    """Keep rounding and underflow from giving 0, or more than 1."""
    return min(max(probability, SMALLEST_P), 1.0)


class Law:
    """The law of a statistic that is never negative."""

    description: str
    typical: float  # about the 95% quantile: where a root search starts

    def sf(self, x: float) -> float:
        """P(statistic > x)."""
        return as_p_value(self._upper(x)) if x > 0 else 1.0

    def cdf(self, x: float) -> float:
        return as_p_value(self._lower(x)) if x > 0 else 0.0

    def isf(self, probability: float) -> float:
        if probability > 0.5:
            return self.ppf(1 - probability)
        # This transform of a tail is nearly straight in x, so few evaluations are needed.
        target = math.sqrt(-math.log(as_p_value(2 * probability) / 2))
        return increasing_root(lambda x: math.sqrt(-math.log(self.sf(x))) - target, self.typical)

    def ppf(self, probability: float) -> float:
        if probability >= 0.5:
            return self.isf(1 - probability)
        target = math.log(as_p_value(2 * probability) / 2)
        return increasing_root(lambda x: math.log(self.cdf(x)) - target, self.typical / 2)

    def sf_each(self, points: Floats) -> Floats:
        return np.array([self.sf(x) for x in points])

    def _upper(self, x: float) -> float:
        raise NotImplementedError

    def _lower(self, x: float) -> float:
        return 1 - self._upper(x)


def increasing_root(function: Callable[[float], float], start: float) -> float:
    """The positive root of an increasing function, searched outwards from `start`."""
    from scipy.optimize import brentq

    known: dict[float, float] = {}

    def remembered(x: float) -> float:
        if x not in known:
            known[x] = function(x)
        return known[x]

    upwards = remembered(start) < 0
    near, factor = start, 1.15
    while True:
        far = near * factor if upwards else near / factor
        if not 1e-300 < far < 1e300:
            return math.inf if upwards else 0.0
        if (remembered(far) < 0) != upwards:
            return float(brentq(remembered, near, far, xtol=1e-305, rtol=1e-11))
        near, factor = far, min(factor**2, 1e3)
