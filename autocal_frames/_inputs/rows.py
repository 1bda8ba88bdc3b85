"""The rows of one request: a lazy frame with fixed column names, and the user's names for them."""

import copy
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

from .._errors import InputError, InputTypeError, Notes
from .._limits import MAX_AXES, MAX_MODELS
from .axis import Axis, with_axis
from .categories import Categories
from .dispatch import engine_for
from .engine import Engine, Expr, Lazy
from .formula import parse_formula
from .terms import Term, as_term, as_terms, given_terms

SIZES = ("weights", "exposure", "freq_weights")
ROW_SIZES = (*SIZES, "trials")  # fit_glm also checks a two-column response's trials


@dataclass(frozen=True)
class Roles:
    """Which term plays which part."""

    response: Term
    predictions: Sequence[Term]
    groups: Sequence[Term] = ()
    extras: dict[str, Term] = field(default_factory=dict)  # SIZES, "trials" and "variance"
    clusters: Sequence[Term] = ()
    counts_successes: bool = False  # the response does, out of the extra "trials"
    along: Sequence[Term] = ()
    declared: Mapping[str, Categories] = field(default_factory=dict)  # by a model's own frame


def assign_roles(
    columns: Sequence[str],
    response: object,
    prediction: object,
    by: object,
    extras: dict[str, object],
) -> Roles:
    groups = as_terms(by, "by")
    if isinstance(response, str) and response not in columns and _is_formula(response, prediction):
        formula = parse_formula(response)
        if prediction is not None:
            raise InputError("The formula already names the prediction. Leave `prediction` out.")
        if formula.groups and groups:
            raise InputError("Groups are given both after '|' and in `by`. Use one of the two.")
        outcome, predictions = formula.response, list(formula.predictions)
        groups = groups or list(formula.groups)
    else:
        predictions = as_terms(prediction, "prediction")
        if response is None or not predictions:
            raise InputTypeError(
                "A frame needs a response and a prediction. Give a formula such as "
                "'claims ~ predicted', or the two column names."
            )
        outcome = as_term(response, "response")
    return Roles(outcome, predictions, groups, given_terms(extras))


def _is_formula(text: str, prediction: object) -> bool:
    return "~" in text or prediction is None


