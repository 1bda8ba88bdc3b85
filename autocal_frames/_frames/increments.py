"""One cohort's rows of the increments frame."""

import math

import numpy as np

from .._arrays import Floats
from .._inputs.axis import POOLED, Scale
from .._laws.base import SMALLEST_P, Law
from .._laws.skewed import tail_on
from .._outcomes.catalogue import LARGEST, LARGEST_Z
from .._outcomes.examination import Examination
from .estimates import level_intervals
from .schemas import Columns, ratio, total


def increment_columns(examination: Examination, tolerance: float | None) -> Columns:
    case, cohort = examination.case, examination.cohort
    levels, law, root = cohort.levels, case.law, math.sqrt(cohort.weight)
    observed, intervals = levels.observed, examination.once(level_intervals)
    (low, high), (p_value, p_adjusted) = intervals.reported, _p_values(examination)
    numbers = not cohort.axis or (cohort.axis.scale is Scale.NUMBERS) & (levels.lower < POOLED)
    known = law.variance.any() or cohort.spread.exact
    return {
        "level": np.arange(1, len(levels) + 1),
        "lower": np.where(numbers, levels.lower, np.nan),
        "upper": np.where(numbers, levels.upper, np.nan),
        "n": levels.n.astype(np.int64),
        "weight": levels.weight,
        "share": law.share,
        "predicted": levels.predicted,
        "observed": observed,
        "ratio": ratio(observed, levels.predicted),
        "increment": levels.r1 / cohort.weight,
        "variance": law.variance / law.share if known else np.full(len(levels), np.nan),
        "std_error": law.sd / root if known else np.full(len(levels), np.nan),
        "z": ratio(case.increments, law.sd),
        "p_value": p_value,
        "p_adjusted": p_adjusted,
        "conf_low": low,
        "conf_high": high,
        "actual": total(levels.actual),
        "expected": levels.expected,
        "materiality": intervals.materiality(tolerance).tolist() if tolerance else None,
    }


def _p_values(examination: Examination) -> Floats:
    """Of each level alone, and among all."""
    case, law, judged = examination.case, examination.case.law, examination.case.law.judged
    alone, adjusted = both = np.full((2, len(law)), np.nan)
    if math.isnan(critical := examination.outcome(LARGEST_Z).critical_value):
        return both
    z = case.increments * law.inverse_sd
    if law.trials:
        z = law.trials.scores(case.increments[:, None], law.side)[:, 0]
    distance = (law.side * z if law.side else np.abs(z))[judged]
    adjusted[judged] = _tail_of_each(examination.null[LARGEST_Z.statistic], distance, critical)
    if law.trials:
        alone[:] = law.trials.p_values(case.increments, law.side)
        np.maximum(alone, adjusted, out=adjusted)
    else:
        own = tail_on(law.side, _own_skewness(examination)[judged])(distance)
        alone[judged] = own.clip(SMALLEST_P, adjusted[judged])
    return both


def _own_skewness(examination: Examination) -> Floats:
    if (law := examination.case.law).covariance is None:
        return law.skewness
    return examination.null.moments(LARGEST.statistic).skewness


def _tail_of_each(law: Law, points: Floats, critical: float) -> Floats:
    if len(points) <= 300:
        return law.sf_each(points)
    # Interpolated, but exact for the largest points and at the critical value.
    ordered = np.sort(points)
    nodes = np.unique(
        [*np.linspace(min(ordered[0], 0), ordered[-100], 200), *ordered[-100:], critical]
    )
    return np.exp(np.interp(points, nodes, np.log(law.sf_each(nodes))))
