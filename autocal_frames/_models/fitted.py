"""What a statsmodels result holds, read the same way across model kinds and versions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError, InputTypeError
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
    def __init__(self, result: Any) -> None:
        from statsmodels.genmod.families import links

        if not hasattr(result, "params") or not hasattr(result, "model"):
            raise InputTypeError(
                f"`data` is a {type(result).__name__} that is not fitted. Pass the result of .fit()."
            )
        self.result, self.model = result, result.model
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
            alpha = 1.0 if geometric else float(np.asarray(result.params)[-1])
            self.family, self.link = negative_binomial(alpha), links.Log()
        elif "WLS" in kinds:
            self.family, self.link = FAMILIES["gaussian"], links.Identity()
        else:
            raise InputTypeError(
                f"A {type(self.model).__name__} model cannot be read; a {_SUPPORTED} can. Add its "
                "predictions to a hold-out frame and test that frame."
            )
        self.name = type(self.model).__name__.lower()

    def column(self, role: str) -> Floats | None:
        """The training values of an exposure, an offset or a kind of weights, if it had any."""
        if role == "weights":
            own = self._array("weights" if "WLS" in self.kinds else "var_weights")
            trials = self._array("n_trials")
            values = own if trials is None else trials if own is None else own * trials
        else:
            values = self._array(role)
        if (
            values is None
            or (np.all(values == (0 if role == "offset" else 1))
            and role != "exposure")
        ):
            return None
        return np.exp(values) if role == "exposure" else values  # statsmodels keeps its log

    def was_given(self, role: str) -> bool:
        """Also after remove_data(), which drops the values."""
        if self.memory:
            return role in self.memory.columns
        if role == "weights" and self.has_two_columns:
            own = self._array("var_weights")
            return own is not None and bool((own != 1).any())
        if role in ("exposure", "offset") and self.model.endog is None:
            return bool(getattr(self.model, f"_has_{role}", False))
        return self.column(role) is not None

    @property
    def has_two_columns(self) -> bool:
        names = self.model.endog_names
        return isinstance(names, list) and len(names) == 2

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
        design = np.asarray(self.model.exog, dtype=float)
        predictor = design @ np.asarray(self.result.params, dtype=float)[: design.shape[1]]
        offset = self.column("offset")
        return predictor if offset is None else predictor + offset

    def training_frame(self, columns: list[str] | None) -> pl.DataFrame:
        """The user's columns, in the rows that the fit used."""
        from .._inputs.engine import as_polars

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
