"""Fits a statsmodels GLM from a frame in memory."""

from typing import Any

import numpy as np
import polars as pl

from .._errors import AutocalError, AutocalWarning, InputError, InputTypeError, Notes
from .._inputs.audit import audit
from .._inputs.engine import Engine
from .._inputs.formula import parse_terms
from .._inputs.frames import as_polars, column_names, read_once
from .._inputs.mistaken import described
from .._inputs.rows import Roles, Rows
from .._inputs.terms import Column, Term, column_term, given_terms
from .._inputs.variance import family_by_class
from .cost import check_cost
from .families import check_response, glm_family
from .fitted import FittedModel, Memory
from .fitting_table import fitting_table, with_wide_integers
from .formula import checked_columns, in_patsy_spelling, mentioned_columns, sides
from .r_arithmetic import exact_terms
from .r_syntax import parsed_as_in_r, with_terms
from .response import response_levels, trials_of
from .tables import collect_columns

_ARGUMENTS = {"weights": "var_weights"}  # where statsmodels names a role differently


def fit_glm(
    data: Any,
    formula: str,
    *,
    family: Any = "gaussian",
    exposure: Column | None = None,
    offset: Column | None = None,
    weights: Column | None = None,
    freq_weights: Column | None = None,
) -> Any:
    """Fit a GLM and return the ordinary statsmodels result.

    The result remembers the columns named here, so `newdata` needs no repeat of them. `family` is
    a statsmodels family or a name: gaussian, poisson, binomial, their quasi forms, and gamma and
    inverse_gaussian, which get the log link. For a Boolean response, True is the success. Rows
    with a missing value are dropped with a warning, and rows of zero exposure or weight are left
    out, with a warning when they hold claims.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"claims": [1, 3, 2], "years": [1.0, 1.0, 4.0], "area": ["a", "a", "b"]})
    >>> fit = af.fit_glm(df, "claims ~ area", family="poisson", exposure="years")
    >>> fit.params.round(4).to_dict()
    {'Intercept': 0.6931, 'area[T.b]': -1.3863}
    """
    data = collect_columns(data, None) if isinstance(data, pl.LazyFrame) else read_once(data)
    if not isinstance(formula, str):
        raise InputTypeError(
            f"`formula` is {described(formula)}, but must be text, such as 'claims ~ age + region'."
        )
    given = {
        "exposure": exposure,
        "offset": offset,
        "weights": weights,
        "freq_weights": freq_weights,
    }
    named = {role: column for role, column in given.items() if column is not None}
    available, notes, chosen = column_names(data), Notes(), glm_family(family)
    # Under the default family, 'a + b' may be a sum or lack its family='binomial': it is refused.
    joins = family == "gaussian" or family_by_class(chosen).is_binomial
    formula = parsed_as_in_r(in_patsy_spelling(formula, available), plus_joins_columns=joins)
    if "exposure" in named and type(chosen.link).__name__.lower() != "log":
        raise InputError("`exposure` needs a log link. Choose such a family, or use `offset`.")
    check_cost(formula, as_polars(data, mentioned_columns(formula, available)))
    inputs, left = checked_columns(formula, available), sides(formula)[0]
    rows, arrays = _usable_rows(data, _outcomes(left, inputs), inputs, named, notes)
    try:
        model = _model(formula, fitting_table(data, formula, inputs, rows, notes), chosen, arrays)
        model._autocal_memory = Memory(left, named)
        check_response(model, left)
        result = model.fit(scale="X2" if str(family).startswith("quasi") else None)
    except (AutocalError, AutocalWarning):
        raise
    except Exception as error:
        raise InputError(
            f"Cannot fit {formula[:80]!r}: {' '.join(str(error).replace('^', '').split())[:300]}. "
            "Check that every term is finite and that the response suits the family."
        ) from error
    if levels := response_levels(FittedModel(result, notes)):
        notes.warn(
            f"The model predicts the chance that {left} is '{levels[0]}', its first level. For the "
            f"other one, compare: I(... == '{levels[1]}') ~ ..."
        )
    if not result.converged:
        notes.warn("The fit did not converge. Simplify the formula, or rescale its covariates.")
    return result


def _model(formula: str, table: Any, family: Any, arrays: dict[str, np.ndarray]) -> Any:
    from patsy import EvalFactor
    from statsmodels.genmod.generalized_linear_model import GLM

    # The result's own `predict` will get the narrow types, so terms must be exact in both.
    narrow, table = table, with_wide_integers(table)
    exact = exact_terms(formula, narrow) | exact_terms(formula, table)
    formula = with_terms(formula, lambda code: exact.get(code, code))
    left, right = sides(formula)
    if _is_boolean(left, table):  # patsy would take False as the success
        if left in table.columns:
            table[left] = table[left].astype(int)
        else:
            formula = f"I(({left}) * 1) ~ {right}"
    with np.errstate(all="ignore"):  # a term that is not finite is refused just after
        model = GLM.from_formula(formula, table, family=family, missing="raise", **arrays)
    for written, computed in exact.items():  # coefficients are named as the user wrote them
        old, new = EvalFactor(computed).name(), EvalFactor(written).name()
        model.data.xnames = [name.replace(old, new) for name in model.data.xnames]
    return model


def _outcomes(left: str, inputs: list[str]) -> tuple[Term, ...]:
    try:
        return parse_terms(left)
    except InputError:  # a patsy transform, such as C(): only its columns can be checked
        return (column_term(inputs[0]),)


def _is_boolean(left: str, table: Any) -> bool:
    from patsy import dmatrix

    with np.errstate(all="ignore"):
        factors = dmatrix(f"0 + {left}", table[:1]).design_info.factor_infos.values()
    return not left.startswith("C(") and [f.categories for f in factors] == [(False, True)]


def _usable_rows(
    data: object,
    outcomes: tuple[Term, ...],
    inputs: list[str],
    named: dict[str, Column],
    notes: Notes,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The positions of the rows to fit, and their exposure, offset and weights."""
    extras = given_terms(named)
    if len(outcomes) == 2:
        extras["trials"] = trials_of(*outcomes)
    checked = {f"input_{i}": _presence(column_term(name)) for i, name in enumerate(inputs)}
    rows = Rows(data, Roles(_presence(outcomes[0]), [], (), extras | checked), "drop", notes)
    values = rows.engine.collect(rows.frame.with_columns(usable=rows.usable().fill_null(False)))
    usable = values["usable"]
    if not usable.all():
        audit(rows)
    if not usable.any():
        raise InputError(
            "There are no rows to fit: the frame is empty or no row is complete. Check its source."
        )
    arrays = {
        _ARGUMENTS.get(role, role): values[role].filter(usable).to_numpy().copy() for role in named
    }
    return np.flatnonzero(usable.to_numpy()), arrays


def _presence(term: Term) -> Term:
    """A numeric term as it is; any other as 0 where it is present."""

    def build(engine: Engine) -> pl.Expr:
        expression, dtype = term.typed(engine)
        return (
            expression
            if engine.kind(dtype) in ("number", "boolean")
            else pl.when(expression.is_not_null()).then(0.0)
        )

    return Term(term.label, term.columns, build)
