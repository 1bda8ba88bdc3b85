"""Reads rows into level sums: one pass on a fine key, and more only for cells that block a cut."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._arrays import Indices
from .._inputs.audit import audit
from .._inputs.axis import POOLED
from .._inputs.engine import Lazy, changed_between_readings, group_numbers
from .._inputs.rows import Rows
from .bins import (
    EXACT_ROWS,
    Automatic,
    Binning,
    Edges,
    EveryValue,
    Quantiles,
    binning_along,
    cut_cells,
    inseparable_runs,
)
from .guards import check_cells, check_size_ahead
from .keys import EXACT_BITS, EdgeKey, Key, RoundedKey
from .levels import Levels
from .sums import Sums
from .terms import SumsWanted, sum_by

_UNUSABLE = float("inf")
_MOST_EDGES_IN_KEY = 40
_MOST_ROWS_UNGROUPED = 2_000_000
_Path = tuple[Key, ...]  # the keys that name a cell, coarsest first


def read_levels(
    rows: Rows,
    wanted: SumsWanted,
    binnings: Sequence[Binning],
    choose: Callable[[int, tuple[object, ...]], Binning] | None = None,
) -> Levels:
    """With several `binnings`, `choose(model, group's values)` picks the one for each group."""
    binnings = [binning_along(rows.axis, binning) for binning in binnings]
    every_value = isinstance(binnings[0], EveryValue)
    check_size_ahead(rows, every_value=every_value)
    reader = _Reader(rows, wanted)
    pieces = reader.first_pass(_first_key(rows, binnings), every_value)
    labels = reader.groups.rows() if rows.by else [()]
    rule = {(m, g): choose(m, labels[g]) if choose else binnings[0] for m, g in pieces}
    done: dict[tuple[int, int], Sums] = {}
    while pieces:
        requests: dict[tuple[int, int], tuple[Indices, Key]] = {}
        for place, cells in pieces.items():
            runs = inseparable_runs(cells.sums)
            values = cells.sums.merged(runs)
            cut = cut_cells(rule[place], values)
            if len(cut.too_coarse):
                lengths = np.diff(runs, append=len(cells.sums))
                again = np.repeat(np.isin(np.arange(len(runs)), cut.too_coarse), lengths)
                again &= cells.sums.upper > cells.sums.lower
                if again.any():
                    requests[place] = np.flatnonzero(again), _finer_key(cells.sums, again)
                    continue
            done[place] = values.merged(cut.starts)
        pieces = reader.refine(pieces, requests)
    return Levels(rows, reader.groups, tuple(done[place] for place in sorted(done)))


def _first_key(rows: Rows, binnings: Sequence[Binning]) -> Key:
    """The key decides how much is read, never which levels come out."""
    first = binnings[0]
    if isinstance(first, Edges):
        limits = np.unique(np.concatenate([b.limits for b in binnings if isinstance(b, Edges)]))
        if len(limits) <= _MOST_EDGES_IN_KEY:
            return EdgeKey((*limits.tolist(), *[POOLED] * bool(rows.axis)))
    if isinstance(first, EveryValue) or _only_small_groups(rows):
        return RoundedKey(EXACT_BITS)
    if isinstance(first, Quantiles):
        return RoundedKey.for_levels(first.count)
    return RoundedKey.for_levels(first.most if isinstance(first, Automatic) else 10)


def _only_small_groups(rows: Rows) -> bool:
    """Whether the rows are in memory, few, and certain to be cut at exact quantiles."""
    height = rows.engine.height
    if height is None or height > _MOST_ROWS_UNGROUPED or rows.has("freq_weights"):
        return False
    if height <= EXACT_ROWS or not rows.by:
        return height <= EXACT_ROWS
    sizes = rows.frame.group_by(rows.group_columns).len()
    return bool(rows.engine.collect(sizes.select(pl.col("len").max())).item() <= EXACT_ROWS)


def _finer_key(cells: Sums, which: np.ndarray) -> Key:
    if cells.n.sum() <= EXACT_ROWS:
        return RoundedKey(EXACT_BITS)
    lower, upper = cells.lower[which], cells.upper[which]
    return RoundedKey.splitting(((upper - lower) / np.maximum(-lower, upper)).max())


@dataclass(frozen=True)
class _Cells:
    """One model's cells in one group."""

    sums: Sums
    path: Indices  # of each cell, as an index into the reader's paths


