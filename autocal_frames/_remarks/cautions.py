"""What the user must be told about cohorts whose results are missing or doubtful."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from .._covariance.case import Case
from .._errors import Notes, counted
from .._inputs.axis import POOLED
from .._levels.bins import Automatic, Binning, EveryValue
from .._levels.levels import Levels
from .._request import Request
from .._variances.binary import is_zero_one
from .._variances.spread import Basis, understatement
from .._variances.sufficiency import Strain
from .totals import check_totals

_PLACES_NAMED = 3
_TABLE_REMEDY = (
    'If each row is a rating grade or a tariff cell, say so: write "defaults ~ pd" with '
    'trials="obligors", or give variance="binomial" for weighted proportions and '
    'variance="poisson" for claim counts. Otherwise pool it with more data.'
)
_STRAINS = {
    Strain.WIDE: (
        "A few rows with very high predictions hold nearly all the variance for {where}, so the "
        "tests reject too seldom. Give `weights` of 1 / prediction to let all rows count."
    ),
    Strain.ERRATIC: (
        "The variance jumps from level to level for {where}, so the tests reject too seldom. A "
        "rejection stands. If the levels mix different kinds of risk, test those apart with `by`."
    ),
    Strain.HEAVY: (
        "The response has a heavy tail for {where}, so tests 1a, 2a, 2b and 3b reject a little too "
        "often. Go by `overall`, or cap the large claims and their predictions."
    ),
}
_OVERDISPERSED = "If trials share a cause, such as a year, name it in `cluster`."
_TOO_CLOSE = 1e-3  # standard errors: new data come this close once in 1,250 times
_SHIFTED = (
    "The shares have shifted from the reference for {where}. The p-values assume the old shares: "
    "use newer past data, or leave `reference` out."
)


def remark_on_totals(request: Request, levels: Levels, cases: Sequence[Case]) -> None:
    rows = request.rows
    for model, name in enumerate(() if request.source.in_sample else rows.models):
        own = cases[levels.of_model(model)]
        sd = math.sqrt(sum(map(_total_variance, own)))
        _check_balance(rows.notes, own, sd, name)
        actual = sum(float(case.cohort.levels.actual.sum()) for case in own)
        expected = sum(float(case.cohort.levels.expected.sum()) for case in own)
        if not rows.roles.counts_successes:
            count = sum(float(case.cohort.levels.n.sum()) for case in own)
            check_totals(rows, model, actual, expected, sd, count)


def remark(request: Request, cuts: Sequence[Levels], cases: Sequence[Sequence[Case]]) -> None:
    """One message for each kind of trouble, however many groups have it."""
    rows = request.rows
    size = next(filter(rows.has, ("weights", "exposure")), None)
    size = "trials" if rows.roles.counts_successes else size
    found: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for levels, own in zip(cuts, cases, strict=True):
        for index, case in enumerate(own):
            said = chain(_cautions(case, request.binning, size), _remarks(case, size))
            for message, urgent, detail in said:
                found[message, urgent].append(levels.describe(index) + detail)
    for (message, urgent), where in found.items():
        (rows.notes.warn if urgent else rows.notes.add)(message.format(where=name_places(where)))


def _total_variance(case: Case) -> float:
    if (covariance := case.tested.covariance) is None:
        return float(case.cohort.spread.variance.sum())
    return max(float(covariance.sum()), 0) * case.cohort.weight


def note_noise(request: Request, p_values: dict[str, float]) -> None:
    """`p_values` are those of the rejected cohorts once the coefficients' noise is allowed for."""
    alpha = request.settings.alpha
    if places := [f"{where} (p = {p:.3g})" for where, p in p_values.items() if p >= alpha]:
        request.rows.notes.add(
            "The noise of the fitted coefficients alone can explain the rejection: with "
            f"hypothesis='model' there is none for {name_places(places)}. The model's form may "
            "well be right, and a fit to more rows would predict better."
        )


def name_places(places: Sequence[str]) -> str:
    more = f" and {len(places) - _PLACES_NAMED:,} more" if len(places) > _PLACES_NAMED else ""
    return "; ".join(places[:_PLACES_NAMED]) + more


