"""The outcome that a model really fitted, as a term on new data."""

import re
from dataclasses import dataclass

import polars as pl

from .._errors import InputError, InputTypeError
from .._inputs.engine import Engine, Expr
from .._inputs.formula import parse_terms
from .._inputs.terms import Term, as_term, column_term
from .fitted import FittedModel
from .formula import sides


@dataclass(frozen=True)
class Response:
    outcome: Term
    trials: Term | None = None


def response_label(fit: FittedModel) -> str:
    try:
        return _from_model(fit).outcome.label
    except InputError:
        return fit.response_names[0]


def response_on_new_data(fit: FittedModel, named: object) -> Response:
    if named is None:
        return _from_model(fit)
    if isinstance(named, str) and "~" in named:
        raise InputError(
            "With a fitted model, `response` names a column, not a formula. Leave it out to use "
            "the model's own response, and give groups in `by`."
        )
    term = as_term(named, "response")
    try:
        own = _from_model(fit)
    except InputError:
        return Response(term)
    # Naming the model's own column must not undo its coding, such as False being the success.
    is_own = isinstance(named, str) and own.outcome.columns == (named,)
    return own if is_own and response_levels(fit) else Response(term)


def _from_model(fit: FittedModel) -> Response:
    names = fit.response_names
    if fit.formula is None:
        terms = tuple(map(column_term, names))
    else:
        left = fit.memory.response if fit.memory else sides(fit.formula)[0]
        try:
            terms = parse_terms(re.sub(r"^C\(([^,]+)(,.*)?\)$", r"\1", left))
        except InputError:
            raise InputError(
                f"The model's response, {left!r}, cannot be computed on new data. Add it to "
                "`newdata` as a column and name it in `response`."
            ) from None
    if len(terms) == 2:
        if fit.formula and terms[0].label != names[0] and terms[1].label == names[0]:
            terms = terms[::-1]
        return _proportion(*terms)
    levels = response_levels(fit)
    return Response(terms[0] if levels is None else _coded(terms[0], *levels))


def response_levels(fit: FittedModel) -> tuple[str, str] | None:
    """A categorical response becomes two indicator columns, and the first is the success."""
    if not fit.has_two_columns:
        return None
    first, second = (re.fullmatch(r"(.*?)\[(?:T\.)?(.*)\]", n) for n in fit.response_names)
    return (first[2], second[2]) if first and second and first[1] == second[1] else None


def _coded(term: Term, success: str, failure: str) -> Term:
    def build(engine: Engine) -> Expr:
        expression, dtype = term.typed(engine)
        levels: list[str] | list[float] = [success, failure]
        if engine.kind(dtype) == "label":
            expression = expression.cast(pl.String)
        else:
            expression, levels = expression.cast(pl.Float64), list(map(as_number, levels))
        return pl.when(expression == levels[0]).then(1.0).when(expression == levels[1]).then(0.0)

    def as_number(level: object) -> float:
        try:
            return float({"True": "1", "False": "0"}.get(str(level), str(level)))
        except ValueError:
            raise InputTypeError(
                f"Column '{term.label}' holds numbers, but the model was fitted on the labels "
                f"'{success}' and '{failure}'. Give those, or name a 0/1 column in `response`."
            ) from None

    because = f"'{term.label}' must be '{success}' or '{failure}'"
    return Term(f"{term.label} == {success}", term.columns, build, because)


def trials_of(successes: Term, failures: Term) -> Term:
    return Term(
        f"{successes.label} + {failures.label}",
        (*(successes.columns or ()), *(failures.columns or ())),
        lambda engine: successes.as_number(engine) + failures.as_number(engine),
    )


def _proportion(successes: Term, failures: Term) -> Response:
    trials = trials_of(successes, failures)
    share = Term(
        f"{successes.label} / ({trials.label})",
        trials.columns,
        lambda engine: successes.as_number(engine) / trials.build(engine),
    )
    return Response(share, trials)
