"""Spots a total given where a rate belongs, or the reverse, and says how to write it.

A miscalibrated model can be off by the same factor as such a mistake. What tells them apart is
that a column of totals grows with the exposure and a column of rates does not.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from .engine import Expr, column_names, engine_for
from .rows import Rows
from .terms import Term, column_term

_EXPOSURE_NAME = re.compile(r"expo|duration|insured|(policy|risk|person).?years|^(years?|e)$", re.I)
_MOST_CANDIDATES = 5
_CLEARLY_OFF = math.log(1.03)
_LEAST_SPREAD = 0.01  # variance of the log exposure below which growth cannot be measured


@dataclass(frozen=True)
class _Reading:
    """Whether the response and the prediction are totals over a size, or rates per unit of it."""

    response_is_total: bool
    prediction_is_total: bool


@dataclass(frozen=True)
class _Evidence:
    """What one column's values say about it, beside one size."""

    plain: float  # its sum
    scaled: float  # the sum of its products with the size
    is_total: bool | None  # None where the data cannot tell

    def amount(self, as_total: bool) -> float:
        return self.plain if as_total else self.scaled


def check_totals(rows: Rows, model: int, observed: float, expected: float, sd: float) -> None:
    """Warn when the totals are far apart, and would agree if the columns were read another way."""
    if min(observed, expected) <= 0:
        return
    gap = abs(math.log(observed / expected))
    if gap < _CLEARLY_OFF or abs(observed - expected) < 2 * sd:
        return
    found = []
    for size, (response, prediction) in _weigh(rows, model).items():
        seen = (response.is_total, prediction.is_total)
        for reading in _other_readings(rows):
            actual = response.amount(reading.response_is_total)
            predicted = prediction.amount(reading.prediction_is_total)
            if not (0 < actual < math.inf and 0 < predicted < math.inf):
                continue
            left = abs(math.log(actual / predicted))
            if None in seen:  # the totals are the only witness, so they must be a good one
                fits = abs(observed - expected) > 3 * sd and left < min(gap / 4, 0.2)
            else:
                fits = _Reading(*map(bool, seen)) == reading and left < gap
            if fits:
                found.append((left, actual / predicted, _advice(rows, model, size, reading)))
    if found:
        _, ratio, advice = min(found)
        rows.notes.warn(
            f"Actual / expected is {observed / expected:.3g} in total for "
            f"'{rows.models[model]}', but would be {ratio:.3g} if {advice}."
        )


def named_like_exposure(names: Sequence[str]) -> list[str]:
    """The columns that `check_totals` tries when it is given no exposure or weights."""
    return [n for n in names if _EXPOSURE_NAME.search(n) and names.count(n) == 1][:_MOST_CANDIDATES]


def _other_readings(rows: Rows) -> list[_Reading]:
    if rows.has("exposure") and rows.has("weights"):
        return [_Reading(True, True)]
    if rows.has("exposure") or rows.has("weights"):
        given = _Reading(rows.has("exposure"), False)
        every = (_Reading(*kinds) for kinds in product((True, False), repeat=2))
        return [reading for reading in every if reading != given]
    return [_Reading(True, False), _Reading(False, True)]


def _weigh(rows: Rows, model: int) -> dict[Term, tuple[_Evidence, _Evidence]]:
    """The evidence on the response and on the prediction for each size, in one reading."""
    role = next(filter(rows.has, ("exposure", "weights")), None)
    sizes = {role: rows.numbers[role]} if role else _columns_named_like_exposure(rows)
    if not sizes:
        return {}
    engine, frame = (rows.engine, rows.frame) if role else rows.select(rows.numbers | sizes)
    columns = ("response", rows.prediction_columns[model])
    terms = {
        (size, column): _evidence_terms(rows, size, column) for size in sizes for column in columns
    }
    sums = (
        rows.scaled(term, "freq_weights").sum().alias(f"{size}_{column}_{index}")
        for (size, column), own in terms.items()
        for index, term in enumerate(own)
    )
    values = iter(engine.collect(frame.filter(rows.usable()).select(*sums)).row(0))
    found = {key: _evidence(*(next(values) or 0.0 for _ in own)) for key, own in terms.items()}
    return {
        term: (found[size, columns[0]], found[size, columns[1]]) for size, term in sizes.items()
    }


def _evidence_terms(rows: Rows, size: str, column: str) -> list[Expr]:
    library = rows.engine.library
    value, e = library.col(column), library.col(size)
    amount = rows.scaled(value, "weights") if size == "exposure" else value
    in_fit = (value != 0) & (e > 0)
    x, z, one = e.log(), value.abs().log(), value * 0 + 1
    regression = (library.when(in_fit).then(term) for term in (one, x, x * x, z, x * z))
    return [amount, amount * e, one, *regression]


def _evidence(
    plain: float, scaled: float, rows: float, n: float, x: float, xx: float, z: float, xz: float
) -> _Evidence:
    """The mean of a total grows like size ** 1, that of a rate like size ** 0.

    Large claims would swamp the mean, so its growth is taken in two parts: that of the values that
    are not zero, from a line through their logarithms, and that of a Poisson chance of a claim.
    """
    if not (n > 0 and xx / n - (x / n) ** 2 > _LEAST_SPREAD):
        return _Evidence(plain, scaled, None)
    growth, zeros = (xz - x * z / n) / (xx - x * x / n), 1 - n / rows
    if zeros > 0:
        growth += -math.log(zeros) * zeros / (1 - zeros)
    return _Evidence(plain, scaled, growth > 0.5)


def _advice(rows: Rows, model: int, size: Term, reading: _Reading) -> str:
    given = next(filter(rows.has, ("exposure", "weights")), None)
    argument = "exposure" if reading.response_is_total else "weights"
    prediction, causes = _written(rows.roles.predictions[model]), []
    if reading.prediction_is_total:
        prediction = f"I({prediction} / {_written(size)})"
        causes.append("the predictions were totals, not rates")
    elif not given:
        causes.append(f"the predictions were rates per unit of '{size.label}', not totals")
    if given not in (None, argument):
        kinds = "a total, not a rate" if reading.response_is_total else "a rate, not a total"
        causes.append(f"the response were {kinds}")
    return (
        f'{" and ".join(causes)}. If so, write "{_written(rows.roles.response)} ~ {prediction}" '
        f'with {argument}="{size.label}"'
        + f" in place of {given}"
        * (given not in (None, argument))
    )


def _columns_named_like_exposure(rows: Rows) -> dict[str, Term]:
    named = named_like_exposure(column_names(rows.source))
    engine = engine_for(rows.source, named)
    numeric = [name for name in named if engine.kind(engine.schema[name]) == "number"]
    return {f"candidate_{index}": column_term(name) for index, name in enumerate(numeric)}


def _written(term: Term) -> str:
    return f"`{term.label}`" if term.is_column and not term.label.isidentifier() else term.label
