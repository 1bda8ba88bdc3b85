"""Where the rows live. Differences between frame libraries stay in this module."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal

import numpy as np
import polars as pl

from .._arrays import Floats, Indices
from .._errors import InputError
from .._limits import MAX_FORMULA_DEPTH
from .categories import Categories
from .frames import failures_as_ours, first_line, unknown_column

# An expression or a lazy frame of Polars or of narwhals, which spell them alike.
Expr = Any
Lazy = Any
Kind = Literal["number", "boolean", "label", "other"]

_MOST_COMPARISONS = 20  # up to here they are quicker than a join
_ROWS_PER_BATCH = 1_000_000
_WAITS_FOR_ALL_ROWS = re.compile(r"AGGREGATE|SORT|JOIN|UNIQUE|PYTHON|python_udf|\.over\(")


class Engine:
    """A lazy frame with the expression library that goes with it."""

    name: str
    library: Any
    frame: Lazy
    schema: Any
    declared: Mapping[str, Categories] = {}  # by the source, where the schema cannot say it
    height: int | None = None  # known only for rows in memory
    most_nested_guards = MAX_FORMULA_DEPTH  # divisions, logarithms and the like, inside each other

    def column(self, name: str) -> Expr:
        if name not in self.schema:
            raise unknown_column(name, list(self.schema))
        return self._column(name)

    def categories(self, name: str) -> Categories | None:
        if name not in self.declared and self.schema[name] == self.library.Enum:
            return Categories(list(self.schema[name].categories))
        return self.declared.get(name)

    def kind(self, dtype: Any) -> Kind:
        if dtype == self.library.Boolean:
            return "boolean"
        if dtype.is_numeric():
            return "number"
        return "other" if dtype.is_nested() or dtype == self.library.Object else "label"

    def type_of(self, expression: Expr, label: str) -> Any:
        try:
            return self.frame.select(value=expression).collect_schema()["value"]
        except Exception as error:
            raise InputError(
                f"Cannot compute '{label}': {first_line(error)} "
                "Give one expression that yields one number per row."
            ) from error

    def divide(self, numerator: Expr, denominator: Expr) -> Expr:
        """As IEEE floats do it: x / 0 is infinite, and 0 / 0 is NaN."""
        return numerator / denominator

    def finite(self, number: Expr) -> Expr:
        return number.is_finite()

    def summable(self, condition: Expr) -> Expr:
        """1 where it holds, and 0 where it does not."""
        return condition.cast(self.library.Float64)

    def starts_at_once(self) -> bool:
        """Whether the first rows come without the work for all others."""
        return False

    def failures_as_ours(self) -> AbstractContextManager[None]:
        return failures_as_ours(self.name)

    def collect(self, query: Lazy) -> pl.DataFrame:
        raise NotImplementedError

    def kept(self, query: Lazy) -> Lazy:
        """For several queries to build on. A remote engine works it out for each."""
        return query

    def summed(self, rows: Lazy, keys: Sequence[str]) -> Lazy:
        """The sums of all other columns for each value of the keys, which may have millions."""
        terms = [name for name in rows.collect_schema() if name not in keys]
        return self.kept(rows.group_by(keys).agg(self.library.col(*terms).sum()))

    def per_model(
        self, rows: Lazy, predictions: Sequence[str], query: Callable[[Lazy, list[str]], Lazy]
    ) -> list[pl.DataFrame]:
        """`query(rows with a column "prediction", further keys)` for each model, in one reading."""
        if len(predictions) == 1 or self.height is not None:  # rows in memory cost no reading
            each = (rows.with_columns(prediction=self.library.col(name)) for name in predictions)
            return [self.collect(query(single, [])) for single in each]
        sums = self.collect(query(self._stacked(rows, list(predictions)), ["model"]))
        return [sums.filter(model=index).drop("model") for index in range(len(predictions))]

    def _stacked(self, rows: Lazy, predictions: list[str]) -> Lazy:
        """One row for each row and model, with `prediction` and the `model`'s position."""
        raise NotImplementedError

    def keep_matching(self, rows: Lazy, wanted: pl.DataFrame) -> Lazy:
        """At least the rows that agree with a row of `wanted` in its columns."""
        raise NotImplementedError

    def with_level(
        self, rows: Lazy, groups: pl.DataFrame, cuts: Sequence[Floats], numbers: Indices
    ) -> Lazy:
        """Adds `cohort`, the group's position, and the `level`.

        A group's cuts divide the `axis` into ranges, and `numbers` has a level for each of all.
        """
        raise NotImplementedError

    def with_position(self, rows: Lazy, labels: pl.DataFrame) -> Lazy:
        """Adds as `axis` the position of the row's values in `labels`."""
        raise NotImplementedError

    def with_moments(self, rows: Lazy, column: str, dtype: Any) -> Lazy:
        """Adds as `axis` a date or a time, in microseconds since 1970."""
        raise NotImplementedError

    def _column(self, name: str) -> Expr:
        raise NotImplementedError


