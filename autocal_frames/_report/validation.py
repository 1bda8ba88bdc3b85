"""A validation in words."""

from .._errors import counted
from .._findings import Dossier
from .._settings import own_name
from .cohorts import CohortFrames, cohorts
from .gaps import missable_gaps, total_gap
from .materiality import materiality
from .summary import NOT_REJECTED, Paragraph, assumptions, subject
from .tables import SCREEN
from .text import paragraphs_text
from .volumes import data_in_words
from .wording import exact_percent, listed, p_equals, plain

_PASSED = NOT_REJECTED | {0: "No evidence against the predictions"}
FEW_GROUPS = 3


def validation_text(result: Dossier) -> str:
    return paragraphs_text(validation_paragraphs(result), result.notes)


def in_detail(result: Dossier) -> list[int]:
    """The verdicts that get words, tables and charts of their own: of many, the worst rejected."""
    verdicts, models = result.verdicts, len(result._levels.settings.models)
    if verdicts.height <= FEW_GROUPS * models:
        return list(range(verdicts.height))
    worst = verdicts["p_value"].arg_sort(nulls_last=True).head(max(SCREEN.cohorts, models))
    return [at for at in worst if verdicts["reject"][at]]


def validation_paragraphs(result: Dossier) -> list[Paragraph]:
    each, shown = cohorts(result._levels, result.verdicts.height), in_detail(result)
    blocks = [_describe(result, at, each[at]) for at in shown]
    if len(each) > 1:
        blocks.insert(0, _tally(result, each, shown))
    first, *others = blocks
    lines = [*first.lines, *assumptions(result._levels.settings)]
    if result._mixed_up:
        lines[0] += (
            " Check the call first: a note below says that totals and rates may be confused."
        )
    return [Paragraph(first.heading, lines, first.reject, first.items), *others]


def _describe(result: Dossier, at: int, cohort: CohortFrames) -> Paragraph:
    checks, settings = result._checks[at], cohort.settings
    verdict, heading = result.verdicts.row(at, named=True), f"Validation of {subject(cohort)}"
    totals = [data_in_words(cohort), total_gap(cohort)]
    if verdict["p_value"] is None:
        return Paragraph(heading, [f"No verdict: {cohort.verdict['method']}.", *totals])
    tested, reject = [check for check in checks if check.reject is not None], verdict["reject"]
    finding = "Rejected" if reject else _PASSED[settings.side]
    lines = [
        f"{finding} at {exact_percent(settings.alpha)} "
        f"({p_equals(verdict['p_value'])}, over {counted(len(tested), 'check')}).",
        *totals,
    ]
    for words, state in (("Not rejected among these checks", False), ("Not tested", None)):
        if names := [plain(check.name) for check in checks if check.reject is state]:
            lines.append(f"{words}: {listed(names, 12)}.")
    if not reject:
        lines += [
            missable_gaps(cohort, in_sample=settings.sample == "training") or "",
            materiality(cohort) or "",
        ]
        lines.append(result._large_claims[at] or "")
    items = [check.finding for check in checks if check.reject]
    return Paragraph(heading, list(filter(None, lines)), reject, items)


def _tally(result: Dossier, each: list[CohortFrames], shown: list[int]) -> Paragraph:
    settings, reject = result._levels.settings, result.verdicts["reject"]
    size = counted(len(settings.models), "model")
    if settings.by:
        size += f" in {counted(len(each) // len(settings.models), 'group')}"
    rows = sum(cohort.verdict["n"] for cohort in each) // len(settings.models)
    line = f"Rejected at {exact_percent(settings.alpha)}, each on its own: "
    line += f"{reject.sum():,} of {reject.count():,}."
    adjusted = result.verdicts[own_name("p_adjusted", settings.by)]
    failing = [
        each[at].label
        for at in adjusted.arg_sort(nulls_last=True)
        if (adjusted[at] or 1) < settings.alpha
    ]
    if reject.any():
        line += f" Allowing for their number: {listed(failing) if failing else 'none'}."
    lines = [line] + [f"Without a verdict: {reject.null_count():,}."] * bool(reject.null_count())
    if len(shown) < reject.sum():
        lines.append(f"The {len(shown)} worst follow; `findings` has them all.")
    heading = f"Validation for {plain(settings.response)}: {size}, {counted(rows, 'row')}"
    return Paragraph(heading, lines, bool(failing) if reject.count() else None)
