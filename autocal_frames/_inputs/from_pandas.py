"""A pandas column as a Polars one, through NumPy: Polars' own conversion needs pyarrow."""

from typing import Any

import numpy as np
import polars as pl


def convert_column(column: Any) -> pl.Series:
    dtype = column.dtype
    if dtype.kind == "f":
        return pl.Series(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if isinstance(dtype, np.dtype) and dtype.kind in "biumM":
        values = column.to_numpy().astype(dtype.newbyteorder("="), copy=False)
        in_seconds = dtype.kind in "mM" and np.datetime_data(dtype)[0] == "s"  # not a Polars unit
        return pl.Series(values.astype(f"{dtype.kind}8[ms]") if in_seconds else values)
    if dtype.name == "category":
        codes, distinct = column.cat.codes.to_numpy(), _from_objects(column.cat.categories.tolist())
        if distinct.dtype == pl.String:
            distinct = distinct.cast(pl.Enum(distinct.unique(maintain_order=True)))
    else:
        try:
            codes, uniques = column.factorize()
        except (TypeError, NotImplementedError):  # lists and dictionaries
            return pl.Series(column.tolist(), dtype=pl.Object)
        distinct = _from_objects(uniques.tolist())
    return distinct.gather(pl.Series(codes).replace(-1, None))


def _from_objects(values: list[Any]) -> pl.Series:
    """Mixed types, and those that Polars lacks (intervals, periods), are kept as text."""
    try:
        series = pl.Series(values, strict=False)
        if series.dtype != pl.Object and not series.has_nulls():
            return series
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
        pass
    return pl.Series([str(value) for value in values])
