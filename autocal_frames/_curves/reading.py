"""One request's level sums, sums over its rows, and the frames made from them."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from .._errors import counted
from .._frames.schemas import Columns, group_names, tidy
from .._inputs.engine import Expr, Lazy
from .._levels.bins import Automatic, parse_bins
from .._levels.keys import Key
from .._levels.reading import read_levels
from .._levels.sums import Sums
from .._levels.terms import SumsWanted
from .._source import open_source
from .._variances.rule import VarianceRule
from .._variances.support import supported_starts

Schema = dict[str, Any]


class Reading:
    """`cohorts` holds the levels of each model in each group, models outermost."""

    def __init__(self, bins: object, *, moments: bool = False, **inputs: Any) -> None:
        counts_trials = inputs.get("trials") is not None
        binning = parse_bins(bins, trials=counts_trials)
        source = open_source(**inputs)
        self.rows, self.in_sample = source.rows, source.in_sample
        rows = self.rows
        automatic = isinstance(binning, Automatic) and not counts_trials  # grades are never joined
        wanted = SumsWanted(moments=moments or automatic, binary=automatic)
        self._levels = levels = read_levels(rows, wanted, [binning])
        self.groups, self.group_count = levels.groups, levels.group_count
        self.cohorts = list(levels.sums)
        if automatic:
            spread = VarianceRule(rows.has("weights"))
            self.cohorts = [c.merged(supported_starts(c, spread(c))) for c in self.cohorts]

    @property
    def rate(self) -> Expr:
        """A row's response in the units of the prediction."""
        col = self.rows.engine.library.col
        return col("response") / col("exposure") if self.rows.has("exposure") else col("response")

    def of_model(self, model: int) -> list[Sums]:
        return self.cohorts[self._levels.of_model(model)]

    def numbered_rows(self) -> Lazy:
        """The usable rows, with their group's position as `cohort`."""
        rows, library = self.rows, self.rows.engine.library
        if rows.by:
            return self._levels.assigned(0, rows.frame)
        return rows.frame.filter(rows.usable()).with_columns(cohort=library.lit(0, library.Int64))

    def weighted(self, value: Expr) -> Expr:
        return self.rows.scaled(value, "weights", "exposure", "freq_weights")

    def sum_rows(self, terms: dict[str, Expr], rate_key: Key | None = None) -> pl.DataFrame:
        """By group, and by the key of the rate."""
        key = {} if rate_key is None else {"key": rate_key(self.rows.engine.library)}
        return self._levels.totals(terms, key, axis=self.rate)

    def frame(self, parts: Sequence[Columns], schema: Schema, start: int = 0) -> pl.DataFrame:
        """One part for each cohort from `start` on."""
        keys = self._levels.keys(group_names(self.rows.by, list(schema)))
        return tidy(keys[start:], parts, schema)

    def describe(self, cohorts: Sequence[int]) -> str:
        """Names the first of these cohorts and counts the others."""
        text, others = self._levels.describe(cohorts[0]), len(cohorts) - 1
        return text + (f" (and {counted(others, 'more case')})" if others else "")


def floats(names: str) -> Schema:
    return dict.fromkeys(names.split(), pl.Float64)
