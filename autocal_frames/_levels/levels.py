"""The levels of every model in every group, and the way from a row to its level."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .._arrays import Floats, Indices
from .._inputs.axis import POOLED
from .._inputs.engine import Expr, Lazy, group_numbers
from .._inputs.rows import Rows
from .sums import Sums


@dataclass(frozen=True)
class Levels:
    """A *cohort* is one model in one group. They are numbered with the models outermost."""

    rows: Rows
    groups: pl.DataFrame  # one row per group, sorted, with the rows' group columns
    sums: tuple[Sums, ...]  # one for each cohort

    @property
    def group_count(self) -> int:
        return len(self.sums) // len(self.rows.models)

    def of_model(self, model: int) -> slice:
        return slice(model * self.group_count, (model + 1) * self.group_count)

    def place(self, cohort: int) -> tuple[int, tuple[object, ...]]:
        """The model's position and the group's values."""
        model, group = divmod(cohort, self.group_count)
        return model, self.groups.row(group) if self.rows.by else ()

    def describe(self, cohort: int) -> str:
        model, group = self.place(cohort)
        where = ", ".join(f"{n} = {value}" for n, value in zip(self.rows.by, group, strict=True))
        along = f" along '{self.rows.axis.name}'" if self.rows.axis else ""
        return f"'{self.rows.models[model]}'" + (f" in {where}" if where else "") + along

    def keys(self, names: list[str]) -> pl.DataFrame:
        """`model` and the group columns as `names`: a row for each cohort."""
        model, group = np.divmod(np.arange(len(self.sums)), self.group_count)
        models = pl.Series([self.rows.models[at] for at in model.tolist()], dtype=pl.String)
        labels = self.groups[group].get_columns() if names else []
        return pl.DataFrame({"model": models} | dict(zip(names, labels, strict=True)))

    def totals(
        self, terms: dict[str, Expr], keys: dict[str, Expr] | None = None, **columns: Expr
    ) -> pl.DataFrame:
        """Over the usable rows, by `group` (a position in `groups`) and `keys`, in that order.

        The expressions may read the further `columns`.
        """
        rows, keys = self.rows, keys or {}
        frame = rows.frame.filter(rows.usable())
        frame = frame.with_columns(**columns) if columns else frame
        frame, by = frame.select(*rows.group_columns, **keys, **terms), [*rows.group_columns, *keys]
        sums = rows.engine.library.col(*terms).sum()
        table = rows.engine.collect(frame.group_by(by).agg(sums) if by else frame.select(sums))
        return table.with_columns(group=group_numbers(table, self.groups)).sort("group", *keys)

    def assigned(self, model: int, frame: Lazy) -> Lazy:
        """The usable rows of `frame` with this model's `prediction` and their `level`.

        Levels are numbered from 0 through all groups. The rows stay in their engine.
        """
        rows, engine = self.rows, self.rows.engine
        prediction = engine.library.col(rows.prediction_columns[model])
        frame = rows.with_axis(frame.filter(rows.usable()).with_columns(prediction=prediction))
        cohorts = self.sums[self.of_model(model)]
        cuts, numbers = zip(*map(_ranges, cohorts), strict=True)
        firsts = np.cumsum([0, *map(len, cohorts[:-1])])
        through_all = np.concatenate([own + at for own, at in zip(numbers, firsts, strict=True)])
        return engine.with_level(frame, self.groups, cuts, through_all)


def _ranges(levels: Sums) -> tuple[Floats, Indices]:
    """Cuts of the axis, and the level of each range. A pool has all that lies between labels."""
    if POOLED not in levels.lower:
        return levels.upper[:-1], np.arange(len(levels))
    pool = int(np.searchsorted(levels.lower, POOLED))
    numbers = np.full(2 * pool + 2, pool)
    numbers[1::2] = [*range(pool), len(levels) - 1]
    return np.append(levels.lower[:pool, None] + [-0.5, 0.5], POOLED), numbers
