"""What kind of response a cohort has, and how much it varies about its own curve."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from .._arrays import Floats, Indices
from .._levels.clusters import Clusters, read_clusters
from .._levels.levels import Levels
from .._levels.sums import Sums
from .._request import Request
from .._variances.moments import squares_about_ratio

_POOLS, _POOL_ROWS, _LEAST_UNITS = 10, 30, 10
_OVERDISPERSED, _CLEAR_EVIDENCE = 1.2, 3  # which the band's slack absorbs; standard errors


class Shape(Enum):
    """The law whose bounds are used. All but the first have the variance mean**power."""

    BINOMIAL = None
    POISSON = 1
    GAMMA = 2
    NORMAL = 0

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean) if self.value is None else mean**self.value


@dataclass(frozen=True)
class Noise:
    shape: Shape
    dispersion: Floats | None = None  # of each level; None where the law is exact
    df: float = np.inf  # of the dispersion; 0 where the data cannot show it


def noises(request: Request, levels: Levels) -> list[Noise]:
    """One for each cohort."""
    if (stated := request.variance.family) and stated.fixed_dispersion:
        return [Noise(Shape.BINOMIAL if stated.is_binomial else Shape.POISSON)] * len(levels.sums)
    starts = [_pool_starts(sums) for sums in levels.sums]
    pools = replace(levels, sums=tuple(map(Sums.merged, levels.sums, starts)))
    clusters = read_clusters(pools) if request.rows.cluster_columns else [None] * len(starts)
    found = _responses(levels) * len(request.rows.models)
    return [_noise(request, *own) for own in zip(levels.sums, starts, clusters, found, strict=True)]


def _responses(levels: Levels) -> list[dict[str, bool]]:
    """For each group, which kinds of value its responses have."""
    rows = levels.rows
    y = rows.engine.library.col("response")
    total = rows.scaled(y, "weights")
    kinds = {"zero": y == 0, "fractional": (total - total.round()).abs() > 1e-6 * total.abs()}
    table = levels.totals({name: rows.engine.summable(kind) for name, kind in kinds.items()})
    return [{name: bool(row[name]) for name in kinds} for row in table.to_dicts()]


def _noise(
    request: Request, levels: Sums, starts: Indices, clusters: Clusters | None, has: dict[str, bool]
) -> Noise:
    rows, stated, pools = request.rows, request.variance.family, levels.merged(starts)
    zero_one = not (levels.not_binary.any() or rows.has("exposure"))
    # Ones and zeros under predictions above 1 are more likely small counts, or amounts.
    zero_one &= levels.highest <= 1 or bool(levels.actual.any())
    proportions = rows.roles.counts_successes or zero_one
    shape = Shape.BINOMIAL if proportions else Shape.POISSON
    shape = Shape.NORMAL if levels.negative.any() else shape
    if not (clusters or stated):
        if zero_one and not rows.has("weights"):
            return Noise(Shape.BINOMIAL)
        if shape is Shape.POISSON and not (has["fractional"] or _overdispersed(pools)):
            return Noise(Shape.POISSON)
    if shape is Shape.POISSON and not has["zero"]:
        shape = Shape.GAMMA
    units = clusters.count if clusters else levels.n.sum()
    squares, base = _squares(pools), pools.weight * shape.variance(pools.observed)
    if units < _LEAST_UNITS or not (squares.sum() > 0 and base.sum() > 0):
        return Noise(shape, df=0)
    # A pool that lacks a large claim shows too little, so none goes below that of all.
    own = np.divide(squares, base, out=np.zeros(len(base)), where=base > 0)
    dispersion = np.maximum(own, squares.sum() / base.sum())
    dispersion *= _design_effect(clusters, squares) if clusters else 1
    each = levels.from_runs(dispersion, starts)
    return Noise(shape, each, min(units, clusters.equal_count if clusters else units) - 1)


def _pool_starts(levels: Sums) -> Indices:
    count = np.clip(levels.n.sum() // _POOL_ROWS, 1, _POOLS)
    middle = np.cumsum(levels.n) - levels.n / 2
    return np.unique(middle * count // levels.n.sum(), return_index=True)[1]


def _squares(pools: Sums) -> Floats:
    """The rows' squared residuals about each pool's own ratio, or its own gap."""
    about_gap = (pools.r2 - pools.r1**2 / pools.n) * pools.n / np.maximum(pools.n - 1, 1)
    if pools.lowest < 0:
        return about_gap
    squares, free = squares_about_ratio(pools)
    return np.where(free > 1e-6, squares / np.maximum(free, 1e-6), about_gap).clip(min=0)


def _overdispersed(pools: Sums) -> bool:
    """Dean and Lawless's score test, at the pools' own ratios."""
    ratio = pools.actual / np.where(pools.expected > 0, pools.expected, np.inf)
    events, error = pools.actual.sum(), np.sqrt(2 * ratio**2 @ pools.expected2)
    if not events:  # and a mean far above 1 is then that of an amount
        return bool(pools.expected.sum() > pools.n.sum())
    return bool(
        _squares(pools).sum() > max(_OVERDISPERSED * events, events + _CLEAR_EVIDENCE * error)
    )


def _design_effect(clusters: Clusters, squares: Floats) -> float:
    """The most by which clusters raise the variance of a run of pools from either end."""
    centred = clusters.centred
    effects = [centred.trace() / squares.sum()]
    for step in (1, -1):
        runs = centred[::step, ::step].cumsum(axis=0).cumsum(axis=1).diagonal()
        effects += list(runs / np.maximum(squares[::step].cumsum(), 1e-3 * squares.sum()))
    return max(1.0, *effects) * clusters.count / (clusters.count - 1)
