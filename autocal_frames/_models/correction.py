"""The covariance of level sums on a model's own training data, in O(n p^2) time.

With each row's score direction s_i = x_i m_i / V(mu_i), the fit turns the level indicator g_i into
h_i = g_i - D I^-1 s_i, and Cov = sum Var(r_i) h_i h_i'. Expanded, that needs only sums of size
levels by p and p by p.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from .._arrays import Floats, Indices
from .._errors import InputError
from .._inference.cohort import Cohort, Correction
from .._inputs.rows import Rows
from .._levels.reading import group_numbers
from .._levels.sums import SumsWanted, row_terms
from .fitted import FittedModel

_CHUNK_CELLS = 250_000
# The score statistic, in squared standard errors, above which a fit is not at its maximum.
_LARGEST_SCORE = 1e-2


class Training:
    def __init__(self, fit: FittedModel) -> None:
        self.family = fit.family
        _refuse_by_kind(fit)
        self._design = np.asarray(fit.model.exog, dtype=float)
        ones = np.ones(len(self._design))
        exposure, weights, self._copies = (
            ones if (values := fit.column(role)) is None else values
            for role in ("exposure", "weights", "freq_weights")
        )
        predictor = fit.training_predictor()
        mean = exposure * fit.link.inverse(predictor)
        slope = exposure * fit.link.inverse_deriv(predictor)
        variance = self.family.variance(mean)
        self._score = np.divide(slope, variance, out=np.zeros(len(mean)), where=variance > 0)
        self._pull = self._copies * weights * slope
        self._basis = self._whitening(self._pull * self._score)
        self.rank = self._basis.shape[1]
        residual = weights * (np.asarray(fit.model.endog, dtype=float) - mean)
        self._gradient = (self._copies * residual * self._score) @ self._design @ self._basis
        pearson = (
            self._copies
            * residual**2
            / np.where(weights * variance > 0, weights * variance, np.inf)
        )
        dispersion = pearson.sum() / self._copies.sum()
        information = (
            self._copies * weights * mean**2 / np.where(variance > 0, variance, np.inf)
        ).sum()
        slack = self._gradient @ self._gradient
        if self.rank < len(mean) and slack > max(_LARGEST_SCORE * dispersion, 1e-12 * information):
            raise _cannot_correct(
                "does not solve a GLM's score equations (it is penalised, constrained or not converged)"
            )

    def _chunks(self) -> Iterator[slice]:
        step = max(_CHUNK_CELLS // self._design.shape[1], 1000)
        return (slice(start, start + step) for start in range(0, len(self._design), step))

    def _gram(self, weights: Floats, basis: Floats | None) -> Floats:
        total: Floats | float = 0.0
        for rows in self._chunks():
            block = self._design[rows] if basis is None else self._design[rows] @ basis
            block = block * np.sqrt(weights[rows])[:, None]
            total += block.T @ block
        return np.asarray(total)

    def _whitening(self, weights: Floats) -> Floats:
        """Coordinates in which the information is the identity, without aliased directions.

        A second round repairs what squaring an ill-conditioned design loses in the first.
        """
        information = self._gram(weights, None)
        scale = np.sqrt(np.where(information.diagonal() > 0, information.diagonal(), 1.0))
        values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
        basis = vectors / np.sqrt(values.clip(min=1e-16)) / scale[:, None]
        if values[0] > 1e-4:
            return basis
        values, vectors = np.linalg.eigh(self._gram(weights, basis))
        kept = values > 1e-8
        return basis @ (vectors[:, kept] / np.sqrt(values[kept]))

    def correct(
        self, cohorts: Sequence[Cohort], rows: Rows, groups: pl.DataFrame, wanted: SumsWanted
    ) -> None:
        from scipy.sparse import csc_array

        block, variance = _blocks_and_variances(cohorts, rows, groups, wanted)
        sizes = [len(cohort.blocks[0]) for cohort in cohorts]
        count, size = sum(sizes), len(block)

        def block_sums(weights: Floats) -> Floats:
            indicator = csc_array((weights, block, np.arange(size + 1)), shape=(count, size))
            return (
                sum(indicator[:, part] @ self._design[part] for part in self._chunks())
                @ self._basis
            )

        own = np.bincount(block, variance, count)
        pull, cross = block_sums(self._pull), block_sums(variance * self._score)
        scores = self._gram(variance * self._score**2, self._basis)
        for cohort, end, length in zip(cohorts, np.cumsum(sizes), sizes, strict=True):
            part = slice(end - length, end)
            mixed = cross[part] @ pull[part].T
            covariance = np.diag(own[part]) - mixed - mixed.T + pull[part] @ scores @ pull[part].T
            cohort.correct(Correction(covariance, pull[part] @ self._gradient))


def _blocks_and_variances(
    cohorts: Sequence[Cohort], rows: Rows, groups: pl.DataFrame, wanted: SumsWanted
) -> tuple[Indices, Floats]:
    """Each training row's block, and its share of its level's variance."""
    frame, terms = row_terms(
        rows, rows.frame.with_columns(prediction=pl.col("prediction_0")), wanted
    )
    shapes = {cohort.spread.row_shape for cohort in cohorts}
    table = frame.select(
        "prediction",
        *rows.group_columns,
        usable=rows.usable().fill_null(False),
        **{name: rows.scaled(terms[name], "freq_weights") for name in shapes},
    ).collect()
    used = np.flatnonzero(table["usable"].to_numpy())
    block, variance = np.zeros(table.height, dtype=np.intp), np.zeros(table.height)
    members = [used]
    if rows.by:
        group = group_numbers(table.filter("usable"), groups)
        members = np.split(
            used[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1]
        )
    columns = {name: table[name].to_numpy() for name in ("prediction", *shapes)}
    first = 0
    for cohort, own in zip(cohorts, members, strict=True):
        levels, spread, starts = cohort.levels, cohort.spread, cohort.blocks[0]
        level = np.searchsorted(levels.upper, columns["prediction"][own]).clip(max=len(levels) - 1)
        total = levels[spread.row_shape]
        factor = np.divide(spread.variance, total, out=np.zeros(len(total)), where=total > 0)
        variance[own] = columns[spread.row_shape][own].clip(min=0) * factor[level]
        block[own] = first + np.searchsorted(starts, level, side="right") - 1
        first += len(starts)
    return block, variance


def _refuse_by_kind(fit: FittedModel) -> None:
    kind = type(getattr(fit.result, "_results", fit.result)).__name__
    if "GEE" in fit.kinds:
        raise _cannot_correct("is a GEE, whose rows are correlated")
    if "Regularized" in kind or kind.startswith("L1") or "PenalizedMixin" in fit.kinds:
        raise _cannot_correct("is penalised (regularised)")
    if getattr(fit.result, "constraints", None) is not None:
        raise _cannot_correct("is constrained")


def _cannot_correct(cause: str) -> InputError:
    return InputError(
        f"The fit {cause}, so its tests cannot be corrected for the training data. "
        "Pass hold-out rows as `newdata`."
    )
