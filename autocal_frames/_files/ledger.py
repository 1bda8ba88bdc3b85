"""What the search for totals needs to know of a table, in bounded memory."""

from functools import cached_property
from itertools import islice

import numpy as np
import polars as pl

from .cells import as_plain_number, is_number, is_word
from .grid import ROW, SAMPLE_ROWS, Grid
from .options import Options

_KEPT_CELLS = 1_000_000
_MOST_COLUMNS = 12  # of those that are wanted, and again of all


class Ledger:
    """The text of the first and last rows, and the numbers of all.

    In a long table only the largest rows stay single. Those between them are added up.
    """

    def __init__(self, grid: Grid, wanted: list[str], options: Options) -> None:
        self.grid, self.wanted, self.options = grid, wanted, options
        self.rows = 0
        self.ends = pl.DataFrame()
        self.decimals: dict[str, str] = {}  # of the columns of numbers
        self._row_numbers: list[np.ndarray] = []
        self._values: list[np.ndarray] = []

    @cached_property
    def numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """A line of values for each column, and their rows: 0 for rows that were added up."""
        if not self._values:
            return np.empty((0, 0)), np.empty(0)
        return np.hstack(self._values), np.hstack(self._row_numbers)

    def add(self, batch: pl.DataFrame, casts: dict[str, pl.Series]) -> None:
        for keys in () if self.rows else (self.wanted, self.grid.keys):
            marks = ((key, self._decimal(batch[key])) for key in keys if key not in self.decimals)
            self.decimals |= islice(((k, mark) for k, mark in marks if mark), _MOST_COLUMNS)
        both = pl.concat([self.ends, batch]) if self.rows else batch
        self.ends = pl.concat([both[:SAMPLE_ROWS], both[SAMPLE_ROWS:][-SAMPLE_ROWS:]]).rechunk()
        self.rows += batch.height
        if not self.decimals:
            return
        values = np.array(
            [_numbers(batch[key], mark, casts.get(key)) for key, mark in self.decimals.items()]
        )
        rows = batch[ROW].to_numpy()
        if (share := _KEPT_CELLS / (self.grid.height * len(values))) < 0.5:
            sizes = np.abs(values)
            size = (sizes / np.maximum(sizes.mean(axis=1, keepdims=True), 1e-300)).max(axis=0)
            single = size > np.quantile(size, 1 - share / 2)
            single[:SAMPLE_ROWS] = single[-SAMPLE_ROWS:] = True
            starts = np.flatnonzero(single | np.roll(single, 1))
            values, rows = np.add.reduceat(values, starts, axis=1), (rows * single)[starts]
        self._values.append(values)
        self._row_numbers.append(rows)

    def _decimal(self, cells: pl.Series) -> str | None:
        """The likelier mark of a column of numbers. The sums will show whether it was right."""
        sample = cells.gather_every(1 + len(cells) // 50).drop_nulls().str.strip_chars().to_list()
        if sum(map(is_number, sample)) <= sum(map(is_word, sample)):
            return None
        marks = ",." if "." in "".join(sample) and not self.grid.point_is_usual else ".,"
        return self.options.decimal or max(
            marks, key=lambda m: sum(is_number(c, m) for c in sample)
        )


def _numbers(cells: pl.Series, decimal: str, cast: pl.Series | None) -> np.ndarray:
    """With 0 for whatever is no number. Each way of reading is slower than the one before."""
    plain_cells = (cells if cast is None else cast) if decimal == "." else cells.clear(len(cells))
    values = plain_cells.cast(pl.Float64, strict=False).clone()
    for money in (False, True):
        if values.null_count() > cells.null_count():
            unread = (values.is_null() & cells.is_not_null()).arg_true()
            plain = as_plain_number(pl.first(), decimal, money=money).cast(pl.Float64, strict=False)
            values = values.scatter(unread, cells[unread].to_frame().select(plain).to_series())
    numbers = values.to_numpy()
    return np.where(np.abs(numbers) < 1e100, numbers, 0.0)
