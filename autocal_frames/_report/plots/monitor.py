"""Actual / expected over time, above the evidence against its threshold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ..._arrays import Floats
from ..wording import plain, shortened
from .frames import checked, group_columns
from .panels import Series, View, plot_panels
from .ratio import label_axis
from .styles import GUIDE, LITERAL, Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_THRESHOLD: Style = {"color": "#CC0000", "linewidth": 1.1, "linestyle": "-"}
_ALARM: Style = {"color": "#CC0000", "marker": "v", "markersize": 8, "linestyle": ""}
_TOP = 1e4  # times the threshold: beyond, a line runs off the panel


def plot_monitor(result: pl.DataFrame) -> "Figure":
    """Actual / expected in each period, and the evidence against its threshold.

    `result` comes from `monitor`. Each group gets the two panels, and each model a colour. A
    triangle marks the period in which an alarm came on.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"month": [1, 2, 3, 4], "lapses": [48, 53, 75, 81], "n": 1000, "p": 0.05})
    >>> figure = plot_monitor(af.monitor(df, "lapses ~ p", trials="n", time="month"))
    >>> [ax.get_ylabel() for ax in figure.axes]
    ['Actual / expected', 'E-value']
    """
    needed = "model period ratio ratio_low ratio_high e_value alarm threshold finding since"
    frame = checked(result, needed, "monitor()")
    groups = group_columns(frame, before="period")
    keys = {"Auto-calibrated": GUIDE, "Threshold": _THRESHOLD}
    keys |= {"Alarm": _ALARM} if frame["alarm"].any() else {}
    panels = (
        ("Each period, with its interval", "Actual / expected", _draw_ratio),
        ("Evidence against the predictions", "E-value", _draw_evidence),
    )
    return plot_panels(
        [
            View(frame, groups, None, title, "", y, keys, together=draw, worded=True)
            for title, y, draw in panels
        ]
    )


def _places(ax: "Axes", panel: Sequence[Series]) -> Floats:
    """Labels the axis. A group's models share their periods."""
    periods = [str(period) for period in panel[0].frame["period"]]
    monthly = all(period.endswith("-01") and len(period) == 10 for period in periods)
    label_axis(ax, [period[:7] for period in periods] if monthly else periods, most=12)
    return np.arange(len(periods), dtype=float)


def _draw_ratio(ax: "Axes", panel: Sequence[Series]) -> None:
    places = _places(ax, panel)
    for series in panel:
        x, size = places + 0.7 * series.offset, 4.5 if len(places) <= 60 else 2
        ends = series["ratio_low"], series["ratio_high"]
        ax.vlines(x, *ends, color=series.colour, linewidth=1, alpha=0.6 if size > 2 else 0.25)
        ax.plot(x, series["ratio"], linestyle="", **series.dots(size))
    ax.axhline(1, zorder=1.5, **panel[0].legible(GUIDE))


def _draw_evidence(ax: "Axes", panel: Sequence[Series]) -> None:
    places, threshold = _places(ax, panel), panel[0]["threshold"][0]
    ax.set_yscale("log")
    found = []
    for series in panel:
        e_value = series["e_value"]
        ax.plot(places, e_value, **series.line | (series.dots(4) if len(places) <= 60 else {}))
        if (alarm := series["alarm"] > 0).any():
            ax.plot(places[alarm][0], min(e_value[alarm][0], _TOP * threshold), **_ALARM)
            last = series.frame.row(-1, named=True)
            found.append(f"{series.label}: {last['finding']}, since about {plain(last['since'])}")
    ax.axhline(threshold, zorder=1.5, **_THRESHOLD)
    seen = np.concatenate([[threshold], *(series["e_value"] for series in panel)])
    top = min(seen.max(), _TOP * threshold) * 3 ** (1 + len(found[:4]))
    ax.set_ylim(seen.min() / 2, top)
    words = "\n".join(shortened(line, 80) for line in found[:4])
    ax.text(0.02, 0.98, words, transform=ax.transAxes, va="top", size=7, **LITERAL)