class PolarsEngine(Engine):
    name, library = "Polars", pl

    def __init__(
        self, frame: pl.DataFrame | pl.LazyFrame, declared: Mapping[str, Categories] | None = None
    ) -> None:
        self.frame, self.declared = frame.lazy(), declared or {}
        with self.failures_as_ours():
            self.schema = frame.collect_schema()
        self.height = frame.height if isinstance(frame, pl.DataFrame) else None

    def _column(self, name: str) -> Expr:
        return pl.nth(self.schema.names().index(name))  # pl.col reads "*" and "^a$" as patterns

    def finite(self, number: Expr) -> Expr:
        # Polars puts NaN above infinity. is_finite would make a reading 15% slower.
        return (number > -np.inf) & (number < np.inf)

    def summable(self, condition: Expr) -> Expr:
        return condition

    def starts_at_once(self) -> bool:
        if self.height is not None:
            return True
        with self.failures_as_ours():
            return not _WAITS_FOR_ALL_ROWS.search(self.frame.explain(optimized=False))

    def collect(self, query: Lazy) -> pl.DataFrame:
        with self.failures_as_ours():
            return query.collect(engine="streaming")

    def kept(self, query: Lazy) -> Lazy:
        return self.collect(query).lazy()

    def summed(self, rows: Lazy, keys: Sequence[str]) -> Lazy:
        if self.height is not None:
            return super().summed(rows, keys)
        # Among very many keys, Polars' group-by would hold nearly every row until the last.
        parts = [pl.DataFrame(schema=rows.collect_schema())]

        def fold() -> pl.DataFrame:
            parts[:] = [self.collect(pl.concat(parts).lazy().group_by(keys).sum())]
            return parts[0]

        def add(batch: pl.DataFrame) -> None:
            parts.append(batch)
            if sum(map(len, parts)) >= 2 * len(parts[0]) + _ROWS_PER_BATCH:
                fold()

        with self.failures_as_ours():
            rows.sink_batches(add, chunk_size=_ROWS_PER_BATCH, engine="streaming")
        return fold().lazy()

    def _stacked(self, rows: Lazy, predictions: list[str]) -> Lazy:
        # One stream: queries that shared a cached scan would buffer all its rows for each other.
        others = [name for name in rows.collect_schema() if name not in predictions]
        stacked = rows.unpivot(
            predictions, index=others, variable_name="model", value_name="prediction"
        )
        return stacked.with_columns(pl.col("model").cast(pl.Enum(predictions)).to_physical())

    def keep_matching(self, rows: Lazy, wanted: pl.DataFrame) -> Lazy:
        if wanted.dtypes == [pl.Float64] and wanted.height <= _MOST_COMPARISONS:
            column = pl.col(wanted.columns[0])
            return rows.filter(pl.any_horizontal(map(column.eq_missing, wanted.to_series())))
        return rows.join(wanted.lazy(), on=wanted.columns, how="semi", nulls_equal=True)

    def with_position(self, rows: Lazy, labels: pl.DataFrame) -> Lazy:
        return _with_group(rows, labels).rename({"cohort": "axis"})

    def with_moments(self, rows: Lazy, column: str, dtype: Any) -> Lazy:
        return rows.with_columns(axis=pl.col(column).dt.epoch("us"))

    def with_level(
        self, rows: Lazy, groups: pl.DataFrame, cuts: Sequence[Floats], numbers: Indices
    ) -> Lazy:
        # Complex numbers sort by their real part first, so one search serves all groups.
        ends = np.concatenate([np.append(own, np.inf) for own in cuts])
        if groups.width:
            ends = _pairs(np.repeat(np.arange(len(cuts)), [len(own) + 1 for own in cuts]), ends)
        rows = _with_group(rows, groups) if groups.width else rows.with_columns(cohort=0)

        def search(columns: Sequence[pl.Series]) -> pl.Series:
            *group, axis = (column.to_numpy() for column in columns)
            return pl.Series(
                numbers[np.searchsorted(ends, _pairs(group[0], axis) if group else axis)]
            )

        # Polars' own search_sorted would hold all rows in memory.
        columns = ["cohort"] * bool(groups.width) + ["axis"]
        level = pl.map_batches(columns, search, pl.Int64, is_elementwise=True)
        return rows.with_columns(level=level)


def _pairs(first: Indices, second: Floats) -> Floats:
    return np.column_stack([first, second]).view(complex).ravel()


def group_numbers(table: pl.DataFrame, groups: pl.DataFrame) -> Indices:
    """For each row of `table`, the position of its group in `groups`; 0 without group columns."""
    if not groups.width:
        return np.zeros(table.height, dtype=np.intp)
    numbers = _with_group(table.lazy().select(groups.columns), groups).collect()["cohort"]
    if numbers.has_nulls():
        raise changed_between_readings()
    return numbers.to_numpy().astype(np.intp)


def distinct_numbers(labels: pl.DataFrame) -> Indices:
    """Equal rows share a number, counted in the order of their first appearance."""
    return group_numbers(labels, labels.unique(maintain_order=True))


def _with_group(rows: pl.LazyFrame, groups: pl.DataFrame) -> pl.LazyFrame:
    numbered = groups.with_row_index("cohort").lazy()
    return rows.join(numbered, groups.columns, "left", nulls_equal=True, maintain_order="left")


def changed_between_readings() -> InputError:
    return InputError(
        "The rows changed between two readings. If the query draws random numbers or its source "
        "is being written to, collect or cache it first."
    )
