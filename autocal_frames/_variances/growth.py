"""How the variance of a sum would change if its true mean were not the predicted one."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._levels.sums import Sums
from .credibility import TYPICAL_LIMIT, Estimate, student_widening
from .curve import one_signed
from .moments import quotient, sample_variance_sums, squares_about_ratio


@dataclass(frozen=True)
class Growth:
    """For each level, a quadratic in the gap: its true total less its expected total."""

    variance: Floats
    slope: Floats
    curvature: Floats
    of_family: bool = False  # so that the slope is the third cumulant over the variance

    def at(self, gap: Floats) -> Floats:
        return np.maximum(self.variance + gap * (self.slope + gap * self.curvature), 0)

    def together(self, which: slice, sizes: Floats) -> "Growth":
        """That of the sum of some levels, which share a gap in proportion to their `sizes`."""
        part = sizes[which] / sizes[which].sum()
        terms = self.variance[which], self.slope[which] * part, self.curvature[which] * part**2
        variance, slope, curvature = (term.sum(keepdims=True) for term in terms)
        return Growth(variance, slope, curvature, self.of_family)


def constant(variance: Floats) -> Growth:
    return Growth(variance, np.zeros(len(variance)), np.zeros(len(variance)))


def of_trials(levels: Sums, variance: Floats) -> Growth:
    """In proportion to t (T - t), for t successes in T trials: Wilson's interval."""
    expected, trials = levels.expected, levels.trials
    unit = quotient(variance, expected * (trials - expected))
    return Growth(variance, unit * (trials - 2 * expected), -unit, of_family=True)


def of_counts(levels: Sums, variance: Floats) -> Growth:
    """A count's variance is its mean, plus an excess that grows with the mean's square."""
    expected = levels.expected
    excess = np.maximum(quotient(variance, expected) - 1, 0)
    return Growth(variance, 1 + 2 * excess, quotient(excess, expected), of_family=True)


def estimated(levels: Sums, estimate: Estimate) -> Growth:
    """A line through the variance that the rows show, at the mean that they show."""
    expected, variance = levels.expected, estimate.as_observed
    if not one_signed(levels) or Sums.cross not in levels:
        return constant(variance)
    variance = variance * _recentring(levels, estimate)
    anchor = expected * estimate.ratio
    # The skewness gives the slope; beyond proportion it would leave no variance at low means.
    power = quotient(estimate.skewness * anchor, np.sqrt(variance)).clip(0, 1)
    slope = quotient(power * variance, anchor) * (estimate.ratio > 0)
    slope *= levels.actual * np.sign(expected) >= 0
    at_prediction = np.maximum(variance + slope * (expected - anchor), 1e-12 * variance)
    return Growth(at_prediction, slope, np.zeros(len(levels)))


@np.errstate(invalid="ignore")  # predictions whose squares overflow are not recentred
def _recentring(levels: Sums, estimate: Estimate) -> Floats:
    """The spread of the rows about their observed ratio, over that about the prediction.

    As in Fieller's interval: the two differ where a wrong prediction misses rows of unequal size.
    """
    pools = levels.merged(estimate.starts)
    squares, free = squares_about_ratio(pools)
    factor = quotient(squares, free * sample_variance_sums(pools))
    factor = np.where((squares > 1e-9 * pools.r2) & (factor > 0), factor.clip(1e-3, 1e2), 1.0)
    # Where a few large rows made the gap, their scatter about it has few degrees of freedom.
    inverse_df = np.maximum(1 - factor, 0) ** 2 * quotient(quotient(pools.r4, pools.r2), pools.r2)
    factor *= student_widening(TYPICAL_LIMIT, np.maximum(inverse_df, 1e-12))
    return levels.from_runs(factor, estimate.starts)
