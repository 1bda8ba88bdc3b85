"""Tests inverted: the true means that they would not reject, and the gaps that they would find.

Everything is in units of a sum of weighted residuals.
"""

import numpy as np

from .._arrays import Floats
from .._variances.growth import Growth

_POWER_MARGIN = 0.8416  # a gap this many standard errors past a limit is found four times in five
_MOST_CURVED = 0.9  # at 1 the variance outgrows the gap, and an interval has no upper end


def interval(seen: Floats, limit: Floats, null: Floats, growth: Growth) -> tuple[Floats, Floats]:
    """The true gaps that the gap `seen` does not reject, each judged by its own variance.

    The test rejects a gap of 0 past `limit`, which belongs to the variance `null`. The interval
    excludes 0 exactly then.
    """
    limit = np.maximum(limit, 1e-9 * np.sqrt(null))  # one side of a skewed law can reject at 0
    scale = limit**2 / null
    variance = scale * growth.at(seen)
    slope = scale * (growth.slope + 2 * seen * growth.curvature)
    curvature = scale * growth.curvature
    # An estimated `null` is not quite the growth's variance at 0. Towards 0 it prevails, the more
    # so the nearer the test is to its limit.
    at_zero = variance - seen * (slope - seen * curvature)
    leeway = np.maximum(np.abs(seen) / limit, 1e-12)
    leeway = np.maximum(leeway, 1 / leeway)
    allowed = np.clip(at_zero, limit**2 / leeway, limit**2 * leeway)
    tilt = np.divide(allowed - at_zero, np.abs(seen), out=np.zeros(len(seen)), where=seen != 0)
    below = _reach(variance, -slope + tilt * (seen > 0), curvature)
    above = _reach(variance, slope + tilt * (seen < 0), curvature)
    low, high = seen - below, seen + above
    if growth.of_family:
        margin = np.maximum(scale - 1, 0) / 6
        low -= margin * (low < 0) * np.maximum(_added_skew(low, growth), 0)
        high -= margin * (high > 0) * np.minimum(_added_skew(high, growth), 0)
    return low, high


def _added_skew(gap: Floats, growth: Growth) -> Floats:
    """Fewer events are more skewed, which moves a limit out (Cornish and Fisher).

    This is the skewness gained at that gap, times the standard deviation there.
    """
    slope = growth.slope + 2 * gap * growth.curvature
    gained = slope - growth.slope * np.sqrt(growth.at(gap) / np.maximum(growth.variance, 1e-300))
    return np.where(gained * slope > 0, gained, 0.0)


def found_gap(limit: Floats, sd: Floats, growth: Growth) -> Floats:
    """The excess that a test with this `limit` finds four times in five; `sd` is that at none."""
    scale = (_POWER_MARGIN * sd) ** 2 / np.where(growth.variance > 0, growth.variance, np.inf)
    slope = growth.slope + 2 * limit * growth.curvature
    return limit + _reach(scale * growth.at(limit), scale * slope, scale * growth.curvature)


def _reach(variance: Floats, slope: Floats, curvature: Floats) -> Floats:
    """The positive root of d**2 = variance + slope * d + curvature * d**2."""
    rest = 1 - np.minimum(curvature, _MOST_CURVED)
    return (slope + np.sqrt(slope**2 + 4 * rest * variance)) / (2 * rest)
