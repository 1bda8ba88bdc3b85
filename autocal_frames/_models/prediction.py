"""A model's predictions on new rows: row for row, and never for a category it has not seen."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError, Notes
from .._inputs.engine import PolarsEngine, column_names, unknown_column
from .._inputs.terms import Term, as_term, column_term
from .design import complete_rows, mentioned_columns, to_pandas
from .fitted import FittedModel


def columns_for_new_data(fit: FittedModel, given: dict[str, object]) -> dict[str, Term]:
    """The terms given, completed by those that `fit_glm` remembers."""
    remembered = fit.memory.columns if fit.memory else {}
    terms = {
        role: as_term(chosen, role)
        for role, value in given.items()
        if (chosen := remembered.get(role) if value is None else value) is not None
    }
    for role in ("exposure", "offset"):
        if fit.was_given(role) and role not in terms:
            raise InputError(
                f"The model was fitted with an {role}, and its predictions would be wrong without "
                f"one. Name the column of `newdata` that holds it: {role}='...'."
            )
    if "offset" in terms and not fit.was_given("offset"):
        raise InputError("The model was fitted without an offset. Leave `offset` out.")
    return terms


def covariates(
    fit: FittedModel, available: Sequence[str], taken: Sequence[str], notes: Notes
) -> list[str]:
    """The columns of the new data that the model reads. `taken` are those with another role."""
    if fit.formula:
        right = fit.formula.partition("~")[2]
        training = column_names(getattr(fit.model.data, "frame", None))
        needed = mentioned_columns(right, training or available)
    else:
        needed = [
            name
            for name in map(str, _design_names(fit))
            if name in available or not _is_constant(fit, name)
        ]
        unnamed = all(re.fullmatch(r"x\d+", name) for name in needed)
        others = [name for name in available if name not in taken]
        if unnamed and not set(needed) <= set(available):
            if len(others) not in (len(needed), len(_design_names(fit))):
                raise InputError(
                    "The model was fitted from arrays without names. Call the covariates in "
                    f"`newdata` {', '.join(needed[:3])}{', ...' * (len(needed) > 3)}, in their order."
                )
            notes.warn(
                "The model was fitted from arrays without names, so its covariates were taken by "
                f"position: {', '.join(map(repr, others))}. Call them x1, x2, ... to be explicit."
            )
            return others
    for name in needed:
        if name not in available:
            raise unknown_column(name, available)
    return needed


def predict(
    fit: FittedModel, frame: pl.DataFrame, inputs: list[str], offset: Term | None
) -> Floats:
    """The mean per unit of exposure; NaN where an input is missing."""
    predictor = np.full(frame.height, np.nan)
    rows = np.flatnonzero(complete_rows(frame, inputs))
    if len(rows):
        known = pl.DataFrame([frame[name].gather(rows) for name in inputs] or {"row": rows})
        for column in known.get_columns():
            if column.dtype.is_float() and (count := column.is_infinite().sum()):
                raise InputError(
                    f"Column '{column.name}' has {count:,} infinite values. Values must be finite: "
                    "correct or filter those rows."
                )
        predictor[rows] = _by_formula(fit, known) if fit.formula else _by_arrays(fit, known, inputs)
    if offset is not None:
        predictor += frame.select(offset.as_number(PolarsEngine(frame))).to_series().to_numpy()
    with np.errstate(all="ignore"):  # a non-finite prediction is reported with its row later
        return np.asarray(fit.link.inverse(predictor), dtype=float)


def _design_names(fit: FittedModel) -> list[Any]:
    names = list(fit.model.exog_names)
    return names[:-1] if "NegativeBinomial" in fit.kinds and names[-1] == "alpha" else names


def _is_constant(fit: FittedModel, name: str) -> bool:
    if fit.model.exog is None:
        return name in ("const", "Intercept")
    return bool((fit.model.exog[:, list(map(str, _design_names(fit))).index(name)] == 1).all())


def _by_arrays(fit: FittedModel, frame: pl.DataFrame, inputs: list[str]) -> Floats:
    names, engine = list(map(str, _design_names(fit))), PolarsEngine(frame)
    coefficients = np.asarray(fit.result.params, dtype=float)[: len(names)]
    supplied = np.array(
        [
            len(inputs) == len(names) or name in inputs or not _is_constant(fit, name)
            for name in names
        ]
    )
    predictor = np.full(frame.height, coefficients[~supplied].sum())
    if inputs:
        design = frame.select(column_term(name).as_number(engine) for name in inputs).to_numpy()
        predictor += design @ coefficients[supplied]
    return predictor


def _by_formula(fit: FittedModel, frame: pl.DataFrame) -> Floats:
    table = to_pandas(frame)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # formulaic only warns about an unseen category, and predicts the baseline for it.
            warnings.filterwarnings("error", message=".*categories outside of the nominated.*")
            linear = fit.result.predict(
                table, **({} if "WLS" in fit.kinds else {"which": "linear"})
            )
    except Exception as error:
        raise InputError(_explain(fit, frame, error)) from error
    if hasattr(linear, "reindex"):  # rows that a transform made missing, such as log(-1), are gone
        linear = linear.reindex(table.index)
    return np.broadcast_to(np.asarray(linear, dtype=float), frame.height)


def _explain(fit: FittedModel, frame: pl.DataFrame, error: Exception) -> str:
    training = getattr(fit.model.data, "frame", None)
    for column in frame.get_columns():
        as_factor = not column.dtype.is_numeric() or f"C({column.name}" in (fit.formula or "")
        if as_factor and column.name in column_names(training):
            seen = (
                set(fit.training_frame([column.name])[column.name].to_list())
                if fit.model.endog is not None
                else None
            )
            unseen = [
                value for value in column.unique().sort() if seen is not None and value not in seen
            ]
            if unseen:
                return (
                    f"Column '{column.name}' has categories that the model has not seen: "
                    f"{', '.join(map(repr, unseen[:5]))}. Filter those rows or map them to known ones."
                )
    cause = error.__cause__ or error.__context__ or error
    detail = " ".join(str(cause).replace("^", "").split())
    return (
        f"The model cannot predict on `newdata`: {detail[:300]}. Give its columns the types and "
        "ranges that they had in the training data."
    )
