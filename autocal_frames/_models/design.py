"""Model formulas: which columns they read, and the pandas frame that statsmodels wants."""

import ast
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from .._errors import InputError
from .._inputs.engine import unknown_column
from .._inputs.formula import check_size

_TRANSFORMS = {"C", "I", "Q", "bs", "cc", "center", "cr", "scale", "standardize", "te"}
_CONTRASTS = {"Diff", "Helmert", "Poly", "Sum", "Treatment"}
_FUNCTIONS = {"abs", "exp", "expit", "log", "sqrt"}
_NUMPY = {
    *("abs", "ceil", "clip", "cos", "digitize", "exp", "expm1", "floor", "isin", "log", "log10"),
    *("log1p", "log2", "maximum", "minimum", "pi", "power", "round", "sin", "sqrt", "square"),
    *("tanh", "where"),
}
_PLAIN_NODES = (
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.Constant, ast.List, ast.Tuple, ast.keyword),
    *(ast.operator, ast.unaryop, ast.cmpop, ast.expr_context),
)


def with_quoted_names(formula: str) -> str:
    """R's backticks, as patsy writes them."""
    return re.sub(r"`([^`]+)`", lambda match: f"Q({match[1]!r})", formula)


def mentioned_columns(formula: str, available: Sequence[str]) -> list[str]:
    """The columns that any model formula may read, whatever code it holds."""
    quoted = re.findall(r"""Q\(\s*(["'])(.*?)\1\s*\)|(`)(.*?)`""", formula)
    bare = re.sub(r"""(["'`]).*?\1""", "", formula)
    words = {*re.findall(r"(?<![\w.])([^\W\d]\w*)\b(?!\s*(?:\(|=(?!=)))", bare)}
    words |= {match[1] or match[3] for match in quoted}
    return [name for name in available if name in words]


def checked_columns(formula: str, available: Sequence[str]) -> list[str]:
    """The columns that `formula` reads, once sure that patsy will run only known functions."""
    from patsy import ModelDesc

    check_size(formula)
    try:
        description = ModelDesc.from_formula(formula)
        terms = [*description.lhs_termlist, *description.rhs_termlist]
        trees = [ast.parse(f.code, mode="eval").body for term in terms for f in term.factors]
    except Exception as error:  # patsy's tokenizer raises several kinds besides PatsyError
        cause = getattr(error, "message", None) or "it is not valid"
        raise InputError(
            f"Cannot read the formula {formula[:80]!r}: {cause}. Write it as 'claims ~ age + region'."
        ) from None
    if not description.lhs_termlist:
        raise InputError(f"The formula {formula[:80]!r} has no response. Put one before the '~'.")
    names = [name for tree in trees for name in _names(tree)]
    for name in names:
        if name not in available:
            raise unknown_column(name, available)
    return list(dict.fromkeys(names))


def _names(node: ast.AST) -> list[str]:
    match node:
        case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
            return [name]
        case ast.Attribute(value=ast.Name(id="np"), attr=attribute) if attribute in _NUMPY:
            return []
        case ast.Name(id=name):
            return [] if name in _CONTRASTS else [name]
        case ast.Call(func=ast.Name(id=name)) if name in _TRANSFORMS | _CONTRASTS | _FUNCTIONS:
            return [found for child in (*node.args, *node.keywords) for found in _names(child)]
        case ast.Call(func=ast.Name(id="offset")):
            raise InputError(
                "offset(...) is no formula term. Pass the column as `offset` or `exposure`."
            )
    if isinstance(node, _PLAIN_NODES) or (
        isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
    ):
        return [found for child in ast.iter_child_nodes(node) for found in _names(child)]
    raise InputError(
        f"fit_glm does not run {ast.unparse(node)[:80]!r}: a formula may use columns, arithmetic, "
        "patsy's transforms and NumPy's elementary functions. Compute that term as a column first, "
        "or put a column name with dots in backticks."
    )


def complete_rows(frame: pl.DataFrame, columns: Sequence[str]) -> np.ndarray:
    complete = np.ones(frame.height, dtype=bool)
    for name in columns:
        column = frame[name]
        complete &= (
            (column.fill_nan(None) if column.dtype.is_float() else column).is_not_null().to_numpy()
        )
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
