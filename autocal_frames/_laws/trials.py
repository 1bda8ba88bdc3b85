"""The discrete law of each level's successes in independent trials."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._arrays import Floats
from .base import SMALLEST_P
from .sobol import sobol_ranks

_MOST_POINTS = 2_000  # of a level's table of quantiles


@dataclass(frozen=True)
class Trials:
    """Binomial. Where a level's chances differ, it is narrowed to their variance and rounded."""

    count: Floats
    chance: Floats
    narrowing: Floats
    unit: float  # one success, as an increment

    @classmethod
    def of(cls, count: Floats, expected: Floats, variance: Floats, unit: float) -> "Trials":
        chance = (expected / count).clip(0, 1)
        binomial = count * chance * (1 - chance)
        ratio = np.divide(variance, binomial, out=np.ones(len(count)), where=binomial > 0)
        return cls(count.round(), chance, np.sqrt(ratio.clip(1e-12, 1)), unit)

    def _binomial_counts(self, increments: Floats, level: int | slice) -> tuple[Floats, Floats]:
        """The least binomial count that gives these successes or more, and the reverse."""
        count, expected = self.count[level], (self.count * self.chance)[level]
        gap = (expected + increments / self.unit).round() - expected
        least = np.ceil(expected + (gap - 0.5) / self.narrowing[level])
        most = np.floor(expected + (gap + 0.5) / self.narrowing[level])
        return least.clip(0, count), most.clip(0, count)

    def tails(self, increments: Floats, level: int | slice = slice(None)) -> tuple[Floats, Floats]:
        """The chances of at least and of at most these successes."""
        count, chance = self.count[level], self.chance[level]
        least, most = self._binomial_counts(increments, level)
        upper = special.betainc(np.maximum(least, 1), count - least + 1, chance)
        lower = special.betaincc(most + 1, np.maximum(count - most, 1), chance)
        return np.where(least > 0, upper, 1.0), np.where(most < count, lower, 1.0)

    def p_values(self, increments: Floats, side: int) -> Floats:
        upper, lower = self.tails(increments)
        tail = {1: upper, -1: lower, 0: 2 * np.minimum(upper, lower)}[side]
        return tail.clip(SMALLEST_P, 1)

    def scores(self, increments: Floats, side: int) -> Floats:
        """Normal variables with the same p-values, so that small and large levels compare."""
        scores = np.empty(increments.shape)
        for level, own in enumerate(increments):
            values, position = np.unique(own, return_inverse=True)
            tails = np.clip(self.tails(values, level), SMALLEST_P, 1 - 1e-16 if side else 0.5)
            upper, lower = special.ndtri(tails)
            scores[level] = (lower * (side <= 0) - upper * (side >= 0))[position]
        return scores

    def interval(self, increments: Floats, tail: float) -> tuple[Floats, Floats]:
        """Clopper and Pearson's, for the chance; each end misses with the probability `tail`."""
        count, (least, most) = self.count, self._binomial_counts(increments, slice(None))
        low = special.betaincinv(np.maximum(least, 1), count - least + 1, tail) * (least > 0)
        high = special.betainccinv(most + 1, np.maximum(count - most, 1), tail)
        ends = np.array([low, np.where(most < count, high, 1.0)])
        low, high = ends + (1 - self.narrowing) * (self.chance - ends)
        return low, high

    def draws(self, count: int) -> Floats:
        ranks, draws = sobol_ranks(len(self.count), count), np.empty((len(self.count), count))
        for level, (trials, chance) in enumerate(zip(self.count, self.chance, strict=True)):
            expected = trials * chance
            reach = 5 * np.sqrt(expected * (1 - chance)) + 8
            first, last = np.clip([expected - reach, expected + reach], 0, trials)
            counts = np.unique(np.linspace(first, last, min(int(4 * reach), _MOST_POINTS)).round())
            below = special.betaincc(counts[:-1] + 1, trials - counts[:-1], chance)
            gaps = counts[np.searchsorted(below, (ranks[level] + 0.5) / count)] - expected
            draws[level] = (expected + self.narrowing[level] * gaps).round() - expected
        return draws * self.unit
