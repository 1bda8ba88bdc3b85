"""What a statsmodels result holds, read the same way across model kinds and versions."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Floats, Indices
from .._errors import InputError, InputTypeError, Notes
from .._inputs.terms import Column
from .._inputs.variance import (
    FAMILIES,
    Family,
    family_by_class,
    negative_binomial,
    variance_function,
)
from .tables import as_pandas

_SUPPORTED = "GLM, Logit, Probit, Poisson, NegativeBinomial, OLS or WLS"


@dataclass(frozen=True)
class Memory:
    """What `fit_glm` leaves on its model: the columns it was given, and the response as written."""

    response: str
    columns: dict[str, Column]


def is_fitted_model(data: object) -> bool:
    """Also true of a model that has yet to be fitted, which gets a message of its own."""
    from_statsmodels = any(k.__module__.startswith("statsmodels.") for k in type(data).__mro__)
    return from_statsmodels and (hasattr(data, "params") or hasattr(data, "fit"))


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
            family, self.link = self.model.family, self.model.family.link
            self.family = variance_function(family) or family_by_class(family)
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

    @cached_property
    def columns_of_ones(self) -> list[str]:
        if self.model.exog is None:
            return ["const", "Intercept"]
        is_one = (np.asarray(self.model.exog) == 1).all(axis=0)
        return [name for name, one in zip(self.design_names, is_one, strict=True) if one]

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
        values = self._array(role)
        return None if values is None or (values == 1).all() else values

    def was_given(self, role: str) -> bool:
        if self.memory:
            return role in self.memory.columns
        if (name := self._attribute(role)) is None:
            return False
        if self.model.endog is None and getattr(self.model, name, None) is None:
            # remove_data() leaves a flag, or None where the values were.
            wiped = name in vars(self.model) and name in self.model._data_attr
            return bool(getattr(self.model, f"_has_{name}", wiped))
        values = self._array(role) if role in ("exposure", "offset") else self._own_weights(role)
        return values is not None

    @property
    def has_two_columns(self) -> bool:
        return len(self.response_names) == 2

    @property
    def formula(self) -> str | None:
        formula = getattr(self.model, "formula", None)
        return formula if isinstance(formula, str) else None

    @property
    def constant_offset(self) -> float | None:
        """One number for all rows, which Logit and Probit accept."""
        values = self._array("offset")
        return values.item() if values is not None and values.size == 1 else None

    @cached_property
    def frame(self) -> Any:
        """The pandas frame that the formula was evaluated on, if any."""
        import pandas as pd

        frame = getattr(self.model.data, "frame", None)
        if isinstance(frame, pl.DataFrame):
            with suppress(ImportError):
                return frame.to_pandas()  # as statsmodels does, where pyarrow is installed
            return as_pandas(frame, frame.columns, np.arange(frame.height), frame.columns)
        if isinstance(frame, Mapping) or hasattr(frame, "dtype"):
            with suppress(TypeError, ValueError):  # its arrays differ in length
                return pd.DataFrame(frame)
        return frame if isinstance(frame, pd.DataFrame) else None

    def kept_rows(self, height: int) -> Indices | None:
        """The fitted rows' positions in a frame of this height, if the counts agree."""
        extra = height - len(self.model.endog)
        dropped = list(getattr(self.model.data, "missing_row_idx", None) or ()) if extra else []
        return np.delete(np.arange(height), dropped) if len(dropped) == extra else None

    def _attribute(self, role: str) -> str | None:
        """Where the model keeps a role. statsmodels also stores arguments that it then ignores."""
        if "GLM" in self.kinds:
            return "var_weights" if role == "weights" and "GEE" not in self.kinds else role
        if "WLS" in self.kinds:
            return role if role == "weights" and "OLS" not in self.kinds else None
        counts = "CountModel" in self.kinds
        return role if role == "offset" or (role == "exposure" and counts) else None

    def _array(self, role: str) -> Floats | None:
        values = getattr(self.model, self._attribute(role) or "", None)
        return None if values is None else np.asarray(values, dtype=float)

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
