"""A mean score split into miscalibration, discrimination and uncertainty (CORP)."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import counted
from .._inputs.terms import Column
from .._levels.sums import Sums
from .isotonic import isotonic_pieces, observed
from .reading import Reading, floats
from .score_totals import row_totals
from .scores import Score, parse_score

_PARTS = floats("miscalibration discrimination uncertainty score")


def score_decomposition(
    data: Any,
    response: Column | None = None,
    prediction: Column | Sequence[Column] | None = None,
    *,
    newdata: Any = None,
    weights: Column | None = None,
    exposure: Column | None = None,
    offset: Column | None = None,
    freq_weights: Column | None = None,
    by: Column | Sequence[Column] | None = None,
    score: Literal["squared_error", "log_loss", "poisson", "gamma", "tweedie"] = "squared_error",
    power: float | None = None,
    bins: str | int | Sequence[float] = "levels",
    missing: Literal["drop", "raise"] = "drop",
) -> pl.DataFrame:
    """The mean score, split as score = miscalibration - discrimination + uncertainty.

    One row per model and group. `uncertainty` is the score of the group's mean response,
    `discrimination` what the isotonic recalibration of the prediction gains over that mean, and
    `miscalibration` what it gains over the prediction itself. Lower scores are better. With
    `exposure`, the response per unit is scored, weighted by the exposure.

    Parameters
    ----------
    score
        ``"squared_error"``, ``"log_loss"``, or the ``"poisson"``, ``"gamma"`` or ``"tweedie"``
        deviance.
    power
        The variance power of ``"tweedie"``: 0, or at least 1.
    bins
        By default the isotonic fit sees every distinct prediction. Bins coarsen the fit but not
        `score`, so few of them can make `miscalibration` negative.

    The other arguments are those of `calibration_tests`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"y": [1, 3, 2, 6], "pred": [1, 2, 3, 4]})
    >>> af.score_decomposition(df, "y ~ pred").row(0, named=True)
    {'model': 'pred', 'miscalibration': 1.375, 'discrimination': 3.375, 'uncertainty': 3.5,
     'score': 1.5}
    """
    inputs = dict(locals())
    scoring = parse_score(inputs.pop("score"), inputs.pop("power"))
    return decomposed(Reading(**inputs), scoring)


def decomposed(reading: Reading, scoring: Score) -> pl.DataFrame:
    centre = _centre(reading, scoring)
    totals = row_totals(reading, scoring, centre)
    pieces = [isotonic_pieces(levels) for levels in reading.cohorts]
    weight = np.array([levels.weight.sum() for levels in pieces])
    means = np.concatenate([observed(p.whole) for p in pieces])

    def per_cohort(name: str) -> Floats:
        return np.concatenate([totals[f"{name} {m}"] for m in reading.rows.prediction_columns])

    # For these scores, moving a constant forecast off the mean costs the mean's own score.
    about_centre = np.tile(totals["centre"], len(reading.rows.models)) / weight
    uncertainty = np.maximum(about_centre - _evaluate(scoring, means, centre), 0)
    discrimination = _gains(scoring, pieces, means) / weight
    impossible = per_cohort("impossible")
    mean_score = np.where(impossible > 0, math.inf, per_cohort("score") / weight)
    miscalibration = mean_score - uncertainty + discrimination
    miscalibration[np.abs(miscalibration) < 1e-13 * about_centre] = 0
    if infinite := np.flatnonzero(impossible).tolist():
        reading.rows.notes.warn(
            f"The score of {reading.describe(infinite)} is infinite: in "
            f"{counted(impossible[infinite[0]], 'row')} the prediction is exactly "
            f"{' or '.join(f'{end:g}' for end in scoring.ends)} and the response is not. Keep "
            "predictions away from that value, or use score='squared_error'."
        )
    columns = np.array([miscalibration, discrimination, uncertainty, mean_score])
    parts = [dict(zip(_PARTS, cohort[:, None], strict=True)) for cohort in columns.T]
    return reading.frame(parts, _PARTS)


def _centre(reading: Reading, score: Score) -> float:
    """One constant forecast for all groups: near their means, and with a finite score."""
    first = reading.cohorts[: reading.group_count]
    mean = float(sum(c.actual.sum() for c in first) / sum(c.weight.sum() for c in first))
    return 0.5 if score.outside(mean) or any(math.isclose(mean, e) for e in score.ends) else mean


def _gains(score: Score, pieces: list[Sums], means: Floats) -> Floats:
    """For each cohort, the total score that its isotonic pieces save over its mean."""
    owner = np.repeat(np.arange(len(pieces)), [len(p) for p in pieces])
    gain = _evaluate(score, np.concatenate([observed(p) for p in pieces]), means[owner])
    gain *= np.concatenate([p.weight for p in pieces])
    return np.bincount(owner, gain).astype(float)


def _evaluate(score: Score, y: Floats, mean: Floats | float) -> Floats:
    pairs = pl.DataFrame({"y": y, "mean": np.broadcast_to(mean, y.shape)})
    return np.maximum(
        pairs.select(score(pl, pl.col("y"), pl.col("mean"))).to_series().to_numpy(), 0
    )
