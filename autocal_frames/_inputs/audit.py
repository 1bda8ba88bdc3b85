"""Says why rows were unusable. It runs only when the main reading has met such rows."""

import operator
from functools import reduce

import polars as pl

from .._arrays import Indices
from .._errors import InputError, counted
from .engine import Expr, PolarsEngine
from .rows import ROW_SIZES, Rows

_PLURALS = {
    "weights": "Weights",
    "exposure": "Exposures",
    "freq_weights": "Frequency weights",
    "trials": "Trials",
    "variance": "Variances",
}


def audit(rows: Rows) -> None:
    """Raise for invalid values; warn about missing ones and about claims without exposure."""
    found = _count_faults(rows)

    def where(fault: str) -> str:
        first = found.get(f"first {fault}")
        return "" if first is None else f" (first at row {first})"

    for name, term in rows.numbers.items():
        for fault, remedy in _refusals(rows, name).items():
            if count := found[f"{fault} {name}"]:
                raise _invalid(term.label, fault, count, where(f"{fault} {name}"), remedy)
    missing = {term.label: name for name, term in rows.needed.items() if found[f"missing {name}"]}
    reasons = (rows.needed[name].missing_because for name in missing.values())
    causes = "".join(f": {reason}" for reason in reasons if reason)
    if missing and rows.missing == "raise":
        label, name = next(iter(missing.items()))
        raise InputError(
            f"Column '{label}' has {counted(found[f'missing {name}'], 'missing value')}"
            f"{where(f'missing {name}')}{causes}. Fill them in, or pass missing='drop'."
        )
    if missing:
        counts = ", ".join(f"'{label}': {found[f'missing {n}']:,}" for label, n in missing.items())
        rows.notes.warn(
            f"Dropped {counted(found['missing'], 'row')} with missing values ({counts}){causes}."
        )
    for role in _sizes(rows):
        _report_empty_rows(rows, role, found[f"zero {role}"], found[f"claims {role}"])


def refuse_rows(label: str, fault: str, rows: Indices, role: str = "") -> None:
    """Raise as `audit` does, for faulty rows that were found in an array."""
    if len(rows):
        raise _invalid(label, fault, len(rows), f" (first at row {rows[0]})", _bounds(role)[fault])


def _invalid(label: str, fault: str, count: int, where: str, remedy: str) -> InputError:
    return InputError(f"Column '{label}' has {counted(count, f'{fault} value')}{where}. {remedy}")


def _report_empty_rows(rows: Rows, role: str, count: int, with_claims: int) -> None:
    message = f"Left out {counted(count, 'row')} with zero {role} ('{rows.label(role)}')"
    if with_claims and role != "freq_weights":
        rows.notes.warn(
            f"{message}; {with_claims:,} of them hold claims (a non-zero "
            f"'{rows.label('response')}'). Give those rows their true {role} to count them."
        )
    elif count:
        rows.notes.add(f"{message}.")


def _sizes(rows: Rows) -> list[str]:
    return [role for role in ROW_SIZES if role in rows.numbers]


def _bounds(name: str) -> dict[str, str]:
    refusals = {"infinite": "Values must be finite: correct or filter those rows."}
    if name in _PLURALS:
        refusals["negative"] = (
            f"{_PLURALS[name]} must be zero or more: correct or filter those rows."
        )
    return refusals


def _refusals(rows: Rows, name: str) -> dict[str, str]:
    refusals = _bounds(name)
    if name == "freq_weights":
        refusals["fractional"] = "Frequency weights count rows: pass fractions as `weights`."
    if rows.roles.counts_successes and name == "trials":
        refusals["fractional"] = "Trials are counted in whole numbers: pass others as `exposure`."
    elif rows.roles.counts_successes and name == "response":
        remedy = f"With `trials` it counts successes, from 0 to '{rows.label('trials')}'"
        refusals["fractional"] = f"{remedy}: give their number, not their share."
        refusals["impossible"] = f"{remedy}: correct those rows, or use `exposure`."
    elif rows.roles.counts_successes and name in rows.prediction_columns:
        refusals["impossible"] = (
            "With `trials` a prediction is a probability from 0 to 1: divide percentages by 100, "
            "and expected numbers by the trials."
        )
    return refusals


def _count_faults(rows: Rows) -> dict[str, int]:
    library, frame = rows.engine.library, rows.frame.with_columns(usable=rows.usable())
    col = library.col

    def holds(condition: Expr) -> Expr:
        return condition.fill_null(False)

    # A row of size zero is left out whatever else it holds, such as a rate of 0 / 0.
    zero = {role: holds(col(role) == 0) for role in _sizes(rows)}
    counts = ~reduce(operator.or_, zero.values(), library.lit(False))
    absent = {name: col(name).is_null() | holds(col(name).is_nan()) for name in rows.numbers}
    absent |= {name: col(name).is_null() for name in rows.cluster_columns}
    faults = {f"missing {name}": counts & lacks for name, lacks in absent.items()}
    faults["missing"] = reduce(operator.or_, faults.values())
    if rows.roles.counts_successes:
        frame = frame.with_columns(response=col("successes"))
        tops = {"response": col("trials")} | dict.fromkeys(rows.prediction_columns, 1)
        for name, top in tops.items():
            beyond = ~absent[name] & holds((col(name) < 0) | (col(name) > top))
            faults[f"impossible {name}"] = beyond & counts & ~holds(col("trials") < 0)
    for name in rows.numbers:
        finite = holds(col(name).is_finite())
        faults[f"infinite {name}"] = counts & ~absent[name] & ~finite
        faults[f"negative {name}"] = holds(col(name) < 0)
        faults[f"fractional {name}"] = finite & holds(col(name) % 1 != 0)
    for role, is_zero in zero.items():
        faults[f"zero {role}"] = is_zero
        faults[f"claims {role}"] = is_zero & ~absent["response"] & holds(col("response") != 0)
    totals = {name: fault.cast(library.Int64).sum() for name, fault in faults.items()}
    if isinstance(rows.engine, PolarsEngine):  # other engines' rows have no order
        frame = frame.with_row_index("row")
        totals |= {f"first {name}": pl.when(f).then("row").min() for name, f in faults.items()}
    found = rows.engine.collect(frame.filter(~holds(col("usable"))).select(**totals))
    return {
        name: int(count) for name, count in found.row(0, named=True).items() if count is not None
    }
