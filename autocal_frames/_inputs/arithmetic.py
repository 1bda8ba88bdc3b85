"""Turns one formula term into a lazy expression. Terms are parsed, never evaluated as code."""

import ast
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from .._errors import InputError, suggestion
from .._limits import MAX_FORMULA_DEPTH
from .comparison import Compare, float_type, with_column, with_number, with_text
from .engine import Engine, Expr
from .terms import Term, column_term

_Build = Callable[[Engine, Any], Expr]  # given the type of float to calculate in
NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_BOOLEANS = {"True": 1.0, "TRUE": 1.0, "False": 0.0, "FALSE": 0.0}
FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "I": lambda x: x,
    "abs": lambda x: x.abs(),
    "exp": lambda x: x.exp(),
    "expit": lambda x: 1 / (1 + (x * -1).exp()),
    "log": lambda x: x.log(),
    "sqrt": lambda x: x.sqrt(),
}
_ARITHMETIC = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Pow: operator.pow,
}
_LOGIC = {ast.And: operator.and_, ast.Or: operator.or_}
_COMPARISONS: dict[type, Compare] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_MIRRORED: dict[type, type] = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Gt: ast.Lt, ast.GtE: ast.LtE}


class Unreadable(Exception):
    """Why a formula cannot be read; the caller adds the formula itself."""


def compile_term(masked: str, words: list[str]) -> Term:
    """`masked` has `_i` in place of `words[i]`."""
    label = re.sub(r"_(\d+)", lambda match: words[int(match[1])], masked)
    # As in R: ^ is a power, and & and | bind less tightly than a comparison.
    source = masked.replace("^", "**").replace("&", " and ").replace("|", " or ")
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise Unreadable(f"'{label[:80]}' is not a valid term") from None
    compiler = _Compiler(words)
    if (name := compiler.column_name(tree)) is not None:
        return column_term(name)
    build = compiler.value(tree, 0)
    if not compiler.columns:
        raise Unreadable(f"'{label[:80]}' names no column")
    guards = compiler.nested_guards(tree)

    def checked(engine: Engine) -> Expr:
        if guards > engine.most_nested_guards:
            raise InputError(
                f"'{label[:80]}' nests {guards} divisions, logarithms, roots or comparisons; the "
                f"limit on {engine.name} is {engine.most_nested_guards}. Compute the inner terms "
                "as columns first."
            )
        return build(engine, engine.library.Float64)

    return Term(label, tuple(compiler.columns), checked)


