"""Reads the level table of `--reference`, such as an earlier run wrote."""

import polars as pl

from .._errors import InputError
from .._inference.frames import group_names
from .._inputs.rows import Rows
from .spreadsheet import unguarded
from .table import Table

_REQUIRED = ["predicted", "share", "variance"]
_OPTIONAL = ["upper", "n"]


def read_reference(path: str, rows: Rows) -> pl.DataFrame:
    """The table, with its group columns in the types that they have in `rows`."""
    table = Table(path)
    try:
        table.read(_REQUIRED, [])
    except InputError as error:
        raise InputError(
            f"{error} `reference` takes the output of --frame increments --format csv."
        ) from error
    header, schema = table.header(), rows.frame.collect_schema()
    groups = zip(group_names(rows.by), rows.group_columns, strict=True)
    types = {"model": pl.String()} | {name: schema[column] for name, column in groups}

    in_file = dict(zip(unguarded(pl.Series(header)), header, strict=True))
    numeric = _REQUIRED + [name for name in _OPTIONAL if name in in_file]
    keys = {name: in_file[name] for name in types if name in in_file}
    levels = table.read(numeric, list(keys.values())).collect()
    typed = [_typed(levels[own].alias(name), types[name], table.name) for name, own in keys.items()]
    return levels.select(*typed, *numeric)


def _typed(key: pl.Series, dtype: pl.DataType, place: str) -> pl.Series:
    """A text file keeps no types: a date comes back as text, and the code "1" as a number."""
    try:
        if dtype in (pl.String, pl.Categorical, pl.Enum):
            return unguarded(key.cast(pl.String))
        if key.dtype == pl.String and isinstance(dtype, pl.Date | pl.Datetime | pl.Time):
            return key.str.strptime(dtype)
        return key.cast(dtype)
    except pl.exceptions.PolarsError:
        raise InputError(
            f"{place}: column '{key.name}' does not hold {dtype} values, as it does in the data. "
            "Build the reference from past data with the same groups."
        ) from None
