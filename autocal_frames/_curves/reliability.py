"""The isotonic (CORP) reliability curve."""

from collections.abc import Sequence
from typing import Any, Literal

import polars as pl

from .._inputs.terms import Column
from .isotonic import PIECES, isotonic_pieces, piece_columns
from .reading import Reading


def reliability_curve(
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
    bins: str | int | Sequence[float] = "levels",
    missing: Literal["drop", "raise"] = "drop",
) -> pl.DataFrame:
    """The isotonic estimate of E[response | prediction]: one row per constant piece.

    The curve has the height `observed` from the prediction `lower` to `upper`. `predicted` is the
    piece's mean prediction, `n` its number of rows and `weight` their weight or exposure. Under
    auto-calibration the curve follows the diagonal, but for noise in pieces with few rows.

    The arguments are those of `calibration_tests`, but by default every distinct prediction is a
    level. With other `bins`, the pieces are made of whole bins.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"y": [1, 3, 2, 5], "pred": [1, 2, 3, 4]})
    >>> af.reliability_curve(df, "y ~ pred").select("lower", "upper", "observed").rows()
    [(1.0, 1.0, 1.0), (2.0, 3.0, 2.5), (4.0, 4.0, 5.0)]
    """
    reading = Reading(**locals())
    return reading.frame([piece_columns(isotonic_pieces(c)) for c in reading.cohorts], PIECES)
