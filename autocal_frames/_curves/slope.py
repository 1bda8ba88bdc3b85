"""The calibration intercept and slope."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import polars as pl

from .._frames.schemas import Columns
from .._inputs.links import LINKS
from .._inputs.terms import Column
from .._settings import check_choice, check_probability
from .intervals import infer, warn_of_few_units
from .line import Regression
from .reading import Reading, floats
from .units import Units

_INFERRED = "intercept_low intercept_high slope_low slope_high p_value"
_SCHEMA = {"link": pl.String} | floats(
    "intercept intercept_low intercept_high slope slope_low slope_high p_value"
)
_ROUNDING = 1e-10
_TOO_CLOSE = 1e-3  # standard errors: new data bring both estimates this close once in a million


def calibration_slope(
    data: Any,
    response: Column | None = None,
    prediction: Column | Sequence[Column] | None = None,
    *,
    newdata: Any = None,
    weights: Column | None = None,
    exposure: Column | None = None,
    offset: Column | None = None,
    freq_weights: Column | None = None,
    trials: Column | None = None,
    cluster: Column | Sequence[Column] | None = None,
    by: Column | Sequence[Column] | None = None,
    link: Literal["auto", "logit", "log", "identity"] = "auto",
    alpha: float = 0.05,
    missing: Literal["drop", "raise"] = "drop",
) -> pl.DataFrame:
    """The slope of the response on the prediction, on the link's scale, for each model and group.

    A `slope` below 1 says that the predictions are spread too widely, as an overfitted model's
    are. `p_value` tests a slope of 1. `intercept` is fitted with the slope held at 1, and is
    positive when the predictions are too low. The intervals assume no variance function.

    Parameters
    ----------
    link
        ``"auto"`` is the logit for probabilities, the log for other means of 0 or more, and else
        the identity.
    alpha
        The intervals have the level 1 - alpha.

    The other arguments are those of `calibration_tests`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"claims": [0, 1, 2, 3] * 25, "rate": [0.5, 8.0] * 50})
    >>> af.calibration_slope(df, "claims ~ rate").select("link", pl.col("slope").round(6)).row(0)
    ('log', 0.25)
    """
    inputs = dict(locals())
    check_choice(inputs.pop("link"), "link", ("auto", *LINKS))
    alpha = check_probability(inputs.pop("alpha"))
    reading = Reading(1, own_clusters=True, **inputs)
    units = Units(reading)
    fits = [Regression(reading, units, model, link) for model in range(len(reading.rows.models))]
    found = [_estimates(fit, alpha) for fit in fits]
    columns = {name: np.concatenate([own[name] for own in found]) for name in found[0]}
    causes = np.concatenate([fit.obstacles for fit in fits])
    for cause in dict.fromkeys(causes[causes != ""]):
        where = reading.describe(np.flatnonzero(causes == cause).tolist())
        reading.rows.notes.warn(
            f"The slope of {where} is null: {cause}. Use larger groups, another `link`, or "
            "calibration_tests(), which fits no line."
        )
    _check_sample(reading, columns)
    parts = [{n: columns[n][at : at + 1].tolist() for n in _SCHEMA} for at in range(len(causes))]
    return reading.frame(parts, _SCHEMA)


def _estimates(fit: Regression, alpha: float) -> Columns:
    units, col = fit.units, fit.units.library.col
    shifted, tilted = fit.shifted(), fit.tilted()
    size = 1 if fit.link.ends else np.maximum(np.abs(shifted.centre), 1e-300)
    parameters = {
        "intercept": (shifted, shifted.intercept, shifted.information, col("x") * 0 + 1, size),
        "slope": (tilted, tilted.slope, tilted.slope_information, col("x"), 1),
    }
    found: Columns = {"link": [fit.link.name] * units.count, "distance": 0}
    for null, (name, (line, estimate, information, x, size)) in enumerate(parameters.items()):
        frame = fit.at(line.intercept, line.slope, line.centre)
        frame = units.with_values(frame, inverse=1 / information, level=null / line.information)
        leverage = col("variance") * (x * x * col("inverse") + col("level"))
        spread = units.spread(frame, col("residual") * x * col("inverse"), leverage)
        own = infer(
            estimate, spread, null=null, alpha=alpha, fitted=null + 1, rounding=_ROUNDING * size
        )
        found |= {name: estimate, f"{name}_low": own.low, f"{name}_high": own.high}
        noisy = own.std_error > _ROUNDING * size
        found["distance"] += np.where(noisy, np.abs(estimate - null) / own.std_error, np.inf)
    return found | {"p_value": own.p_value, "units": spread.count}


def _check_sample(reading: Reading, columns: Columns) -> None:
    notes = reading.rows.notes
    if reading.in_sample:
        for name in _INFERRED.split():
            columns[name][:] = np.nan
        notes.warn(
            "On its training data a fit has a slope of 1, or nearly, however overfitted it is. So "
            "the intervals and p-values are null: pass rows that it has not seen as `newdata`."
        )
        return
    if close := np.flatnonzero(columns["distance"] < _TOO_CLOSE).tolist():
        notes.warn(
            f"The slope of {reading.describe(close)} is closer to 1 than chance allows, as on the "
            "rows that a model was fitted or recalibrated on. Use other rows."
        )
    warn_of_few_units(reading, columns["units"])
