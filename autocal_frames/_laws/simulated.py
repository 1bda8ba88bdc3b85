"""A law read from quasi-random draws, continued by a formula where the draws run out."""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from .._arrays import Floats
from .base import Law, as_p_value

_RELIABLE_DRAWS = 24  # the fewest exceedances from which a probability is read


class SimulatedLaw(Law):
    """`tail` is a decreasing approximation that improves outwards, such as a union bound."""

    def __init__(self, draws: Floats, tail: Callable[[float], float], description: str) -> None:
        self.description = description
        self._tail = tail
        self._survival = _survival_grid(len(draws))
        self._knots = np.concatenate([[0], np.sort(draws)[: len(self._survival) - 1]])
        self.typical = float(self._knots[-1])

    def isf(self, probability: float) -> float:
        if probability < self._survival[-1]:
            return super().isf(probability)
        position = max((1 - probability) * (len(self._knots) - 1 + _RELIABLE_DRAWS) + 0.5, 0)
        near = slice(max(int(position) - 1, 0), int(position) + 3)
        return float(np.interp(-probability, -self._survival[near], self._knots[near]))

    def _upper(self, x: float) -> float:
        if x <= self._knots[-1]:
            near = int(self._knots.searchsorted(x))
            around = slice(near - 1, near + 1)
            return float(np.interp(x, self._knots[around], self._survival[around]))
        last, tail = self._survival[-1], as_p_value(self._tail(x))
        excess = self._tail_at_junction / last
        if excess > 1:
            # A bound counts overlapping events more than once, less and less so further out.
            excess = 1 + (excess - 1) / (
                1 + math.log(tail / self._tail_at_junction) / math.log(last)
            )
        return float(min(tail / excess, last))

    @cached_property
    def _tail_at_junction(self) -> float:
        return as_p_value(self._tail(float(self._knots[-1])))


@cache
def _survival_grid(count: int) -> Floats:
    return np.concatenate([[1], 1 - (np.arange(count - _RELIABLE_DRAWS) + 0.5) / count])


class SmallestPValue:
    """The law of the smallest of several tests' p-values, from their joint draws."""

    def __init__(self, draws: Sequence[Floats], description: str) -> None:
        self.description = description
        self._tests = len(draws)
        count = len(draws[0])
        smallest, own = np.ones(count), np.empty(count)
        for index, statistic in enumerate(draws):
            # Each test gets its own offset within a rank, so that no two values tie.
            own[statistic.argsort()] = _p_values_by_rank(count, (index + 0.5) / self._tests)
            np.minimum(smallest, own, out=smallest)
        tests = self._tests
        self._law = SimulatedLaw(-np.log(smallest), lambda x: tests * math.exp(-x), description)

    def p_value(self, smallest: float) -> float:
        joint = self._law.sf(-math.log(smallest))
        return min(max(joint, smallest), self._tests * smallest)

    def critical_value(self, alpha: float) -> float:
        return min(max(math.exp(-self._law.isf(alpha)), alpha / self._tests), alpha)


@cache
def _p_values_by_rank(count: int, offset: float) -> Floats:
    return (np.arange(count)[::-1] + offset) / count
