"""Box plots of the responses in each level."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ..wording import plain, shortened
from .panels import Series, View, level_axis, plain_log_ticks, plot
from .styles import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_LETTERS_PER_INCH = 20
_MEAN: Style = {"marker": "D", "markerfacecolor": "1.0", "markersize": 5, "linestyle": ""}
_PREDICTION: Style = {"marker": "x", "color": "0.0", "markersize": 5, "linestyle": ""}


def plot_boxes(
    frame: pl.DataFrame,
    groups: list[str],
    labels: list[str],
    ax: "Axes | None",
    without_zeros: bool,
) -> "Figure":
    # The log scale lets the small mean and the large non-zero responses be read together.
    logarithmic = without_zeros and not (frame["q05"] <= 0).any() and (frame["predicted"] > 0).all()
    boxes = f"{'Non-zero responses' if without_zeros else 'Responses'}: quartiles, 5% to 95%"
    view = View(
        frame,
        groups,
        partial(_draw_boxes, without_zeros=without_zeros, logarithmic=logarithmic),
        "Responses by level" + (", with the share of zeros" if without_zeros else ""),
        "Level, from the lowest prediction",
        " / ".join(shortened(plain(label), 40) for label in labels),
        {
            boxes: {"color": "0.75", "linewidth": 8, "solid_capstyle": "butt"},
            "Mean of all responses": _MEAN | {"color": "0.3"},
            "Mean prediction": _PREDICTION,
        },
        markers=False,
    )
    return plot(view, ax)


def _draw_boxes(ax: "Axes", series: Series, *, without_zeros: bool, logarithmic: bool) -> None:
    from matplotlib.collections import PolyCollection

    x, half = series["level"] + series.offset, 0.3 / series.count
    low, first, median, third, high = (series[name] for name in QUANTILES)
    crowd = len(x) * series.count
    stroke, size = (1.0, 5.0) if crowd <= 30 else (0.4, 2.0)
    corners = np.array([[x - half, x + half, x + half, x - half], [first, first, third, third]]).T
    box: Style = {
        "facecolor": (series.colour, 0.3),
        "edgecolor": series.colour,
        "linewidth": stroke,
    }
    ax.add_collection(PolyCollection(list(corners[~np.isnan(median)]), **box))
    ax.vlines([*x, *x], [*low, *third], [*first, *high], color=series.colour, linewidth=stroke)
    ax.hlines(median, x - half, x + half, color=series.colour, linewidth=2 * stroke)
    marks: Style = {"markersize": size, "markeredgewidth": stroke}
    ax.plot(x, series["observed"], color=series.colour, **series.legible(_MEAN) | marks)
    ax.plot(x, series["predicted"], **series.legible(_PREDICTION) | marks)
    level_axis(ax, series["level"])
    if logarithmic:
        ax.set_yscale("log", nonpositive="mask")
        plain_log_ticks(ax.yaxis, (1, 3), "{x:,g}")
    if without_zeros:
        _write_zeros(ax, series)


def _percentage(share: float) -> str:
    """With as many decimals as keep "nearly all" from "all", and "hardly any" from "none"."""
    rest = 100 * min(share, 1 - share)
    return f"{share:.{math.ceil(-math.log10(rest)) if 0 < rest < 1 else 0}%}"


def _write_zeros(ax: "Axes", series: Series) -> None:
    """A line of text for each model along the top, for as many levels as have room."""
    texts = [_percentage(share) for share in series["zeros"]]
    room = int(ax.bbox.width / ax.figure.dpi * _LETTERS_PER_INCH) // max(map(len, texts))
    step = math.ceil(len(texts) / np.clip(room, 1, 10))
    ax.margins(y=0.05 + 0.09 * min(series.count, 6))
    for level, text in zip(series["level"][::step], texts[::step], strict=True):
        ax.annotate(
            text,
            (level, 1),
            xytext=(0, -2 - 8 * series.index),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            color=series.colour,
            fontsize=6.5,
            horizontalalignment="center",
            verticalalignment="top",
        )
