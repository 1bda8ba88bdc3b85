"""Where the rows live. Differences between frame libraries stay in this module."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Literal

import polars as pl

from .._errors import AutocalError, InputError, InputTypeError, suggestion
from .._limits import MAX_FORMULA_DEPTH
from .from_pandas import convert_column

# An expression or a lazy frame of Polars or of narwhals, which spell them alike.
Expr = Any
Lazy = Any
Kind = Literal["number", "boolean", "label", "other"]


class Engine:
    """A lazy frame with the expression library that goes with it."""

    name: str
    library: Any
    frame: Lazy
    schema: Any
    height: int | None = None  # known only for rows in memory
    most_nested_guards = MAX_FORMULA_DEPTH  # divisions, logarithms and the like, inside each other

    def column(self, name: str) -> Expr:
        if name not in self.schema:
            raise unknown_column(name, list(self.schema))
        return self._column(name)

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
                f"Cannot compute '{label}': {_first_line(error)} "
                "Give one expression that yields one number per row."
            ) from error

    def divide(self, numerator: Expr, denominator: Expr) -> Expr:
        """As IEEE floats do it: x / 0 is infinite, and 0 / 0 is NaN."""
        return numerator / denominator

    def packed(self, number: Expr) -> Expr:
        """A Float64 in the form that groups fastest. Order is kept or reversed within one sign."""
        return number

    def unpacked(self, packed: Expr) -> Expr:
        return packed

    @contextmanager
    def failures_as_ours(self) -> Iterator[None]:
        try:
            yield
        except (AutocalError, MemoryError):
            raise
        except Exception as error:  # each engine has its own families, and a source adds OSError
            raise InputError(
                f"{self.name} could not read or compute the rows: {_first_line(error)} "
                "Check the source and the expressions given."
            ) from error

    def collect(self, query: Lazy) -> pl.DataFrame:
        raise NotImplementedError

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

    def _column(self, name: str) -> Expr:
        raise NotImplementedError


class PolarsEngine(Engine):
    name, library = "Polars", pl

    def __init__(self, frame: pl.DataFrame | pl.LazyFrame) -> None:
        self.frame = frame.lazy()
        with self.failures_as_ours():
            self.schema = frame.collect_schema()
        self.height = frame.height if isinstance(frame, pl.DataFrame) else None

    def _column(self, name: str) -> Expr:
        return pl.nth(self.schema.names().index(name))  # pl.col reads "*" and "^a$" as patterns

    def packed(self, number: Expr) -> Expr:
        return number.reinterpret(dtype=pl.Int64)  # integers need no care for NaN

    def unpacked(self, packed: Expr) -> Expr:
        return packed.reinterpret(dtype=pl.Float64)

    def collect(self, query: Lazy) -> pl.DataFrame:
        with self.failures_as_ours():
            return query.collect(engine="streaming")

    def _stacked(self, rows: Lazy, predictions: list[str]) -> Lazy:
        # One stream: queries that shared a cached scan would buffer all its rows for each other.
        others = [name for name in rows.collect_schema() if name not in predictions]
        stacked = rows.unpivot(
            predictions, index=others, variable_name="model", value_name="prediction"
        )
        return stacked.with_columns(pl.col("model").cast(pl.Enum(predictions)).to_physical())

    def keep_matching(self, rows: Lazy, wanted: pl.DataFrame) -> Lazy:
        if wanted.width == 1:  # quicker than a join
            return rows.filter(pl.col(wanted.columns[0]).is_in(wanted.to_series().implode()))
        return rows.join(wanted.lazy(), on=wanted.columns, how="semi", nulls_equal=True)


def engine_for(data: object, columns: Sequence[str] | None, argument: str = "data") -> Engine:
    """Only `columns` need be there: other columns of a pandas frame are not converted."""
    if name := _remote_name(data):
        from .remote import RemoteEngine

        return RemoteEngine(data, name)
    return PolarsEngine(as_polars(data, columns, argument))


def _remote_name(data: object) -> str | None:
    kind = type(data).__module__.partition(".")[0].lstrip("_"), type(data).__name__
    return {("duckdb", "DuckDBPyRelation"): "DuckDB", ("pyspark", "DataFrame"): "Spark"}.get(kind)


def column_names(data: Any) -> list[str]:
    if isinstance(data, pl.LazyFrame):
        return PolarsEngine(data).schema.names()
    if type(data).__module__.startswith("pyarrow"):
        return list(getattr(getattr(data, "schema", None), "names", ()))
    return [str(name) for name in getattr(data, "columns", ())]


def read_once(data: Any, argument: str = "data") -> Any:
    """`data`, or its rows if it is an Arrow stream, which a second reading would find empty."""
    is_stream = hasattr(data, "__arrow_c_stream__") and not hasattr(type(data), "columns")
    return as_polars(data, None, argument) if is_stream and not _remote_name(data) else data


def as_polars(
    data: Any, columns: Sequence[str] | None = None, argument: str = "data"
) -> pl.DataFrame | pl.LazyFrame:
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data
    if name := _remote_name(data):
        raise InputTypeError(
            f"`{argument}` is in {name}, but this step needs its rows in memory. Collect them "
            f"with {'.pl()' if name == 'DuckDB' else '.toArrow()'}, or add the predictions in "
            f"{name} and test that frame."
        )
    if any(kind.__module__.startswith("pandas") for kind in type(data).__mro__):
        if getattr(data, "ndim", None) == 2:
            names = column_names(data)
            positions = _positions(names, columns)
            return pl.DataFrame({names[i]: convert_column(data.iloc[:, i]) for i in positions})
    elif hasattr(data, "__arrow_c_stream__") and not isinstance(data, pl.Series):
        if hasattr(data, "column_names") and columns:
            data = data.select(_positions(data.column_names, columns))
        with suppress(pl.exceptions.PolarsError):  # the stream of a single column
            return pl.DataFrame(data)
    remedy = "Pass a Polars, pandas or Arrow frame"
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        remedy = "Open a file with read_table(path)"
    raise InputTypeError(f"`{argument}` is a {type(data).__name__}, not a data frame. {remedy}.")


def _positions(names: list[str], wanted: Sequence[str] | None) -> list[int]:
    wanted = list(dict.fromkeys(names if wanted is None else wanted))
    for name in wanted:
        if name not in names:
            raise unknown_column(name, names)
        if names.count(name) > 1:
            raise repeated_column(name)
    return [names.index(name) for name in wanted]


def repeated_column(name: str) -> InputError:
    return InputError(f"The frame has several columns named '{name}'. Rename them.")


def unknown_column(name: str, available: Sequence[str]) -> InputError:
    if not available:
        return InputError(f"There is no column '{name}': the frame is empty. Check its source.")
    return InputError(f"There is no column '{name}'. {suggestion(name, available)}")


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".") + "."
