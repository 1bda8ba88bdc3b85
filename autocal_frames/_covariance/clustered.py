"""Rows in clusters: the levels keep their credibility variances, and clusters correlate them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._errors import counted
from .._inputs.engine import distinct_numbers
from .._levels.levels import Levels
from .._levels.sums import Sums
from .._levels.terms import SumsWanted, row_terms
from .._variances.cohort import Cohort
from .fitted import corrected, without_fitted_factor
from .projection import Projection
from .source import Covariance, numbered_blocks


class Clustered:
    def __init__(self, projection: Projection | None) -> None:
        """`projection` is that of a model on its training data."""
        self._projection = projection
        self.fitted_rank = projection.rank if projection else None

    def covariances(
        self, levels: Levels, cohorts: Sequence[Cohort], wanted: SumsWanted
    ) -> list[Covariance]:
        own = list(map(_covariance, cohorts))
        if not self._projection:
            return own
        fitted = _after_the_fit(self._projection, levels, cohorts, wanted)
        return [
            replace(c, matrix=f.matrix, unconverged=f.unconverged, remarks=c.remarks + f.remarks)
            for c, f in zip(own, fitted, strict=True)
        ]


def _covariance(cohort: Cohort) -> Covariance:
    assert cohort.clusters
    correlation, sd = cohort.spread.correlation, np.sqrt(cohort.spread.variance)
    assert correlation is not None
    remark = counted(cohort.clusters.count, "cluster")
    return Covariance(correlation * sd * sd[:, None], remarks=(remark,), invertible=False)


def _after_the_fit(
    fit: Projection, levels: Levels, cohorts: Sequence[Cohort], wanted: SumsWanted
) -> list[Covariance]:
    """Each cluster's sums, scaled to the levels' variances, pass through the projection."""
    from scipy.sparse import csr_array

    rows, parts = levels.rows, numbered_blocks(cohorts)[1]
    frame, terms = row_terms(rows, levels.assigned(0, rows.frame.with_row_index("row")), wanted)
    shape = rows.scaled(terms[Sums.shape], "freq_weights")
    table = frame.select("row", "level", *rows.cluster_columns, shape=shape).collect()
    used, numbers = table["row"].to_numpy(), distinct_numbers(table[rows.cluster_columns])
    level, cluster, counts = np.zeros((3, len(fit.residuals)), dtype=np.intp)
    level[used], cluster[used], counts[used] = table["level"].to_numpy(), numbers, 1
    size = parts[-1].stop, int(numbers.max()) + 1
    residuals = fit.residuals * counts
    cells = csr_array((residuals, (level, cluster)), shape=size)
    squares = cells.power(2).sum(axis=1)
    variance = np.concatenate([cohort.spread.variance for cohort in cohorts])
    # Coefficients of what is constant within clusters use up clusters, not rows.
    pulls = (fit.sums(fit.pull * counts, cluster, size[1]) ** 2).sum(axis=1)
    used_up = (pulls / np.maximum(np.bincount(numbers, table["shape"].to_numpy()), 1e-300)).mean()
    scale = np.sqrt(variance / np.where(squares > 0, squares, np.inf) / max(1 - used_up, 0.1))
    cells = csr_array(cells * scale[:, None])
    scores = fit.score_sums(residuals * scale[level], cluster, size[1])
    pull, cross, squared = (
        fit.sums(fit.pull * counts, level, size[0]),
        cells @ scores,
        scores.T @ scores,
    )
    found = [
        corrected(fit, (cells[p] @ cells[p].T).toarray(), cross[p], squared, pull[p]) for p in parts
    ]
    return without_fitted_factor(fit, level, parts, found) if rows.axis else found
