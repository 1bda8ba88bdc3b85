"""Splits `response ~ prediction + prediction | group + group` into terms."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from .._errors import InputError
from .._limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from .arithmetic import NUMBER, Unreadable, compile_term
from .terms import Term

_FORM = "Write it as 'response ~ prediction [+ prediction] [| group + group]'."
_NAME_PART = r"[\w.\u0300-\u036f]"  # with dots, as in R, and with combining accents
WORD = re.compile(
    rf"""`[^`]+`|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'
    |{NUMBER.pattern}(?!{_NAME_PART})|{_NAME_PART}+""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Formula:
    response: Term
    predictions: tuple[Term, ...]
    groups: tuple[Term, ...]


@lru_cache(maxsize=256)
def parse_formula(text: str) -> Formula:
    try:
        masked, words = _mask(text)
        model, *groups = _split_groups(masked)
        if model.count("~") != 1 or any("~" in part for part in groups):
            raise Unreadable("it needs exactly one '~', before any '|'")
        if len(groups) > 1:
            raise Unreadable("it has more than one '|'; join groups with '+'")
        left, right = model.split("~")
        responses = _terms(left, words, "response")
        if len(responses) > 1:
            raise Unreadable("it has several responses; wrap a sum in I()")
        by = _terms(groups[0], words, "group") if groups else ()
        return Formula(responses[0], _terms(right, words, "prediction"), by)
    except Unreadable as problem:
        raise InputError(f"Cannot read the formula {_shown(text)}: {problem}. {_FORM}") from None


def parse_terms(text: str) -> tuple[Term, ...]:
    """The terms of one side of a formula."""
    try:
        return _terms(*_mask(text), "term")
    except Unreadable as problem:
        raise InputError(f"Cannot read {_shown(text)}: {problem}.") from None


def single_term(text: str) -> Term:
    first, *others = parse_terms(text)
    if others:
        raise InputError(f"{_shown(text)} has several terms. Wrap a sum in I().")
    return first


def check_size(text: str) -> None:
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(
            f"The formula has {len(text):,} characters; the limit is {MAX_FORMULA_LENGTH:,}. "
            "Compute long terms as columns first."
        )
    depth = 0
    for character in WORD.sub("", text):
        depth += (character in "([{") - (character in ")]}")
        if depth > MAX_FORMULA_DEPTH:
            raise InputError(
                f"The formula nests deeper than the limit of {MAX_FORMULA_DEPTH} levels. "
                "Compute the inner terms as columns first."
            )


def _mask(text: str) -> tuple[str, list[str]]:
    """Put `_0`, `_1`, ... for names, numbers and strings, so any column name parses alike."""
    check_size(text)
    words: list[str] = []

    def placeholder(match: re.Match[str]) -> str:
        words.append(match.group())
        return f"_{len(words) - 1}"

    masked = re.sub(r"\s", " ", WORD.sub(placeholder, text))
    if stray := re.search(r"[^_0-9 ~|+\-*/^()<>=!&:,]", masked):
        if stray.group() in "`\"'":
            raise Unreadable(f"a {stray.group()} is not closed")
        raise Unreadable(f"'{stray.group()}' has no meaning; put such a column name in backticks")
    if masked.count("(") != masked.count(")"):
        raise Unreadable("its parentheses do not match")
    if re.search(r"[0-9] *_", masked):
        raise Unreadable("an operator is missing; put a column name with spaces in backticks")
    return masked, words


def _split_groups(masked: str) -> list[str]:
    depth, parts, start = 0, [], 0
    for position, character in enumerate(masked):
        depth += (character == "(") - (character == ")")
        if character == "|" and depth == 0:
            parts.append(masked[start:position])
            start = position + 1
    return [*parts, masked[start:]]


def _terms(side: str, words: list[str], role: str) -> tuple[Term, ...]:
    if not side.strip():
        raise Unreadable(f"the {role} is missing")
    names = [part.strip() for part in side.split("+")]
    if all(re.fullmatch(r"_\d+", name) for name in names):  # so patsy need not load pandas
        return tuple(compile_term(name, words) for name in names)
    from patsy.parse_formula import parse_formula as parse_tree

    try:
        pending: list[Any] = [parse_tree(side.strip()).args[-1]]
    except Exception:  # patsy's tokenizer raises several kinds besides PatsyError
        raise Unreadable(f"an operator or parenthesis near the {role} is out of place") from None
    terms = []
    while pending:
        node = pending.pop()
        if node.type == "+" and len(node.args) == 2:
            pending += reversed(node.args)
        elif node.type == "PYTHON_EXPR":
            terms.append(compile_term(node.origin.relevant_code(), words))
        else:
            raise Unreadable(
                f"'{node.type}' does not join terms; wrap arithmetic in I(), as in I(a / b)"
            )
    return tuple(terms)


def _shown(text: str) -> str:
    return repr(text if len(text) <= 80 else text[:77] + "...")