class Rows:
    """`frame` has `response`, `prediction_<i>`, `group_<i>` and the extras under their roles."""

    def __init__(self, data: object, roles: Roles, missing: str, notes: Notes) -> None:
        if missing not in ("drop", "raise"):
            raise InputError(f"`missing` is {missing!r}. It must be 'drop' or 'raise'.")
        if len(roles.predictions) > MAX_MODELS:
            raise InputError(
                f"There are {len(roles.predictions):,} predictions; the limit is {MAX_MODELS} in "
                "one call. Test them in batches."
            )
        if len(roles.along) > MAX_AXES:
            raise InputError(
                f"`along` has {len(roles.along):,} columns; the limit is {MAX_AXES} in one call. "
                "Test them in batches."
            )
        self.source, self.roles, self.missing, self.notes = data, roles, missing, notes
        self.models = _distinct_labels(roles.predictions, "prediction")
        self.by = _distinct_labels(roles.groups, "group")
        self.prediction_columns = [f"prediction_{i}" for i in range(len(self.models))]
        self.group_columns = [f"group_{i}" for i in range(len(self.by))]
        self.numbers: dict[str, Term] = {
            "response": roles.response,
            **dict(zip(self.prediction_columns, roles.predictions, strict=True)),
            **roles.extras,
        }
        clusters = {f"cluster_{i}": term for i, term in enumerate(roles.clusters)}
        self.cluster_columns, self.needed = list(clusters), self.numbers | clusters
        self.labels = dict(zip(self.group_columns, roles.groups, strict=True)) | clusters
        self.factors = _distinct_labels(roles.along, "column in `along`")
        self.labels |= {f"along_{i}": term for i, term in enumerate(roles.along)}
        self.axis: Axis | None = None  # what levels are cut along, if not the prediction
        self.engine, self.frame = self.select(self.numbers)
        if roles.counts_successes:  # from here on, a proportion that the trials weight
            successes, trials = map(self.engine.library.col, ("response", "trials"))
            share = self.engine.divide(successes, trials)
            self.frame = self.frame.with_columns(
                successes=successes, response=share, weights=trials
            )

    def select(self, numbers: dict[str, Term]) -> tuple[Engine, Lazy]:
        """The labels and these numeric terms, from the user's frame."""
        engine = engine_for(self.source, columns_read([*numbers.values(), *self.labels.values()]))
        return engine, engine.frame.select(
            **{name: term.as_number(engine) for name, term in numbers.items()},
            **{name: term.as_label(engine) for name, term in self.labels.items()},
        )

    def along(self, index: int) -> "Rows":
        """The same rows with an `axis`, from one of `factors`."""
        term, rows = self.roles.along[index], copy.copy(self)
        rows.frame, rows.axis = with_axis(
            self.engine, self.frame, f"along_{index}", self.factors[index], self.categories(term)
        )
        rows.numbers = self.numbers | {"axis": term}
        return rows

    def categories(self, term: Term) -> Categories | None:
        if term.is_column:
            return self.roles.declared.get(term.label) or self.engine.categories(term.label)
        dtype = term.typed(self.engine)[1]
        return Categories(list(dtype.categories)) if dtype == self.engine.library.Enum else None

    def has(self, role: str) -> bool:
        return role in self.roles.extras or (role == "weights" and self.roles.counts_successes)

    def label(self, role: str) -> str | None:
        return self.numbers[role].label if role in self.numbers else None

    def usable(self) -> Expr:
        """False or null for a row that is missing, of size zero or invalid."""
        col = self.engine.library.col
        checks = [self.engine.finite(col(name)) for name in self.numbers]
        checks += [col(role) > 0 for role in ROW_SIZES if role in self.numbers]
        checks += [~col(name).is_null() for name in self.cluster_columns]
        if self.roles.counts_successes:
            checks += [col(name) % 1 == 0 for name in ("successes", "trials")]
            checks += [col(n).is_between(0, 1) for n in ("response", *self.prediction_columns)]
        if self.has("freq_weights"):
            checks.append(col("freq_weights") % 1 == 0)
        if self.has("variance"):
            checks.append(col("variance") >= 0)
        return reduce(operator.and_, checks)

    def with_axis(self, frame: Lazy) -> Lazy:
        """`axis` is what levels are cut on: the frame's `prediction`, unless a term was given."""
        prediction = self.engine.library.col("prediction")
        return frame if self.axis else frame.with_columns(axis=prediction)

    def by_outcome(self, frame: Lazy) -> Lazy:
        """A table's successes and its failures as rows, with their `outcome` and `count`."""
        library = self.engine.library
        successes, trials = library.col("successes"), library.col("trials")
        return library.concat(
            frame.with_columns(outcome=library.lit(outcome, library.Float64), count=count)
            for outcome, count in ((1.0, successes), (0.0, trials - successes))
        )

    def scaled(self, value: Expr, *roles: str) -> Expr:
        """`value` times those of the named columns that were given."""
        factors = [self.engine.library.col(role) for role in roles if self.has(role)]
        return reduce(operator.mul, factors, value)


def columns_read(terms: Sequence[Term]) -> list[str] | None:
    if any(term.columns is None for term in terms):
        return None
    return [name for term in terms for name in term.columns or ()]


def _distinct_labels(terms: Sequence[Term], role: str) -> list[str]:
    labels: list[str] = []
    for index, term in enumerate(terms):
        if term in terms[:index]:
            raise InputError(f"The {role} '{term.label}' is given twice. Name it once.")
        label, count = term.label, 1
        while label in labels:  # Polars names an expression after its first column
            count += 1
            label = f"{term.label}_{count}"
        labels.append(label)
    return labels