def _cautions(case: Case, binning: Binning, size: str | None) -> Iterator[tuple[str, bool, str]]:
    """Each message, whether it is a warning or only a note, and a detail for its place."""
    cohort = case.cohort
    levels, spread, data = cohort.levels, cohort.spread, cohort.data
    if cohort.past and (shift := cohort.past.shift(levels)):
        yield _SHIFTED, True, f" ({shift})"
    if cohort.ruled_out:
        yield (
            "Outcomes occurred that the predictions rule out, for {where}. That alone refutes "
            "calibration: keep predictions off 0, and probabilities off 1."
            + " If the response counts events and could exceed 1, pass variance='poisson'."
            * bool(cohort.ruled_out.at_one and not spread.family),
            True,
            f" ({cohort.ruled_out})",
        )
        if case.untestable:
            return
    remedy = "Pool it with more data."
    if cohort.clusters and not case.saturated:
        remedy = "Pool it with more clusters, or name smaller ones if those are independent."
    outsized = levels.lowest >= 0 and levels.highest <= 1 and levels.actual.sum() > levels.n.sum()
    if (size or outsized) and data.lacks_rows and not spread.exact:
        remedy = _TABLE_REMEDY if size != "trials" else "Leave `variance` out: it needs more rows."
    if case.saturated and cohort.axis:
        yield (
            "Nothing is left to test for {where}: the model has a coefficient for each level.",
            False,
            "",
        )
        return
    if case.untestable:
        if levels.lower[0] == POOLED:
            remedy = "Group the labels first."
        if case.saturated and cohort.levels_cut > len(levels):
            joined = "Levels with too little data were joined, which `bins` would prevent."
            remedy = f"{joined} {remedy}"
        elif case.saturated:
            remedy = "Test on other data with `newdata`."
        yield f"No p-values for {{where}}: {case.untestable}. {remedy}", True, ""
        return
    if data.thin:
        yield (
            f"Thin data for {{where}}: {data.thin}. The p-values are only rough. {remedy}",
            True,
            "",
        )
    if spread.basis is Basis.BINARY and not levels.actual.any():
        yield (
            "There are no events for {where}, so the response was taken to be binary. If it is an "
            "amount, the p-values do not apply.",
            True,
            "",
        )
    if cohort.ruled_out:
        pass
    elif data.no_level_tests:
        yield (
            f"Only the tests that add levels up have p-values for {{where}}: every other one "
            f"{data.no_level_tests}. Use fewer `bins` to get those too.",
            not isinstance(binning, EveryValue),
            "",
        )
    elif cohort.axis and isinstance(binning, Automatic) and not data.enough_data.all():
        detail = f" ({counted((~data.enough_data).sum(), 'level')})"
        yield "Levels with too little data are not judged on their own for {where}.", False, detail
    elif thin_levels := int((~data.enough_data).sum()):
        yield (
            "Levels with too little data or no variance are left out of tests 1b, 2c and 3c for "
            "{where}. Use bins='auto' to join them to their neighbours.",
            True,
            f" ({counted(thin_levels, 'level')})",
        )
    if factor := understatement(cohort.units, spread):
        yield (
            f"The residuals vary more than the {spread.label} allows for {{where}}, which makes "
            "the p-values too small. "
            + (
                _OVERDISPERSED
                if cohort.discrete
                else "Leave `variance` and `reference` out to estimate it."
            ),
            not cohort.asymptotic,
            f" ({factor:.3g} times)",
        )
    if data.too_skewed:
        yield (
            "The level sums are skewed for {where}, so these settings reject too often. The "
            "default `method` and `variance` allow for it.",
            False,
            "",
        )


def _remarks(case: Case, size: str | None) -> Iterator[tuple[str, bool, str]]:
    cohort, levels, spread = case.cohort, case.cohort.levels, case.cohort.spread
    mean = levels.expected.sum() / levels.n.sum()
    too_high = mean > 2 if size == "exposure" else levels.highest > 1
    if is_zero_one(levels) and levels.actual.any() and (levels.lowest < 0 or too_high):
        yield (
            "The response is 0 or 1, but predictions lie outside [0, 1] for {where}. If they are "
            "percentages, odds or scores, turn them into probabilities.",
            False,
            f" (from {levels.lowest:.3g} to {levels.highest:.3g})",
        )
    if case.untestable:
        return
    if POOLED in levels.lower:
        yield (
            "The smallest labels were pooled as (other) for {where}. Give bins='levels' to "
            "autocal() to keep them apart.",
            False,
            f" ({counted(cohort.levels_cut - len(levels) + 1, 'label')})",
        )
    elif cohort.levels_cut > len(levels):
        yield (
            "Levels with too little data were joined to a neighbour for {where}. Give `bins` to "
            f"{'autocal() to ' * bool(cohort.axis)}keep them apart."
            + " As it is, only the total was tested."
            * (len(levels) == 1),
            False,
            f" ({cohort.levels_cut} into {len(levels)})",
        )
    if cohort.data.strain:
        yield _STRAINS[cohort.data.strain], False, ""
    if spread.size_follows_outcome and spread.basis is Basis.CREDIBILITY:
        cause = (
            "The weights depend on the 0/1 outcome for {where}, as after down-sampling, so the "
            "variance was estimated. If they count identical rows, give them as `freq_weights`."
            if size != "exposure"
            else "The exposure depends on the 0/1 outcome for {where}, as when an event ends it, "
            "so the variance was estimated."
        )
        yield cause, False, ""


def _check_balance(notes: Notes, cases: Sequence[Case], sd: float, model: str) -> None:
    """Notes totals that agree better than those of new data would."""
    cohorts = [case.cohort.levels for case in cases]
    gap = abs(sum(levels.r1.sum() for levels in cohorts))
    if gap >= _TOO_CLOSE * sd or all(case.untestable for case in cases):
        return
    # Whole counts hit the total of round predictions exactly, by chance alone.
    ends = np.concatenate([[c.lowest, *c.greatest[-20:]] for c in cohorts[:20]])
    if gap < 1e-9 * sd and np.allclose(ends, ends.round(4), rtol=1e-12, atol=0):
        return
    notes.add(
        f"Actual and expected totals agree better for '{model}' than they would on new data. If "
        "it was fitted to these rows, or scaled to their total, the p-values are too large and "
        "faults stay hidden: test other rows, or pass the fitted GLM itself without `newdata`."
    )
