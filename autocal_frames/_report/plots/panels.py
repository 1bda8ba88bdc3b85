"""The layout that all plots share: groups become panels, and models colours."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import polars as pl

from ..._arrays import Floats
from ..._errors import InputTypeError, warn
from ..wording import cohort_label, group_label, plain, shortened
from .frames import by_position
from .styles import GUIDE, LITERAL, Style, colour, dashes, is_dark, legible, marker

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

    from .figure import StandaloneFigure

MOST_PANELS = 48


@dataclass(frozen=True)
class Series:
    """The rows that share a colour on one axes."""

    frame: pl.DataFrame
    label: str
    index: int
    count: int
    dark: bool  # the background

    def __getitem__(self, column: str) -> Floats:
        return self.frame[column].cast(pl.Float64).to_numpy()

    def legible(self, style: Style) -> Style:
        return legible(style, self.dark)

    @property
    def colour(self) -> str:
        return str(self.legible({"color": colour(self.index)})["color"])

    def dots(self, size: float) -> Style:
        shape = {"marker": marker(self.index), "markersize": size, "markeredgewidth": 0}
        return {"color": self.colour} | shape

    @property
    def line(self) -> Style:
        return {"color": self.colour, "linestyle": dashes(self.index), "linewidth": 1.5}

    @property
    def offset(self) -> float:
        """Sideways from a level's number, so that models do not hide each other."""
        return 0.7 * (self.index - (self.count - 1) / 2) / self.count


@dataclass(frozen=True)
class View:
    """One kind of plot of one frame."""

    frame: pl.DataFrame
    groups: Sequence[str]
    draw: Callable[["Axes", Series], None] | None
    title: str
    x_label: str
    y_label: str
    keys: dict[str, Style] = field(default_factory=dict)  # legend: words, line style
    colour_by: str = "model"
    markers: bool = True
    together: Callable[["Axes", Sequence[Series]], None] | None = None  # in place of `draw`
    factor: str | None = None  # the last of `groups`, if its values name columns
    worded: bool = False  # the x axis has labels, which need room


@dataclass(frozen=True)
class _Panel:
    view: View
    group: str
    series: list[Series]


def plot(view: View, ax: "Axes | None") -> "Figure":
    if ax is None:
        return plot_panels([view])
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise InputTypeError(
            f"`ax` is a {type(ax).__name__}. Give one matplotlib Axes, or leave `ax` out to get "
            "a panel for each group."
        )
    panels, omission = _panels(
        view, MOST_PANELS, is_dark(ax.get_facecolor(), ax.figure.get_facecolor())
    )
    if omission:
        warn(omission)
    parts = [(panel.group, series) for panel in panels for series in panel.series]
    together = [
        replace(series, label=cohort_label(series.label, group), index=index, count=len(parts))
        for index, (group, series) in enumerate(parts)
    ]
    _draw(ax, _Panel(view, "", together), view.title, x_label=True, y_label=True, width=60)
    _legend(ax, together, [view], fontsize="small")
    return ax.figure.figure


