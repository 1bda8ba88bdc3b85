"""Spots a total given where a rate belongs, or the reverse, and says how to write it."""

import math
import re

from .engine import Expr, column_names, engine_for
from .rows import Rows
from .terms import Term, column_term

_EXPOSURE_NAME = re.compile(r"expo|duration|insured|(policy|risk|person).?years|^(years?|e)$", re.I)
_CLEARLY_OFF = math.log(1.05)


def check_totals(rows: Rows, model: int, observed: float, expected: float, sd: float) -> None:
    """Warn when the totals are far apart, and would agree if the columns were read another way."""
    if min(observed, expected) <= 0:
        return
    gap = abs(math.log(observed / expected))
    if gap < _CLEARLY_OFF or abs(observed - expected) < 3 * sd:
        return
    candidates = _candidates(rows)
    readings = _other_readings(rows, model, candidates)
    if not readings:
        return
    engine, frame = rows.select(rows.numbers | candidates)
    totals = engine.collect(
        frame.filter(rows.usable()).select(
            rows.scaled(side, "freq_weights").sum().alias(f"{index} {which}")
            for index, sides in enumerate(readings.values())
            for which, side in enumerate(sides)
        )
    ).row(0)
    ratios = {
        advice: actual / predicted
        for advice, actual, predicted in zip(readings, totals[::2], totals[1::2], strict=True)
        if actual and predicted and 0 < actual / predicted < math.inf
    }
    noise = 2 * sd / observed
    for advice, ratio in sorted(ratios.items(), key=lambda item: abs(math.log(item[1])))[:1]:
        if abs(math.log(ratio)) < min(max(gap / 4, noise), gap / 2, max(0.2, noise)):
            rows.notes.warn(
                f"Actual / expected is {observed / expected:.3g} in total for "
                f"'{rows.models[model]}', but would be {ratio:.3g} if {advice}."
            )


def _other_readings(
    rows: Rows, model: int, candidates: dict[str, Term]
) -> dict[str, tuple[Expr, Expr]]:
    """Advice, with the actual and the expected amount of a row under that advice."""
    col = rows.engine.library.col
    y, p = col("response"), col(rows.prediction_columns[model])
    response, prediction = _written(rows.roles.response), _written(rows.roles.predictions[model])
    as_given = f'"{response} ~ {prediction}"'
    if rows.has("exposure"):
        term, e = rows.numbers["exposure"], col("exposure")
        readings = {
            f"the predictions were totals, not rates. If they are, write "
            f'"{response} ~ I({prediction} / {_written(term)})" with exposure="{term.label}"': (
                y,
                p,
            ),
            f"the response were a rate, not a total. If it is, write {as_given} with "
            f'weights="{term.label}" in place of exposure': (y * e, p * e),
        }
        return {
            advice: (rows.scaled(actual, "weights"), rows.scaled(predicted, "weights"))
            for advice, (actual, predicted) in readings.items()
        }
    if rows.has("weights"):
        term, w = rows.numbers["weights"], col("weights")
        return {
            f"the predictions were totals, not rates. If they are, write "
            f'"{response} ~ I({prediction} / {_written(term)})" with weights="{term.label}"': (
                y * w,
                p,
            ),
            f"the response were a total, not a rate. If it is, write {as_given} with "
            f'exposure="{term.label}" in place of weights': (y, p * w),
        }
    return {
        f"the predictions were rates per unit of '{term.label}', not totals. If they are, write "
        f'{as_given} with exposure="{term.label}"': (y, p * col(name))
        for name, term in candidates.items()
    }


def _candidates(rows: Rows) -> dict[str, Term]:
    """Numeric columns named like an exposure, when none was given."""
    named = [name for name in column_names(rows.source) if _EXPOSURE_NAME.search(name)][:5]
    if rows.has("weights") or rows.has("exposure") or len(set(named)) < max(len(named), 1):
        return {}
    engine = engine_for(rows.source, named)
    numeric = [name for name in named if engine.kind(engine.schema[name]) == "number"]
    return {f"candidate_{index}": column_term(name) for index, name in enumerate(numeric)}


def _written(term: Term) -> str:
    return f"`{term.label}`" if term.is_column and not term.label.isidentifier() else term.label
