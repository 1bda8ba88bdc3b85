"""Fits a statsmodels GLM from a Polars frame."""

from typing import Any

import numpy as np
import polars as pl

from .._errors import InputError, InputTypeError, Notes, counted, suggestion
from .._inputs.audit import audit
from .._inputs.engine import Engine, PolarsEngine, as_polars
from .._inputs.formula import parse_terms
from .._inputs.rows import Roles, Rows
from .._inputs.terms import Column, Term, as_term, column_term
from .._inputs.variance import family_of
from .cost import check_cost
from .design import to_pandas
from .fitted import FittedModel, Memory
from .formula import checked_columns, in_patsy_spelling, sides
from .response import response_levels, trials_of

_FAMILIES = {  # the statsmodels class and link of each name
    "gaussian": ("Gaussian", "Identity"),
    "poisson": ("Poisson", "Log"),
    "quasipoisson": ("Poisson", "Log"),
    "binomial": ("Binomial", "Logit"),
    "quasibinomial": ("Binomial", "Logit"),
    "gamma": ("Gamma", "Log"),
    "inverse_gaussian": ("InverseGaussian", "Log"),
}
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
    from statsmodels.genmod.generalized_linear_model import GLM

    if not isinstance(formula, str):
        raise InputTypeError("`formula` must be text, such as 'claims ~ age + region'.")
    given = {
        "exposure": exposure,
        "offset": offset,
        "weights": weights,
        "freq_weights": freq_weights,
    }
    named = {role: column for role, column in given.items() if column is not None}
    engine = PolarsEngine(as_polars(data))
    frame, notes = engine.collect(engine.frame), Notes()
    formula, glm_family = in_patsy_spelling(formula, frame.columns), _family(family)
    if "exposure" in named and type(glm_family.link).__name__.lower() != "log":
        raise InputError("`exposure` needs a log link. Choose such a family, or use `offset`.")
    check_cost(formula, frame)
    inputs = checked_columns(formula, frame.columns)
    left, right = sides(formula)
    outcomes = _outcomes(left, inputs)
    frame, arrays = _usable_rows(frame, outcomes, inputs, named, notes)
    try:
        table = to_pandas(frame, keep_order_of_enums=True)
        if _is_boolean(left, table):  # patsy would take False as the success
            if left in frame.columns:
                table[left] = table[left].astype(int)
            else:
                formula = f"I(({left}) * 1) ~ {right}"
        with np.errstate(all="ignore"):  # a term that is not finite is refused just after
            model = GLM.from_formula(formula, table, family=glm_family, missing="raise", **arrays)
        model._autocal_memory = Memory(left, named)
        _check_response(model, left)
        result = model.fit(scale="X2" if str(family).startswith("quasi") else None)
    except InputError:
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


def _family(family: Any) -> Any:
    from statsmodels.genmod import families

    if isinstance(family, families.Family):
        return family
    if not isinstance(family, str):
        raise InputTypeError("`family` must be a name or a family such as sm.families.Poisson().")
    if family not in _FAMILIES:
        raise InputError(
            f"Unknown family '{family}'. {suggestion(family, _FAMILIES)} For others, pass a "
            "statsmodels family such as sm.families.Tweedie(var_power=1.5)."
        )
    kind, link = _FAMILIES[family]
    return getattr(families, kind)(getattr(families.links, link)())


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


def _check_response(model: Any, left: str) -> None:
    """statsmodels fits a response outside the family's range without a word, or fails obscurely."""
    family, values = family_of(model.family), model.endog
    if values.ndim > 1 and not family.is_binomial:
        raise InputError(
            f"The response '{left}' is text or has two columns, which only family='binomial' "
            "takes. Choose that, or give one column of numbers."
        )
    if family.is_binomial:
        outside, remedy = (values < 0) | (values > 1), "from 0 to 1, or 'successes + failures'"
    elif family.power >= 2:
        outside, remedy = values <= 0, "above zero"
    else:
        outside, remedy = (values < 0) & (family.power > 0), "of zero or more"
    if outside.any():
        raise InputError(
            f"The response '{left}' has {counted(outside.sum(), 'value')} that the {family.name} "
            f"family cannot take. It needs values {remedy}: filter those rows or change `family`."
        )


def _usable_rows(
    frame: pl.DataFrame,
    outcomes: tuple[Term, ...],
    inputs: list[str],
    named: dict[str, Column],
    notes: Notes,
) -> tuple[pl.DataFrame, dict[str, np.ndarray]]:
    """The rows to fit, and their exposure, offset and weights."""
    extras = {role: as_term(column, role) for role, column in named.items()}
    if len(outcomes) == 2:
        extras["trials"] = trials_of(*outcomes)
    checked = {f"input_{i}": _presence(column_term(name)) for i, name in enumerate(inputs)}
    rows = Rows(frame, Roles(_presence(outcomes[0]), [], (), extras | checked), "drop", notes)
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
    return frame.filter(usable), arrays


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
