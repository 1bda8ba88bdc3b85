"""The columns of the tidy frames, and the stacking of one part for each cohort."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Floats
from .._settings import own_name

Columns = dict[str, Any]


def _schema(names: str, **types: type[pl.DataType]) -> dict[str, type[pl.DataType]]:
    return {name: types.get(name, pl.Float64) for name in names.split()}


INCREMENTS = _schema(
    "level lower upper n weight share predicted observed ratio increment variance std_error z "
    "p_value p_adjusted conf_low conf_high",
    level=pl.Int64,
    n=pl.Int64,
)
WALK = _schema(
    "level predicted cumulative_share walk walk_reversed std_error band band_reversed",
    level=pl.Int64,
)
TESTS = _schema(
    "test name statistic critical_value p_value reject method n levels ratio relative_gap",
    test=pl.String,
    name=pl.String,
    reject=pl.Boolean,
    method=pl.String,
    n=pl.Int64,
    levels=pl.Int64,
)
# Group columns may have had these names first, so then it is these that give way.
MORE_INCREMENTS = _schema(
    "label actual expected materiality", label=pl.String, materiality=pl.String
)
MORE_WALK = _schema("label", label=pl.String)
MORE_TESTS = _schema("p_adjusted ratio_low ratio_high materiality", materiality=pl.String)


def group_names(by: Sequence[str], reserved: Sequence[str] = ()) -> list[str]:
    """The names under which group columns come back, the same in every frame."""
    taken = {"model", *INCREMENTS, *WALK, *TESTS, *reserved}
    names: list[str] = []
    for label in by:
        name = label
        while name in taken or name in names or (name != label and name in by):
            name = f"by_{name}"
        names.append(name)
    return names


def tidy(
    keys: pl.DataFrame, parts: Sequence[Columns], schema: dict[str, Any], **whole: pl.Series
) -> pl.DataFrame:
    """Stack one part for each row of `keys`, with those keys in front and null for NaN.

    Columns that the parts lack are given `whole`.
    """
    columns = []
    for name, dtype in schema.items():
        if name in whole:
            columns.append(whole[name].alias(name))
        elif parts[0][name] is None:
            columns.append(pl.Series(name, [None] * len(columns[0]), dtype=dtype))
        elif dtype in (pl.Float64, pl.Int64):
            values = np.concatenate([part[name] for part in parts])
            columns.append(pl.Series(name, values, dtype=dtype, nan_to_null=True))
        else:
            columns.append(pl.Series(name, [v for part in parts for v in part[name]], dtype=dtype))
    first = next(iter(schema))
    owner = np.repeat(np.arange(len(parts)), [len(part[first]) for part in parts])
    # Indexed as a frame: Series.gather would read a name such as "^g$" as a pattern.
    return keys[owner].hstack([c.alias(own_name(c.name, keys.columns)) for c in columns])


def total(values: Floats) -> Floats:
    """Counts come back from expected totals and residuals, but for rounding."""
    whole = values.round()
    return np.where(np.abs(values - whole) <= 1e-12 * np.abs(whole), whole, values)


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator is 0."""
    return numerator / np.where(denominator == 0, np.nan, denominator)
