"""What clusters share within a period and across periods."""

import numpy as np

from .._arrays import Floats, Indices
from .._errors import InputError
from .._levels.levels import Levels
from .._levels.sums import Sums
from .._levels.terms import SumsWanted, row_terms
from .._limits import MAX_PERIODS_CLUSTERED


def products(levels: Levels, model: int, series: list[Indices]) -> list[Floats]:
    """For each series of groups, the sums of products of a cluster's residuals in any two."""
    if (most := max(map(len, series))) > MAX_PERIODS_CLUSTERED:
        raise InputError(
            f"There are {most:,} periods, and with `cluster` the limit is {MAX_PERIODS_CLUSTERED}. "
            "Cut dates with `every`, or use longer periods."
        )
    rows, engine = levels.rows, levels.rows.engine
    col, keys = engine.library.col, rows.cluster_columns
    frame, terms = row_terms(rows, levels.assigned(model, rows.frame), SumsWanted(moments=False))
    frame = frame.select("cohort", *keys, r=rows.scaled(terms[Sums.r1], "freq_weights"))
    cells = engine.summed(frame, ["cohort", *keys])
    pairs = cells.join(cells.select(*keys, other=col("cohort"), r_other=col("r")), on=keys)
    pairs = pairs.select("cohort", "other", product=col("r") * col("r_other"))
    table = engine.collect(pairs.group_by("cohort", "other").agg(col("product").sum()))
    one, other, product = (column.to_numpy() for column in table)
    owner, place = np.full((2, levels.group_count), -1)
    for at, own in enumerate(series):
        owner[own], place[own] = at, np.arange(len(own))
    matrices = np.zeros((len(series), most, most))
    kept = (owner[one] == owner[other]) & (owner[one] >= 0)
    matrices[owner[one[kept]], place[one[kept]], place[other[kept]]] = product[kept]
    return list(matrices)
