"""`validate`: every check of a model, with one verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from .._arguments import check_request
from .._covariance.source import CovarianceSource
from .._findings import Check, Findings
from .._frames.outcomes import holm
from .._frames.tables import Part, tabulate
from .._inputs.terms import Column
from .._levels.bins import parse_bins
from .._models.covariates import formula_covariates
from .._outcomes.catalogue import DEFAULT_TESTS
from .._outcomes.examination import Examination, Outcome
from .._pipeline import cases_of, covariance_source
from .._remarks.cautions import remark, remark_on_totals
from .._report.cohorts import CohortFrames, cohorts
from .._request import Request
from .._settings import own_name
from . import sentences
from .checks import OfFactor, OfPrediction, of_factor, of_prediction
from .result import Validation, frames_of
from .scores import curve_and_scores

_Checked = TypeVar("_Checked")
_ORDER = {"outside": 0, None: 1, "undecided": 1, "within": 2}


def validate(
    data: Any,
    response: Column | None = None,
    prediction: Column | Sequence[Column] | None = None,
    *,
    newdata: Any = None,
    weights: Column | None = None,
    exposure: Column | None = None,
    offset: Column | None = None,
    freq_weights: Column | None = None,
    trials: Column | None = None,
    cluster: Column | Sequence[Column] | None = None,
    by: Column | Sequence[Column] | None = None,
    along: Column | Sequence[Column] | None = None,
    tolerance: float | None = None,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    hypothesis: Literal["predictions", "model"] = "predictions",
    bins: str | int | Sequence[float] = "auto",
    variance: Any = "auto",
    alpha: float = 0.05,
    missing: Literal["drop", "raise"] = "drop",
) -> Validation:
    """Check the total, the levels, the slope and each factor, and give one verdict.

    The result says what is wrong, by how much, whether it matters and what to do, and writes a
    report.

    Parameters
    ----------
    along
        The factors to check. For formula fits they default to the covariates; ``[]`` means none.
    tolerance
        The relative gap that matters, such as 0.05. It changes no p-value.
    bins
        The levels of the prediction. Factors are always cut as by ``"auto"``.

    Notes
    -----
    The other arguments are those of `calibration_tests`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"claims": [0, 2, 1, 1] * 50, "rate": 1.0, "fuel": ["gas", "oil"] * 100})
    >>> af.validate(df, "claims ~ rate", along="fuel").findings.select("check", "reject").row(0)
    ('fuel', True)
    """
    arguments: dict[str, Any] = dict(locals())
    covariates = formula_covariates(data)
    if by_default := along is None:
        along = list(dict.fromkeys(name for own in covariates for name in own or ()))
    arguments["along"] = None if isinstance(along, list | tuple) and not along else along
    request = check_request(**arguments, tests=[*DEFAULT_TESTS, "bias", "slope"])
    plain, factors = request.along_nothing(), None
    source = covariance_source(request)
    levels, on_levels = _examined(plain, source, of_prediction)
    on_factors: list[OfFactor] = []
    if request.settings.along:
        binning = parse_bins("auto", trials=trials is not None)
        settings = replace(request.settings, tests=("overall",))
        factors, on_factors = _examined(
            replace(request, binning=binning, settings=settings), source, of_factor
        )
    each, count = cohorts(levels, len(on_levels)), len(request.settings.along)
    each_factor = cohorts(factors, len(on_factors)) if factors else []
    checks = []
    for at, (cohort, own) in enumerate(zip(each, on_levels, strict=True)):
        part, model = slice(at * count, (at + 1) * count), request.rows.models.index(cohort.model)
        pairs = list(zip(each_factor[part], on_factors[part], strict=True))
        checks.append(_checks(cohort, own, pairs, covariates[model] if covariates else None))
    remarks = [sentences.large_claims(own.large_claims) for own in on_levels]
    row_count = int(levels.verdicts["n"].sum()) // len(request.rows.models)
    band, scores, score = curve_and_scores(plain, _scores(request, on_levels), row_count, len(each))
    if by_default and factors:
        request.rows.notes.add(
            "The factors are the model's own covariates. To find one that it lacks, name other "
            "columns in `along`."
        )
    notes = tuple(request.rows.notes.messages)
    frames = frames_of(levels, checks)
    return Validation(
        *frames,
        notes,
        levels,
        factors,
        tuple(checks),
        tuple(remarks),
        band,
        scores,
        score,
        request.rows.notes.mixed_up,
    )


def _examined(
    request: Request, source: CovarianceSource, check: Callable[[Examination], _Checked]
) -> tuple[Findings, list[_Checked]]:
    cuts, cases, _ = cases_of(request, source, claims=True)
    if not request.settings.along:
        remark_on_totals(request, cuts[0], cases[0])
    remark(request, cuts, cases)
    checked = []

    def examinations() -> Iterator[Examination]:
        for case in (case for own in zip(*cases, strict=True) for case in own):
            yield (examination := Examination(case, request.settings.alpha))
            checked.append(check(examination))

    (increments, walk, tests, verdicts), gaps = tabulate(
        cuts, examinations(), request.settings, list(Part)
    )
    return Findings(increments, walk, tests, verdicts, request.settings, (), gaps), checked


def _scores(request: Request, checks: list[OfPrediction]) -> list[str]:
    """Those that suit the response, the best first."""
    if all(own.probabilities for own in checks):
        return ["log_loss"]
    power = request.family.power if request.family else 1
    return ["gamma", "poisson"] if power >= 2 else ["poisson"] if power else []


def _checks(
    cohort: CohortFrames,
    own: OfPrediction,
    factors: list[tuple[CohortFrames, OfFactor]],
    covariates: list[str] | None,
) -> tuple[Check, ...]:
    """The worst first."""
    names = [frames.verdict[frames.settings.keys[-1]] for frames, _ in factors]
    alpha, matters = cohort.settings.alpha, cohort.added("materiality")
    entries: list[tuple[str, Outcome, str | None, Callable[[bool], str]]] = [
        (
            own_name("total", names),
            own.total,
            sentences.total_materiality(cohort),
            partial(sentences.total_finding, cohort, own),
        ),
        (own_name("slope", names), own.slope, matters, partial(sentences.slope_finding, cohort)),
        (
            own_name("levels", names),
            own.levels,
            matters,
            partial(sentences.levels_finding, cohort, own),
        ),
    ]
    for name, (frames, check) in zip(names, factors, strict=True):
        fitted = None if covariates is None else name in covariates
        words = partial(sentences.factor_finding, frames, check, fitted=fitted)
        entries.append((name, check.outcome, sentences.factor_materiality(frames, check), words))
    adjusted = holm(np.array([[outcome.p_value] for _, outcome, _, _ in entries]))[:, 0].tolist()
    graded = bool(factors) and sentences.is_table(cohort)  # its grades say the same, by name
    explained = graded or bool(sentences.cause_of_levels(cohort, own))
    ranked: list[tuple[tuple[float, ...], Check]] = []
    for (name, outcome, materiality, write), p_adjusted in zip(entries, adjusted, strict=True):
        if np.isnan(p_adjusted):
            ranked.append(
                ((2,), Check(name, None, None, None, sentences.not_tested(outcome.method)))
            )
            continue
        reject = p_adjusted < alpha
        follows = outcome is own.levels and reject and explained
        root = outcome is own.slope and sentences.is_reversed(cohort)
        rank = (not reject, not root, follows, _ORDER[materiality] * reject, outcome.p_value)
        ranked.append((rank, Check(name, outcome.p_value, p_adjusted, reject, write(reject))))
    return tuple(check for _, check in sorted(ranked, key=lambda pair: pair[0]))
