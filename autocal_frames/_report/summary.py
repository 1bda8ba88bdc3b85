"""The verdicts in words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .._errors import counted
from .._findings import Findings
from .._settings import Settings, own_name
from .cohorts import CohortFrames, cohorts
from .gaps import largest_gap, missable_gaps, total_gap, unjudged_levels
from .materiality import materiality
from .slope import slope_sentence
from .wording import exact_percent, listed, number, plain

_SAMPLES = {"frame": "", "hold-out": ", hold-out data", "training": ", training data"}
_MODELS_NAMED = 6
NOT_REJECTED = {
    0: "No evidence against auto-calibration",
    1: "No evidence that the predictions are too low",
    -1: "No evidence that the predictions are too high",
}


@dataclass(frozen=True)
class Paragraph:
    heading: str
    lines: list[str]
    reject: bool | None = None
    items: Sequence[str] = ()  # findings, which stand after the first line

    @property
    def in_order(self) -> list[str]:
        numbered = [f"{number}. {item}" for number, item in enumerate(self.items, start=1)]
        return [*self.lines[:1], *numbered, *self.lines[1:]]


def paragraphs(result: Findings, most: int) -> list[Paragraph]:
    """One for each of at most `most` models and groups, after a tally if there are several."""
    first, *others = [_describe(cohort) for cohort in cohorts(result, most)]
    if result.verdicts.height > 1:
        first, others = _tally(result, 1 + len(others)), [first, *others]
    return [replace(first, lines=[*first.lines, *assumptions(result.settings)]), *others]


def _describe(cohort: CohortFrames) -> Paragraph:
    verdict, settings = cohort.verdict, cohort.settings
    in_sample = settings.sample == "training"
    heading = f"Auto-calibration of {subject(cohort, levels=True)}"
    if verdict["p_value"] is None:
        return Paragraph(heading, [f"No p-value: {verdict['method']}.", total_gap(cohort)])
    if ruled_out := cohort.gaps.ruled_out:
        reason = f"Rejected: the predictions rule out what happened, with {ruled_out}."
        return Paragraph(heading, [reason, total_gap(cohort)], reject=True)
    rejected = verdict["reject"] or cohort.only_slope_rejects
    lines = [
        _verdict(cohort),
        total_gap(cohort),
        largest_gap(cohort),
        unjudged_levels(cohort),
        slope_sentence(cohort),
        None if rejected else missable_gaps(cohort, in_sample=in_sample),
        materiality(cohort),
        "In sample: p-values and intervals are corrected for the fit." if in_sample else None,
    ]
    return Paragraph(heading, [line for line in lines if line], rejected)


def subject(cohort: CohortFrames, *, levels: bool = False) -> str:
    settings, group = cohort.settings, f" in {cohort.group}" if cohort.group else ""
    size = _size(cohort) + f", {counted(cohort.verdict['levels'], 'level')}" * levels
    what = f"{plain(cohort.model)} for {plain(settings.response)}{group}{cohort.along}"
    return f"{what}: {size}{_SAMPLES[settings.sample]}"


def _verdict(cohort: CohortFrames) -> str:
    level, overall = exact_percent(cohort.settings.alpha), number(cohort.verdict["p_value"])
    if cohort.only_slope_rejects and (slope := cohort.gaps.slope):
        return (
            f"Rejected at {level} once the slope is counted (overall+slope p = "
            f"{number(slope.with_overall)}; overall alone p = {overall})."
        )
    finding = "Rejected" if cohort.verdict["reject"] else NOT_REJECTED[cohort.settings.side]
    return f"{finding} at {level} (overall p = {overall})."


def _size(cohort: CohortFrames) -> str:
    size = counted(cohort.verdict["n"], "row")
    if cohort.settings.trials:
        size = f"{counted(round(cohort.weight), 'trial')} in {size}"
    return size + (f" of {counted(count, 'cluster')}" if (count := cohort.gaps.clusters) else "")


def assumptions(settings: Settings) -> list[str]:
    lines = []
    if settings.side:
        where, fault = ("above", "low") if settings.side > 0 else ("below", "high")
        lines.append(f"One-sided: only actual {where} expected counts (predictions too {fault}).")
    if settings.hypothesis == "model" and settings.sample == "hold-out":
        lines.append("This tests the model's form: the noise of its coefficients is allowed for.")
    if settings.trials and not settings.cluster:
        lines.append(
            "Trials are taken as independent. If they share a cause, as defaults in one year do, "
            "the p-values are too small."
        )
    return lines


def _tally(result: Findings, described: int) -> Paragraph:
    settings, reject = result.settings, result.verdicts["reject"]
    subject = counted(len(settings.models), "model")
    if settings.by:
        groups = len(reject) // len(settings.models) // (len(settings.along) or 1)
        subject += f" in {counted(groups, 'group')}"
    if settings.along:
        subject += f" along {counted(len(settings.along), 'factor')}"
    tested, lines = reject.count(), []
    if tested:
        lines.append(
            f"Rejected at {exact_percent(settings.alpha)}, each tested on its own: "
            f"{reject.sum():,} of {tested:,}."
        )
    adjusted = result.verdicts.get_column(own_name("p_adjusted", settings.by), default=None)
    if adjusted is not None and reject.any() and tested > 1:
        kept = (adjusted < settings.alpha).sum() or "none"
        lines[0] += f" Allowing for {tested:,} tests (Holm's method): {kept}."
        if settings.along and kept != "none":
            failing = result.verdicts.filter(adjusted < settings.alpha).sort("p_value")
            for model in failing["model"].unique(maintain_order=True).head(_MODELS_NAMED):
                own = failing.filter(model=model)[settings.keys[-1]].unique(maintain_order=True)
                lines.append(f"{plain(model)} fails along {listed(list(map(plain, own)))}.")
    slopes = (gaps.slope for gaps, own in zip(result._gaps, reject, strict=False) if not own)
    if more := sum(slope.with_overall < settings.alpha for slope in slopes if slope):
        lines.append(f"Rejected only once the slope is counted: {more:,} more.")
    if untested := reject.null_count():
        lines.append(f"Without a p-value: {untested:,}.")
    if described < len(reject):
        lines.append(f"The {described} with the smallest p-values follow; `verdicts` has them all.")
    return Paragraph(f"Auto-calibration for {plain(settings.response)}: {subject}", lines)
