"""Whether a group's data can carry p-values: as a whole, and level by level."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from .._arrays import Mask
from .._inputs.axis import POOLED
from .._levels.clusters import Clusters
from .._levels.sums import Sums
from .._limits import MAX_BINS, MAX_LEVELS_CORRELATED
from .._request import Request
from .curve import one_signed
from .moments import sample_variance_sums, third_moment_sums
from .spread import Basis, Spread

_LEAST_ROWS, _LEAST_ROWS_ASYMPTOTIC, _COMFORTABLE_ROWS = 10, 4, 30
LEAST_CLUSTERS, _COMFORTABLE_CLUSTERS, _LEAST_EQUAL_CLUSTERS = 10, 20, 3
_LEAST_EVENTS, _COMFORTABLE_EVENTS = 1, 5
_LEAST_LEVEL_ROWS, _LEAST_LEVEL_EVENTS = 5, 0.5
_MOST_SKEWED_PLUG_IN, _MOST_SKEWED_GAUSSIAN = 0.2, 0.5
_MOST_HETEROGENEITY, _WIDEST_LEVEL = 1, 8


class Strain(Enum):
    """What makes an estimated variance unreliable, in the words of the `method` column."""

    WIDE = "rough: a few rows hold the variance"
    ERRATIC = "rough: erratic variances"
    HEAVY = "rough: heavy tail"


@dataclass(frozen=True)
class Sufficiency:
    enough_data: Mask  # per level
    untestable: str | None  # why no test has a p-value
    no_level_tests: str | None = None  # why the tests that need data in each level have none
    thin: str | None = None  # why the p-values are only rough
    too_skewed: bool = False  # for the Gaussian limit, or for sample variances
    strain: Strain | None = None
    lacks_rows: bool = False  # and not events, where it is untestable or thin


def sufficiency(
    request: Request, levels: Sums, spread: Spread, clusters: Clusters | None = None
) -> Sufficiency:
    if request.discrete and len(levels) <= MAX_LEVELS_CORRELATED:  # exact for any number of events
        certain = None if spread.variance.any() else "every prediction is 0 or 1"
        return Sufficiency(np.ones(len(levels), dtype=bool), certain)
    rows, asymptotic = levels.n, request.asymptotic
    needs_rows = not (spread.exact and spread.stated)
    flooded = is_flooded(levels, spread)
    enough = spread.variance > 0
    if asymptotic:
        enough &= (rows > 1) | (spread.basis is not Basis.EMPIRICAL)
    else:
        enough &= (spread.events >= _LEAST_LEVEL_EVENTS) | flooded
        enough &= (rows >= _LEAST_LEVEL_ROWS) | (not needs_rows)

    untestable = None
    least_rows = _LEAST_ROWS_ASYMPTOTIC if asymptotic else _LEAST_ROWS
    if clusters and clusters.count < LEAST_CLUSTERS:
        untestable = f"too few clusters to test (fewer than {LEAST_CLUSTERS})"
    elif clusters and clusters.equal_count < _LEAST_EQUAL_CLUSTERS:
        untestable = "one or two clusters hold most of the weight"
    elif levels.lower[0] == POOLED:
        untestable = "no label has data enough to be judged"
    elif needs_rows and rows.sum() < least_rows:
        untestable = f"too few rows to test (fewer than {least_rows})"
    elif (
        not (spread.exact or spread.stated or levels.actual.any())
        and levels.expected.all()
        and one_signed(levels)
    ):
        untestable = "no events, so the variance cannot be estimated"
    elif not spread.variance.any():
        untestable = "the residuals have no variance"
    elif spread.exact and spread.events.sum() < _LEAST_EVENTS and not flooded.any():
        untestable = "too few events to test (less than one expected)"

    most = MAX_LEVELS_CORRELATED if request.correlates or request.discrete else MAX_BINS
    no_level_tests = None
    if len(rows) > 100 and np.median(rows) < _LEAST_LEVEL_ROWS:
        no_level_tests = "needs data in each level, and most levels have few rows"
    elif levels.weight[enough].sum() < (0.5 - 1e-9) * levels.weight.sum():
        no_level_tests = "needs data in each level, and most levels have too little"
    elif len(rows) > most:
        no_level_tests = f"needs at most {most:,} levels"

    thin = None
    if clusters and clusters.count < _COMFORTABLE_CLUSTERS:
        thin = f"fewer than {_COMFORTABLE_CLUSTERS} clusters"
    elif clusters and clusters.equal_count < LEAST_CLUSTERS:
        thin = f"a few clusters hold most of the weight, as if there were under {LEAST_CLUSTERS}"
    elif needs_rows and not clusters and rows.sum() < _COMFORTABLE_ROWS:
        thin = f"fewer than {_COMFORTABLE_ROWS} rows"
    elif min(spread.events.sum(), _events_seen(levels, spread)) < _COMFORTABLE_EVENTS:
        thin = f"the information of fewer than {_COMFORTABLE_EVENTS} events"
    plug_in = spread.basis is Basis.EMPIRICAL
    tolerated = _MOST_SKEWED_PLUG_IN if plug_in else _MOST_SKEWED_GAUSSIAN if asymptotic else np.inf
    too_skewed = not no_level_tests and bool(np.abs(spread.skewness).max() > tolerated)
    enough &= no_level_tests is None
    estimated = spread.basis is Basis.CREDIBILITY and not (untestable or no_level_tests)
    strain = _strain(levels, spread) if estimated else None
    lacks_rows = needs_rows and rows.sum() < (least_rows if untestable else _COMFORTABLE_ROWS)
    lacks_rows &= not clusters
    return Sufficiency(enough, untestable, no_level_tests, thin, too_skewed, strain, lacks_rows)


def is_flooded(levels: Sums, spread: Spread) -> Mask:
    """Five or more events where almost none were expected are evidence, however thin the level."""
    many = levels.r1**2 >= 25 * spread.variance * spread.skewness**2
    return spread.exact & many & (spread.skewness * levels.r1 > 0)


def _strain(levels: Sums, spread: Spread) -> Strain | None:
    """Where the size study finds the estimated variance at the edge of its range."""
    share = spread.variance / spread.variance.sum()
    top = int(share.argmax())
    if spread.heterogeneity > _MOST_HETEROGENEITY:
        return Strain.ERRATIC
    if levels.lowest < 0 or levels.predicted[top] <= 0:
        return None
    if share[top] > 0.9 and levels.greatest[top] > _WIDEST_LEVEL * levels.predicted[top]:
        return Strain.WIDE
    skewness, precision = (
        spread.skewness[top],
        levels.expected[top] / spread.variance[top] ** 0.5,
    )
    # Skewness times precision is 1 for Poisson counts and 2 for gamma sizes.
    heavy = skewness > 0.3 and skewness * precision > 2.5
    return Strain.HEAVY if heavy and 0.3 < share[top] < 1 else None


def _events_seen(levels: Sums, spread: Spread) -> float:
    """An estimated variance rests on the events that happened, not on those expected."""
    whole = levels.whole
    variance = sample_variance_sums(whole)[0]
    if spread.exact or spread.stated or variance <= 0:
        return np.inf
    skewness = third_moment_sums(whole)[0] / variance**1.5
    return float(max(whole.actual[0] ** 2 / variance, 1 / max(skewness**2, 1e-300)))
