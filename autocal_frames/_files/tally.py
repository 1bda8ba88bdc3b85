"""A running count of the kinds of cell in one column."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from .cells import CURRENCY, STORED_POINT, UNCALCULATED, Kind, kind_of, without_currency
from .grid import ROW

_CLEARLY_TEXT = 10_000  # words, when they are also the majority
_CELL, _BARE, _KIND = pl.col("cell"), pl.col("bare"), pl.col("kind")
_NOT_NUMBERS = [Kind.MISSING, Kind.BOOLEAN, Kind.FORMULA, Kind.TEXT]
_IS_NUMBER = ~_KIND.is_in([kind.value for kind in _NOT_NUMBERS])
_BEYOND_INTEGERS = f"[{STORED_POINT}%eEfF]|(?:[0-9][^0-9]?){{19}}"
# A date, time, period, version or list of codes: 31.12, 8.30, 1.2024, 2024.01, 01.5 or 1,2.
_LIKE_A_CODE = (
    r"^(?:0[0-9]+[.,].*|(?:[1-9]|[12][0-9]|3[01])\.(?:[0-5]?[0-9]|(?:19|20)[0-9]{2})"
    r"|(?:19|20)[0-9]{2}[.,][0-5]?[0-9]|[1-9],[1-9])$"
)
_TRAITS = {  # each holds if it does for any cell
    "needs respelling": _IS_NUMBER & ~pl.col("castable"),
    "money": _IS_NUMBER & ((_BARE != _CELL) | _BARE.str.contains(r"[^0-9%.,fy]$")),
    "measured": _KIND.is_in([Kind.POINT.value, Kind.COMMA.value])
    & ~_CELL.str.contains(_LIKE_A_CODE),
    **{
        f"fractions under {mark}": _IS_NUMBER
        & (Kind.WHOLE.value != _KIND)
        & _BARE.str.contains(f"[{mark}]|{_BEYOND_INTEGERS}")
        for mark in ".,"
    },
    "hundreds": _BARE.str.contains("^[1-9][0-9]{2}$"),
    "padded": _BARE.str.contains("[.,][0-9]{2}0$"),
    **{word: _CELL.eq(word) for word in ("NA", "NULL")},
}


@dataclass
class Tally:
    counts: Counter[Kind] = field(default_factory=Counter)
    first: dict[Kind, tuple[int, str]] = field(default_factory=dict)  # row and cell
    traits: set[str] = field(default_factory=set)
    currencies: set[str] = field(default_factory=set)
    complete: bool = True

    def count(self, *kinds: Kind) -> int:
        return sum(self.counts[kind] for kind in kinds)

    @property
    def filled(self) -> int:
        return self.counts.total() - self.counts[Kind.MISSING]

    @property
    def own_decimal(self) -> str | None:
        """The mark that a column of numbers shows by itself."""
        point, comma = self.count(Kind.POINT), self.count(Kind.COMMA)
        if not (point or comma) or self.count(Kind.TEXT) > self.filled / 2:
            return None
        return "." if point >= comma else ","

    def earliest(self, *kinds: Kind) -> tuple[int, str]:
        return min(self.first[kind] for kind in kinds if kind in self.first)

    def add(self, rows: pl.Series, cells: pl.Series, as_floats: pl.Series) -> None:
        batch = pl.DataFrame({ROW: rows, "cell": cells})
        if self.counts[Kind.TEXT] > max(_CLEARLY_TEXT, self.filled / 2):
            self.complete = False
            batch = batch.filter(_CELL.is_in(["NA", "NULL", UNCALCULATED]))
        elif Kind.POINT in self.first and "fractions under ." in self.traits:
            batch = self._skim(batch, Kind.POINT, as_floats.is_finite())
        elif Kind.WHOLE in self.first:
            reprinted = cells.cast(pl.Int64, strict=False).cast(pl.String)
            batch = self._skim(batch, Kind.WHOLE, reprinted == cells)
        if batch.height:
            self._classify(batch)

    def _skim(self, batch: pl.DataFrame, kind: Kind, known: pl.Series) -> pl.DataFrame:
        """Count the cells that can teach nothing new. A cast is far cheaper than the patterns."""
        self.counts[kind] += int(known.sum())
        return batch.filter(~known.fill_null(False))

    def _classify(self, batch: pl.DataFrame) -> None:
        distinct = (
            batch.lazy()
            .group_by(_CELL.fill_null(""))
            .agg(pl.col(ROW).min(), count=pl.len())
            .with_columns(
                _CELL.str.strip_chars(), castable=_CELL.cast(pl.Float64, strict=False).is_not_null()
            )
            .with_columns(bare=without_currency(_CELL))
            .with_columns(kind=kind_of(_CELL, _BARE))
            .collect(engine="in-memory")
        )
        firsts = pl.col("count").sum(), pl.col(ROW).min(), _CELL.get(pl.col(ROW).arg_min())
        for kind, count, row, cell in distinct.group_by(_KIND).agg(firsts).iter_rows():
            self.counts[Kind(kind)] += count
            self.first.setdefault(Kind(kind), (row, cell))
        new = {name: holds.any() for name, holds in _TRAITS.items() if name not in self.traits}
        self.traits |= {found.name for found in distinct.select(**new) if found.item()}
        if "money" in self.traits:
            signs = _CELL.filter(_IS_NUMBER).str.extract(f"({CURRENCY})")
            signs = signs.str.replace_all(r"[-+()\s\u2212]", "")
            self.currencies |= set(distinct.select(signs.drop_nulls().unique()).to_series())
