"""What every null law offers: tail probabilities and their inverses."""

import math
from collections.abc import Callable

import numpy as np

from .._arrays import Floats

SMALLEST_P = 1e-300
_TOLERANCE = 1e-11  # of a root, relative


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
    """The positive root of an increasing function, searched outwards from `start`.

    Secant steps, with bisection where they stall. SciPy's own would add a quarter of a second of
    imports to every run.
    """
    last, at_last, factor = start, function(start), 1.15
    while True:
        x = last * factor if at_last < 0 else last / factor
        if not 1e-300 < x < 1e300:
            return math.inf if at_last < 0 else 0.0
        if ((value := function(x)) < 0) != (at_last < 0):
            break
        last, at_last, factor = x, value, min(factor**2, 1e3)
    low, high = sorted((last, x))
    longest = 2 * (high - low)
    while high - low > _TOLERANCE * high:
        step = value / (at_last - value) * (x - last) if value != at_last else math.inf
        step = math.copysign(max(abs(step), _TOLERANCE * x / 2), step)  # or one end never moves
        if not (low < x + step < high and abs(step) < longest / 2):
            step = (low + high) / 2 - x
        last, at_last, longest, x = x, value, max(abs(step), longest / 2), x + step
        if (value := function(x)) == 0:
            break
        low, high = (x, high) if value < 0 else (low, x)
    return x
