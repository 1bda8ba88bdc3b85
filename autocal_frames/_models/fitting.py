"""Fits a statsmodels GLM from a Polars frame."""

from typing import Any

import numpy as np
import polars as pl
from scipy.special import expit

from .._errors import InputError, InputTypeError, Notes, suggestion
from .._inputs.audit import audit
from .._inputs.engine import PolarsEngine, as_polars
from .._inputs.formula import parse_terms
from .._inputs.rows import Roles, Rows
from .._inputs.terms import Column, Term, as_term, column_term
from .design import checked_columns, to_pandas, with_quoted_names
from .fitted import Memory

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
    frame = as_polars(data).lazy().collect()
    formula, glm_family = with_quoted_names(formula), _family(family)
    if "exposure" in named and type(glm_family.link).__name__.lower() != "log":
        raise InputError("`exposure` needs a log link. Choose such a family, or use `offset`.")
    inputs = checked_columns(formula, frame.columns)
    left, _, right = (side.strip() for side in formula.partition("~"))
    frame, arrays, boolean = _usable_rows(frame, left, inputs, named)
    if boolean:  # patsy would take False as the success
        formula = f"I(({left}) * 1) ~ {right}" if left not in frame.columns else formula
        frame = frame.cast({left: pl.Int64}) if left in frame.columns else frame
    log, exp, sqrt = np.log, np.exp, np.sqrt
    _ = log, exp, sqrt, expit  # the formula is evaluated with this function's names
    try:
        table = to_pandas(frame, keep_order_of_enums=True)
        model = GLM.from_formula(formula, table, family=glm_family, missing="raise", **arrays)
        result = model.fit(scale="X2" if str(family).startswith("quasi") else None)
    except Exception as error:
        raise InputError(
            f"Cannot fit {formula[:80]!r}: {' '.join(str(error).replace('^', '').split())[:300]}. "
            "Check that every term is finite and that the response suits the family."
        ) from error
    model._autocal_memory = Memory(left, named)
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


def _usable_rows(
    frame: pl.DataFrame, left: str, inputs: list[str], named: dict[str, Column]
) -> tuple[pl.DataFrame, dict[str, np.ndarray], bool]:
    """The rows to fit, their exposure, offset and weights, and whether the response is Boolean."""
    engine = PolarsEngine(frame)
    extras = {role: as_term(column, role) for role, column in named.items()}
    try:
        outcomes = parse_terms(left)
    except InputError:  # a patsy transform, such as C(): only its columns can be checked
        outcomes = (column_term(inputs[0]),)
    if len(outcomes) == 2:
        total = sum(outcome.as_number(engine) for outcome in outcomes)
        extras["trials"] = as_term(total.alias(left), "trials")  # type: ignore[union-attr]
    checked = {f"input_{i}": _presence(column_term(name)) for i, name in enumerate(inputs)}
    rows = Rows(frame, Roles(_presence(outcomes[0]), [], (), extras | checked), "drop", Notes())
    values = rows.frame.with_columns(usable=rows.usable().fill_null(False)).collect()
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
    boolean = (
        len(outcomes) == 1
        and not left.startswith("C(")
        and outcomes[0].typed(engine)[1] == pl.Boolean
    )
    return frame.filter(usable), arrays, boolean


def _presence(term: Term) -> Term:
    """A numeric term as it is; any other as 0 where it is present."""

    def build(engine: Any) -> pl.Expr:
        expression, dtype = term.typed(engine)
        return (
            expression
            if engine.kind(dtype) in ("number", "boolean")
            else pl.when(expression.is_not_null()).then(0.0)
        )

    return Term(term.label, term.columns, build)
