"""What a statsmodels result holds, read the same way across model kinds and versions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError, InputTypeError, Notes
from .._inputs.engine import as_polars
from .._inputs.terms import Column
from .._inputs.variance import FAMILIES, Family, family_of, negative_binomial

if TYPE_CHECKING:
    from .correction import Training

_SUPPORTED = "GLM, Logit, Probit, Poisson, NegativeBinomial, OLS or WLS"


@dataclass(frozen=True)
class Memory:
    """What `fit_glm` leaves on its model: the columns it was given, and the response as written."""

    response: str
    columns: dict[str, Column]


class FittedModel:
    def __init__(self, result: Any, notes: Notes) -> None:
        from statsmodels.genmod.families import links

        if not hasattr(result, "params") or not hasattr(result, "model"):
            raise InputTypeError(
                f"The {type(result).__name__} model is not fitted. Pass the result of .fit()."
            )
        self.result, self.model, self.notes = result, result.model, notes
        self.unwrapped = getattr(result, "_results", result)  # plain arrays, without labels
        self.kinds = kinds = {kind.__name__ for kind in type(self.model).__mro__}
        self.memory: Memory | None = getattr(self.model, "_autocal_memory", None)
        self.family: Family
        if "GLM" in kinds and "GLMGam" not in kinds and not kinds & {"OrdinalGEE", "NominalGEE"}:
            self.family, self.link = family_of(self.model.family), self.model.family.link
        elif kinds & {"Logit", "Probit"}:
            self.family = FAMILIES["binomial"]
            self.link = links.Logit() if "Logit" in kinds else links.Probit()
        elif "Poisson" in kinds:
            self.family, self.link = FAMILIES["poisson"], links.Log()
        elif "NegativeBinomial" in kinds:
            geometric = self.model.loglike_method == "geometric"
            alpha = 1.0 if geometric else float(self.unwrapped.params[-1])
            self.family, self.link = negative_binomial(alpha), links.Log()
        elif "WLS" in kinds:
            self.family, self.link = FAMILIES["gaussian"], links.Identity()
        else:
            raise InputTypeError(
                f"A {type(self.model).__name__} model cannot be read; a {_SUPPORTED} can. Add its "
                "predictions to a hold-out frame and test that frame."
            )
        self.name = type(self.model).__name__.lower()
        if not np.isfinite(self.unwrapped.params).all():
            raise InputError(
                "The fit has failed: its parameters are not finite. Refit it with rescaled "
                "covariates or another `method`."
            )

    @property
    def claims_convergence(self) -> bool:
        report = getattr(self.unwrapped, "mle_retvals", None) or {}
        return bool(report.get("converged", getattr(self.unwrapped, "converged", True)))

    @property
    def coefficients(self) -> Floats:
        """Those of the linear predictor, without a negative binomial's alpha."""
        values = np.asarray(self.unwrapped.params, dtype=float)
        has_alpha = "NegativeBinomial" in self.kinds and self.model.loglike_method != "geometric"
        return values[:-1] if has_alpha else values

    @property
    def response_names(self) -> list[str]:
        try:
            names = self.model.endog_names
        except AttributeError:  # arrays without names, after remove_data()
            return ["y"]
        return [str(name) for name in (names if isinstance(names, list) else [names])]

    @property
    def design_names(self) -> list[str]:
        count = len(self.coefficients)
        try:
            return [str(name) for name in self.model.exog_names[:count]]
        except (AttributeError, TypeError):  # as for the response
            constant = self.model.data.const_idx
            names = [f"x{index + 1}" for index in range(count - (constant is not None))]
            return names if constant is None else [*names[:constant], "const", *names[constant:]]

    def column(self, role: str) -> Floats | None:
        """The training values of an exposure, an offset or a kind of weights, if it had any."""
        if role in ("exposure", "offset"):
            values = self._array(role)
            # statsmodels keeps the exposure's logarithm.
            return np.exp(values) if values is not None and role == "exposure" else values
        values = self._own_weights(role)
        if (
            role == "weights"
            and self.has_two_columns
            and (trials := self._array("n_trials")) is not None
        ):
            return trials if values is None else values * trials
        return values

    def _own_weights(self, role: str) -> Floats | None:
        values = self._array("var_weights" if role == "weights" and "GLM" in self.kinds else role)
        return None if values is None or (values == 1).all() else values

    def was_given(self, role: str) -> bool:
        if self.memory:
            return role in self.memory.columns
        name = "var_weights" if role == "weights" else role
        if self.model.endog is None:  # remove_data() leaves a flag, or None where the values were
            return bool(getattr(self.model, f"_has_{name}", name in vars(self.model)))
        values = self._array(role) if role in ("exposure", "offset") else self._own_weights(role)
        return values is not None

    @property
    def has_two_columns(self) -> bool:
        return len(self.response_names) == 2

    @property
    def formula(self) -> str | None:
        formula = getattr(self.model, "formula", None)
        return formula if isinstance(formula, str) else None

    def _array(self, name: str) -> Floats | None:
        values = getattr(self.model, name, None)
        return None if values is None or np.ndim(values) == 0 else np.asarray(values, dtype=float)

    def require_training_data(self) -> None:
        if getattr(self.model, "exog", None) is None or self.model.endog is None:
            raise InputError(
                "The result no longer holds its training data (remove_data() was called). "
                "Pass the rows to test as `newdata`."
            )

    def training_predictor(self) -> Floats:
        """The linear predictor with the offset, but without the exposure."""
        predictor = np.asarray(self.model.exog, dtype=float) @ self.coefficients
        offset = self.column("offset")
        return predictor if offset is None else predictor + offset

    def training_frame(self, columns: list[str] | None) -> pl.DataFrame:
        """The user's columns, in the rows that the fit used."""
        data = self.model.data
        frame = getattr(data, "frame", None)
        if frame is None and hasattr(data.orig_exog, "columns"):
            frame = data.orig_exog
        if frame is None:
            raise InputError(
                "The model was fitted from arrays, so it has no columns to group by or to name. "
                "Fit it with a formula and a frame, or with fit_glm()."
            )
        if isinstance(frame, dict):
            frame = pl.DataFrame(frame)
        table = as_polars(frame, columns).lazy().collect()
        used, dropped = len(self.model.endog), getattr(data, "missing_row_idx", None)
        if table.height > used and dropped is not None:
            table = table[np.delete(np.arange(table.height), dropped)]
        if table.height != used:
            raise InputError(
                f"The model's frame has {table.height:,} rows but the fit used {used:,}, so they "
                "cannot be matched. Drop the unused rows and fit again."
            )
        return table

    def training(self) -> "Training":
        from .correction import Training

        return Training(self)
