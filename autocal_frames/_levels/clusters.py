"""Adds up each cluster's rows within each level. These *cells* stay in the engine too."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._inputs.engine import Lazy, changed_between_readings
from .._limits import MAX_LEVELS_CLUSTERED
from .levels import Levels
from .sums import Sums
from .terms import SumsWanted, row_terms

_AS_OF_ROWS = (Sums.weight, Sums.expected, Sums.r1, Sums.least, Sums.greatest, Sums.shape)


@dataclass(frozen=True)
class Clusters:
    """Those of one cohort. A cell has the residual r and the weight w."""

    cells: Sums  # level sums that take each cell as one row
    # Levels by levels: sums over the clusters, of a cell in one level times that in the other.
    r_r: Floats
    w_r: Floats
    w_w: Floats
    weight_powers: Floats  # the sums of the clusters' weights to the powers 0 to 4

    @property
    def count(self) -> int:
        return round(self.weight_powers[0])

    @property
    def centred(self) -> Floats:
        """`r_r`, with each cell less its weight's share of its level's gap."""
        gap = self.cells.r1 / self.cells.weight
        mixed = gap[:, None] * self.w_r
        return self.r_r - mixed - mixed.T + np.outer(gap, gap) * self.w_w

    @property
    def equal_count(self) -> float:
        """How many clusters of one size would spread the weight as evenly."""
        return float(self.weight_powers[1] ** 2 / self.weight_powers[2])


def read_clusters(levels: Levels) -> list[Clusters]:
    if (most := max(map(len, levels.sums))) > MAX_LEVELS_CLUSTERED:
        raise InputError(
            f"There are {most:,} levels, and with `cluster` the limit is {MAX_LEVELS_CLUSTERED}, "
            "since every pair of levels needs a correlation. Give fewer `bins`, such as bins=50."
        )
    return [own for model in range(len(levels.rows.models)) for own in _of_model(levels, model)]


def _of_model(levels: Levels, model: int) -> list[Clusters]:
    rows, engine, cohorts = levels.rows, levels.rows.engine, levels.sums[levels.of_model(model)]
    library, cluster = engine.library, ["cohort", *rows.cluster_columns]
    cells = _cells(levels, model, cluster)
    r, expected, weight = map(library.col, ("r1", "expected", "weight"))
    terms = {Sums.r2: r * r, Sums.r3: r * r * r, Sums.r4: r * r * r * r}
    terms |= {Sums.cross: r * expected, Sums.expected2: expected * expected}
    moments = cells.select("level", **{name.name: term for name, term in terms.items()})
    totals = (library.col(name.name).sum() for name in terms)
    moments = engine.collect(moments.group_by("level").agg(*totals, n=library.len())).sort("level")
    ends = np.cumsum([len(sums) for sums in cohorts])
    if moments.height != ends[-1]:
        raise changed_between_readings()
    names = tuple(moments.columns[1:])
    values = np.split(moments.drop("level").to_numpy().astype(float).T, ends[:-1], axis=1)

    sizes = cells.group_by(cluster).agg(weight.sum())
    sizes = sizes.select("cohort", **{f"power_{k}": weight**k for k in range(5)})
    totals = (library.col(f"power_{k}").sum() for k in range(5))
    powers = engine.collect(sizes.group_by("cohort").agg(*totals)).sort("cohort").drop("cohort")

    r_other, w_other = library.col("r_other"), library.col("w_other")
    others = cells.select(*cluster, other=library.col("level"), r_other=r, w_other=weight)
    products = {"r_r": r * r_other, "w_r": weight * r_other, "w_w": weight * w_other}
    pairs = cells.join(others, on=cluster).select("level", "other", **products)
    pairs = pairs.group_by("level", "other").agg(*(library.col(name).sum() for name in products))
    level, other, *sums_of_pairs = (c.to_numpy() for c in engine.collect(pairs).sort("level"))

    found = []
    for sums, end, own, weights in zip(cohorts, ends, values, powers.to_numpy(), strict=True):
        kept = [name for name in _AS_OF_ROWS if name in sums or name is Sums.weight]
        stacked = np.vstack([own, *(name.of(sums) for name in kept)])
        units = Sums((*names, *(name.name for name in kept)), stacked, sums.lower, sums.upper)
        first, matrices = end - len(sums), np.zeros((3, len(sums), len(sums)))
        part = slice(*np.searchsorted(level, [first, end]))
        matrices[:, level[part] - first, other[part] - first] = [s[part] for s in sums_of_pairs]
        found.append(Clusters(units, matrices[0], matrices[1], matrices[2], weights))
    return found


def _cells(levels: Levels, model: int, cluster: list[str]) -> Lazy:
    rows, library = levels.rows, levels.rows.engine.library
    frame, terms = row_terms(rows, levels.assigned(model, rows.frame), SumsWanted(moments=False))
    terms.setdefault(Sums.weight, library.lit(1.0, library.Float64))
    columns = {
        name.name: rows.scaled(terms[name], "freq_weights")
        for name in (Sums.r1, Sums.expected, Sums.weight)
    }
    keys = [*cluster, "level"]
    return rows.engine.summed(frame.select(*keys, **columns), keys)
