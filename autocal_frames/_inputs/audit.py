"""Says why rows were unusable. It runs only when the main reading has met such rows."""

import operator
from functools import reduce

import polars as pl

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
        for fault, remedy in _refusals(name).items():
            if count := found[f"{fault} {name}"]:
                raise InputError(
                    f"Column '{term.label}' has {counted(count, f'{fault} value')}"
                    f"{where(f'{fault} {name}')}. {remedy}"
                )
    missing = {term.label: name for name, term in rows.numbers.items() if found[f"missing {name}"]}
    reasons = (rows.numbers[name].missing_because for name in missing.values())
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
    for role in filter(rows.has, ROW_SIZES):
        _report_empty_rows(rows, role, found[f"zero {role}"], found[f"claims {role}"])


def _report_empty_rows(rows: Rows, role: str, count: int, with_claims: int) -> None:
    message = f"Left out {counted(count, 'row')} with zero {role} ('{rows.label(role)}')"
    if with_claims and role != "freq_weights":
        rows.notes.warn(
            f"{message}; {with_claims:,} of them hold claims (a non-zero "
            f"'{rows.label('response')}'). Give those rows their true {role} to count them."
        )
    elif count:
        rows.notes.add(f"{message}.")


def _refusals(name: str) -> dict[str, str]:
    refusals = {"infinite": "Values must be finite: correct or filter those rows."}
    if name in _PLURALS:
        refusals["negative"] = (
            f"{_PLURALS[name]} must be zero or more: correct or filter those rows."
        )
    if name == "freq_weights":
        refusals["fractional"] = "Frequency weights count rows: pass fractions as `weights`."
    return refusals


def _count_faults(rows: Rows) -> dict[str, int]:
    library, frame = rows.engine.library, rows.frame
    col = library.col

    def holds(condition: Expr) -> Expr:
        return condition.fill_null(False)

    # A row of size zero is left out whatever else it holds, such as a rate of 0 / 0.
    zero = {role: holds(col(role) == 0) for role in filter(rows.has, ROW_SIZES)}
    counts = ~reduce(operator.or_, zero.values(), library.lit(False))
    absent = {name: col(name).is_null() | holds(col(name).is_nan()) for name in rows.numbers}
    faults = {"missing": counts & reduce(operator.or_, absent.values())}
    for name in rows.numbers:
        finite = holds(col(name).is_finite())
        faults[f"missing {name}"] = counts & absent[name]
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
    found = rows.engine.collect(frame.filter(~holds(rows.usable())).select(**totals))
    return {
        name: int(count) for name, count in found.row(0, named=True).items() if count is not None
    }
