"""Stable variances and skewness of level sums, when nothing is known about the response.

A level that happens to lack a large claim has a low sum and a low sample variance, so its own
variance makes it look significant. docs/method.md explains the remedy; its steps are `_smooth`,
`_blend`, `_pooled_skewness` and `_under_the_null`.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._arrays import Floats, Indices
from .._levels.sums import Sums
from .clustering import Clustering
from .curve import VarianceCurve, top_heaviness
from .moments import fourth_moment_sums, sample_variance_sums, third_moment_sums

_LEAST_HETEROGENEITY = 0.1**2  # no smooth curve is trusted to better than 10%
_NOISE_MARGIN = 2.5  # how far the levels must scatter beyond their noise to be believed
_NEWTON_STEPS = 3
_MOST_RAISED, _MOST_LOWERED = 1.5, 0.5  # limits on the log of the move to the null
_DOUBT_HEEDED = 0.5  # a variance's error partly cancels that of the sum it comes from
# Beyond this a gamma law bunches up near zero, so overstated skewness would reject too often.
_MOST_SKEWED = 3.0
TYPICAL_LIMIT = 3.0  # of test 1b, in standard errors


@dataclass(frozen=True)
class Estimate:
    variance: Floats
    skewness: Floats
    smooth: Floats  # the variance before any level's own outcome is given weight
    doubt: Floats  # the variance of log(variance) in each level
    common_doubt: float  # and that of a factor common to all levels
    as_observed: Floats  # the variance before its move to the null
    ratio: Floats  # the actual / expected to which `as_observed` belongs
    starts: Indices  # of the pools of levels that share their moments
    heterogeneity: float = 0.0  # of the levels' variances about their curve, squared


def estimate(
    levels: Sums, shape: Floats | None = None, clustered: Clustering | None = None
) -> Estimate:
    """`shape` is what a fitted family expects of each level's variance, up to a factor."""
    starts = _pool_starts(levels.n)
    pools = levels.merged(starts)
    own = sample_variance_sums(pools)
    if not own.any():
        nothing = np.zeros(len(levels))
        return Estimate(nothing, nothing, nothing, nothing, 0.0, nothing, nothing, starts)
    base = levels.weight if shape is None else np.maximum(shape, 1e-30 * shape.max())
    lumpiness, lowest = np.ones(len(pools)), _MOST_LOWERED
    if clustered:
        base = base * clustered.lumpiness
        lumpiness = np.add.reduceat(levels.weight * clustered.lumpiness, starts) / pools.weight
        lowest *= clustered.trust
    curve = VarianceCurve(pools, np.add.reduceat(base, starts), has_shape=shape is not None)
    information, noise, pooled_noise = _smooth(curve, pools, own, lumpiness)
    smooth = curve.fitted()
    blend = _blend(curve, pools, own, noise)
    # Weights that depended on the outcomes would bias the move to the null.
    smoother = curve.sensitivity(1 / (pooled_noise + _LEAST_HETEROGENEITY))
    skewness = _pooled_skewness(pools, own, blend.variance, information)
    # What the move to the null leaves of the total variance's noise.
    share = blend.variance / blend.variance.sum()
    common = max(float(noise @ share**2 - (skewness @ share**1.5) ** 2), 0.0)
    common *= clustered is None  # whose doubt is simulated with the law
    variance = blend.variance * _under_the_null(pools, blend, smoother, skewness, common, lowest)
    observed = blend.variance * student_widening(TYPICAL_LIMIT, _inverse_df(pools, blend))
    ratio = _blended_ratio(pools, blend, smoother)
    each_level = partial(levels.from_runs, starts=starts)
    if len(pools) < len(levels):
        # Within a pool the curve shares out the variance, and third cumulants add up to the pool's.
        part = curve.at(levels, base)
        part = np.maximum(part / each_level(np.add.reduceat(part, starts)), 1e-100)
        relative = 1 / np.sqrt(_information(levels, curve.power))
        skewness = relative * each_level(skewness / np.add.reduceat(relative * part**1.5, starts))
        variance, smooth, observed = (each_level(v) * part for v in (variance, smooth, observed))
    doubt, ratio = each_level(blend.doubt), each_level(ratio)
    return Estimate(
        variance, skewness, smooth, doubt, common, observed, ratio, starts, blend.between
    )