def plot_panels(views: Sequence[View], *, quiet: bool = False) -> "StandaloneFigure":
    """A panel for each group and view. Several views of one group stand side by side."""
    from matplotlib import rcParams

    from .figure import StandaloneFigure

    dark = is_dark(rcParams["axes.facecolor"], rcParams["figure.facecolor"])
    split = [_panels(view, MOST_PANELS // len(views), dark) for view in views]
    panels = [panel for row in zip(*(p for p, _ in split), strict=True) for panel in row]
    count = len(panels)
    columns = 2 if count == 4 else count if count < 4 else 4 if count > 9 or views[1:] else 3
    rows = math.ceil(count / columns)
    width, height = {1: (7.0, 4.2), 2: (4.8, 3.3)}.get(columns, (3.2, 2.4))
    if views[0].worded:
        width, height = max(width, 4.0), height + 0.8 * (columns > 1)
    figure = StandaloneFigure((columns * width, rows * height + 0.6), layout="constrained")
    alone = len(views) == 1
    for at, panel in enumerate(panels):
        title = [panel.view.title] * (not alone or not panel.group) + [panel.group]
        _draw(
            figure.add_subplot(rows, columns, at + 1),
            panel,
            _wrapped(
                "\n".join(shortened(line, round(20 * width)) for line in title if line),
                round(11 * width),
            ),
            x_label=at + columns >= count or count == len(views),
            y_label=at % columns == 0 or not alone,
            width=round(12 * height),
        )
    series = {one.index: one for panel in panels for one in panel.series}
    entries = [series[index] for index in sorted(series)]
    _legend(figure, entries, views, loc="outside lower center", room=columns * width)
    heading = [views[0].title] * (alone and bool(panels[0].group))
    if omission := split[0][1]:
        heading.append(omission)
        if not quiet:
            warn(omission)
    if heading:
        figure.suptitle("\n".join(heading), fontsize=11, **LITERAL)
    return figure


def _panels(view: View, most: int, dark: bool) -> tuple[list[_Panel], str]:
    """The first `most` groups, and a sentence on the others."""
    frame, groups = view.frame, view.groups
    keys = by_position(frame, groups)
    members = [((), frame)]
    total = 1
    if groups:
        found = keys.with_row_index().group_by(keys.columns, maintain_order=True).agg("index")
        members = [(row[:-1], frame[row[-1]]) for row in found.head(most).iter_rows()]
        total = found.height
    names = frame[view.colour_by].unique(maintain_order=True).to_list()
    panels = []
    for values, part in members:
        series = [
            Series(rows, plain(name), index, len(names), dark)
            for index, name in enumerate(names)
            if (rows := part.filter(part[view.colour_by] == name)).height
        ]
        named = len(groups) - bool(view.factor)
        words = [group_label(groups[:named], values[:named]), *map(plain, values[named:])]
        panels.append(_Panel(view, ": ".join(filter(None, words)), series))
    omission = f"Only the first {most} of {total:,} groups are drawn. Filter the frame for others."
    return panels, omission if total > most else ""


def _draw(
    ax: "Axes", panel: _Panel, title: str, *, x_label: bool, y_label: bool, width: int
) -> None:
    view = panel.view
    for series in panel.series:
        if view.draw:
            view.draw(ax, series)
    if view.together:
        view.together(ax, panel.series)
    ax.set_title(title, fontsize=10, **LITERAL)
    if x_label:
        ax.set_xlabel(_wrapped(view.x_label, round(1.4 * width)), fontsize=9, **LITERAL)
    if y_label:
        ax.set_ylabel(_wrapped(view.y_label, width), fontsize=9, **LITERAL)
    ax.tick_params(which="both", labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(**panel.series[0].legible({"color": "0.92", "linewidth": 0.6}))
    ax.set_axisbelow(True)
    if view.worded:
        ax.grid(False, axis="x")


def _wrapped(label: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width) for line in label.splitlines())


def _legend(
    owner: "Axes | Figure",
    series: Sequence[Series],
    views: Sequence[View],
    room: float = 0,
    **options: Any,
) -> None:
    """`room` is the width in inches over which the entries may spread."""
    from matplotlib.lines import Line2D

    entries = [
        (shortened(one.label, 50), one.line | (one.dots(5) if views[0].markers else {}))
        for one in series
    ]
    keys = {words: style for view in views for words, style in view.keys.items()}
    entries += [(words, series[0].legible(style)) for words, style in keys.items()]
    widths = [0.65 + 0.07 * len(words) for words, _ in entries]
    columns = len(entries) if sum(widths) < room else max(1, int(room / max(widths)))
    handles = [Line2D([], [], **style) for _, style in entries]
    options = {"fontsize": 9, "frameon": not room, "ncols": columns} | options
    # The words come afterwards, because matplotlib drops a label that starts with "_".
    legend = owner.legend(handles, ["entry"] * len(handles), **options)
    for text, (words, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=words, **LITERAL)


def level_axis(ax: "Axes", levels: Floats) -> None:
    ax.update_datalim([(levels.min() - 0.4, 0), (levels.max() + 0.4, 0)], updatey=False)
    if ax.get_xscale() == "linear":
        ax.locator_params(
            axis="x", integer=True, min_n_ticks=1, nbins=12 if len(levels) < 13 else 6
        )


def plain_log_ticks(axis: "Axis", subs: Sequence[float], form: str) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    axis.set(major_locator=LogLocator(subs=subs), minor_formatter=NullFormatter())
    axis.set_major_formatter(form)


def diagonal(ax: "Axes", series: Series) -> None:
    from .diagonal import add_diagonal

    add_diagonal(ax, float(series["predicted"][0]), series.legible(GUIDE))
