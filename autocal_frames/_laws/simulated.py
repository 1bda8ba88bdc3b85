"""A law read from quasi-random draws, continued by a formula where the draws run out."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .._arrays import Floats
from .base import Law, as_p_value

_RELIABLE_DRAWS = 24  # the fewest exceedances from which a probability is read
_BINS, _BLUR = 1024, 2
_UNIT_KNOTS = np.append(0, np.arange(_BINS + 1) + 0.5) / _BINS


class Survival:
    """The share of draws above each point of a fine grid.

    Each draw is split between its two nearest grid points. That is quicker than sorting, and
    makes p-values continuous in the data. A `discrete` law is moved up by the two points that
    this blurs, so that a p-value includes the chance of the very value seen.
    """

    def __init__(self, draws: Floats, *, squared: bool = False, discrete: bool = False) -> None:
        self.count, self.discrete = len(draws), discrete
        values = np.sqrt(draws) if squared else draws
        top = max(values.max(), 1e-290)  # at extreme skewness no draw leaves zero
        if discrete:
            top *= _BINS / (_BINS - _BLUR)
            values = values + top * _BLUR / _BINS
        self._position = values * (_BINS * (1 - 1e-12) / top)
        cell = self._position.astype(np.intp)
        above = np.bincount(cell, self._position - cell, _BINS + 1)
        above[:-1] += np.bincount(cell, minlength=_BINS + 1)[:0:-1].cumsum()[::-1]
        self.knots = (_UNIT_KNOTS * top) ** (2 if squared else 1)
        self.shares = np.concatenate([[1], above / self.count])

    @cached_property
    def of_draws(self) -> Floats:
        """Each draw's own p-value."""
        position = self._position + 0.5 - _BLUR * self.discrete
        knot = position.astype(np.intp)
        return self.shares[knot] + np.diff(self.shares)[knot] * (position - knot)


class SimulatedLaw(Law):
    """`tail` is a decreasing approximation that improves outwards, such as a union bound."""

    def __init__(
        self, survival: Survival, tail: Callable[[float], float], description: str
    ) -> None:
        self.description = description
        self._knots, self._shares, self._tail = survival.knots, survival.shares, tail
        self._least = _RELIABLE_DRAWS / survival.count
        self.typical = self._junction = self.isf(self._least)

    def isf(self, probability: float) -> float:
        if probability < self._least:
            return super().isf(probability)
        return float(np.interp(-probability, -self._shares, self._knots))

    def _upper(self, x: float) -> float:
        if x <= self._junction:
            return float(np.interp(x, self._knots, self._shares))
        tail = as_p_value(self._tail(x))
        excess = self._tail_at_junction / self._least
        if excess > 1:
            # A bound counts overlapping events more than once, less and less so further out.
            further = math.log(min(tail / self._tail_at_junction, 1)) / math.log(self._least)
            excess = 1 + (excess - 1) / (1 + further)
        return min(tail / excess, self._least)

    @cached_property
    def _tail_at_junction(self) -> float:
        return as_p_value(self._tail(self._junction))


class SmallestPValue:
    """The law of the smallest of several tests' p-values, from their joint draws."""

    def __init__(self, parts: Sequence[Survival], description: str) -> None:
        self.description = description
        self._tests = tests = len(parts)
        smallest = np.minimum.reduce([part.of_draws for part in parts])
        survival = Survival(
            -np.log(smallest.clip(0.5 / parts[0].count, 1)), discrete=parts[0].discrete
        )
        self._law = SimulatedLaw(survival, lambda x: tests * math.exp(-x), description)

    def p_value(self, smallest: float) -> float:
        joint = self._law.sf(-math.log(smallest))
        return min(max(joint, smallest), self._tests * smallest)

    def critical_value(self, alpha: float) -> float:
        return min(max(math.exp(-self._law.isf(alpha)), alpha / self._tests), alpha)
