"""What a GEE adds to a GLM: its groups, and its working correlation within them."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats, Indices
from .._inputs.terms import Term, column_term
from .fitted import FittedModel


def group_numbers(fit: FittedModel) -> Indices:
    numbers = np.empty(len(fit.model.endog), dtype=np.intp)
    for number, label in enumerate(fit.model.group_labels):
        numbers[fit.model.group_indices[label]] = number
    return numbers


def group_column(fit: FittedModel) -> str | None:
    """The model keeps only the groups' values, which give their column away."""
    groups, frame = getattr(fit.model, "groups", None), fit.frame
    if frame is None or groups is None or fit.model.endog is None:
        return None
    if (rows := fit.kept_rows(len(frame))) is None:
        return None
    groups = list(groups)
    found = (name for name, column in frame.iloc[rows].items() if column.tolist() == groups)
    return next((name for name in found if isinstance(name, str)), None)


def clusters_for_new_data(fit: FittedModel, available: Sequence[str], wanted: bool) -> list[Term]:
    if "GEE" not in fit.kinds:
        return []
    if wanted and (name := group_column(fit)) and name in available:
        return [column_term(name)]
    fit.notes.warn(
        "The rows of `newdata` are taken as independent, which a GEE does not do. Correlated rows "
        "make p-values too small: in the tests, name the column of its groups in `cluster`."
    )
    return []


def working_scores(fit: FittedModel, mean: Floats, slope: Floats) -> Floats:
    """Each row's direction in the estimating equations: its row of V^-1 dmu/dbeta in its group."""
    model = fit.model
    scores, sd = np.asarray(model.exog) * slope[:, None], np.sqrt(model.family.variance(mean))
    for number, label in enumerate(model.group_labels):
        own = model.group_indices[label]
        solve = model.cov_struct.covariance_matrix_solve
        scores[own] = solve(mean[own], number, sd[own], (scores[own],))[0]
    return scores
