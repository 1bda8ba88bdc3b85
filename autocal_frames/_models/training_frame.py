"""Finds the rows that a fit used in its frame, which the user may have sorted or changed since."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Floats, Indices
from .._errors import InputError
from .by_formula import linear_predictor
from .fitted import FittedModel
from .response import fitted_outcome
from .tables import collect_columns


def given_frame(fit: FittedModel) -> object:
    """As the user gave it, with its own types."""
    source = getattr(fit.model.data, "frame", None)
    return fit.model.data.orig_exog if source is None else source


def training_frame(fit: FittedModel, columns: list[str] | None) -> pl.DataFrame:
    """The user's columns, in the rows that the fit used."""
    source = getattr(fit.model.data, "frame", None)
    frame = fit.frame if fit.formula or source is not None else fit.model.data.orig_exog
    if not hasattr(frame, "columns"):
        raise InputError(
            "The model was fitted from arrays, so it has no columns for `by`, `cluster` or "
            "`along`. Fit it with a formula and a frame, or with fit_glm()."
        )
    table = collect_columns(source if isinstance(source, pl.DataFrame) else frame, columns)
    if fit.memory and table.height == len(fit.model.endog):  # fit_glm keeps a copy of its own
        return table
    witnesses = [*_witnesses(fit, frame), *_size_witnesses(fit, frame)]
    for rows in _candidates(fit, frame):
        if all(_agree(now[rows], fitted) for now, fitted in witnesses):
            return table[rows]
    raise InputError(
        f"The model's frame has changed since the fit: its {len(frame):,} rows no longer give the "
        f"response and the covariates of the {len(fit.model.endog):,} that were fitted, so groups "
        "cannot be matched to them. Fit again, and sort or change only a copy of the frame."
    )


def _candidates(fit: FittedModel, frame: Any) -> Iterator[Indices]:
    """The fitted rows' places in the frame: by their index labels, or else by position."""
    data, used = fit.model.data, len(fit.model.endog)
    labels = getattr(data.orig_endog, "index", data.row_labels)
    if hasattr(labels, "get_indexer") and len(labels) == used and frame.index.is_unique:
        with suppress(TypeError, ValueError):  # an index of another kind has replaced it
            if ((rows := frame.index.get_indexer(labels)) >= 0).all():
                yield rows
    if (kept := fit.kept_rows(len(frame))) is not None:
        yield kept


def _witnesses(fit: FittedModel, frame: Any) -> Iterator[tuple[Floats, Floats]]:
    """What the frame gives now, beside what was fitted. Columns since removed say nothing."""
    fitted = np.asarray(fit.model.exog, dtype=float)
    if not fit.formula:
        with suppress(KeyError):
            yield frame[fit.design_names].to_numpy(dtype=float), fitted
        return
    with suppress(InputError):
        yield fitted_outcome(fit, frame), np.asarray(fit.model.endog, dtype=float)
    with suppress(Exception):  # a formula may hold any code
        yield linear_predictor(fit, frame.reset_index(drop=True)), fitted @ fit.coefficients


def _size_witnesses(fit: FittedModel, frame: Any) -> Iterator[tuple[Floats, Floats]]:
    """A fit forgets which column held its exposure or weights, but their values give it away."""
    numbers = frame.select_dtypes("number")
    for fitted in map(fit.column, ("exposure", "offset", "weights", "freq_weights")):
        if fitted is not None and fitted.shape == (len(frame),):
            columns = (column.to_numpy(float, na_value=np.nan) for _, column in numbers.items())
            alike = [c for c in columns if np.isclose(c.sum(), fitted.sum(), rtol=1e-6)]
            if len(alike) == 1 and _agree(np.sort(alike[0]), np.sort(fitted)):
                yield alike[0], fitted


def _agree(now: Floats, fitted: Floats) -> bool:
    """To the precision of a formula that was evaluated in Float32."""
    return np.allclose(now, fitted, rtol=1e-5, atol=1e-6 * np.abs(fitted).mean())