def _pool_starts(rows: Floats) -> Indices:
    """Neighbouring levels share their moments until they have rows enough."""
    total = rows.sum()
    least = total / 20 if 2 * (rows < 5).sum() > len(rows) else min(total / 20, 30)
    least = max(least, 5)
    if rows.min() >= least:
        return np.arange(len(rows))
    reached, starts = np.cumsum(rows), [0]
    while True:
        before = reached[starts[-1]] - rows[starts[-1]]
        last = int(np.searchsorted(reached, before + least))
        if last >= len(rows) - 1 or total - reached[last] < least:
            return np.array(starts)
        starts.append(last + 1)


def _smooth(
    curve: VarianceCurve, pools: Sums, own: Floats, lumpiness: Floats
) -> tuple[Floats, Floats, Floats]:
    """Fits the curve, and returns each pool's information and its own variance's squared error.

    That error comes twice: as judged with the pool's own kurtosis, and from the pooled one alone.
    """
    fourth, rows = fourth_moment_sums(pools), pools.n
    eventful = (own > 0) & (pools.actual != 0)
    eventful = eventful if eventful.any() else own > 0
    own_or_one = np.where(eventful, own, 1.0)
    kurtosis = np.minimum(np.maximum(fourth / own_or_one / own_or_one, 1 / rows), 1)
    # Start from least squares on the logs, which needs no starting value of its own.
    precision = eventful / (kurtosis + 0.1)
    curve.step(precision, precision * np.log(own_or_one / curve.fitted()))
    curve.allow_for_ranges(pools)
    information = _information(pools, curve.power) / lumpiness
    for step in range(_NEWTON_STEPS + 1):
        ratio = own / curve.fitted()
        # Pools without events count towards the curve's level, but must not bend it.
        counted = information * eventful if step < _NEWTON_STEPS else information
        level = ratio @ counted / counted.sum()
        curve.rescale(level)
        ratio /= level
        excess = (ratio * ratio * (kurtosis - 3 / rows)) @ information**2 / information.sum()
        pooled_noise = 2 / np.maximum(rows - 1, 1) + max(excess, 0) / information
        # A pool that rests on one small claim is no evidence of a small variance.
        noise = np.maximum(pooled_noise, eventful * kurtosis / np.maximum(ratio, 1) ** 2)
        if step < _NEWTON_STEPS:
            precision = eventful / (noise + _LEAST_HETEROGENEITY)
            ratio = np.minimum(ratio, 1e4)  # keeps one wild pool from making the step singular
            curve.step(precision * np.maximum(ratio, 1), precision * (ratio - 1))
    return information, noise, pooled_noise


def _information(pools: Sums, power: float) -> Floats:
    """Proportional to 1 / skewness**2 of each pool's sum, as in a Tweedie family of this power.

    That fades out below power 1, where the prediction is no measure of the response's scale.
    """
    weight, fade, power = pools.weight, min(max(power, 0), 1), min(max(power, 1), 2)
    if fade:
        size = np.abs(pools.predicted)
        size = np.maximum(size, size[size > 0].min()) / size.max()
        weight = weight * size ** (fade * (2 - power))
        weight *= top_heaviness(pools, power) ** 3 / top_heaviness(pools, 2 * power - 1) ** 2
    return np.maximum(weight / weight.max(), 1e-30)


@dataclass(frozen=True)
class _Blend:
    variance: Floats
    credibility: Floats
    doubt: Floats  # the variance of log(variance) that the pool's own rows do not settle
    between: float


