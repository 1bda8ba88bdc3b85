"""The linear predictor of a formula model on new rows, or the reason why there is none."""

import re
import warnings
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError
from .._inputs.engine import PolarsEngine, as_polars, column_names
from .design import to_pandas
from .fitted import FittedModel
from .formula import mentioned_columns

_TEXT = (pl.String, pl.Categorical, pl.Enum)


def by_formula(fit: FittedModel, frame: pl.DataFrame) -> Floats:
    table, training = to_pandas(frame), getattr(fit.model.data, "frame", None)
    _check_types(frame, training)
    scale = {} if "WLS" in fit.kinds else {"which": "linear"}
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # formulaic only warns about an unseen category, and predicts the baseline for it.
            warnings.filterwarnings("error", message=".*categories outside of the nominated.*")
            linear = fit.result.predict(table, **scale)
            if len(table) == len(getattr(training, "index", ())):
                # A training array from outside the frame would fit in; on fewer rows it fails.
                fit.result.predict(table[:2], **scale)
    except Exception as error:
        raise InputError(_unseen_category(fit, frame, training) or _other_cause(error)) from error
    if hasattr(linear, "reindex"):  # rows that a transform made missing, such as log(-1), are gone
        linear = linear.reindex(table.index)
    return np.broadcast_to(np.asarray(linear, dtype=float), frame.height)


def _check_types(frame: pl.DataFrame, training: Any) -> None:
    """formulaic would take a number for a category, or the reverse, without a word."""
    if shared := [name for name in frame.columns if name in column_names(training)]:
        before = PolarsEngine(as_polars(training.head(100), shared)).schema
        for name in shared:
            types = frame.schema[name], before[name]
            if any(t.is_numeric() for t in types) and any(t in _TEXT for t in types):
                raise InputError(
                    f"Column '{name}' has type {types[0]}, but had type {types[1]} in the "
                    "training data. Convert it to that."
                )


def _unseen_category(fit: FittedModel, frame: pl.DataFrame, training: Any) -> str | None:
    factors = " ".join(re.findall(r"\bC\(\s*(Q\(.*?\)|`.*?`|\w+)\s*[,)]", fit.formula or ""))
    for name in (name for name in frame.columns if name in column_names(training)):
        seen = as_polars(training, [name]).lazy().collect()[name]
        is_factor = not seen.dtype.is_numeric() or mentioned_columns(factors, [name])
        known = set(seen.to_list())
        unseen = [value for value in dict.fromkeys(frame[name].to_list()) if value not in known]
        if is_factor and unseen:
            return (
                f"Column '{name}' has categories that the model has not seen: "
                f"{', '.join(map(repr, unseen[:5]))}. Filter those rows or map them to known ones."
            )
    return None


def _other_cause(error: Exception) -> str:
    cause = error.__cause__ or error.__context__ or error
    detail = " ".join(str(cause).replace("^", "").split())
    return (
        f"The model cannot predict on `newdata`: {detail[:300]}. Give its columns the types and "
        "ranges that they had in the training data."
    )
