"""A column that levels are cut along, as numbers in its order, and the way back to its values."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import polars as pl

from .._errors import InputError
from .._limits import MAX_LABELS
from .arithmetic import FUNCTIONS
from .categories import Categories
from .engine import Engine, Lazy
from .formula import single_term
from .terms import Term, as_terms

# Places on the axis beyond all values: for the pooled labels, and for a missing value.
POOLED, MISSING = 1e240, 1e250
_CALL = re.compile(rf"(Q|(np\.)?({'|'.join(FUNCTIONS)}))\(.*\)|`.*`")


class Scale(Enum):
    NUMBERS = auto()
    DATES = auto()  # as microseconds since 1970
    ORDERED = auto()  # labels, as their positions
    UNORDERED = auto()


@dataclass(frozen=True)
class Axis:
    name: str
    scale: Scale
    dtype: Any = None  # of dates
    labels: pl.Series | None = None  # in their order

    def values(self, places: pl.Series) -> pl.Series:
        """The dates or labels at these places; null beyond them."""
        places = pl.select(pl.when(places < POOLED).then(places).cast(pl.Int64)).to_series()
        if self.labels is not None:
            return self.labels.gather(places)
        return places.cast(pl.Datetime("us")).cast(self.dtype)


def along_terms(along: object, argument: str = "along") -> list[Term]:
    given = along if isinstance(along, list | tuple) else [] if along is None else [along]
    read = [single_term(v) if isinstance(v, str) and _CALL.fullmatch(v) else v for v in given]
    if not read and along is not None:
        raise InputError("`along` is empty. Name a column, or leave it out.")
    return as_terms(read, argument)


def with_axis(
    engine: Engine, frame: Lazy, column: str, name: str, declared: Categories | None
) -> tuple[Lazy, Axis]:
    """Adds the Float64 `axis`. A value that it cannot hold becomes infinite."""
    library, dtype = engine.library, frame.collect_schema()[column]
    place = library.col("axis")
    if declared is None and engine.kind(dtype) == "number":
        # Through its digits, a Float32 0.1 becomes the 0.1 of an edge.
        through = library.String if dtype == library.Float32 else library.Float64
        frame = frame.with_columns(axis=library.col(column).cast(through))
        axis = Axis(name, Scale.NUMBERS)
    elif declared is None and dtype in (library.Date, library.Datetime):
        zone = getattr(dtype, "time_zone", None)
        own = pl.Date() if dtype == library.Date else pl.Datetime("us", zone)
        frame, axis = engine.with_moments(frame, column, dtype), Axis(name, Scale.DATES, own)
    else:
        labels = _labels(engine, frame, column, name, declared)
        ordered = declared.ordered if declared else labels.dtype.is_temporal()
        frame = engine.with_position(frame, labels.to_frame().extend(labels.clear(1).to_frame()))
        frame = frame.with_columns(axis=library.when(~library.col(column).is_null()).then(place))
        axis = Axis(name, Scale.ORDERED if ordered else Scale.UNORDERED, labels=labels)
    frame = frame.with_columns(place.cast(library.Float64))
    held = library.when(place.abs() >= POOLED).then(float("inf")).otherwise(place)
    return frame.with_columns(axis=held.fill_null(MISSING)), axis


def _labels(
    engine: Engine, frame: Lazy, column: str, name: str, declared: Categories | None
) -> pl.Series:
    query = frame.select(column).drop_nulls().unique().head(MAX_LABELS + 1)
    if len(labels := engine.collect(query).to_series()) > MAX_LABELS:
        raise InputError(
            f"Column '{name}' has more than {MAX_LABELS:,} labels, the limit for `along`. Group "
            "them first, or convert the column if it holds numbers or dates as text."
        )
    if declared:
        position = {value: at for at, value in enumerate(declared.values)}
        return labels.gather(pl.Series([position[v] for v in labels], dtype=pl.Int64).arg_sort())
    key = labels.cast(pl.String) if labels.dtype == pl.Categorical else labels
    return labels.gather(key.arg_sort())
