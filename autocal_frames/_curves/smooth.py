"""The mapping of kind "slope": the calibration line, fitted and applied."""

import numpy as np
import polars as pl

from .._errors import InputError
from .._frames.schemas import Columns
from .._inputs.links import LINKS
from .line import Regression
from .reading import Reading, floats
from .units import Units

LINE = {"link": pl.String} | floats("intercept slope floor ceiling")


def line_columns(reading: Reading) -> list[Columns]:
    """One part for each cohort."""
    units, parts = Units(reading), []
    for model, column in enumerate(reading.rows.prediction_columns):
        fit, prediction = Regression(reading, units, model, "auto"), units.library.col(column)
        line = fit.tilted()
        if unusable := np.flatnonzero(~(line.slope > 0)).tolist():
            slope, where = line.slope[unusable[0]], [model * units.count + g for g in unusable]
            cause = fit.obstacles[unusable[0]] or f"the slope is {slope:.3g}, which loses the order"
            raise InputError(
                f"For {reading.describe(where)} no rising line can be fitted: {cause}. Use larger "
                "groups, or kind='balance'."
            )
        inner = units.by_group(fit.frame, low=(prediction, "min"), high=(prediction, "max"))
        for group, levels in enumerate(reading.of_model(model)):
            # A line would keep a prediction of exactly 0 at 0, so it gets the lowest fitted price.
            floor = inner["low"][group] if levels.lowest == fit.link.low else np.nan
            ceiling = inner["high"][group] if levels.highest == fit.link.high else np.nan
            values = fit.link.name, line.intercept[group], line.slope[group], floor, ceiling
            parts.append({name: [value] for name, value in zip(LINE, values, strict=True)})
    return parts


def on_the_line(value: pl.Expr, lines: pl.DataFrame, group: pl.Expr) -> pl.Expr:
    """`lines` has one model's columns of `LINE`, and `group` is a position in it."""
    link = LINKS[lines["link"][0]]

    def own(name: str, otherwise: float = 0.0) -> pl.Expr:
        return pl.lit(lines[name].fill_null(otherwise)).gather(group)

    held = value.clip(own("floor", -np.inf), own("ceiling", np.inf))
    mapped = link.mean(own("intercept") + own("slope") * link.of(held))
    kept = pl.when(held.is_in(link.ends)).then(held).otherwise(mapped)
    return pl.when(value.is_between(link.low, link.high)).then(kept).otherwise(np.nan)
