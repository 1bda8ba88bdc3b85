"""The blocks of a validation's report."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from .._findings import Dossier, checks_frame
from . import prose, tables
from .cohorts import CohortFrames, cohorts, selected
from .document import Block, Definitions, Document, Figure, Heading, chosen_title
from .plots.band import band_view
from .plots.levels import gaps_view
from .plots.validation import by_group
from .provenance import setting_rows, version_rows
from .tables import PAGE, Column, Section, Table, outcomes_table
from .validation import FEW_GROUPS, in_detail, validation_paragraphs
from .volumes import levels_in_totals, verdicts_in_totals
from .wording import figure, plain, ratio

_SCORES = {
    "log_loss": "log loss",
    "poisson": "Poisson deviance",
    "gamma": "gamma deviance",
    "squared_error": "squared error",
}


def validation_document(result: Dossier, title: str | None) -> Document:
    settings = result._levels.settings
    settings = replace(settings, along=result._factors.settings.along if result._factors else ())
    first, *others = validation_paragraphs(result)
    opening: list[Block] = [first]
    if result.verdicts.height > 1:
        legend = "The p-value covers all checks of that model and group."
        opening.append(verdicts_in_totals(result._levels, result.verdicts, legend))
    if result.verdicts.height > FEW_GROUPS * len(settings.models) and (
        view := by_group(result._levels)
    ):
        opening.append(Figure(view, prose.BY_GROUP))
    opening += [*others, *(f"Note: {plain(note)}" for note in result.notes)]
    rows = [*setting_rows(settings), *version_rows()]
    ending: list[Block] = [
        Heading("Method and settings"),
        *prose.validation(settings),
        Definitions("Settings and versions", rows),
    ]
    heading = chosen_title(title, f"Validation report: {settings.response}")
    return Document(heading, opening, [*_body(result), *ending], rows)


def _body(result: Dossier) -> Iterator[Block]:
    shown = sorted(in_detail(result))
    levels, headed = selected(result._levels, shown), result.verdicts.height > 1
    each = cohorts(result._levels, result.verdicts.height)
    yield _checks(result, each, shown)
    parts = [("Levels of the prediction", "levels", "level of the prediction", prose.BY_LEVEL)]
    parts += [("Levels of the factors", "factors", "factor", prose.BY_FACTOR)]
    for whole, (title, sheet, by, caption) in zip(
        (result._levels, result._factors), parts, strict=True
    ):
        if whole:
            count = len(whole.settings.along) or 1
            positions = [at * count + step for at in shown for step in range(count)]
            part = levels if whole is result._levels else selected(whole, positions)
            if shown:
                yield Heading(f"Actual against expected, by {by}")
                yield Figure(gaps_view(part), caption)
            printed = {cohort.label for cohort in cohorts(part, part.verdicts.height)}
            yield levels_in_totals(whole, title, sheet, headed, printed)
    if shown and result._band is not None:
        yield from _curve(result, result._band, each, shown)
    yield Heading("Model comparison")
    yield _scores(result)
    if shown:
        yield Heading("The paper's tests")
        yield outcomes_table(levels, PAGE, for_report=True, headed=headed)


def _checks(result: Dossier, each: list[CohortFrames], shown: list[int]) -> Table:
    """A page shows those of the verdicts in detail, and a workbook all."""
    sections = [
        Section(cohort.label * (len(each) > 1), checks_frame(checks), printed=at in shown)
        for at, (cohort, checks) in enumerate(zip(each, result._checks, strict=True))
    ]
    figures = [tables.P_VALUE, tables.ADJUSTED, tables.REJECT]
    columns = [Column("check", "Check", plain), *figures, Column("finding", "Finding", plain)]
    legend = "Adj. p allows for the number of checks, and the verdict is the smallest of them."
    return Table("All checks", columns, sections, legend, sheet="findings")


def _curve(
    result: Dossier, band: pl.DataFrame, each: list[CohortFrames], shown: list[int]
) -> Iterator[Block]:
    by = result._levels.settings.by
    parts = band.partition_by(band.columns[: 1 + len(by)], maintain_order=True)
    frame = pl.concat(parts[at] for at in shown)
    view = band_view(frame)
    names = [f"by_{name}" if name in frame.columns else name for name in by]
    frame.columns = ["model", *names, *frame.columns[1 + len(by) :]]
    yield Heading("The reliability curve")
    yield Figure(replace(view, frame=frame, groups=names), prose.CURVE)
    headers = {
        "predicted": "Prediction",
        "fitted": "Isotonic fit",
        "band_low": "Low",
        "band_high": "High",
    }
    sections = [Section(each[at].label * (len(each) > 1), parts[at], printed=False) for at in shown]
    columns = [Column(name, header) for name, header in headers.items()]
    yield Table("Reliability curve", columns, sections, prose.CURVE, sheet="curve", chart="band")


def _scores(result: Dossier) -> Table:
    scores, columns = result._scores, tables.key_columns(result._levels.settings.by)
    columns += [
        Column("score", "Score", figure),
        Column("miscalibration", "Miscal."),
        Column("discrimination", "Discrim."),
    ]
    columns += [
        Column("gini_concentration", "Gini", ratio),
        Column("gini_ratio", "Norm. Gini", ratio),
    ]
    legend = (
        f"Score: the mean {_SCORES[result._score]}; lower is better. Miscal.: what isotonic "
        "recalibration would gain, which chance alone makes positive. Discrim.: what ranking the "
        "rows gains. Gini indices see only the order, so choose a model by its score."
    )
    if "difference" in scores.columns:
        ends = {"difference": "Difference", "difference_low": "Low", "difference_high": "High"}
        columns += [*(Column(*end) for end in ends.items()), tables.P_VALUE]
        legend += " Difference: the score less that of the first model, with its interval."
        scores = scores.with_columns(marked=pl.col("p_value") < result._levels.settings.alpha)
    return Table("Scores and Gini indices", columns, [Section("", scores)], legend, sheet="models")
