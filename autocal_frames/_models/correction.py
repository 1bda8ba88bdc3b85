"""The covariance of level sums on a model's own training data, in O(n p^2) time.

With each row's score direction s_i = x_i m_i / V(mu_i), the fit turns the level indicator g_i into
h_i = g_i - D I^-1 s_i, and Cov = sum Var(r_i) h_i h_i'. Expanded, that needs only sums of size
levels by p and p by p.
"""

import math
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
# A fit's distance from its maximum, in standard errors: harmless up to the first, and past the
# second so large that the tests would find the optimiser's error and not the model's.
_HARMLESS_DISTANCE, _LARGEST_DISTANCE = 0.1, 1.0
_LARGEST_CONDITION = 1e15  # statsmodels' pseudo-inverse drops what lies beyond
_ROUNDING = 1e-24  # residuals whose squares are this small beside the means' are an exact fit


class Training:
    def __init__(self, fit: FittedModel) -> None:
        self.family = fit.family
        _refuse_by_kind(fit)
        self._design = np.asarray(fit.model.exog, dtype=float)
        ones = np.ones(len(self._design))
        exposure, weights, copies = (
            ones if (values := fit.column(role)) is None else values
            for role in ("exposure", "weights", "freq_weights")
        )
        predictor = fit.training_predictor()
        with np.errstate(all="ignore"):  # a separated row's mean is 0 or 1: it carries nothing
            mean = exposure * fit.link.inverse(predictor)
            slope = _finite(exposure * fit.link.inverse_deriv(predictor))
            precision = _finite(1 / self.family.variance(mean)).clip(min=0)
        weights = weights * copies
        self._score, self._pull = slope * precision, weights * slope
        residual = np.asarray(fit.model.endog, dtype=float) - mean
        ruled_out = (precision == 0) & (weights > 0) & ~(np.abs(residual) < 1e-6)
        with np.errstate(all="ignore"):
            pearson, size = (weights * precision) @ residual**2, (weights * precision) @ mean**2
        if not np.isfinite(pearson + size) or (ruled_out.any() and not fit.claims_convergence):
            raise _not_converged()
        self._is_exact = pearson <= _ROUNDING * size
        self._basis = self._whitening(self._pull * self._score)
        self._gradient = (weights * residual * self._score) @ self._design @ self._basis
        dispersion = max(pearson / copies.sum(), 1.0 * self.family.fixed_dispersion)
        # Where the fit is all but perfect, the dispersion is no yardstick for the score.
        self._check_convergence(fit, max(dispersion, 1e-10 * size))
        self.rank = self._basis.shape[1]

    def _check_convergence(self, fit: FittedModel, dispersion: float) -> None:
        def distance() -> float:
            return float(np.linalg.norm(self._gradient)) / math.sqrt(dispersion or 1.0)

        if distance() > _HARMLESS_DISTANCE:
            self._drop_directions_lost_to_rounding()
        if distance() > _LARGEST_DISTANCE:
            raise _not_converged()
        if distance() > _HARMLESS_DISTANCE:
            fit.notes.warn(
                f"The fit stopped {distance():.2f} standard errors short of its maximum, which "
                "blurs the in-sample p-values. Refit with more iterations or a tighter tolerance."
            )

    def _drop_directions_lost_to_rounding(self) -> None:
        """statsmodels does not scale its design, so it never fits the last of year, year**2, ..."""
        largest = math.sqrt(self._gram(self._pull * self._score, None).trace())
        _, inverse_lengths, directions = np.linalg.svd(self._basis, full_matrices=False)
        kept = directions[inverse_lengths * largest < _LARGEST_CONDITION].T
        self._basis, self._gradient = self._basis @ kept, self._gradient @ kept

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
            if self._is_exact:  # its residuals are rounding errors, which follow no law
                covariance = np.zeros_like(covariance)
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


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def _refuse_by_kind(fit: FittedModel) -> None:
    kind = type(fit.unwrapped).__name__
    if "GEE" in fit.kinds:
        raise _cannot_correct("is a GEE, whose rows are correlated")
    refitted = getattr(fit.unwrapped, "regularized", False)  # after a penalty chose the covariates
    if refitted or "Regularized" in kind or kind.startswith("L1") or "PenalizedMixin" in fit.kinds:
        raise _cannot_correct("is penalised (regularised)")
    if getattr(fit.unwrapped, "constraints", None) is not None:
        raise _cannot_correct("is constrained")
    if "NegativeBinomial" in fit.kinds and fit.model.loglike_method == "nb1":
        raise _cannot_correct("is a negative binomial of type nb1, which is no GLM")


def _not_converged() -> InputError:
    return _cannot_correct(
        "does not solve its score equations (it is not converged, or it is penalised)",
        "Refit with more iterations and rescaled covariates, or pass",
    )


def _cannot_correct(cause: str, remedy: str = "Pass") -> InputError:
    return InputError(
        f"The fit {cause}, so its tests cannot be corrected for the training data. "
        f"{remedy} hold-out rows as `newdata`."
    )
