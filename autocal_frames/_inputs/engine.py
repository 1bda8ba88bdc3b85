"""Where the rows live. Differences between frame libraries stay in this module."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import polars as pl

from .._errors import InputError, InputTypeError, import_extra, suggestion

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

    def collect(self, query: Lazy) -> pl.DataFrame:
        raise NotImplementedError

    def per_model(
        self, rows: Lazy, predictions: Sequence[str], query: Callable[[Lazy, list[str]], Lazy]
    ) -> list[pl.DataFrame]:
        """`query(rows with a column "prediction", further keys)` for each model, in one reading."""
        raise NotImplementedError

    def keep_matching(self, rows: Lazy, wanted: pl.DataFrame) -> Lazy:
        """At least the rows that agree with a row of `wanted` in its columns."""
        for name, values in wanted.to_dict().items():
            if values.dtype.is_temporal() or values.dtype.is_decimal():
                continue
            present = values.drop_nulls().unique().to_list()
            column = self.library.col(name)
            rows = rows.filter(
                column.is_null() | column.is_in(present) if present else column.is_null()
            )
        return rows

    def _column(self, name: str) -> Expr:
        return self.library.col(name)


class PolarsEngine(Engine):
    name, library = "Polars", pl

    def __init__(self, frame: pl.DataFrame | pl.LazyFrame) -> None:
        self.frame = frame.lazy()
        self.schema = frame.collect_schema()
        self.height = frame.height if isinstance(frame, pl.DataFrame) else None

    def _column(self, name: str) -> Expr:
        return pl.nth(self.schema.names().index(name))  # pl.col reads "*" and "^a$" as patterns

    def collect(self, query: Lazy) -> pl.DataFrame:
        return self._collect_all([query])[0]

    def per_model(
        self, rows: Lazy, predictions: Sequence[str], query: Callable[[Lazy, list[str]], Lazy]
    ) -> list[pl.DataFrame]:
        if len(predictions) > 1 and self.height is None:
            rows = rows.cache()
        return self._collect_all(
            [query(rows.with_columns(prediction=pl.col(name)), []) for name in predictions]
        )

    def keep_matching(self, rows: Lazy, wanted: pl.DataFrame) -> Lazy:
        return rows.join(wanted.lazy(), on=wanted.columns, how="semi", nulls_equal=True)

    def _collect_all(self, queries: list[pl.LazyFrame]) -> list[pl.DataFrame]:
        try:
            if len(queries) == 1:
                return [queries[0].collect(engine="streaming")]
            return pl.collect_all(queries, engine="streaming")
        except pl.exceptions.PolarsError as error:
            raise InputError(
                f"Polars could not read or compute the rows: {_first_line(error)} "
                "Check the source and the expressions given."
            ) from error


class RemoteEngine(Engine):
    """DuckDB or Spark, through narwhals."""

    def __init__(self, native: object, name: str) -> None:
        self.name = name
        needs = {"extra": name.lower(), "purpose": f"Reading from {name}"}
        import_extra("pyarrow", **needs)
        self.library = import_extra("narwhals", **needs)
        self.frame = self.library.from_native(native)
        self.schema = self.frame.collect_schema()

    def collect(self, query: Lazy) -> pl.DataFrame:
        return pl.DataFrame(query.collect(backend="pyarrow").to_native())

    def per_model(
        self, rows: Lazy, predictions: Sequence[str], query: Callable[[Lazy, list[str]], Lazy]
    ) -> list[pl.DataFrame]:
        if len(predictions) == 1:
            single = rows.with_columns(prediction=self.library.col(predictions[0]))
            return [self.collect(query(single, []))]
        others = [name for name in rows.collect_schema() if name not in predictions]
        stacked = rows.unpivot(
            list(predictions), index=others, variable_name="model", value_name="prediction"
        )
        sums = self.collect(query(stacked, ["model"]))
        return [sums.filter(model=name).drop("model") for name in predictions]


def engine_for(data: object, columns: Sequence[str] | None, argument: str = "data") -> Engine:
    """Only `columns` need be there: other columns of a pandas frame are not converted."""
    library = type(data).__module__.partition(".")[0].lstrip("_")
    if library == "duckdb" and type(data).__name__ == "DuckDBPyRelation":
        return RemoteEngine(data, "DuckDB")
    if library == "pyspark" and type(data).__name__ == "DataFrame":
        return RemoteEngine(data, "Spark")
    return PolarsEngine(as_polars(data, columns, argument))


def column_names(data: Any) -> list[str]:
    if isinstance(data, pl.LazyFrame):
        return data.collect_schema().names()
    names = (
        getattr(data, "column_names", ())
        if type(data).__module__.startswith("pyarrow")
        else getattr(data, "columns", ())
    )
    return [str(name) for name in names]


def as_polars(
    data: Any, columns: Sequence[str] | None = None, argument: str = "data"
) -> pl.DataFrame | pl.LazyFrame:
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data
    if any(kind.__module__.startswith("pandas") for kind in type(data).__mro__):
        if getattr(data, "ndim", None) == 2:
            return _from_pandas(data, columns)
    elif hasattr(data, "__arrow_c_stream__") and not isinstance(data, pl.Series):
        return pl.DataFrame(data)
    remedy = "Pass a Polars, pandas or Arrow frame"
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        remedy = "Open a file with read_table(path)"
    raise InputTypeError(f"`{argument}` is a {type(data).__name__}, not a data frame. {remedy}.")


def _from_pandas(frame: Any, columns: Sequence[str] | None) -> pl.DataFrame:
    """Column by column through NumPy, since Polars' own conversion needs pyarrow."""
    names = [str(name) for name in frame.columns]
    converted = []
    for name in dict.fromkeys(names if columns is None else columns):
        if name not in names:
            raise unknown_column(name, names)
        if names.count(name) > 1:
            raise InputError(f"The frame has several columns named '{name}'. Rename them.")
        converted.append(_from_pandas_column(frame.iloc[:, names.index(name)]).alias(name))
    return pl.DataFrame(converted)


def _from_pandas_column(column: Any) -> pl.Series:
    if type(column.dtype).__module__.startswith("numpy") and column.dtype.kind in "biufmM":
        return pl.Series(column.to_numpy())
    values = column.astype(object).where(column.notna(), None).tolist()
    try:
        series = pl.Series(values, strict=False)
    except (TypeError, ValueError, pl.exceptions.PolarsError):
        series = pl.Series([None] * len(values))
    if series.null_count() > column.isna().sum():  # mixed types: keep every value, as text
        return pl.Series([None if value is None else str(value) for value in values])
    if column.dtype.name == "category" and series.dtype == pl.String:
        return series.cast(pl.Enum([str(level) for level in column.cat.categories]))
    return series


def unknown_column(name: str, available: Sequence[str]) -> InputError:
    if not available:
        return InputError(f"There is no column '{name}': the frame is empty. Check its source.")
    return InputError(f"There is no column '{name}'. {suggestion(name, available)}")


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".") + "."
