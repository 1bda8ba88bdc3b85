"""A weighted sum of chi-square variables (tests 3a, 3b and 3c)."""

import math

import numpy as np
from scipy import special

from .._arrays import Floats
from .base import Law, increasing_root

# The contour is a hyperbola that leans this far from the vertical. The integrand then decays
# doubly exponentially, and the trapezoid rule at this step is accurate to about 1e-12.
_LEAN = math.pi / 8
_STEP = 0.07
_NODES = np.arange(0, 8, _STEP)
_CONTOUR = math.sin(_LEAN) * (np.cosh(_NODES) - 1) + 1j * math.cos(_LEAN) * np.sinh(_NODES)
_TANGENT = math.sin(_LEAN) * np.sinh(_NODES) + 1j * math.cos(_LEAN) * np.cosh(_NODES)
_TANGENT[0] /= 2


class ChiSquare(Law):
    description = "asymptotic"

    def __init__(self, df: int) -> None:
        self.df = df
        self.typical = float(special.chdtri(df, 0.05))

    def _upper(self, x: float) -> float:
        return float(special.chdtrc(self.df, x))

    def _lower(self, x: float) -> float:
        return float(special.chdtr(self.df, x))


class WeightedChiSquare(Law):
    """Inverts the moment generating function along a contour through its saddle point.

    The integrand does not oscillate there, so the smaller tail keeps its relative accuracy.
    """

    description = "asymptotic"

    def __init__(self, weights: Floats) -> None:
        self._scale = float(weights.max())
        self._weights = weights[weights > 0] / self._scale
        self._mean = float(weights.sum())
        self.typical = self._mean + 2.7 * self._scale * math.sqrt((self._weights**2).sum())

    def _upper(self, x: float) -> float:
        return self._smaller_tail(x) if x >= self._mean else 1 - self._smaller_tail(x)

    def _lower(self, x: float) -> float:
        return 1 - self._smaller_tail(x) if x >= self._mean else self._smaller_tail(x)

    def _smaller_tail(self, x: float) -> float:
        upper = x >= self._mean
        x, weights = x / self._scale, self._weights
        if not 1e-290 < x < 2 * weights.sum() + 5000:
            return 0.0

        def point(t: float) -> tuple[float, Floats]:
            """s and 1 - 2 s weights, without cancellation near the branch point s = 1/2."""
            if upper:
                return t / (2 + 2 * t), (1 - weights) + weights / (1 + t)
            return -t, 1 + 2 * t * weights

        def slope(t: float) -> float:
            s, factors = point(t)
            derivative = float((weights / factors).sum()) - x - 1 / s
            return derivative if upper else -derivative

        saddle, factors = point(increasing_root(slope, 1.0 if upper else 1 / x))
        rates = 2 * weights * saddle / factors
        log_height = -np.log(factors).sum() / 2 - saddle * x
        width = math.copysign(1 / math.sqrt((rates**2).sum() / 2 + 1), saddle)
        steps = width * _CONTOUR  # s = saddle * (1 + step)
        exponent = -saddle * x * steps
        for start in range(0, len(rates), 4096):
            exponent -= np.log(1 - np.outer(steps, rates[start : start + 4096])).sum(axis=1) / 2
        integral = (np.exp(exponent) / (1 + steps) * _TANGENT).imag.sum()
        return float(math.exp(log_height) * integral * abs(width) * _STEP / math.pi)
