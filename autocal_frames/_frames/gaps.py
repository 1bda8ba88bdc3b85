"""The sizes of gaps that a summary quotes and the frames do not hold."""

import math
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._findings import Gaps, Run
from .._outcomes.catalogue import BIAS, LARGEST_Z, REVERSED_WALK, WALK
from .._outcomes.examination import Examination
from .._variances.curve import gap_sizes
from .intervals import found_gap, interval
from .slope import slope_of
from .walk import walk_variance


def gaps_of(examination: Examination) -> Gaps:
    case, cohort, law = examination.case, examination.cohort, examination.case.law
    gaps = Gaps(
        ruled_out=str(cohort.ruled_out) if cohort.ruled_out else None,
        clusters=cohort.clusters.count if cohort.clusters else None,
    )
    if case.untestable:
        return gaps
    levels, root, sizes = cohort.levels, math.sqrt(cohort.weight), gap_sizes(cohort.levels)
    sign = law.side or 1
    growth = replace(cohort.spread.growth, slope=sign * cohort.spread.growth.slope)
    in_total = BIAS if WALK.why_undefined(examination) else WALK
    limit = np.array([examination.outcome(in_total).critical_value * root])
    sd = np.sqrt(walk_variance(case).max(keepdims=True)) * root
    total = found_gap(limit, sd, growth.together(slice(None), sizes))
    missable = None if math.isnan(total.item()) else total.item() / cohort.weight
    gaps = replace(gaps, missable_in_total=missable, slope=examination.once(slope_of))
    if math.isnan(critical := examination.outcome(LARGEST_Z).critical_value):
        return replace(gaps, run=_run(examination, sizes))
    sd = law.sd * root
    limit = critical * sd
    if law.trials:  # whose critical value is a normal score: Cornish and Fisher, and half a step
        limit += np.maximum(sign * law.skewness * sd * (critical**2 - 1) / 6, 0) + 0.5
    each = np.where(law.judged & (sd > 0), found_gap(limit, sd, growth) / levels.weight, np.nan)
    return replace(gaps, missable_in_levels=tuple(each.tolist()))


def _run(examination: Examination, sizes: Floats) -> Run | None:
    """The levels over which a walk gets furthest out."""
    cohort, levels, peaks = examination.cohort, examination.cohort.levels, []
    for test, step in ((WALK, 1), (REVERSED_WALK, -1)):
        limit = examination.outcome(test).critical_value * math.sqrt(cohort.weight)
        walk = np.cumsum(levels.r1[::step])
        walk = side * walk if (side := examination.case.law.side) else np.abs(walk)
        length = int(walk.argmax()) + 1
        which = slice(length) if step == 1 else slice(len(levels) - length, None)
        if limit > 0 and sizes[which].any() and cohort.spread.variance[which].any():
            peaks.append((walk.max() / limit, limit, which))
    if not peaks:
        return None
    _, limit, which = max(peaks, key=lambda peak: peak[0])
    run = levels.take(which).whole
    null = cohort.spread.variance[which].sum(keepdims=True)
    ends = interval(run.r1, np.array([limit]), null, cohort.spread.growth.together(which, sizes))
    ends = ends[0] - (np.inf if side < 0 else 0), ends[1] + (np.inf if side > 0 else 0)
    means = ((run.expected + gap) / run.weight for gap in (0, run.r1, *ends))
    first, last = 1 + np.arange(len(levels))[which][[0, -1]]
    ends_of_axis = run.lower.item(), run.upper.item()
    predicted, observed, low, high = (mean.item() for mean in means)
    return Run(*ends_of_axis, predicted, observed, low, high, (int(first), int(last)))
