"""Polars columns as statsmodels wants them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl


def complete_rows(frame: pl.DataFrame, columns: Sequence[str]) -> np.ndarray:
    complete = np.ones(frame.height, dtype=bool)
    for column in map(frame.get_column, columns):
        present = ~np.isnan(column.to_numpy()) if column.dtype.is_float() else column.is_not_null()
        complete &= np.asarray(present)
    return complete


def to_pandas(frame: pl.DataFrame, *, keep_order_of_enums: bool = False) -> Any:
    """Through NumPy, which needs no pyarrow and works in every statsmodels version."""
    import pandas as pd

    columns: dict[str, Any] = {}
    for column in frame.get_columns():
        dtype = column.dtype
        if dtype.is_decimal() or dtype.is_float():
            columns[column.name] = column.cast(pl.Float64).to_numpy()
        elif dtype.is_integer() and not column.has_nulls():
            wide = column.cast(pl.Int64, strict=False)  # I(age ** 2) would wrap in a narrow type
            columns[column.name] = (column if wide.has_nulls() else wide).to_numpy()
        elif isinstance(dtype, pl.Enum) and keep_order_of_enums:
            levels = pd.Categorical(column.to_list(), categories=dtype.categories.to_list())
            columns[column.name] = levels.remove_unused_categories()
        elif dtype == pl.Boolean and not column.has_nulls():
            columns[column.name] = column.to_numpy()
        elif not dtype.is_nested():
            columns[column.name] = pd.Series(column.to_list(), dtype=object)
    return pd.DataFrame(columns, index=pd.RangeIndex(frame.height))
