"""On a hold-out, the noise of the coefficients adds D V D' to the level sums' covariance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError, counted
from .._inputs.engine import PolarsEngine, distinct_numbers
from .._inputs.rows import SIZES, columns_read
from .._levels.levels import Levels
from .._levels.terms import SumsWanted
from .._models.gee import group_numbers
from .._models.training import Uncorrectable, training_of
from .._models.training_frame import training_frame
from .._source import Source
from .._variances.cohort import Cohort
from .._variances.sufficiency import LEAST_CLUSTERS
from .projection import Projection
from .source import Covariance, CovarianceSource, blocks, numbered_blocks


class Estimated:
    fitted_rank: int | None = None
    doubt: str | None = None  # a warning, for those who asked for this source

    def __init__(self, source: Source, new_rows_alone: CovarianceSource) -> None:
        assert source.fit
        self._source, self._alone = source, new_rows_alone
        try:
            self._projection = Projection(training_of(source.fit))
            self._noise = self._sandwich()
        except Uncorrectable as cause:
            raise InputError(
                f"{cause}, so the noise of its coefficients is unknown. Leave `hypothesis` out to "
                "test the predictions as they are."
            ) from None

    def _sandwich(self) -> Floats:
        """V from the training residuals, so it needs neither the right variance nor dispersion."""
        fit, projection = self._source.fit, self._projection
        assert fit
        if "GEE" in fit.kinds:
            cluster = group_numbers(fit)
        elif terms := self._source.rows.roles.clusters:
            try:
                engine = PolarsEngine(training_frame(fit, columns_read(terms)))
            except InputError as error:
                raise Uncorrectable(
                    f"The training rows' clusters are not found ({error})"
                ) from None
            labels = {f"cluster_{i}": term.as_label(engine) for i, term in enumerate(terms)}
            table = engine.frame.select(**labels).collect()
            if absent := table.height - table.drop_nulls().height:
                raise Uncorrectable(
                    f"The model has {counted(absent, 'training row')} without a cluster"
                )
            cluster = distinct_numbers(table)
        else:
            each = projection.residuals**2 / np.where(projection.copies > 0, projection.copies, 1)
            count = projection.copies.sum()
            return projection.squares(each * projection.score**2) * _inflation(count, projection)
        sizes = np.bincount(cluster, projection.copies)
        if len(sizes) < LEAST_CLUSTERS:
            raise Uncorrectable(f"The model was fitted to fewer than {LEAST_CLUSTERS} clusters")
        if len(sizes) < 2 * LEAST_CLUSTERS or sizes.sum() ** 2 / (sizes @ sizes) < LEAST_CLUSTERS:
            self.doubt = (
                f"The model was fitted to only {len(sizes):,} clusters, or a few of them hold most "
                "rows. The noise of its coefficients is then rough, and the p-values too small."
            )
        scores = projection.score_sums(projection.residuals, cluster, int(cluster.max()) + 1)
        return scores.T @ scores * _inflation(len(scores), projection)

    def covariances(
        self, levels: Levels, cohorts: Sequence[Cohort], wanted: SumsWanted
    ) -> list[Covariance]:
        rows, fit, new = levels.rows, self._source.fit, self._source.new_rows
        assert fit
        assert new
        size = rows.scaled(pl.lit(1.0), *SIZES)
        table = levels.assigned(0, rows.frame.with_row_index("row"))
        row, level, weight = table.select("row", "level", size=size).collect()
        block_of, parts = numbered_blocks(cohorts)
        design = new.design()[np.searchsorted(new.complete, row.to_numpy())]
        with np.errstate(all="ignore"):
            slope = np.nan_to_num(fit.link.inverse_deriv(new.predictor[row.to_numpy()]))
        block = block_of[level.to_numpy()]
        pull = self._projection.sums(weight.to_numpy() * slope, block, parts[-1].stop, design)
        alone = self._alone.covariances(levels, cohorts, wanted)
        return [
            _with_noise(cohort, own, pull[part] @ self._noise @ pull[part].T)
            for cohort, own, part in zip(cohorts, alone, parts, strict=True)
        ]


def _inflation(units: float, projection: Projection) -> float:
    return units / max(units - projection.rank, units / 2)


def _with_noise(cohort: Cohort, own: Covariance, noise: Floats) -> Covariance:
    variance = np.add.reduceat(cohort.spread.variance, blocks(cohort)[0])
    matrix = np.diag(variance) if own.matrix is None else own.matrix
    return replace(
        own, matrix=matrix + noise, remarks=(*own.remarks, "with the coefficients' noise")
    )
