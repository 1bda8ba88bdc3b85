"""All that a request decides about variances: which sums they need, and how they are found."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._arrays import Floats
from .._inputs.variance import Family
from .._laws.increments import Doubt
from .._levels.clusters import Clusters
from .._levels.levels import Levels
from .._levels.sums import Sums
from .._levels.terms import SumsWanted
from .._request import Request
from . import credibility, growth
from .binary import is_binary, size_follows_outcome
from .clustering import Clustering, clustering, plain_correlation
from .moments import sample_variance_sums
from .spread import Basis, Spread


@dataclass(frozen=True)
class VarianceRule:
    weighted: bool
    basis: Basis = Basis.CREDIBILITY  # which becomes BINARY where the response allows it
    family: Family | None = None  # the user's, or in sample the model's
    asymptotic: bool = False
    fitted_rank: int | None = None  # in sample
    clustered: bool = False
    fitted_share: float = 0.0  # coefficients per row
    training_dispersion: float | None = None

    @classmethod
    def of(cls, request: Request, fitted_rank: int | None) -> Self:
        automatic = Basis.EMPIRICAL if request.asymptotic else Basis.CREDIBILITY
        basis = automatic if (kind := request.variance.kind) == "auto" else Basis(kind)
        return cls(
            request.rows.has("weights"),
            Basis.REFERENCE if request.reference else basis,
            request.variance.family if fitted_rank is None else request.family,
            request.asymptotic,
            fitted_rank,
            bool(request.rows.cluster_columns),
        )

    def wanted(self, *, trials: bool, intervals: bool, claims: bool) -> SumsWanted:
        binary = self.basis is Basis.CREDIBILITY or trials
        return SumsWanted(True, self.family, True, binary, trials, intervals, claims)

    def over(self, levels: Levels) -> Self:
        """With what all of a fit's training rows say, since one fit serves every group."""
        if self.fitted_rank is None or self.clustered:  # whose covariance allows for the fit
            return self
        rows, dispersion = sum(sums.n.sum() for sums in levels.sums), None
        if self.basis is Basis.FAMILY and rows > self.fitted_rank:
            dispersion = sum(sums.pearson.sum() for sums in levels.sums) / (rows - self.fitted_rank)
        return replace(self, fitted_share=self.fitted_rank / rows, training_dispersion=dispersion)

    def __call__(
        self,
        levels: Sums,
        past: Floats | None = None,
        past_rows: float = math.inf,
        clustered: Clustering | None = None,
    ) -> Spread:
        """`past` holds variances from `past_rows` other rows; infinite when they are known."""
        basis, family = self.basis, self.family if self.basis is Basis.FAMILY else None
        if family and family.fixed_dispersion:
            grown = growth.of_trials if family.is_binomial else growth.of_counts
            return _exact(basis, family, grown(levels, levels.shape), levels.third, levels)
        binary = is_binary(levels, self.weighted)
        dependent = binary and size_follows_outcome(levels, self.weighted)
        binary &= not dependent
        if binary and basis is Basis.CREDIBILITY:
            coin = growth.of_trials(levels, levels.binary_variance)
            return _exact(Basis.BINARY, None, coin, levels.binary_third, levels)
        shape = levels.shape if Sums.shape in levels and levels.shape.any() else None
        pooled = credibility.estimate(levels, shape, clustered)
        variance = self._variance(levels, pooled) if past is None else past
        doubt = None
        if past_rows < math.inf and not (self.asymptotic or binary):
            # These rows show how hard such variances are to estimate.
            scale = levels.n.sum() / past_rows
            doubt = Doubt(np.minimum(scale * pooled.doubt, 1), min(scale * pooled.common_doubt, 1))
        steady = basis in (Basis.KNOWN, Basis.EMPIRICAL) or (family and not family.power)
        return Spread(
            basis,
            family,
            variance,
            pooled.skewness,
            _events(levels, pooled),
            growth.constant(variance) if steady else growth.estimated(levels, pooled),
            doubt,
            dependent,
            pooled.heterogeneity,
        )

    def of_clusters(self, rows: Sums, clusters: Clusters) -> Spread:
        if self.basis is Basis.EMPIRICAL:
            cells = replace(clusters.cells, values=clusters.cells.values.copy())
            cells.n[:] = clusters.count
            return replace(self(cells), correlation=plain_correlation(clusters))
        found = clustering(rows, clusters)
        doubt = Doubt(np.zeros(len(rows)), found.doubt)
        spread = self(clusters.cells, clustered=found)
        return replace(spread, correlation=found.correlation, doubt=doubt)

    def _variance(self, levels: Sums, pooled: credibility.Estimate) -> Floats:
        if self.basis is Basis.KNOWN:
            return levels.shape
        if self.basis is Basis.FAMILY:
            pearson = levels.pearson.sum() / levels.n.sum()
            return (self.training_dispersion or pearson) * levels.shape
        if self.basis is Basis.EMPIRICAL:
            return sample_variance_sums(levels)
        return pooled.variance * (1 / max(1 - self.fitted_share, 1e-9))


def _exact(
    basis: Basis, family: Family | None, known: growth.Growth, third: Floats, levels: Sums
) -> Spread:
    variance = known.variance
    varies = variance > 0
    safe = np.where(varies, variance, 1.0)
    skewness = np.where(varies, third / safe / np.sqrt(safe), 0.0)
    # For a count 1 / skewness**2 is its mean; a balanced binary level is limited by its rows.
    events = np.minimum(1 / np.maximum(skewness**2, 1e-300), np.maximum(variance, levels.n))
    return Spread(basis, family, variance, skewness, varies * events, known)


def _events(levels: Sums, pooled: credibility.Estimate) -> Floats:
    """For Poisson counts both measures are the expected count.

    The first stays steady under one huge claim; the second suits a response centred near zero.
    """
    if not pooled.smooth.any():
        return np.zeros(len(levels))
    by_size = levels.expected**2 / np.maximum(pooled.smooth, 1e-300)
    return np.maximum(by_size, 1 / np.maximum(pooled.skewness**2, 1e-300))
