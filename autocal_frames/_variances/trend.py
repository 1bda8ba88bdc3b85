"""The calibration slope in level sums: the weights of its score, and its estimate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats, Indices
from .._inputs.links import Link, link_for
from .._levels.sums import Sums

_MOST_STEPS, _CONVERGED = 50, 1e-8


@dataclass(frozen=True)
class Trend:
    """The model link(mean) = a + b link(prediction), over the levels that lie inside its range."""

    link: Link
    levels: Sums
    variance: Floats
    usable: Indices
    count: int  # of all levels

    @classmethod
    def of(cls, levels: Sums, variance: Floats, probabilities: bool) -> "Trend":
        link, predicted = link_for(levels.lowest, probabilities), levels.predicted
        usable = np.flatnonzero((predicted > link.low) & (predicted < link.high) & (variance > 0))
        return cls(link, levels.take(usable), variance[usable], usable, len(levels))

    def _pull(self, mean: Floats) -> Floats:
        """How far each level's total moves with its linked mean."""
        return self.levels.weight * self.link.variance(mean)

    @cached_property
    def _precision(self) -> Floats:
        return self._pull(self.levels.predicted) / self.variance

    def _score_weights(self, mean: Floats) -> tuple[Floats, float]:
        """Those that a shift of all levels leaves at zero, and the score's gain per unit of b."""
        x, information = (
            self.link.of_array(self.levels.predicted),
            self._precision * self._pull(mean),
        )
        x = x - x @ information / information.sum()
        return self._precision * x, float(information @ x**2)

    def weights(self) -> Floats | None:
        """For each level, scaled so that the score has the variance of the total."""
        if len(self.usable) < 2 or not self.levels.predicted.min() < self.levels.predicted.max():
            return None
        weights, (own, gain) = np.zeros(self.count), self._score_weights(self.levels.predicted)
        weights[self.usable] = own * np.sqrt(self.variance.sum() / gain)
        return weights

    @np.errstate(all="ignore")
    def estimate(self) -> tuple[float, Floats, Floats] | None:
        """The slope, what it gains per unit of each level's gap, and the fitted gaps.

        None where it is infinite, as when one end of the range has all the events.
        """
        levels, x = self.levels, self.link.of_array(self.levels.predicted)
        linked, slope = x, 1.0
        for _ in range(_MOST_STEPS):
            mean = self.link.mean_of_array(linked)
            (weights, gain), rest = self._score_weights(mean), levels.actual - levels.weight * mean
            turn = weights @ rest / gain
            shift = self._precision @ rest / (self._precision @ self._pull(mean))
            step = shift + turn * weights / self._precision
            size = np.abs(step).max() / (1 if self.link.ends else x.std())
            if size < _CONVERGED:
                each = np.zeros((2, self.count))
                each[:, self.usable] = weights / gain, levels.weight * mean - levels.expected
                return slope, each[0], each[1]
            damping = min(1, 2 / size) if self.link.ends else 1
            linked, slope = linked + damping * step, slope + damping * float(turn)
        return None
