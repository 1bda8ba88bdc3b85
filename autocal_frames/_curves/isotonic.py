"""The isotonic fit of the response on the prediction, as runs of levels."""

import numpy as np
import polars as pl

from .._arrays import Floats
from .._frames.schemas import Columns
from .._levels.sums import Sums
from .reading import floats

PIECES = (
    {"level": pl.Int64}
    | floats("lower upper")
    | {"n": pl.Int64}
    | floats("weight predicted observed")
)
_ROUNDING = 1e-11


def observed(levels: Sums) -> Floats:
    """Mean responses. Like 0, a mean of 1 is kept exact: it is where probabilities end."""
    means = levels.observed
    return np.where(np.abs(means - 1) < _ROUNDING, 1.0, means)


def isotonic_pieces(levels: Sums) -> Sums:
    """The levels pooled until their mean responses strictly increase."""
    from scipy.optimize import isotonic_regression

    fit = isotonic_regression(observed(levels), weights=levels.weight)
    starts = fit.blocks[:-1]
    means = fit.x[starts]
    # Equal means that rounding has set apart are one piece.
    rises = np.diff(means, prepend=-np.inf) > _ROUNDING * np.abs(means)
    return levels.merged(starts[rises])


def piece_columns(pieces: Sums) -> Columns:
    return {
        "level": np.arange(1, len(pieces) + 1),
        "lower": pieces.lower,
        "upper": pieces.upper,
        "n": pieces.n.astype(np.int64),
        "weight": pieces.weight,
        "predicted": pieces.predicted,
        "observed": observed(pieces),
    }
