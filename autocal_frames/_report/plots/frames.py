"""Checks that a plot was given the frame that it draws."""

from collections.abc import Sequence

import polars as pl

from ..._errors import InputError, InputTypeError


def checked(frame: object, columns: str, source: str) -> pl.DataFrame:
    remedy = f"Pass what {source} returns."
    if not isinstance(frame, pl.DataFrame):
        raise InputTypeError(f"This plot cannot draw a {type(frame).__name__}. {remedy}")
    if absent := [name for name in columns.split() if name not in frame.columns]:
        raise InputError(f"The frame has no column {', '.join(map(repr, absent))}. {remedy}")
    if frame.is_empty():
        raise InputError("The frame has no rows, so there is nothing to draw. Check its filter.")
    return frame


def by_position(frame: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """These columns under plain names, since Polars reads names such as "*" as patterns."""
    return pl.DataFrame({f"key_{at}": frame[name] for at, name in enumerate(names)})


def group_columns(frame: pl.DataFrame, before: str = "level") -> list[str]:
    """Every result frame keeps its groups between `model` and its first own column."""
    return frame.columns[frame.get_column_index("model") + 1 : frame.get_column_index(before)]
