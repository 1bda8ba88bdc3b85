"""Any model, or a dict of models, on new rows: a frame and roles like any other input."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError, InputTypeError, Notes
from .._inputs.exposure_names import named_like_exposure
from .._inputs.frames import as_polars, column_names, read_once
from .._inputs.rows import Roles, columns_read
from .._inputs.terms import Term, as_term, as_terms, given_terms
from .gee import clusters_for_new_data
from .learners.features import feature_columns
from .learners.learner import Learner
from .learners.outcome import learner_outcome
from .learners.prediction import learner_predictions
from .named import Models
from .rows import holdout_rows, with_column
from .tables import collect_columns, values_of


@dataclass(frozen=True)
class _Predicted:
    values: Floats
    missing_because: str
    response: str
    outcomes: Floats
    extras: dict[str, Term]


def rows_of_models(
    models: Models,
    newdata: Any,
    response: object,
    by: object,
    given: dict[str, object],
    clusters: list[Term],
    notes: Notes,
) -> tuple[pl.DataFrame, Roles]:
    newdata = read_once(newdata, "newdata")
    as_polars(newdata, [], "newdata")  # says what is wrong with anything but a frame in memory
    learners = {name: model for name, model in models.items() if isinstance(model, Learner)}
    terms = given_terms(given)
    if learners:
        terms["response"] = _response(response)
    labels, available = [*as_terms(by, "by"), *clusters], column_names(newdata)
    # A term such as I(gbm / glm) may read the models' predictions by their names.
    by_name = [name for name in models if name not in available]
    hints = named_like_exposure(available)

    def read(wanted: list[Term]) -> list[str] | None:
        names = columns_read(wanted)
        return None if names is None else [name for name in names if name not in by_name]

    taken = read([term for term in (*terms.values(), *labels) if term.columns])
    features = {n: feature_columns(m, available, taken or [], notes) for n, m in learners.items()}
    if isinstance(newdata, pl.LazyFrame):  # a query runs only once
        reads = [read([*terms.values(), *labels]), hints, *features.values()]
        known = len(learners) == len(models) and None not in reads
        newdata = collect_columns(newdata, [c for r in reads for c in r or ()] if known else None)
    found = {}
    for name, model in models.items():
        if isinstance(model, Learner):
            frame = collect_columns(newdata, columns_read(list(terms.values())))
            values, causes = learner_predictions(
                model, newdata, frame, features[name], terms, notes
            )
            outcome = learner_outcome(model, terms["response"], frame, notes)
            extras = {r: term for r, term in terms.items() if r not in ("response", "offset")}
        else:
            if not clusters:
                clusters_for_new_data(model, available, wanted=False)
            frame, roles, new = holdout_rows(model, newdata, response, None, given, [])
            values, causes = new.predicted, roles.predictions[0].missing_because
            outcome, extras = roles.response, roles.extras
        found[name] = _Predicted(values, causes, outcome.label, values_of(outcome, frame), extras)
    first = _agreed(found)
    needed = read([*labels, *first.extras.values()])
    frame = collect_columns(newdata, None if needed is None else [*needed, *hints])
    frame = frame.hstack([pl.Series(name, found[name].values) for name in by_name])
    frame, outcome = with_column(frame, first.outcomes, first.response)
    predictions = []
    for name, own in found.items():
        frame, term = with_column(frame, own.values, name)
        predictions.append(replace(term, missing_because=own.missing_because))
    return frame, Roles(outcome, predictions, as_terms(by, "by"), first.extras, clusters)


def _response(response: object) -> Term:
    if response is None or (isinstance(response, str) and "~" in response):
        raise InputTypeError(
            "Only a statsmodels fit knows its response. Name that column of `newdata`, and not a "
            "formula: response='...'. Give groups in `by`."
        )
    return as_term(response, "response")


def _agreed(found: dict[str, _Predicted]) -> _Predicted:
    """A fit may bring its own response and exposure, but they must suit the other models."""
    (name, first), *others = found.items()
    for other, own in others:
        if not np.array_equal(first.outcomes, own.outcomes, equal_nan=True):
            raise InputError(
                f"'{name}' predicts {first.response}, but '{other}' predicts {own.response}. Fit "
                "them to the same outcome, or test them in separate calls."
            )
        for role in {*first.extras, *own.extras}:
            if len({getattr(model.extras.get(role), "label", None) for model in (first, own)}) > 1:
                raise InputError(
                    f"'{name}' and '{other}' do not have the same {role}. Name the column that "
                    f"holds for all models: {role}='...'."
                )
    return first
