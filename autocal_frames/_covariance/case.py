"""A cohort with the joint null law of its increments."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats
from .._laws.increments import IncrementLaw
from .._laws.trials import Trials
from .._variances.cohort import Cohort
from .._variances.trend import Trend
from .source import Covariance, blocks

_ON_THE_SHORT_SIDE = 0.5


@dataclass(frozen=True)
class Case:
    cohort: Cohort
    law: IncrementLaw  # level by level
    tested: IncrementLaw  # the same, or that of the blocks whose covariance is known
    increments: Floats  # sqrt(W) S_k
    converged: Floats  # the same, had the fit gone all the way to its maximum
    remarks: tuple[str, ...]
    trend: Trend  # over the blocks

    @property
    def saturated(self) -> bool:
        return self.cohort.in_sample and not (self.cohort.data.untestable or self.tested.sd.any())

    @property
    def untestable(self) -> str | None:
        if self.saturated and self.cohort.axis:
            return "nothing to test: the model has a coefficient for each level"
        if self.saturated:
            return "nothing to test: the fit reproduces every level's total (saturated)"
        return self.cohort.data.untestable


def with_law(cohort: Cohort, covariance: Covariance, side: int) -> Case:
    levels, spread, weight = cohort.levels, cohort.spread, cohort.weight
    increments = converged = levels.r1 / math.sqrt(weight)
    starts, overshoot = blocks(cohort)
    runs = levels.merged(starts), np.add.reduceat(spread.variance, starts)
    trend = Trend.of(*runs, cohort.probabilities)
    if (slope_weights := trend.weights()) is not None:
        slope_weights = levels.from_runs(slope_weights, starts)
    law = tested = IncrementLaw(
        cohort.share,
        spread.variance / weight,
        np.zeros(len(levels)) if cohort.asymptotic else spread.skewness * _kept(cohort, side),
        levels.expected / weight,
        float(levels.actual.sum()) / weight,
        cohort.data.enough_data,
        doubt=spread.doubt,
        side=side,
        invertible=covariance.invertible,
        slope_weights=slope_weights,
    )
    if (matrix := covariance.matrix) is None:
        if cohort.discrete and not cohort.data.no_level_tests:
            trials = Trials.of(levels.weight, levels.expected, spread.variance, weight**-0.5)
            law = tested = replace(law, trials=trials)
    elif len(matrix) < len(levels):
        tested = replace(law.merged(starts, overshoot), covariance=matrix / weight)
    else:
        law = tested = replace(law, covariance=matrix / weight)
        if covariance.unconverged is not None:
            converged = increments - covariance.unconverged / math.sqrt(weight)
    return Case(cohort, law, tested, increments, converged, covariance.remarks, trend)


def _kept(cohort: Cohort, side: int) -> Floats | float:
    """The part of the skewness that a one-sided test may count on.

    A gamma law ends abruptly on its short side, sooner than sums of heavy-tailed claims do.
    """
    if not side or cohort.spread.exact:
        return 1.0
    return np.where(side * cohort.spread.skewness < 0, _ON_THE_SHORT_SIDE, 1.0)
