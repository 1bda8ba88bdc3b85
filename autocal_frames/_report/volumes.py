"""The reports' tables of actual against expected totals: by level, and by model and group."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import polars as pl

from .._findings import Findings
from .._settings import Settings, own_name
from . import tables
from .cohorts import CohortFrames, cohorts
from .tables import PAGE, SCREEN, Column, Section, Table, left_out
from .wording import amount, count, exact_percent, number, plain, ratio, span

MOST_SECTIONS = 200


def levels_in_totals(
    result: Findings,
    title: str,
    sheet: str,
    headed: bool = False,
    printed: Container[str] | None = None,
) -> Table:
    settings, shown = result.settings, cohorts(result, MOST_SECTIONS)
    ratios = all(cohort.has_ratios for cohort in shown)
    headed |= result.verdicts.height > 1 or bool(settings.along)
    sections = [
        Section(
            cohort.label * headed,
            _levels(cohort, ratios),
            printed is None or cohort.label in printed,
        )
        for cohort in shown
    ]
    columns = [
        Column("label", "Level" if settings.along else "Prediction", plain),
        *_sizes(settings),
        *_gaps(ratios),
        tables.ADJUSTED,
        Column("flag", "Prediction is", plain),
        *tables.materiality_column(result, "materiality"),
    ]
    legend = (
        f"{_legend(settings, ratios)} It holds for all levels at once, as does the adjusted "
        "p-value. Bold rows are significant. A level that is not judged has too little data, or is "
        "fitted."
    )
    omissions = left_out(result, shown, "increments")
    return Table(title, columns, sections, legend, omissions, sheet, "ratios")


def verdicts_in_totals(levels: Findings, verdicts: pl.DataFrame, legend: str) -> Table:
    """`verdicts` has a row with `p_value`, `reject` and `p_adjusted` for each of `levels`."""
    settings, each = levels.settings, cohorts(levels, levels.verdicts.height)
    ratios, by = all(cohort.has_ratios for cohort in each), settings.by
    # Group columns go by position: Polars reads some names as patterns, and HTML makes them ids.
    keys = {f"group_{at}": levels.verdicts[name] for at, name in enumerate(settings.keys)}
    frame = pl.DataFrame([_whole(cohort, ratios) for cohort in each], infer_schema_length=None)
    adjusted = verdicts.get_column(own_name("p_adjusted", by), default=verdicts["p_value"] * None)
    frame = frame.with_columns(
        pl.col("ratio", "low", "high").cast(pl.Float64),
        *(verdicts[name] for name in ("model", "p_value", "reject")),
        p_adjusted=adjusted,
        **keys,
    )
    columns = [*tables.key_columns(settings.keys), *_sizes(settings), *_gaps(ratios)]
    columns += [tables.P_VALUE, tables.REJECT, tables.ADJUSTED]
    legend = f"{_legend(settings, ratios)} {legend} Adj. p allows for the number of verdicts."
    title = f"Verdicts at {exact_percent(settings.alpha)}"
    table = Table(title, columns, [Section("", frame)], legend, (), "overview")
    return replace(table, chart="ratios") if len(each) > SCREEN.cohorts else table


def data_in_words(cohort: CohortFrames) -> str:
    whole, settings = _whole(cohort, True), cohort.settings
    size = settings.exposure or settings.weights
    if settings.exposure and settings.weights:
        totals = f"actual {amount(whole['actual'])}, expected {amount(whole['expected'])}"
        return f"Totals, weighted by {plain(settings.weights)}: {totals}."
    parts = [f"{plain(size)} {amount(whole['weight'])}"] if size else []
    parts += [f"actual {amount(whole['actual'])}", f"expected {amount(whole['expected'])}"]
    return f"Totals: {', '.join(parts)}."


def _sizes(settings: Settings) -> list[Column]:
    size = settings.exposure or settings.weights or settings.trials
    if settings.exposure and settings.weights:
        size = f"{settings.exposure} * {settings.weights}"
    columns = [Column("n", "Rows", count)] * (not settings.trials)
    columns += [Column("weight", plain(size), amount)] if size else []
    return [*columns, Column("actual", "Actual", amount), Column("expected", "Expected", amount)]


def _gaps(ratios: bool) -> list[Column]:
    write, headers = (ratio, "A/E") if ratios else (number, "Gap")
    return [
        Column("ratio", headers, write),
        Column("low", "Low", write),
        Column("high", "High", write),
    ]


def _legend(settings: Settings, ratios: bool) -> str:
    gap = "A/E: actual / expected." if ratios else "Gap: actual less expected, on average."
    level = exact_percent(1 - settings.alpha) + " one-sided" * abs(settings.side)
    return f"{gap} Low and High: its {level} interval."


def _levels(cohort: CohortFrames, ratios: bool) -> pl.DataFrame:
    own, settings = cohort.increments, cohort.settings

    def added(name: str, otherwise: pl.Series) -> pl.Series:
        """A result stored by 0.1 lacks these columns."""
        return own.get_column(own_name(name, settings.by), default=otherwise)

    judged, significant = own["p_adjusted"].is_not_null(), own["p_adjusted"] < settings.alpha
    predicted = own["predicted"]

    def gap(column: str, shown: pl.Series | bool = True) -> pl.Expr:
        value = own[column] / predicted if ratios else own[column] - predicted
        return pl.when(judged & value.is_finite() & shown).then(value)

    ends = zip(own["lower"], own["upper"], strict=True)
    few = own.height <= PAGE.levels and not settings.along
    words = pl.Series(
        [span(number(low), number(high)) for low, high in ends] if few else [""] * own.height
    )
    sign = pl.when(own["increment"] > 0).then(pl.lit("too low")).otherwise(pl.lit("too high"))
    return pl.select(
        label=added("label", words),
        n=own["n"],
        weight=own["weight"],
        actual=added("actual", own["observed"] * own["weight"]),
        expected=added("expected", predicted * own["weight"]),
        ratio=gap("observed"),
        low=gap("conf_low", settings.side >= 0),
        high=gap("conf_high", settings.side <= 0),
        p_adjusted=own["p_adjusted"],
        flag=pl.when(~judged)
        .then(pl.lit("not judged"))
        .when(significant)
        .then(sign)
        .otherwise(pl.lit("")),
        materiality=added("materiality", words.clear(own.height)).fill_null(""),
        marked=significant,
    )


def _whole(cohort: CohortFrames, ratios: bool) -> dict[str, Any]:
    own, side, weight = cohort.increments, cohort.settings.side, cohort.weight
    actual, expected = (
        float(own[name].dot(own["weight"]) or 0) for name in ("observed", "predicted")
    )
    gaps = [cohort.verdict["ratio"], cohort.added("ratio_low"), cohort.added("ratio_high")]
    if not ratios:
        ends = sorted((end - 1) * expected / weight for end in gaps[1:] if end is not None)
        gaps = [(actual - expected) / weight, *(ends or [None, None])]
    return {
        "label": cohort.label
        if len(cohort.settings.models) > 1
        else cohort.group + cohort.along or cohort.label,
        "n": cohort.verdict["n"],
        "weight": weight,
        "actual": actual,
        "expected": expected,
        "ratio": gaps[0],
        "low": gaps[1] if side >= 0 else None,
        "high": gaps[2] if side <= 0 else None,
    }
