"""A term: a column, a Polars expression or a piece of a formula, ready for any engine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from .._errors import InputError, InputTypeError
from .engine import Engine, Expr, PolarsEngine
from .frames import unknown_column
from .mistaken import described

Column = str | pl.Expr


@dataclass(frozen=True)
class Term:
    label: str
    columns: tuple[str, ...] | None  # those it reads; None when it may read any
    build: Callable[[Engine], Expr]
    missing_because: str = ""  # where the cause lies in other columns or in a coding

    @property
    def is_column(self) -> bool:
        return self.columns == (self.label,) and isinstance(self.build, _Named)

    def typed(self, engine: Engine) -> tuple[Expr, Any]:
        expression = self.build(engine)
        if self.is_column:
            return expression, engine.schema[self.label]
        return expression, engine.type_of(expression, self.label)

    def as_number(self, engine: Engine) -> Expr:
        """Float64 before any arithmetic: narrow floats lose sums and small integers wrap."""
        expression, dtype = self.typed(engine)
        if engine.kind(dtype) not in ("number", "boolean") and not isinstance(dtype, pl.Null):
            raise InputTypeError(
                f"Column '{self.label}' has type {dtype}, but must be numeric. "
                "Convert it to numbers, or compare it with a value to get a 0/1 outcome."
            )
        return expression.cast(engine.library.Float64)

    def as_label(self, engine: Engine) -> Expr:
        expression, dtype = self.typed(engine)
        if engine.kind(dtype) == "other":
            raise InputTypeError(
                f"Column '{self.label}' has type {dtype}, which cannot name a group. "
                "Convert it to text or numbers."
            )
        return expression.fill_nan(None) if dtype.is_float() else expression


@dataclass(frozen=True)
class _Named:
    name: str

    def __call__(self, engine: Engine) -> Expr:
        return engine.column(self.name)


def column_term(name: str, label: str | None = None) -> Term:
    return Term(name if label is None else label, (name,), _Named(name))


def as_term(value: object, argument: str) -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        return column_term(value)
    if isinstance(value, pl.Expr):
        return _expression_term(value, argument)
    raise InputTypeError(
        f"`{argument}` must be a column name or a Polars expression, not "
        f"{described(value)}. Add the values to the frame and name that column."
    )


def as_terms(value: object, argument: str) -> list[Term]:
    values = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [as_term(item, argument) for item in values]


def given_terms(given: Mapping[str, object]) -> dict[str, Term]:
    return {role: as_term(value, role) for role, value in given.items() if value is not None}


def _expression_term(expression: pl.Expr, argument: str) -> Term:
    if expression.meta.has_multiple_outputs():
        raise InputError(
            f"`{argument}` selects several columns. Give one expression for each, in a list."
        )
    roots = tuple(expression.meta.root_names())

    def build(engine: Engine) -> Expr:
        if not isinstance(engine, PolarsEngine):
            raise InputTypeError(
                f"`{argument}` is a Polars expression, which {engine.name} cannot run. Use a "
                "column name or a formula term such as I(a / b), or add the column in "
                f"{engine.name}."
            )
        for name in roots:
            if name not in engine.schema:
                raise unknown_column(name, list(engine.schema))
        return expression

    label = expression.meta.output_name(raise_if_undetermined=False) or argument
    return Term(label, roots or None, build)
