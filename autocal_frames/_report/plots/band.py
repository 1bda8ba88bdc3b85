"""The isotonic fit in its band."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ..._arrays import Floats
from ..._errors import InputError
from ..wording import exact_percent, number
from .frames import checked, group_columns
from .panels import Series, View, diagonal, plain_log_ticks, plot
from .styles import GUIDE, Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEFT: Style = {"color": "#CC0000", "linewidth": 3, "solid_capstyle": "butt"}
_SPREAD: Style = {"color": "0.8"}
_THIN_TAIL, _ROOM_FOR_TAIL = 0.01, 0.15  # of the weight; of the axis
_FEW = 20  # predictions, which are then all shown, as points
_POOLED = 200  # rows; with more, the fit's end pieces may rest on single outcomes
_BARS_REACH = 0.14  # of the panel's height


def plot_band(band: pl.DataFrame, *, log: bool = False, ax: "Axes | None" = None) -> "Figure":
    """The isotonic fit in its band, over a histogram of the predictions.

    `band` comes from `calibration_band`. Red marks where the diagonal leaves a confidence band, or
    the fit a consistency band. A thin tail is cut off, and the panel says so. With `log`, both axes
    are logarithmic. Panels, colours and `ax` are as in `plot_lift`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"lapsed": [0, 1, 0, 1, 0, 0, 1, 1] * 25, "p": [0.25, 0.5] * 100})
    >>> plot_band(af.calibration_band(df, "lapsed ~ p")).axes[0].get_title()
    'Reliability curve in its band'
    """
    return plot(band_view(band, log=log), ax)


def band_view(band: object, *, log: bool = False) -> View:
    needed = "model predicted fitted band_low band_high cumulative_share method"
    frame = checked(band, needed, "calibration_band()")
    if log and not (frame["predicted"] > 0).all():
        raise InputError(
            "Log axes need predictions above 0. Leave `log` out, or filter the band's rows."
        )
    level, kind = frame["method"][0].partition(";")[0].split()
    rough = " (approximate)" * bool(frame["method"].str.contains("approximate").any())
    consistency = kind == "consistency"
    judged = frame["fitted" if consistency else "predicted"]
    keys = {
        "Auto-calibrated": GUIDE,
        f"{exact_percent(float(level))} {kind} band{rough}": {"color": "#CCE3F0", "linewidth": 8},
        "Predictions": _SPREAD | {"linewidth": 8},
    }
    if not judged.is_between(frame["band_low"], frame["band_high"]).all():
        keys[f"{'Fit' if consistency else 'Diagonal'} outside the band"] = _LEFT
    return View(
        frame,
        group_columns(frame, before="predicted"),
        None,
        "Reliability curve in its band",
        "Prediction",
        "Actual (isotonic fit)",
        keys,
        markers=False,
        together=partial(_draw, log=log, consistency=consistency),
    )


def _draw(ax: "Axes", panel: Sequence[Series], *, log: bool, consistency: bool) -> None:
    scale, back = (np.log, np.exp) if log else (np.asarray, np.asarray)
    shown = np.array([_shown(scale(s["predicted"]), s, consistency) for s in panel])
    left, right = shown[:, 0].min(), shown[:, 1].max()
    heights = [np.array([left, right])]
    for series in panel:
        inside = (scale(series["predicted"]) >= left) & (scale(series["predicted"]) <= right)
        for name, part in (
            ("fitted", [0.02, 0.98] if inside.sum() > _POOLED else [0, 1]),
            ("band_low", 0.25),
            ("band_high", 0.75),
        ):
            values = series[name][inside]
            values = values[np.isfinite(values) & ((values > 0) | (not log))]
            heights += [np.atleast_1d(np.quantile(scale(values), part))] if len(values) else []
    low, high = np.concatenate(heights).min(), np.concatenate(heights).max()
    span, width = (high - low or 1) / (0.93 - _BARS_REACH), right - left or abs(left) or 1
    bottom, top = back([low - (_BARS_REACH + 0.02) * span, high + 0.05 * span])
    if log:
        _log_axes(ax)
    for series in panel:
        _draw_one(
            ax, series, consistency, (bottom / 10 if log else bottom - span, 2 * abs(top) + span)
        )
    diagonal(ax, panel[0])
    _histogram(ax, panel, back(np.linspace(left, left + width, 41)))
    ax.set(xlim=back([left - 0.02 * width, right + 0.02 * width]), ylim=(bottom, top))
    ends = np.concatenate([series["predicted"][[0, -1]] for series in panel])
    words = []
    if scale(ends.min()) < left or scale(ends.max()) > right:
        first, last = number(ends.min()), number(ends.max())
        words.append(f"Thin tails are cut: predictions run from {first} to {last}")
        cut = (scale(s["predicted"][_outside(s, consistency)]) for s in panel)
        words += ["The band is left there too"] * any(((x < left) | (x > right)).any() for x in cut)
    if any((series["band_low"] > series["band_high"]).any() for series in panel):
        words.append("Where the band is missing its ends cross: the true curve does not rise")
    grey = panel[0].legible({"color": "0.35"})
    ax.text(0.01, 0.99, "\n".join(words), transform=ax.transAxes, va="top", size=7, **grey)


def _log_axes(ax: "Axes") -> None:
    ax.set(xscale="log", yscale="log")
    for axis in (ax.xaxis, ax.yaxis):
        plain_log_ticks(axis, (1, 2, 5), "{x:,.10g}")


def _outside(series: Series, consistency: bool) -> np.ndarray:
    judged = series["fitted" if consistency else "predicted"]
    return (judged < series["band_low"]) | (judged > series["band_high"])


def _shown(x: Floats, series: Series, consistency: bool) -> tuple[float, float]:
    """All of the range, but for a thin tail that would take much of it and holds no news."""
    ends = np.searchsorted(series["cumulative_share"], [_THIN_TAIL, 1 - 1.5 * _THIN_TAIL])
    first, last = x[ends.clip(max=len(x) - 1)]
    if len(failing := x[_outside(series, consistency)]):
        first, last = min(first, failing[-1]), max(last, failing[0])
    room = _ROOM_FOR_TAIL * (last - first) * (len(x) > _FEW) or np.inf
    return max(x[0], first - room), min(x[-1], last + room)


def _draw_one(ax: "Axes", series: Series, consistency: bool, beyond: tuple[float, float]) -> None:
    """Between two points, a confidence band has the first's lower end and the second's upper."""
    x, fitted = series["predicted"], series["fitted"]
    low, high = (series[end].clip(*beyond) for end in ("band_low", "band_high"))
    steps, shade = np.repeat(x, 2)[1:-1], 0.2 / series.count**0.5
    bounds = np.repeat(low[:-1], 2), np.repeat(high[1:], 2)
    across, below, above = (x, low, high) if consistency else (steps, *bounds)
    open_band = (below <= above).tolist()
    ax.fill_between(across, below, above, open_band, color=series.colour, alpha=shade, linewidth=0)
    if len(x) <= _FEW:
        ax.vlines(x, low, high, color=series.colour, alpha=0.5, linewidth=1.2)
    ax.plot(x, fitted, **series.line | (series.dots(4.5) if len(x) <= _FEW else {}))
    judged = fitted if consistency else x
    outside = _outside(series, consistency)
    ax.plot(x, np.where(outside, judged, np.nan), marker="o", markersize=2.5, zorder=1.8, **_LEFT)


def _histogram(ax: "Axes", panel: Sequence[Series], edges: Floats) -> None:
    shares = []
    for series in panel:
        x, reached = series["predicted"], series["cumulative_share"]
        if (np.diff(reached) == 0).any():  # pools, whose weight is spread between their ends
            shares.append(np.diff(np.interp(edges, x, reached, left=0)))
        else:
            shares.append(np.histogram(x, edges, weights=np.diff(reached, prepend=0))[0])
    tallest, place = max(np.max(shares), 1e-12), ax.get_xaxis_transform()
    for series, own in zip(panel, shares, strict=True):
        style = (
            series.legible(_SPREAD) | {"fill": True}
            if len(panel) == 1
            else {"color": series.colour}
        )
        ax.stairs(_BARS_REACH * own / tallest, edges, transform=place, zorder=0.8, **style)
