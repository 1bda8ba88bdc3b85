"""What a result means for the exit status."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from .._errors import InputError
from .._remarks.cautions import name_places
from .._report.wording import exact_percent, group_label
from .._settings import own_name


def require_a_p_value(outcomes: pl.DataFrame) -> None:
    if not outcomes["p_value"].count():
        raise InputError(
            f"Nothing could be tested: {outcomes['method'][0]}. Give more rows, fewer groups or "
            "other `tests`."
        )


def decide(
    verdicts: pl.DataFrame, by: Sequence[str], alpha: float, test: str = "overall "
) -> tuple[bool, str]:
    """Whether any model is rejected in any group after Holm's adjustment, and that in words."""
    tested = verdicts.drop_nulls("p_value").sort("p_value", maintain_order=True)
    count = tested.height
    p_values = tested[own_name("p_adjusted", by)]
    rejected = tested.filter(p_values < alpha)

    words = f"{'Rejected' if rejected.height else 'Not rejected'} at {exact_percent(alpha)}"
    if count == 1:
        words += f" ({test}p = {p_values[0]:.3g} for {_named(tested, by)})."
    else:
        words += (
            f" after Holm's adjustment for {count:,} {test}tests (smallest adjusted p = "
            f"{p_values[0]:.3g}, for {_named(tested.head(1), by)})."
        )
        if rejected.height > 1:
            words += f" Also rejected: {_named(rejected.slice(1), by)}."
    if (untested := verdicts.filter(pl.col("p_value").is_null())).height:
        words += f" Without a p-value, so not judged: {_named(untested, by)}."
    return rejected.height > 0, words


def _named(verdicts: pl.DataFrame, by: Sequence[str]) -> str:
    def name(row: dict[str, Any]) -> str:
        group = group_label(by, [row[column] for column in by])
        return f"'{row['model']}'" + (f" in {group}" if by else "")

    return name_places([name(row) for row in verdicts.iter_rows(named=True)])
