"""The outcome that a model really fitted, as a term on new data."""

import re
from dataclasses import dataclass

import polars as pl

from .._errors import InputError
from .._inputs.engine import Engine, Expr
from .._inputs.formula import parse_terms
from .._inputs.terms import Term, as_term, column_term
from .fitted import FittedModel


@dataclass(frozen=True)
class Response:
    outcome: Term
    trials: Term | None = None


def response_label(fit: FittedModel) -> str:
    try:
        return _from_model(fit).outcome.label
    except InputError:
        names = fit.model.endog_names
        return str(names[0] if isinstance(names, list) else names)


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
    return (
        own
        if isinstance(named, str) and own.outcome.columns == (named,) and _success_level(fit)
        else Response(term)
    )


def _from_model(fit: FittedModel) -> Response:
    names = fit.model.endog_names
    if fit.formula is None:
        terms = tuple(map(column_term, map(str, names if isinstance(names, list) else [names])))
    else:
        left = fit.memory.response if fit.memory else fit.formula.partition("~")[0].strip()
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
    level = _success_level(fit)
    return Response(terms[0] if level is None else _equals(terms[0], level))


def _success_level(fit: FittedModel) -> str | None:
    """A categorical response becomes two indicator columns, and the first is the success."""
    if not fit.has_two_columns:
        return None
    first, second = (re.fullmatch(r"(.*?)\[(?:T\.)?(.*)\]", str(n)) for n in fit.model.endog_names)
    return first[2] if first and second and first[1] == second[1] else None


def _equals(term: Term, level: str) -> Term:
    def build(engine: Engine) -> Expr:
        expression, dtype = term.typed(engine)
        if engine.kind(dtype) == "label":
            return expression.cast(pl.String) == level
        value = {"True": 1.0, "False": 0.0}.get(level)
        return expression.cast(pl.Float64).fill_nan(None) == (
            float(level) if value is None else value
        )

    return Term(f"{term.label} == {level}", term.columns, build)


def _proportion(successes: Term, failures: Term) -> Response:
    columns = (*(successes.columns or ()), *(failures.columns or ()))
    total = f"{successes.label} + {failures.label}"
    trials = Term(total, columns, lambda e: successes.as_number(e) + failures.as_number(e))
    share = Term(
        f"{successes.label} / ({total})",
        columns,
        lambda e: successes.as_number(e) / trials.build(e),
    )
    return Response(share, trials)
