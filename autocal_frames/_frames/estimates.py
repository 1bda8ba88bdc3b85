"""The intervals of each level's true mean and of the total, and what they say of a tolerance."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._arrays import Floats
from .._laws.trials import Trials
from .._levels.sums import Sums
from .._outcomes.catalogue import BIAS, LARGEST_Z
from .._outcomes.examination import Examination
from .._variances.cohort import Cohort
from .._variances.curve import gap_sizes
from .._variances.spread import Basis
from .intervals import interval


@dataclass(frozen=True)
class Intervals:
    """Both ends, also of a one-sided test: only they can show that a gap is small. NaN if none."""

    levels: Sums
    low: Floats
    high: Floats
    side: int
    bounds: tuple[float, Floats | float]  # of the response

    @property
    def reported(self) -> tuple[Floats, Floats]:
        """They end where the response's range does, unless the prediction lies beyond it."""
        low = self.low - (np.inf if self.side < 0 else 0)
        high = self.high + (np.inf if self.side > 0 else 0)
        return np.maximum(low, self.bounds[0]), np.minimum(high, self.bounds[1])

    def materiality(self, tolerance: float) -> np.ndarray:
        predicted, side = self.levels.predicted, self.side
        least, most = (predicted + sign * tolerance * np.abs(predicted) for sign in (-1, 1))
        low, high = np.maximum(self.low, self.bounds[0]), np.minimum(self.high, self.bounds[1])
        within = ((low >= least) | (side > 0)) & ((high <= most) | (side < 0))
        outside = ((low > most) & (side >= 0)) | ((high < least) & (side <= 0))
        return np.select([outside, within], ["outside", "within"], "undecided")


def level_intervals(examination: Examination) -> Intervals:
    case, cohort, law = examination.case, examination.cohort, examination.case.law
    levels, critical = cohort.levels, examination.outcome(LARGEST_Z).critical_value
    if math.isnan(critical):
        ends = np.full(len(levels), np.nan), np.full(len(levels), np.nan)
    elif law.trials:
        ends = law.trials.interval(case.increments, special.ndtr(-critical))
    else:
        limit = np.where(law.judged, critical * law.sd * math.sqrt(cohort.weight), np.nan)
        gaps = interval(levels.r1, limit, cohort.spread.variance, cohort.spread.growth)
        ends = _means(levels, gaps)
    return _around_observed(cohort, levels, ends, law.side)


def total_interval(examination: Examination) -> Intervals:
    """It inverts the test `bias`."""
    cohort, law, whole = examination.cohort, examination.case.law, examination.cohort.levels.whole
    variance, sizes = cohort.spread.variance.sum(keepdims=True), gap_sizes(cohort.levels)
    if BIAS.why_undefined(examination):
        ends = np.full(1, np.nan), np.full(1, np.nan)
    elif law.trials:
        trials = Trials.of(whole.weight, whole.expected, variance, 1.0)
        ends = trials.interval(whole.r1, examination.alpha / (1 if law.side else 2))
    else:
        limit = np.array([examination.outcome(BIAS).critical_value * math.sqrt(cohort.weight)])
        growth = cohort.spread.growth.together(slice(None), sizes)
        ends = _means(whole, interval(whole.r1, limit, variance, growth))
    return _around_observed(cohort, whole, ends, law.side)


def _means(levels: Sums, gaps: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    return levels.predicted + gaps[0] / levels.weight, levels.predicted + gaps[1] / levels.weight


def _around_observed(
    cohort: Cohort, levels: Sums, ends: tuple[Floats, Floats], side: int
) -> Intervals:
    observed = levels.observed
    low, high = np.minimum(ends[0], observed), np.maximum(ends[1], observed)  # despite rounding
    never_negative = not levels.negative.any() and levels.lowest >= 0
    proportion = Sums.above_one in levels or cohort.spread.basis is Basis.BINARY
    bounds = (
        0 if never_negative else -np.inf,
        levels.trials / levels.weight if proportion else np.inf,
    )
    return Intervals(levels, low, high, side, bounds)