def _blend(curve: VarianceCurve, pools: Sums, own: Floats, noise: Floats) -> _Blend:
    """Bühlmann credibility between each pool's own variance and the smooth one."""
    smooth = curve.fitted()
    ratio, precision = own / smooth, 1 / (noise + _LEAST_HETEROGENEITY)
    spread, weighted = curve.sensitivity(precision)
    leverage = (spread * weighted).sum(axis=0)
    scatter = (ratio - 1) ** 2 * len(own) / max(len(own) - leverage.sum(), 1)
    unexplained = (scatter - _NOISE_MARGIN * noise) @ precision**2 / (precision @ precision)
    heterogeneity = _LEAST_HETEROGENEITY + max(float(unexplained), 0.0)
    credibility = heterogeneity / (heterogeneity + noise)
    credibility[(own == 0) | (pools.actual == 0)] = 0  # no event shows nothing of the variance
    # Downwards on the log scale, so that a pool far below the curve can reach its own value.
    below = np.maximum(np.log(np.maximum(ratio, 1e-300)), -1 - 1 / noise)
    factor = np.where(
        ratio > 1, 1 + credibility * (ratio - 1), np.exp(credibility * np.minimum(below, 0))
    )
    # The curve's common level is left out: the pooled skewness already answers for it.
    curve_doubt = np.maximum(leverage / precision - 1 / precision.sum(), 0)
    doubt = (1 - credibility) * heterogeneity + (1 - credibility) ** 2 * curve_doubt
    return _Blend(smooth * factor, credibility, doubt, heterogeneity)


def _pooled_skewness(pools: Sums, own: Floats, variance: Floats, information: Floats) -> Floats:
    bound = (own / variance) ** 1.5
    observed = third_moment_sums(pools) / variance / np.sqrt(variance)
    observed = np.minimum(np.maximum(observed, -bound), bound)
    pooled = observed @ information**1.5 / information.sum() / np.sqrt(information)
    return np.minimum(np.maximum(pooled, -_MOST_SKEWED), _MOST_SKEWED)


def _under_the_null(
    pools: Sums,
    blend: _Blend,
    smoother: tuple[Floats, Floats],
    skewness: Floats,
    common_doubt: float,
    most_lowered: float,
) -> Floats:
    """The factor from the variance at the observed means to that at the predicted means.

    A sample variance moves with the sample mean, by the skewness times the z-score. Undoing that
    leaves the estimate uncorrelated with the increments it will judge.
    """
    z, own_part = pools.r1 / np.sqrt(blend.variance), blend.credibility
    spread, weighted = smoother
    moved = skewness * np.minimum(np.maximum(z, -4), 4)
    drift = own_part * moved + (1 - own_part) * (weighted @ moved @ spread)
    factor = np.exp(np.minimum(np.maximum(-drift, -most_lowered), _MOST_RAISED))
    factor *= student_widening(z, _inverse_df(pools, blend))
    total_z = pools.r1.sum() / np.sqrt(blend.variance.sum())
    inverse_df = max(_DOUBT_HEEDED * common_doubt / 2, 1 / np.maximum(pools.n - 1, 1).sum())
    return factor * student_widening(total_z, inverse_df) ** (1 - own_part**2)


def _blended_ratio(pools: Sums, blend: _Blend, smoother: tuple[Floats, Floats]) -> Floats:
    """Actual / expected, smoothed and blended as the variances were."""
    expected, (spread, weighted) = pools.expected, smoother
    if not expected.all():
        expected = np.where(expected == 0, np.inf, expected)
    own = pools.actual / expected
    total = pools.actual.sum() / (pools.expected.sum() or np.inf)
    smooth = np.maximum(total + weighted @ (own - total) @ spread, total / 5)
    return blend.credibility * own + (1 - blend.credibility) * smooth


def _inverse_df(pools: Sums, blend: _Blend) -> Floats:
    return blend.credibility**2 / np.maximum(pools.n - 1, 1) + _DOUBT_HEEDED * blend.doubt / 2


def student_widening(z: Floats | float, inverse_df: Floats | float) -> Floats:
    """The factor on a variance that turns Student's t into a normal z, by Wallace's formula."""
    df, squared = np.maximum(1 / inverse_df, 3), np.minimum(z * z + 1e-9, 36)
    return squared / (np.log1p(squared / df) * (df - 1) ** 2 / (df - 1.5))
