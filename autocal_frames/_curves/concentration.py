"""The concentration and Lorenz curves, the area between them, and Gini indices."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import polars as pl

from .._arrays import Floats
from .._frames.schemas import Columns
from .._inputs.terms import Column
from .._levels.keys import RoundedKey
from .._levels.sums import Sums
from .reading import Reading, floats

_CURVE = {"level": pl.Int64} | floats("predicted cumulative_share concentration lorenz difference")
_AREAS = floats("abc abc_unscaled gini_lorenz gini_concentration gini_response gini_ratio")
_RESPONSE_BITS = 18  # responses within about 4e-6 of each other count as tied, to bound memory


def concentration_curve(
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
    """The share of the response and of the predicted total that the lowest predictions hold.

    One row per level: `cumulative_share` of the weight, `concentration` (of the response),
    `lorenz` (of the predicted total) and their `difference`, the paper's U. Both curves start at
    (0, 0), which has no row. Under auto-calibration they coincide.

    The arguments are those of `calibration_tests`, but by default every distinct prediction is a
    level.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"y": [0, 1, 3, 4], "pred": [1, 1, 2, 4]})
    >>> curve = af.concentration_curve(df, "y ~ pred")
    >>> curve.select("cumulative_share", "concentration", "lorenz").rows()
    [(0.5, 0.125, 0.25), (0.75, 0.5, 0.5), (1.0, 1.0, 1.0)]
    """
    reading = Reading(**locals())
    return reading.frame(_curves(reading), _CURVE)


def area_between_curves(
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
    """The area between the concentration and Lorenz curves, and Gini indices.

    One row per model and group. `abc` is the sum of p_{k+1} U_k, and `abc_unscaled` the paper's
    sum of p_{k+1} T_k. `abc` is positive when low predictions are too low and high ones too high;
    gaps of opposite sign cancel, so 0 does not show auto-calibration.

    A Gini index is twice the area between the diagonal and a curve drawn with straight lines:
    `gini_lorenz` and `gini_concentration` for the two curves, and `gini_response` for the
    response ordered by itself. `gini_ratio` is `gini_concentration / gini_response`, the
    normalised Gini index.

    The arguments are those of `concentration_curve`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"y": [0, 1, 3, 4], "pred": [1, 1, 2, 4]})
    >>> af.area_between_curves(df, "y ~ pred").select("abc", "abc_unscaled").row(0)
    (-0.03125, -0.0625)
    """
    return areas(Reading(**locals()))


def areas(reading: Reading) -> pl.DataFrame:
    best = _response_ginis(reading) * len(reading.rows.models)
    parts = list(map(_areas, reading.cohorts, _curves(reading), best))
    return reading.frame(parts, _AREAS)


def _curves(reading: Reading) -> list[Columns]:
    curves = [_curve(levels) for levels in reading.cohorts]
    sides = {"concentration": f"'{reading.rows.label('response')}'", "lorenz": "the predictions"}
    for column, source in sides.items():
        if undefined := [i for i, curve in enumerate(curves) if math.isnan(curve[column][-1])]:
            reading.rows.notes.warn(
                f"For {reading.describe(undefined)} the total of {source} is not above zero, so "
                f"the {column} curve and what follows from it are null. Use larger groups, or "
                "random_walk(), which divides by no total."
            )
    return curves


def _curve(levels: Sums) -> Columns:
    concentration, lorenz = _cumulative(levels.actual), _cumulative(levels.expected)
    return {
        "level": np.arange(1, len(levels) + 1),
        "predicted": levels.predicted,
        "cumulative_share": _cumulative(levels.weight),
        "concentration": concentration,
        "lorenz": lorenz,
        "difference": concentration - lorenz,
    }


def _cumulative(amounts: Floats) -> Floats:
    """Ends at exactly 1; NaN unless the total is positive by more than rounding."""
    reached = np.cumsum(amounts)
    return reached / (reached[-1] if reached[-1] > 1e-12 * np.abs(amounts).sum() else math.nan)


def _areas(levels: Sums, curve: Columns, gini_response: float) -> Columns:
    weight = levels.weight.sum()
    share, walk = levels.weight / weight, np.cumsum(levels.r1) / weight
    gini = _gini(share, curve["concentration"])
    return {
        "abc": [np.append(share[1:], 0) @ curve["difference"]],
        "abc_unscaled": [share[1:] @ walk[:-1]],
        "gini_lorenz": [_gini(share, curve["lorenz"])],
        "gini_concentration": [gini],
        "gini_response": [gini_response],
        "gini_ratio": [gini / gini_response if gini_response > 1e-12 else math.nan],
    }


def _gini(share: Floats, curve: Floats) -> float:
    return float(1 - share @ (curve + np.append(0, curve[:-1])))


def _response_ginis(reading: Reading) -> list[float]:
    terms = {
        "weight": reading.weighted(reading.rate * 0 + 1),
        "total": reading.weighted(reading.rate),
    }
    cells = reading.sum_rows(terms, RoundedKey(_RESPONSE_BITS))
    return [
        _gini(
            (part["weight"] / part["weight"].sum()).to_numpy(),
            _cumulative(part["total"].to_numpy()),
        )
        for part in cells.partition_by("group")
    ]
