"""Spots a total given where a rate belongs, or the reverse, and says how to write it.

A miscalibrated model can be off by the same factor as such a mistake. What tells them apart is
that a column of totals grows with the exposure and a column of rates does not. Wrong advice would
hide a real gap, so in doubt there is none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from .._inputs.dispatch import engine_for
from .._inputs.engine import Expr, Lazy
from .._inputs.exposure_names import named_like_exposure
from .._inputs.frames import column_names
from .._inputs.rows import Rows
from .._inputs.terms import Term, column_term
from .growth import Growth, growth_terms

_CLEARLY_OFF = math.log(1.03)
_PLAUSIBLY_OFF = math.log(1.5)  # as far as a model that is merely miscalibrated tends to be
_ROWS_TO_GLANCE_AT = 50_000
_TYPICAL_WITHIN = 0.1  # of the means of all rows
_Kinds = tuple[bool | None, bool | None]


class _Reading(NamedTuple):
    """Whether the response and the prediction are totals over a size, or rates per unit of it."""

    response_is_total: bool
    prediction_is_total: bool


@dataclass(frozen=True)
class _Totals:
    plain: float  # its sum
    scaled: float  # the sum of its products with the size

    def amount(self, as_total: bool) -> float:
        return self.plain if as_total else self.scaled


@dataclass(frozen=True)
class _Evidence(_Totals):
    """What one column's values say about it, beside one size."""

    growth: Growth


def check_totals(
    rows: Rows, model: int, observed: float, expected: float, sd: float, count: float
) -> None:
    """Warn when the totals are far apart, and would agree if the columns were read another way."""
    if min(observed, expected) <= 0:
        return
    gap = abs(math.log(observed / expected))
    if gap < _CLEARLY_OFF or abs(observed - expected) < 2 * sd:
        return
    noise, found = 2 * sd / max(observed, expected), []
    nearest = min(max(gap / 2, noise), gap, _PLAUSIBLY_OFF)
    means = observed / count, expected / count
    for size, (response, prediction) in _weigh(rows, model, nearest, means).items():
        seen = _seen(response.growth, prediction.growth)
        ratios = {own: _ratio(own, response, prediction) for own in _suspects(rows, seen)}
        if not ratios:
            continue
        left, reading = min((abs(math.log(ratio)), reading) for reading, ratio in ratios.items())
        if response.growth.sizes_are_equal:  # the totals are the only witness
            fits = gap - noise > _PLAUSIBLY_OFF and left < min(gap / 4, 0.2)
        else:
            # A column is what the call says, unless its own values show otherwise.
            kinds = zip(seen, _given_reading(rows) or (None, None), reading, strict=True)
            shown = all(read in (kind, said) for kind, said, read in kinds)
            fits = shown and left < nearest
        if fits:
            found.append((left, ratios[reading], _advice(rows, model, size, reading)))
    if found:
        _, ratio, advice = min(found)
        rows.notes.mixed_up = True
        rows.notes.warn(
            f"Actual / expected is {observed / expected:.3g} in total for "
            f"'{rows.models[model]}', but would be {ratio:.3g} if {advice}."
        )


def _given_reading(rows: Rows) -> _Reading | None:
    """None for a call without sizes, which only says that both columns are of one kind."""
    has_size = rows.has("exposure") or rows.has("weights")
    return _Reading(rows.has("exposure"), False) if has_size else None


def _other_readings(rows: Rows) -> list[_Reading]:
    if rows.has("exposure") and rows.has("weights"):
        return [_Reading(True, True)]
    if given := _given_reading(rows):
        every = (_Reading(*kinds) for kinds in product((True, False), repeat=2))
        return [reading for reading in every if reading != given]
    return [_Reading(True, False), _Reading(False, True)]


def _seen(response: Growth, prediction: Growth) -> _Kinds:
    """Whether each column is a total, going by its values alone."""
    is_total = response.is_total
    if response.is_indicator and not is_total:  # one event in each row is no rate
        is_total = None
    return is_total, prediction.is_total