class _Reader:
    def __init__(self, rows: Rows, wanted: SumsWanted) -> None:
        self._rows, self._wanted = rows, wanted
        self._paths: list[_Path] = []
        self.groups = pl.DataFrame()

    def first_pass(self, key: Key, every_value: bool) -> dict[tuple[int, int], _Cells]:
        rows = self._rows
        tables = self._read((key,), range(len(rows.models)), None)
        if _UNUSABLE in tables[0]["key_0"].to_numpy():
            audit(rows)
            tables = [table.filter(pl.col("key_0") != _UNUSABLE) for table in tables]
        check_cells(rows, tables, every_value=every_value)
        if rows.by:
            self.groups = (
                tables[0].select(rows.group_columns).unique().sort(pl.all(), nulls_last=True)
            )
        return {
            (model, group): cells
            for model, table in enumerate(tables)
            for group, cells in self._split(table, (key,)).items()
        }

    def refine(
        self,
        pieces: dict[tuple[int, int], _Cells],
        requests: dict[tuple[int, int], tuple[Indices, Key]],
    ) -> dict[tuple[int, int], _Cells]:
        """The requesting pieces, with the named cells replaced by finer ones."""
        batches: dict[_Path, dict[tuple[int, int], Indices]] = defaultdict(dict)
        parts: dict[tuple[int, int], list[_Cells]] = {}
        for place, (which, key) in requests.items():
            cells = pieces[place]
            kept = np.delete(np.arange(len(cells.sums)), which)
            parts[place] = [_Cells(cells.sums.take(kept), cells.path[kept])]
            for path in np.unique(cells.path[which]):
                batches[*self._paths[path], key][place] = which[cells.path[which] == path]
        for finer, batch in batches.items():
            old = {place: pieces[place].sums.take(which) for place, which in batch.items()}
            models = sorted({model for model, _ in batch})
            tables = self._read(finer, models, self._keys_of(old, finer[:-1]))
            for model, table in zip(models, tables, strict=True):
                for group, cells in self._split(table, finer).items():
                    if (model, group) in old:
                        parts[model, group].append(_within(cells, old[model, group]))
        return {place: _joined(part, pieces[place].sums.n.sum()) for place, part in parts.items()}

    def _keys_of(self, cells: dict[tuple[int, int], Sums], path: _Path) -> pl.DataFrame:
        members = pl.DataFrame({"axis": np.concatenate([c.lower for c in cells.values()])})
        keys = members.select(key(pl).alias(f"key_{depth}") for depth, key in enumerate(path))
        if self._rows.by:
            group = np.repeat([group for _, group in cells], [len(c) for c in cells.values()])
            keys = keys.hstack(self.groups[group])
        return keys.unique()

    def _read(
        self, path: _Path, models: Sequence[int], only: pl.DataFrame | None
    ) -> list[pl.DataFrame]:
        rows, library = self._rows, self._rows.engine.library
        keys = {f"key_{depth}": key(library) for depth, key in enumerate(path)}
        exact, labels = path[-1] == RoundedKey(EXACT_BITS), rows.group_columns

        def query(frame: Lazy, outer: list[str]) -> Lazy:
            frame = rows.with_axis(frame).with_columns(**keys)
            if only is None:
                # Unusable rows share a key: counted in the same pass, and kept out of the levels.
                key = library.when(library.col("usable")).then(library.col("key_0"))
                frame = frame.with_columns(key_0=key.otherwise(_UNUSABLE))
            else:
                frame = rows.engine.keep_matching(frame, only).filter("usable")
            return sum_by(rows, frame, [*outer, *labels], [*keys], self._wanted, exact)

        predictions = [rows.prediction_columns[model] for model in models]
        return rows.engine.per_model(
            rows.frame.with_columns(usable=rows.usable()), predictions, query
        )

    def _split(self, table: pl.DataFrame, path: _Path) -> dict[int, _Cells]:
        if path not in self._paths:
            self._paths.append(path)
        group = group_numbers(table, self.groups)
        after_keys = table.get_columns()[table.get_column_index(f"key_{len(path) - 1}") + 1 :]
        columns = {column.name: column.to_numpy() for column in after_keys}
        lower, upper = columns.pop("lower"), columns.pop("upper")
        order = np.argsort(lower)
        if self._rows.by:
            order = order[np.argsort(group[order].astype(np.uint16), kind="stable")]
        values = np.array([column[order] for column in columns.values()], dtype=float)
        sums = Sums(tuple(columns), values, lower[order], upper[order])
        counts = np.bincount(group)
        ends = np.cumsum(counts)
        return {
            g: _Cells(sums.take(slice(end - count, end)), np.full(count, self._paths.index(path)))
            for g, (count, end) in enumerate(zip(counts.tolist(), ends.tolist(), strict=True))
            if count
        }


def _within(cells: _Cells, parents: Sums) -> _Cells:
    """A shared reading also returns cells that another model or group asked for."""
    parent = np.searchsorted(parents.lower, cells.sums.lower, side="right") - 1
    inside = np.flatnonzero((parent >= 0) & (cells.sums.lower <= parents.upper[parent]))
    return _Cells(cells.sums.take(inside), cells.path[inside])


def _joined(parts: list[_Cells], row_count: float) -> _Cells:
    sums = Sums.joined([part.sums for part in parts])
    if sums.n.sum() != row_count:
        raise changed_between_readings()
    order = np.argsort(sums.lower)
    return _Cells(sums.take(order), np.concatenate([part.path for part in parts])[order])