class _Compiler:
    def __init__(self, words: list[str]) -> None:
        self._words = words
        self.columns: list[str] = []

    def _word(self, node: ast.expr) -> str:
        return self._words[int(node.id[1:])] if isinstance(node, ast.Name) else ""

    def _text(self, node: ast.expr) -> str | None:
        word = self._word(node)
        return re.sub(r"""\\(["'\\])""", r"\1", word[1:-1]) if word[:1] in ("'", '"') else None

    def _literal(self, node: ast.expr) -> Decimal | None:
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return None if (number := self._literal(node.operand)) is None else number.copy_negate()
        word = self._word(node)
        has_huge_exponent = re.search(r"[eE].{4}", word)
        return Decimal(word) if NUMBER.fullmatch(word) and not has_huge_exponent else None

    def column_name(self, node: ast.expr) -> str | None:
        if isinstance(node, ast.Call) and self._word(node.func) == "Q":
            if len(node.args) != 1 or node.keywords or (name := self._text(node.args[0])) is None:
                raise Unreadable('Q() takes one quoted column name, as in Q("claim count")')
            return name
        word = self._word(node)
        if not word or word[0] in "\"'" or word in _BOOLEANS or NUMBER.fullmatch(word):
            return None
        return word.strip("`")

    def nested_guards(self, node: ast.AST) -> int:
        """How deeply the operations nest for which an engine may repeat an operand."""
        guarded = isinstance(node, ast.Compare) or isinstance(getattr(node, "op", None), ast.Div)
        if isinstance(node, ast.Call):
            guarded = self._word(node.func).endswith(("log", "sqrt"))
        return guarded + max(map(self.nested_guards, ast.iter_child_nodes(node)), default=0)

    def value(self, node: ast.expr, depth: int) -> _Build:
        """An expression of floats, or a Boolean one for a comparison."""
        if depth > MAX_FORMULA_DEPTH:
            raise Unreadable(f"a term nests deeper than the limit of {MAX_FORMULA_DEPTH} levels")
        if (name := self.column_name(node)) is not None:
            self.columns.append(name)
            return lambda engine, _: column_term(name).as_number(engine)
        match node:
            case ast.Name() if self._text(node) is None:
                word = self._word(node)
                number = _BOOLEANS[word] if word in _BOOLEANS else float(word)
                return lambda engine, _: engine.library.lit(number, engine.library.Float64)
            case ast.Name():
                raise Unreadable(f"{self._word(node)} is text; for a column write Q(...) around it")
            case ast.Call(func=ast.Name(), args=[argument], keywords=[]):
                return self._call(self._word(node.func), argument, depth)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                operand = self._number(node.operand, depth)
                return lambda *on: operand(*on) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(op=ast.Div()):
                left, right = self._number(node.left, depth), self._number(node.right, depth)
                return lambda engine, kind: engine.divide(left(engine, kind), right(engine, kind))
            case ast.BinOp(op=op) if type(op) in _ARITHMETIC:
                left, right = self._number(node.left, depth), self._number(node.right, depth)
                return lambda *on: _ARITHMETIC[type(op)](left(*on), right(*on))
            case ast.BoolOp(op=junction, values=[first, *rest]):
                others = ast.BoolOp(junction, rest) if len(rest) > 1 else rest[0]
                one, other = self._number(first, depth), self._number(others, depth)
                return lambda *on: _LOGIC[type(junction)](one(*on) != 0, other(*on) != 0)
            case ast.Compare(ops=[relation], comparators=[second]) if (
                type(relation) in _COMPARISONS
            ):
                return self._comparison(type(relation), node.left, second, depth)
        raise Unreadable(
            "a term may hold only names, numbers, arithmetic, single comparisons and "
            f"{', '.join(FUNCTIONS)} of one argument"
        )

    def _number(self, node: ast.expr, depth: int) -> _Build:
        build = self.value(node, depth + 1)
        return lambda engine, kind: build(engine, kind).cast(kind)

    def _call(self, function: str, argument: ast.expr, depth: int) -> _Build:
        name = function.removeprefix("np.")
        if name not in FUNCTIONS:
            hint = suggestion(name, FUNCTIONS).rstrip(".")
            raise Unreadable(f"'{function}' is not a known function ({hint})")
        inner = self.value(argument, depth + 1) if name == "I" else self._number(argument, depth)
        return lambda *on: FUNCTIONS[name](inner(*on))

    def _comparison(self, relation: type, left: ast.expr, right: ast.expr, depth: int) -> _Build:
        if self.column_name(left) is None and self.column_name(right) is not None:
            relation, left, right = _MIRRORED.get(relation, relation), right, left
        compare, name = _COMPARISONS[relation], self.column_name(left)
        if name is not None and (text := self._text(right)) is not None:
            self.columns.append(name)
            return lambda engine, _: with_text(engine, compare, name, text)
        as_floats = self._comparison_of_floats(compare, left, right, depth)
        number, other = self._literal(right), self.column_name(right)

        def build(engine: Engine, kind: Any) -> Expr:
            typed = None
            if name is not None and number is not None:
                typed = with_number(engine, compare, name, number)
            elif name is not None and other is not None:
                typed = with_column(engine, compare, name, other)
            return as_floats(engine, kind) if typed is None else typed

        return build

    def _comparison_of_floats(
        self, compare: Compare, left: ast.expr, right: ast.expr, depth: int
    ) -> _Build:
        first = len(self.columns)
        # Engines expand fill_nan to two copies of its operand, so nesting costs extra depth.
        sides = self._number(left, depth + 15), self._number(right, depth + 15)
        columns = self.columns[first:]

        def build(engine: Engine, _: Any) -> Expr:
            kind = float_type(engine, columns)  # a Float32 0.1 exceeds 0.1 once it is widened
            # NaN is missing, but engines order it above every number.
            return compare(*(side(engine, kind).fill_nan(None) for side in sides))

        return build