def _suspects(rows: Rows, seen: _Kinds) -> list[_Reading]:
    """The other readings that the columns' values leave open."""
    return [
        reading
        for reading in _other_readings(rows)
        if all(kind in (None, read) for kind, read in zip(seen, reading, strict=True))
    ]


def _ratio(reading: _Reading, response: _Totals, prediction: _Totals) -> float:
    """Actual / expected; infinite where it means nothing."""
    actual = response.amount(reading.response_is_total)
    expected = prediction.amount(reading.prediction_is_total)
    return actual / expected if 0 < actual < math.inf and 0 < expected < math.inf else math.inf


def _clears(rows: Rows, sums: list[dict[str, float]], means: tuple[float, float]) -> bool:
    """Whether some rows are typical of all, and leave no other reading open."""
    growths = []
    for own, mean, is_total in zip(sums, means, _given_reading(rows) or (True, True), strict=True):
        count, totals = own.pop("count"), _Totals(own.pop("plain"), own.pop("scaled"))
        if not math.isclose(totals.amount(is_total), count * mean, rel_tol=_TYPICAL_WITHIN):
            return False
        growths.append(Growth(**own))
    return not _suspects(rows, _seen(*growths))


def _weigh(
    rows: Rows, model: int, nearest: float, means: tuple[float, float]
) -> dict[Term, tuple[_Evidence, _Evidence]]:
    """The evidence on the response and on the prediction, for each size that could explain the gap.

    The first rows usually show that the columns are what the call says, so that no more are read.
    In sorted data they mislead, so they count only if they share the `means` of all rows.
    Growth in all rows is costly, and only needed if a reading brings the log ratio below `nearest`.
    """
    role = next(filter(rows.has, ("exposure", "weights")), None)
    sizes = {role: rows.numbers[role]} if role else _columns_named_like_exposure(rows)
    if not sizes:
        return {}
    engine, frame = (rows.engine, rows.frame) if role else rows.select(rows.numbers | sizes)
    col, columns = engine.library.col, ("response", rows.prediction_columns[model])

    def added(
        terms: Callable[[str, Expr], dict[str, Expr]], frame: Lazy = frame
    ) -> dict[str, list[dict[str, float]]]:
        each = {(size, column): terms(size, col(column)) for size in sizes for column in columns}
        sums = (
            rows.scaled(term, "freq_weights").sum().alias(f"{size}_{column}_{name}")
            for (size, column), own in each.items()
            for name, term in own.items()
        )
        found = engine.collect(frame.filter(rows.usable()).select(*sums)).row(0, named=True)
        return {
            size: [{n: found[f"{size}_{c}_{n}"] or 0.0 for n in each[size, c]} for c in columns]
            for size in sizes
        }

    def amounts(size: str, value: Expr) -> dict[str, Expr]:
        amount = rows.scaled(value, "weights") if size == "exposure" else value
        return {"plain": amount, "scaled": amount * col(size)}

    def growth(size: str, value: Expr) -> dict[str, Expr]:
        return growth_terms(engine.library, value, col(size))

    def glance(size: str, value: Expr) -> dict[str, Expr]:
        return growth(size, value) | amounts(size, value) | {"count": value * 0 + 1}

    if engine.height is None or engine.height > _ROWS_TO_GLANCE_AT:
        first = added(glance, frame.head(_ROWS_TO_GLANCE_AT))
        sizes = {
            size: term for size, term in sizes.items() if not _clears(rows, first[size], means)
        }
        if not sizes:
            return {}
    totals = {size: [_Totals(**own) for own in pair] for size, pair in added(amounts).items()}
    sizes = {
        size: term
        for size, term in sizes.items()
        if any(abs(math.log(_ratio(r, *totals[size]))) < nearest for r in _other_readings(rows))
    }
    if not sizes:
        return {}
    growths = added(growth)

    def evidence(size: str, at: int) -> _Evidence:
        own = totals[size][at]
        return _Evidence(own.plain, own.scaled, Growth(**growths[size][at]))

    return {term: (evidence(size, 0), evidence(size, 1)) for size, term in sizes.items()}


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
