"""The quantiles of the responses in each level, for their box plots."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl

from .._arrays import Floats
from .._errors import InputError
from .._frames.schemas import group_names, tidy
from .._inputs.rows import SIZES
from .._inputs.terms import Column
from .._levels.bins import parse_bins
from .._levels.levels import Levels
from .._levels.reading import read_levels
from .._levels.terms import SumsWanted
from .._report.plots.responses import QUANTILES, plot_boxes
from .._source import open_source

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIGURES = ("level", "predicted", "observed", "zeros", *QUANTILES)
_MOST_LEVELS = 1_000
_MANY_ZEROS = 0.5  # from here on, a box of all responses has its median at zero


def plot_responses(
    data: Any,
    response: Column | None = None,
    prediction: Column | Sequence[Column] | None = None,
    *,
    newdata: Any = None,
    weights: Column | None = None,
    exposure: Column | None = None,
    offset: Column | None = None,
    freq_weights: Column | None = None,
    by: Column | Sequence[Column] | None = None,
    bins: str | int | Sequence[float] = "auto",
    missing: Literal["drop", "raise"] = "drop",
    ax: "Axes | None" = None,
) -> "Figure":
    """Box plots of the responses in each level, with their mean and the mean prediction.

    Boxes span the weighted quartiles and whiskers the 5% to 95% quantiles, per unit of exposure.
    Where most responses are zero, the boxes show the others and the share of zeros is written
    above them. The arguments are those of `calibration_tests`, and `ax` is as in `plot_lift`.
    The columns that are used must fit in memory.

    Examples
    --------
    >>> import polars as pl
    >>> df = pl.DataFrame({"claims": [1, 2, 1, 1, 0, 4, 2, 3] * 25, "rate": [1.0, 2.5] * 100})
    >>> plot_responses(df, "claims ~ rate").axes[0].get_ylabel()
    'claims'
    """
    inputs = {name: value for name, value in locals().items() if name not in ("bins", "ax")}
    binning, rows = parse_bins(bins), open_source(**inputs).rows
    levels = read_levels(rows, SumsWanted(moments=False), [binning])
    if (count := max(map(len, levels.sums))) > _MOST_LEVELS:
        raise InputError(
            f"There are {count:,} levels, and box plots are drawn for at most {_MOST_LEVELS:,}. "
            "Give fewer `bins`, such as bins=20."
        )
    boxes = [_boxes(levels, model) for model in range(len(rows.models))]
    parts, names = [part for own, _ in boxes for part in own], group_names(rows.by, _FIGURES)
    frame = tidy(levels.keys(names), parts, dict.fromkeys(_FIGURES, pl.Float64))
    labels = [label for role in ("response", "exposure") if (label := rows.label(role))]
    return plot_boxes(frame, names, labels, ax, without_zeros=boxes[0][1])


def _boxes(levels: Levels, model: int) -> tuple[list[dict[str, Floats]], bool]:
    """One model's figures in each group, and whether the quantiles leave zeros out."""
    rows, cohorts = levels.rows, levels.sums[levels.of_model(model)]
    sizes = list(filter(rows.has, SIZES))
    table = rows.engine.collect(
        levels.assigned(model, rows.frame).select("level", "response", *sizes)
    )
    level, value = table["level"].to_numpy(), table["response"].to_numpy()
    weight = math.prod((table[size].to_numpy() for size in sizes), start=np.ones(table.height))
    if rows.has("exposure"):
        value = value / table["exposure"].to_numpy()
    zeros = np.bincount(level, weight * (value == 0))
    without_zeros = bool(zeros.sum() >= _MANY_ZEROS * weight.sum())
    quantiles = np.full((len(QUANTILES), len(zeros)), np.nan)
    members = np.split(np.argsort(level, kind="stable"), np.cumsum(np.bincount(level))[:-1])
    for at, own in enumerate(members):
        if len(shown := own[value[own] != 0] if without_zeros else own):
            quantiles[:, at] = np.quantile(
                value[shown], [*QUANTILES.values()], weights=weight[shown], method="inverted_cdf"
            )
    figures = np.vstack([zeros / np.bincount(level, weight), quantiles])
    by_cohort = np.split(figures, np.cumsum(list(map(len, cohorts)))[:-1], axis=1)
    columns = (
        (np.arange(1.0, len(sums) + 1), sums.predicted, sums.observed, *own)
        for sums, own in zip(cohorts, by_cohort, strict=True)
    )
    return [dict(zip(_FIGURES, own, strict=True)) for own in columns], without_zeros
