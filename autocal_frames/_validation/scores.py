"""The curve, the scores and the Gini indices of a validation, from the rows that it tested."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from .._bands.band import calibration_band
from .._curves.comparison import compare_models
from .._curves.concentration import areas
from .._curves.decomposition import decomposed
from .._curves.reading import Reading
from .._curves.scores import parse_score
from .._errors import AutocalWarning, InputError
from .._inputs.rows import SIZES
from .._inputs.terms import column_term
from .._request import Request

_MOST_ROWS_UNPOOLED, _POOLS = 200_000, 1000
_MOST_BANDS = 200


def curve_and_scores(
    request: Request, scores: Sequence[str], row_count: int, cohort_count: int
) -> tuple[pl.DataFrame | None, pl.DataFrame, str]:
    """With the first of `scores` that the data allow. Groups are called `group_<i>`."""
    rows, alpha = request.rows, request.settings.alpha
    frame, col = rows.frame.filter(rows.usable()), rows.engine.library.col
    models = zip(rows.prediction_columns, rows.models, strict=True)
    inputs: dict[str, Any] = {
        "data": _native(frame),
        "response": "response",
        "prediction": [column_term(*names) for names in models],
        "by": rows.group_columns,
        **{role: role for role in SIZES if rows.has(role)},
    }
    units: dict[str, Any] = inputs | {"cluster": rows.cluster_columns or None, "alpha": alpha}
    if rows.roles.counts_successes:
        units |= {"response": "successes", "trials": "trials", "weights": None}
        inputs["data"] = _native(
            rows.by_outcome(frame).with_columns(response=col("outcome"), weights=col("count"))
        )
    bins = "levels" if row_count <= _MOST_ROWS_UNPOOLED else _POOLS
    stated = request.variance.label if request.variance.label in ("poisson", "binomial") else "auto"
    with warnings.catch_warnings():  # the checks have warned of these rows, and tables show nulls
        warnings.simplefilter("ignore", AutocalWarning)
        band = calibration_band(**units, variance=stated) if cohort_count <= _MOST_BANDS else None
        reading = Reading(bins, **inputs)
        score, table = _decomposed(reading, scores)
        table = table.hstack(areas(reading).select("^gini_.*$"))
        if len(rows.models) > 1:
            differences = compare_models(**units, score=score).select("^difference.*$", "p_value")
            table = table.hstack(
                pl.concat([differences.clear(len(table) - len(differences)), differences])
            )
    return band, table, score


def _native(frame: Any) -> Any:
    return frame if isinstance(frame, pl.LazyFrame) else frame.to_native()


def _decomposed(reading: Reading, scores: Sequence[str]) -> tuple[Any, pl.DataFrame]:
    for score in scores:
        with suppress(InputError):  # a response or a prediction lies outside its range
            table = decomposed(reading, parse_score(score, None))
            if table["score"].is_finite().all():
                return score, table
    return "squared_error", decomposed(reading, parse_score("squared_error", None))
