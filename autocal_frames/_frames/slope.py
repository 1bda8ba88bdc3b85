"""The calibration slope that a summary quotes."""

import math

import numpy as np

from .._covariance.source import blocks
from .._findings import Slope
from .._outcomes.catalogue import SLOPE, WITH_SLOPE
from .._outcomes.examination import Examination


def slope_of(examination: Examination) -> Slope | None:
    if SLOPE.why_undefined(examination):
        return None
    case, cohort, outcome = examination.case, examination.cohort, examination.outcome(SLOPE)
    weights = case.law.slope_weights
    assert weights is not None
    steep = float(weights @ cohort.levels.r1) < 0
    verdict = examination.outcome(WITH_SLOPE).p_value
    if not (found := case.trend.estimate()):
        return Slope(steep, outcome.p_value, verdict)
    slope, gains, fitted_gaps = found
    starts, sizes = blocks(cohort)[0], cohort.levels.weight
    # The variances are those at the fitted means, which may lie far from the predicted ones.
    gaps = cohort.levels.from_runs(fitted_gaps / np.add.reduceat(sizes, starts), starts) * sizes
    fitted, null = np.add.reduceat([cohort.spread.growth.at(gaps), case.law.variance], starts, 1)
    gains = gains * np.sqrt(fitted / np.where(null > 0, null, np.inf))
    covariance = case.tested.covariance
    variance = gains**2 @ null if covariance is None else gains @ covariance @ gains
    critical = outcome.critical_value / examination.null.moments(SLOPE.statistic).sd[0]
    margin = float(critical * math.sqrt(max(variance, 0)))
    return Slope(steep, outcome.p_value, verdict, (slope, slope - margin, slope + margin))
