"""A frame with a model's predictions beside it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError, InputTypeError, Notes
from .._inputs.audit import refuse_rows
from .._inputs.frames import read_once
from .._inputs.mistaken import described
from .._inputs.rows import columns_read
from .._inputs.terms import Column, Term, given_terms
from .fitted import FittedModel
from .learners.features import feature_columns
from .learners.learner import Learner
from .learners.prediction import learner_predictions
from .named import holds_models, read_models
from .prediction import columns_for_new_data, covariates, read_new_rows, why_missing
from .tables import collect_columns, values_of


def augment(
    fit: Any,
    newdata: Any,
    *,
    exposure: Column | None = None,
    offset: Column | None = None,
    name: str = "predicted",
) -> pl.DataFrame:
    """`newdata`, row for row, with `predicted` and, for a model with exposure, `expected`.

    `predicted` is per unit of exposure and `expected` is the row's total. Both are null where a
    covariate is missing. A result of `fit_glm` knows its `exposure` and `offset` columns.

    `fit` is any model that `calibration_tests` takes. With a `name`, or the keys of a dict of
    models, the columns are called `<name>` and `<name>_expected`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"claims": [1, 3, 2], "years": [1.0, 1.0, 4.0], "area": ["a", "a", "b"]})
    >>> fit = af.fit_glm(df, "claims ~ area", family="poisson", exposure="years")
    >>> af.augment(fit, df).select(pl.col("predicted", "expected").round(6)).rows()
    [(2.0, 2.0), (2.0, 2.0), (0.5, 2.0)]
    """
    if not holds_models(fit):
        raise InputTypeError(f"`fit` is {described(fit)}. Pass a fitted model, and then the frame.")
    is_dict = isinstance(fit, Mapping)
    if not isinstance(name, str) or (is_dict and name != "predicted"):
        raise InputTypeError(
            f"`name` is {name!r}. Give a column name, or none with a dict: its keys are the names."
        )
    notes, newdata = Notes(), read_once(newdata, "newdata")
    frame = collect_columns(newdata, None)
    source = frame if isinstance(newdata, pl.LazyFrame) else newdata
    given, result = {"exposure": exposure, "offset": offset}, frame
    models = read_models(fit, notes)
    for key, model in zip(models if is_dict else [name], models.values(), strict=True):
        predicted, causes, terms = _predictions(model, source, frame, given, notes)
        added = {key: predicted}
        if "exposure" in terms:
            total = "expected" if key == "predicted" else f"{key}_expected"
            added[total] = predicted * _exposures(terms["exposure"], frame)
        if taken := [column for column in added if column in result.columns]:
            raise InputError(
                f"`newdata` already has a column '{taken[0]}'. Rename or drop it first, or give "
                "another `name`."
            )
        if causes:
            notes.warn(f"`{key}` is null for {causes}.")
        result = result.hstack([pl.Series(n, v, nan_to_null=True) for n, v in added.items()])
    return result


def _predictions(
    model: FittedModel | Learner,
    source: Any,
    frame: pl.DataFrame,
    given: dict[str, Any],
    notes: Notes,
) -> tuple[Floats, str, dict[str, Term]]:
    if isinstance(model, Learner):
        terms = given_terms(given)
        taken = [name for term in terms.values() for name in term.columns or ()]
        features = feature_columns(model, frame.columns, taken, notes)
        if model.classes not in (None, [0, 1]) and model.classes:
            notes.warn(
                f"'{model.name}' gives the probability of {model.classes[1]!r}, the second of its "
                f"classes. For that of {model.classes[0]!r}, take 1 minus it."
            )
        return *learner_predictions(model, source, frame, features, terms, notes), terms
    terms = columns_for_new_data(model, given)
    taken = [*(columns_read(list(terms.values())) or ()), *model.response_names]
    inputs = covariates(model, frame.columns, taken)
    predicted = read_new_rows(model, source, frame, inputs, terms.get("offset")).predicted
    return predicted, why_missing(frame, inputs, terms.get("offset"), predicted), terms


def _exposures(term: Term, frame: pl.DataFrame) -> Floats:
    values = values_of(term, frame)
    refuse_rows(term.label, "infinite", np.flatnonzero(np.isinf(values)))
    refuse_rows(term.label, "negative", np.flatnonzero(values < 0), role="exposure")
    return values
