"""Stable variances and skewness of level sums, when nothing is known about the response.

A level that happens to lack a large claim has a low sum and a low sample variance, so its own
variance makes it look significant. docs/method.md explains the remedy; its steps are `_smooth`,
`_blend`, `_pooled_skewness` and `_under_the_null`.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Indices
from .._levels.sums import Sums
from .moments import fourth_moment_sums, sample_variance_sums, third_moment_sums

_PRIOR_POWER, _PRIOR_POWER_SD = 1.5, 0.5  # between Poisson and gamma
_PRIOR_TREND_SD, _PRIOR_BEND_SD = 0.4, 0.15  # per standard deviation of the prediction
_LEAST_HETEROGENEITY = 0.1**2  # no smooth curve is trusted to better than 10%
_NOISE_MARGIN = 2.0
_NEWTON_STEPS = 4
_MOST_RAISED, _MOST_LOWERED = 1.5, 0.3  # limits on the log of the move to the null


@dataclass(frozen=True)
class Estimate:
    variance: Floats
    skewness: Floats
    smooth: Floats  # the variance before any level's own outcome is given weight


def estimate(levels: Sums, shape: Floats | None = None) -> Estimate:
    """`shape` is what a fitted family expects of each level's variance, up to a factor."""
    starts = _pool_starts(levels["n"])
    pools, lengths = levels.merged(starts), np.diff(starts, append=len(levels))
    own = sample_variance_sums(pools)
    base = levels["weight"] if shape is None else np.maximum(shape, 1e-30 * shape.max())
    if not own.any():
        return Estimate(*np.zeros((3, len(levels))))
    curve = _Curve(pools, np.add.reduceat(base, starts), has_shape=shape is not None)
    smooth, noise = _smooth(curve, pools, own)
    blended, credibility = _blend(pools, own, smooth, noise, curve.degrees_of_freedom(noise))
    pool_skewness = _pooled_skewness(pools, blended, smooth)
    factor = _under_the_null(pools, blended, pool_skewness, credibility)
    if len(pools) == len(levels):
        return Estimate(blended * factor, pool_skewness, smooth)
    part = curve.at(levels, base)
    part /= np.repeat(np.add.reduceat(part, starts), lengths)
    return Estimate(
        np.repeat(blended * factor, lengths) * part,
        _spread_skewness(levels, starts, pools, pool_skewness, smooth, part),
        np.repeat(smooth, lengths) * part,
    )


def _pool_starts(rows: Floats) -> Indices:
    """Neighbouring levels share their moments until they have rows enough."""
    total = rows.sum()
    least = total / 20 if np.median(rows) < 5 else min(total / 20, 30)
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


class _Curve:
    """log(variance / base) as a quadratic in the prediction, or in its log if it has one sign."""

    def __init__(self, pools: Sums, base: Floats, *, has_shape: bool) -> None:
        predicted = pools.predicted
        self._logarithmic = _one_signed(pools)
        self._floor = np.abs(predicted[predicted != 0]).min() if self._logarithmic else 0.0
        position = self._position(pools)
        self._centre = position.mean()
        # The floor keeps predictions that differ only in their last digits from making a trend.
        self._spread = max(
            position.std(), 1e-6 * (1 if self._logarithmic else abs(self._centre)), 1e-100
        )
        self.design, self.base = self._design(pools), base
        trend, trend_sd = 0.0, _PRIOR_TREND_SD
        if self._logarithmic:
            trend = 0.0 if has_shape else _PRIOR_POWER * self._spread
            trend_sd = _PRIOR_POWER_SD * self._spread
        self.prior = np.array([0, trend, 0])
        bend_sd = _PRIOR_BEND_SD * (min(self._spread, 1) if self._logarithmic else 1)
        self.penalty = np.diag([0, trend_sd**-2, bend_sd**-2])
        self.coefficients = self.prior

    def _position(self, levels: Sums) -> Floats:
        if self._logarithmic:
            return np.log(np.maximum(np.abs(levels.predicted), self._floor * 1e-3))
        return levels.predicted

    def _design(self, levels: Sums) -> Floats:
        x = (self._position(levels) - self._centre) / self._spread
        return np.stack([np.ones(len(x)), x, np.minimum(x * x, 9) - 1], axis=1)

    def at(self, levels: Sums, base: Floats) -> Floats:
        return base * np.exp((self._design(levels) @ self.coefficients).clip(-600, 600))

    def fitted(self) -> Floats:
        return self.base * np.exp(self.design @ self.coefficients)

    def move(self, precision: Floats, pull: Floats) -> None:
        """One penalised Newton step."""
        hessian = (self.design.T * precision) @ self.design + self.penalty
        gradient = self.design.T @ pull - self.penalty @ (self.coefficients - self.prior)
        self.coefficients = self.coefficients + np.linalg.solve(hessian, gradient)

    def degrees_of_freedom(self, noise: Floats) -> float:
        information = (self.design.T / (noise + _LEAST_HETEROGENEITY)) @ self.design
        return float(np.trace(np.linalg.solve(information + self.penalty, information)))


def _one_signed(levels: Sums) -> bool:
    return bool((levels.lower[0] >= 0 or levels.upper[-1] <= 0) and levels.predicted.any())


