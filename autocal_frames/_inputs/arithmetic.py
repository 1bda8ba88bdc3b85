"""Turns one formula term into a lazy expression. Terms are parsed, never evaluated as code."""

import ast
import operator
import re
from collections.abc import Callable

from .._errors import InputError, InputTypeError, suggestion
from .._limits import MAX_FORMULA_DEPTH
from .engine import Engine, Expr
from .terms import Term, column_term

_Build = Callable[[Engine], Expr]
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_BOOLEANS = {"True": 1.0, "TRUE": 1.0, "False": 0.0, "FALSE": 0.0}
_FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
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
_COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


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
        return build(engine)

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

    def column_name(self, node: ast.expr) -> str | None:
        if isinstance(node, ast.Call) and self._word(node.func) == "Q":
            if len(node.args) != 1 or node.keywords or (name := self._text(node.args[0])) is None:
                raise Unreadable('Q() takes one quoted column name, as in Q("claim count")')
            return name
        word = self._word(node)
        if not word or word[0] in "\"'" or word in _BOOLEANS or _NUMBER.fullmatch(word):
            return None
        return word.strip("`")

    def nested_guards(self, node: ast.AST) -> int:
        """How deeply the operations nest for which an engine may repeat an operand."""
        guarded = isinstance(node, ast.Compare) or isinstance(getattr(node, "op", None), ast.Div)
        if isinstance(node, ast.Call):
            guarded = self._word(node.func).endswith(("log", "sqrt"))
        return guarded + max(map(self.nested_guards, ast.iter_child_nodes(node)), default=0)

    def value(self, node: ast.expr, depth: int) -> _Build:
        """A Float64 expression, or a Boolean one for a comparison."""
        if depth > MAX_FORMULA_DEPTH:
            raise Unreadable(f"a term nests deeper than the limit of {MAX_FORMULA_DEPTH} levels")
        if (name := self.column_name(node)) is not None:
            self.columns.append(name)
            return column_term(name).as_number
        match node:
            case ast.Name() if self._text(node) is None:
                word = self._word(node)
                number = _BOOLEANS[word] if word in _BOOLEANS else float(word)
                return lambda engine: engine.library.lit(number, engine.library.Float64)
            case ast.Name():
                raise Unreadable(f"{self._word(node)} is text; for a column write Q(...) around it")
            case ast.Call(func=ast.Name(), args=[argument], keywords=[]):
                return self._call(self._word(node.func), argument, depth)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                operand = self._number(node.operand, depth)
                return lambda engine: operand(engine) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(op=ast.Div()):
                left, right = self._number(node.left, depth), self._number(node.right, depth)
                return lambda engine: engine.divide(left(engine), right(engine))
            case ast.BinOp(op=op) if type(op) in _ARITHMETIC:
                left, right = self._number(node.left, depth), self._number(node.right, depth)
                return lambda engine: _ARITHMETIC[type(op)](left(engine), right(engine))
            case ast.BoolOp(op=junction, values=[first, *rest]):
                others = ast.BoolOp(junction, rest) if len(rest) > 1 else rest[0]
                one, other = self._number(first, depth), self._number(others, depth)
                return lambda engine: _LOGIC[type(junction)](one(engine) != 0, other(engine) != 0)
            case ast.Compare(ops=[relation], comparators=[second]) if (
                type(relation) in _COMPARISONS
            ):
                return self._comparison(_COMPARISONS[type(relation)], node.left, second, depth)
        raise Unreadable(
            "a term may hold only names, numbers, arithmetic, single comparisons and "
            f"{', '.join(_FUNCTIONS)} of one argument"
        )

    def _number(self, node: ast.expr, depth: int) -> _Build:
        build = self.value(node, depth + 1)
        return lambda engine: build(engine).cast(engine.library.Float64)

    def _call(self, function: str, argument: ast.expr, depth: int) -> _Build:
        name = function.removeprefix("np.")
        if name not in _FUNCTIONS:
            hint = suggestion(name, _FUNCTIONS).rstrip(".")
            raise Unreadable(f"'{function}' is not a known function ({hint})")
        inner = self.value(argument, depth + 1) if name == "I" else self._number(argument, depth)
        return lambda engine: _FUNCTIONS[name](inner(engine))

    def _comparison(
        self, compare: Callable[[Expr, Expr], Expr], left: ast.expr, right: ast.expr, depth: int
    ) -> _Build:
        name, text = self.column_name(left), self._text(right)
        if name is None or text is None:
            # Engines expand fill_nan to two copies of its operand, so nesting costs extra depth.
            one, other = self._number(left, depth + 15), self._number(right, depth + 15)
            # NaN is missing, but engines order it above every number.
            return lambda engine: compare(one(engine).fill_nan(None), other(engine).fill_nan(None))
        self.columns.append(name)

        def labels(engine: Engine) -> Expr:
            column = engine.column(name)
            if engine.kind(engine.schema[name]) != "label":
                raise InputTypeError(
                    f"Column '{name}' has type {engine.schema[name]} and is compared with the "
                    f"text '{text}'. Compare it with a number."
                )
            return compare(column.cast(engine.library.String), engine.library.lit(text))

        return labels
