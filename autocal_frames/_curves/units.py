"""Sums over rows of terms that depend on their group's estimates, inside the rows' engine."""

import numpy as np
import polars as pl

from .._arrays import Floats
from .._inputs.engine import Expr, Lazy, changed_between_readings
from .intervals import Spread
from .reading import Reading


class Units:
    """The usable rows with their `cohort` (the group's position), `rate`, `size` and `copies`."""

    def __init__(self, reading: Reading) -> None:
        self.rows, self.count = reading.rows, reading.group_count
        self.library = library = self.rows.engine.library
        one = library.lit(1.0, library.Float64)
        frame = reading.numbered_rows().with_columns(
            rate=reading.rate,
            size=self.rows.scaled(one, "weights", "exposure"),
            copies=self.rows.scaled(one, "freq_weights"),
        )
        if self.rows.roles.counts_successes:  # trials are independent, so each is a unit
            col, frame = library.col, self.rows.by_outcome(frame)
            frame = frame.with_columns(
                rate=col("outcome"), size=one, copies=col("copies") * col("count")
            )
            frame = frame.filter(col("copies") > 0)
        kept = [*self.rows.prediction_columns, *self.rows.cluster_columns]
        self.frame = frame.select("cohort", "rate", "size", "copies", *kept)
        if self.rows.engine.height is not None:
            self.frame = self.rows.engine.kept(self.frame)

    def with_values(self, frame: Lazy, **values: Floats) -> Lazy:
        """Adds columns that hold one value for each group, with 0 for NaN."""
        library, groups = self.library, list(range(self.count))

        def column(own: list[float]) -> Expr:
            if self.count == 1:
                return library.lit(own[0], library.Float64)
            cohort = library.col("cohort").cast(library.Int64)
            return cohort.replace_strict(groups, own, default=0.0, return_dtype=library.Float64)

        return frame.with_columns(
            **{n: column(np.nan_to_num(v).tolist()) for n, v in values.items()}
        )

    def by_group(self, frame: Lazy, **terms: tuple[Expr, str]) -> dict[str, Floats]:
        """Each term's "sum", "min" or "max"; NaN for a group without rows."""
        col = self.library.col
        frame = frame.select("cohort", **{name: term for name, (term, _) in terms.items()})
        totals = (getattr(col(name), how)() for name, (_, how) in terms.items())
        table = self.rows.engine.collect(frame.group_by("cohort").agg(*totals))
        if table["cohort"].has_nulls():
            raise changed_between_readings()
        values = np.full((len(terms), self.count), np.nan)
        values[:, table["cohort"].to_numpy()] = table.select(*terms).cast(pl.Float64).to_numpy().T
        return dict(zip(terms, values, strict=True))

    def totals(self, frame: Lazy, **terms: Expr) -> dict[str, Floats]:
        weight = self.library.col("size") * self.library.col("copies")
        return self.by_group(frame, **{name: (weight * t, "sum") for name, t in terms.items()})

    def spread(self, frame: Lazy, influence: Expr, leverage: Expr) -> Spread:
        """Both are per unit of a row's size. A unit's part is what leaving it out would change."""
        library, col = self.library, self.library.col
        size, one = col("size"), library.lit(1.0, library.Float64)
        if clusters := self.rows.cluster_columns:
            size = size * col("copies")
        frame = frame.with_columns(part=size * influence, leverage=size * leverage)
        if clusters:
            keys = ["cohort", *clusters]
            frame = self.rows.engine.summed(frame.select(*keys, "part", "leverage"), keys)
            frame = frame.with_columns(copies=one)
        frame = frame.with_columns(part=col("part") / (1 - col("leverage").clip(0.0, 0.9)))
        part, copies = col("part"), col("copies")
        powers = {"count": copies, "squares": copies * part**2, "fourths": copies * part**4}
        return Spread(**self.by_group(frame, **{n: (term, "sum") for n, term in powers.items()}))
