"""A model's predictions on new rows: row for row, and never for a category it has not seen."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from .._arrays import Floats, Indices
from .._errors import InputError, counted
from .._inputs.audit import refuse_rows
from .._inputs.frames import column_names, unknown_column
from .._inputs.terms import Term, column_term, given_terms
from .by_formula import by_formula, design_matrix
from .fitted import FittedModel
from .formula import mentioned_columns, sides
from .tables import complete_rows, values_of
from .training_types import in_training_types


def columns_for_new_data(fit: FittedModel, given: dict[str, object]) -> dict[str, Term]:
    """The terms given, completed by those that `fit_glm` remembers."""
    remembered = fit.memory.columns if fit.memory else {}
    terms = given_terms(
        {role: remembered.get(role) if v is None else v for role, v in given.items()}
    )
    if (constant := fit.constant_offset) is not None:
        terms.setdefault("offset", Term("offset", (), lambda _: pl.lit(constant)))
    for role in ("exposure", "offset"):
        if fit.was_given(role) and role not in terms:
            raise InputError(
                f"The model was fitted with an {role}, and its predictions would be wrong without "
                f"one. Name the column of `newdata` that holds it: {role}='...'."
            )
    if "offset" in terms and not fit.was_given("offset"):
        raise InputError("The model was fitted without an offset. Leave `offset` out.")
    return terms


def covariates(fit: FittedModel, available: Sequence[str], taken: Sequence[str]) -> list[str]:
    """The columns of the new data that the model reads. `taken` are those with another role."""
    if fit.formula:
        known = list(dict.fromkeys([*column_names(fit.frame), *available]))
        needed = mentioned_columns(sides(fit.formula)[1], known)
    else:
        ones = fit.columns_of_ones
        needed = [name for name in fit.design_names if name in available or name not in ones]
        unnamed = all(re.fullmatch(r"x\d+|const", name) for name in needed)
        if unnamed and not set(needed) <= set(available):
            return _by_position(fit, needed, [name for name in available if name not in taken])
    for name in needed:
        if name not in available:
            raise unknown_column(name, available)
    return needed


def _by_position(fit: FittedModel, needed: list[str], others: list[str]) -> list[str]:
    cause = "The model was fitted from arrays without names"
    if len(others) not in (len(needed), len(fit.design_names)):
        raise InputError(
            f"{cause}. Call the covariates in `newdata` "
            f"{', '.join(needed[:3])}{', ...' * (len(needed) > 3)}, in their order."
        )
    fit.notes.warn(
        f"{cause}, so its covariates were taken by position: {', '.join(map(repr, others))}. "
        "Call them x1, x2, ... to be explicit."
    )
    return others


@dataclass(frozen=True)
class NewRows:
    predictor: Floats  # with the offset
    predicted: Floats  # the mean per unit of exposure, or NaN
    complete: Indices  # the rows that have every covariate
    design: Callable[[], Floats]  # of those rows; few calls need it


def read_new_rows(
    fit: FittedModel, newdata: object, frame: pl.DataFrame, inputs: list[str], offset: Term | None
) -> NewRows:
    """`frame` holds the columns of `newdata` in Polars."""
    predictor = np.full(frame.height, np.nan)
    rows = np.flatnonzero(complete_rows(frame, inputs))
    design: Callable[[], Floats] = partial(np.empty, (0, len(fit.coefficients)))
    if len(rows):
        known = pl.DataFrame({name: frame[name] for name in inputs} or {"row": predictor})[rows]
        for column in known.get_columns():
            if inputs and column.dtype.is_float():
                refuse_rows(column.name, "infinite", rows[np.isinf(column.to_numpy())])
        if fit.formula:
            table = in_training_types(fit, newdata, inputs, rows)
            predictor[rows], design = by_formula(fit, table), partial(design_matrix, fit, table)
        else:
            design = partial(_array_design, fit, known, inputs)
            predictor[rows] = design() @ fit.coefficients
    if offset is not None:
        predictor += values_of(offset, frame)
    with np.errstate(all="ignore"):  # a non-finite prediction is reported with its row later
        predicted = np.asarray(fit.link.inverse(predictor), dtype=float)
    return NewRows(predictor, predicted, rows, design)


def why_missing(
    frame: pl.DataFrame, inputs: list[str], offset: Term | None, predicted: Floats
) -> str:
    """The causes of the NaN in `predicted`, each with its count."""
    unexplained = np.isnan(predicted)
    if not unexplained.any():
        return ""
    gaps = {name: ~complete_rows(frame, [name]) for name in inputs}
    if offset is not None:
        gaps[offset.label] = np.isnan(values_of(offset, frame))
    causes = {f"without '{name}'": gap for name, gap in gaps.items()}
    for gap in gaps.values():
        unexplained &= ~gap
    causes["where a term of the formula is not a number"] = unexplained
    return ", ".join(f"{counted(gap.sum(), 'row')} {c}" for c, gap in causes.items() if gap.any())


def _array_design(fit: FittedModel, frame: pl.DataFrame, inputs: list[str]) -> Floats:
    names, ones = fit.design_names, fit.columns_of_ones
    supplied = np.array([len(inputs) == len(names) or n in inputs or n not in ones for n in names])
    design = np.ones((frame.height, len(names)), order="F")
    for name, position in zip(inputs, np.flatnonzero(supplied), strict=True):
        design[:, position] = values_of(column_term(name), frame)
    return design
