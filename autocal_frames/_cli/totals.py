"""The warning about totals and rates, which needs a column that the formula does not name."""

import warnings

import polars as pl

from .._errors import AutocalError
from .._inputs.totals import _CLEARLY_OFF, _EXPOSURE_NAME
from .._result import AutocalResult
from .request import Request
from .table import Table

_MOST_CANDIDATES = 5


def totals_notes(request: Request, table: Table, result: AutocalResult) -> list[str]:
    """What the library adds once it also sees a column that is named like an exposure.

    Such columns are read only when the totals are off, and can neither stop nor alter the result.
    """
    if result.settings.exposure or result.settings.weights or not _totals_are_off(result):
        return []
    numeric, labels = request.columns()
    used = {name.casefold() for name in (*numeric, *labels)}
    names = [n for n in table.header() if _EXPOSURE_NAME.search(n) and n.casefold() not in used]
    for name in names[:_MOST_CANDIDATES]:
        try:
            with warnings.catch_warnings(action="ignore"):
                notes = request.run(table.read([*numeric, name], labels)).notes
        except AutocalError:
            continue  # not numbers throughout, as with the name of the insured
        if added := [note for note in notes if note not in result.notes]:
            return added
    return []


def _totals_are_off(result: AutocalResult) -> bool:
    actual, expected = (pl.col(rate).dot("weight") for rate in ("observed", "predicted"))
    gaps = result.increments.group_by("model").agg(gap=(actual / expected).log().abs())
    return (gaps["gap"].fill_nan(0) >= _CLEARLY_OFF).any()
