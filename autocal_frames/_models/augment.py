"""A frame with a model's predictions beside it."""

from typing import Any

import polars as pl

from .._errors import InputError, InputTypeError, Notes
from .._inputs.engine import PolarsEngine
from .._inputs.terms import Column
from .._source import is_fitted_model


def augment(
    fit: Any, newdata: Any, *, exposure: Column | None = None, offset: Column | None = None
) -> pl.DataFrame:
    """`newdata`, row for row, with `predicted` and, for a model with exposure, `expected`.

    `predicted` is per unit of exposure and `expected` is the row's total. Both are null where a
    covariate is missing. A result of `fit_glm` knows its `exposure` and `offset` columns.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"claims": [1, 3, 2], "years": [1.0, 1.0, 4.0], "area": ["a", "a", "b"]})
    >>> fit = af.fit_glm(df, "claims ~ area", family="poisson", exposure="years")
    >>> af.augment(fit, df).select(pl.col("predicted", "expected").round(6)).rows()
    [(2.0, 2.0), (2.0, 2.0), (0.5, 2.0)]
    """
    from .fitted import FittedModel
    from .prediction import columns_for_new_data, covariates, predict
    from .rows import collect_columns

    if not is_fitted_model(fit):
        raise InputTypeError(f"`fit` is a {type(fit).__name__}. Pass a fitted statsmodels result.")
    model, notes = FittedModel(fit), Notes()
    terms = columns_for_new_data(model, {"exposure": exposure, "offset": offset})
    frame = collect_columns(newdata, None)
    for name in ["predicted"] + ["expected"] * ("exposure" in terms):
        if name in frame.columns:
            raise InputError(f"`newdata` already has a column '{name}'. Rename or drop it first.")
    names = model.model.endog_names
    taken = [name for term in terms.values() for name in term.columns or ()]
    taken += names if isinstance(names, list) else [names]
    predicted = predict(
        model, frame, covariates(model, frame.columns, taken, notes), terms.get("offset")
    )
    added = [pl.Series("predicted", predicted, nan_to_null=True)]
    if added[0].has_nulls():
        notes.warn(
            f"{added[0].null_count():,} rows lack a covariate or offset, so their `predicted` is null."
        )
    if "exposure" in terms:
        size = frame.select(terms["exposure"].as_number(PolarsEngine(frame))).to_series()
        if negative := (size < 0).sum():
            raise InputError(
                f"Column '{terms['exposure'].label}' has {negative:,} negative values. Exposures "
                "must be zero or more: correct or filter those rows."
            )
        added.append((added[0] * size).fill_nan(None).alias("expected"))
    return frame.hstack(added)
