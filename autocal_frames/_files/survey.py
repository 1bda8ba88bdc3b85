"""One streaming pass over a grid."""

from collections.abc import Callable, Iterable

import polars as pl

from .._errors import InputError
from .cells import is_empty
from .grid import ROW, Grid
from .progress import row_counter
from .tally import Tally

_BATCH_CELLS = 1_000_000
_FIRST_ROWS = 1_000  # classified in full, so that the rest can be skimmed


def is_empty_row(grid: Grid) -> pl.Expr:
    return pl.all_horizontal(is_empty(pl.col(key)) for key in grid.keys)


def survey(
    grid: Grid,
    keys: Iterable[str],
    progress: bool,
    watch: Callable[[pl.DataFrame, dict[str, pl.Series]], None] = lambda batch, casts: None,
) -> dict[str, Tally]:
    """What these columns hold. `watch` sees each batch of the rows that are not empty."""
    tallies, unread = {key: Tally() for key in keys}, grid.height
    size, first = max(10 * _FIRST_ROWS, _BATCH_CELLS // len(grid.keys)), _FIRST_ROWS
    # Cast in the scan, on all cores, and once for the tallies and `watch`.
    casts = {f"{key} cast": pl.col(key).cast(pl.Float64, strict=False) for key in tallies}
    rows = grid.cells.with_columns(**casts)
    with row_counter("Reading", grid.height, progress) as bar:
        for batch in rows.collect_batches(chunk_size=size, engine="streaming") if unread else ():
            bar.update(batch.height)
            unread -= batch.height
            if batch.select(is_empty(pl.col(grid.keys[0])).any()).item():
                batch = batch.filter(~is_empty_row(grid))
            if batch.height:
                watch(batch.drop(casts), {key: batch[f"{key} cast"] for key in tallies})
                for part in (batch.head(first), batch.slice(first)):
                    for key, tally in tallies.items() if part.height else ():
                        tally.add(part[ROW], part[key], part[f"{key} cast"])
                first = 0
    if unread:  # also because batches end without an error when Polars fails inside
        raise InputError(f"{grid.name} is damaged, or changed while it was read. Try a new copy.")
    return tallies