def _smooth(curve: _Curve, pools: Sums, own: Floats) -> tuple[Floats, Floats]:
    """The fitted variances, and the squared relative error of each pool's own variance."""
    fourth, rows = fourth_moment_sums(pools), pools["n"]
    informative = (own > 0) & (pools.actual != 0) if pools.actual.any() else own > 0
    informative = informative if informative.any() else own > 0
    own_or_one = np.where(informative, own, 1.0)
    # Start from least squares on the logs, which needs no starting value of its own.
    precision = informative / ((fourth / own_or_one / own_or_one).clip(1 / rows, 1) + 0.1)
    curve.move(precision, precision * np.log(own_or_one / curve.fitted()))
    for _ in range(_NEWTON_STEPS):
        smooth = _balanced(curve.fitted(), own, pools)
        curve.coefficients[0] += np.log(smooth[0] / curve.fitted()[0])
        noise = _variance_noise(pools, fourth, own, smooth)
        precision, ratio = 1 / (noise + _LEAST_HETEROGENEITY), own / smooth
        curve.move(precision * np.maximum(ratio, 1), precision * (ratio - 1))
    return _balanced(curve.fitted(), own, pools), noise


def _balanced(variance: Floats, own: Floats, pools: Sums) -> Floats:
    """Rescaled so that the pools' own variances match it on average."""
    information = _information(pools, variance)
    return variance * (own / variance @ information) / information.sum()


def _information(pools: Sums, variance: Floats) -> Floats:
    """Proportional to 1 / skewness**2 of each pool's sum.

    In a Tweedie family skewness is proportional to the coefficient of variation. That fades out
    as the variance stops growing with the prediction, which is then no measure of scale.
    """
    weight = pools["weight"]
    size = np.abs(pools.predicted)
    if len(pools) > 1 and _one_signed(pools):
        log_size = np.log(np.maximum(size, size[size > 0].min()))
        log_variance = np.log(variance / weight)
        centred = log_size - log_size.mean()
        power = (centred @ log_variance + 1e-6) / (centred @ centred + 1e-6)
        relative = min(max(power, 0), 1) * (2 * log_size - log_variance)
        weight = weight * np.exp(relative - relative.max())
    return np.maximum(weight / weight.max(), 1e-30)


def _variance_noise(pools: Sums, fourth: Floats, own: Floats, smooth: Floats) -> Floats:
    information, rows = _information(pools, smooth), pools["n"]
    excess = (fourth / smooth / smooth).clip(0, (own / smooth) ** 2) - 3 * (
        own / smooth
    ) ** 2 / rows
    pooled = max(excess @ information**2 / information.sum(), 0)
    return 2 / np.maximum(rows - 1, 1) + pooled / information


def _blend(
    pools: Sums, own: Floats, smooth: Floats, noise: Floats, fitted_parameters: float
) -> tuple[Floats, Floats]:
    """Bühlmann credibility between each pool's own variance and the smooth one."""
    ratio = own / smooth
    spare = max(len(own) - fitted_parameters, 1)
    precision = 1 / (noise + _LEAST_HETEROGENEITY)
    unexplained = (ratio - 1) ** 2 * len(own) / spare - _NOISE_MARGIN * noise
    heterogeneity = _LEAST_HETEROGENEITY + max(
        unexplained @ precision**2 / (precision @ precision), 0
    )
    credibility = heterogeneity / (heterogeneity + noise)
    # A pool without any event shows nothing of its variance.
    credibility[(own == 0) | (pools.actual == 0)] = 0
    log_ratio = np.log(np.maximum(ratio, 1e-300)).clip(min=-1 - 1 / noise)
    blended = smooth * np.exp(credibility * log_ratio)
    # Averaging logs loses the mean: it is given back to the part that the curve supplies.
    borrowed = (1 - credibility) * precision
    shortfall = (own / blended) @ borrowed / borrowed.sum()
    return blended * max(shortfall, 1) ** (1 - credibility), credibility


def _pooled_skewness(pools: Sums, variance: Floats, smooth: Floats) -> Floats:
    information = _information(pools, smooth)
    bound = (sample_variance_sums(pools) / variance) ** 1.5
    observed = (third_moment_sums(pools) / variance / np.sqrt(variance)).clip(-bound, bound)
    return observed @ information**1.5 / information.sum() / np.sqrt(information)


def _spread_skewness(
    levels: Sums, starts: Indices, pools: Sums, skewness: Floats, smooth: Floats, part: Floats
) -> Floats:
    """Each level's skewness, such that the third cumulants add up to its pool's."""
    lengths = np.diff(starts, append=len(levels))
    part = np.maximum(part, 1e-100)
    relative = 1 / np.sqrt(_information(levels, np.repeat(smooth, lengths) * part))
    return relative * np.repeat(skewness / np.add.reduceat(relative * part**1.5, starts), lengths)


def _under_the_null(pools: Sums, variance: Floats, skewness: Floats, credibility: Floats) -> Floats:
    """The factor from the variance at the observed means to that at the predicted means.

    A sample variance moves with the sample mean, by the skewness times the z-score. Undoing that
    leaves the estimate uncorrelated with the increments it will judge.
    """
    z, total = pools["r1"] / np.sqrt(variance), variance.sum()
    total_z = pools.total("r1") / np.sqrt(total)
    total_skewness = skewness @ (variance / total) ** 1.5
    drift = credibility * skewness * z.clip(-4, 4)
    drift += (1 - credibility) * total_skewness * min(max(total_z, -4), 4)
    factor = np.exp((-drift).clip(-_MOST_LOWERED, _MOST_RAISED))
    # With few rows z follows Student's law: widen by Wallace's transform to the normal.
    rows = np.maximum(pools["n"] - 1, 1)
    df = np.maximum(1 / (credibility**2 / rows + (1 - credibility**2) / rows.sum()), 2)
    squared = (z * z).clip(1e-6, 36)
    return factor * squared / (np.log1p(squared / df) * (df - 1) ** 2 / (df - 1.5))
