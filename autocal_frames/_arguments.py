"""The one signature of the four verbs, and its checks."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal

from ._errors import InputError
from ._frames.schemas import group_names
from ._inputs.terms import Column
from ._inputs.variance import parse_variance
from ._levels.bins import Automatic, parse_bins
from ._levels.reference import Reference
from ._outcomes.catalogue import check_tests
from ._request import Request
from ._settings import SIDES, Settings, check_choice, check_probability
from ._source import open_source


def check_request(
    data: Any,
    response: Column | None = None,
    prediction: Column | Sequence[Column] | None = None,
    *,
    newdata: Any = None,
    weights: Column | None = None,
    exposure: Column | None = None,
    offset: Column | None = None,
    freq_weights: Column | None = None,
    by: Column | Sequence[Column] | None = None,
    bins: str | int | Sequence[float] | Sequence[date] = "auto",
    variance: Any = "auto",
    reference: Any = None,
    method: Literal["auto", "asymptotic"] = "auto",
    tests: str | Sequence[str] | None = None,
    alpha: float = 0.05,
    missing: Literal["drop", "raise"] = "drop",
    cluster: Column | Sequence[Column] | None = None,
    trials: Column | None = None,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    hypothesis: Literal["predictions", "model"] = "predictions",
    tolerance: float | None = None,
    along: Column | Sequence[Column] | None = None,
) -> Request:
    tests, alpha = check_tests(tests), check_probability(alpha)
    check_choice(method, "method", ("auto", "asymptotic"))
    check_choice(alternative, "alternative", tuple(SIDES))
    if SIDES[alternative] and alpha >= 0.5:
        raise InputError(
            f"`alpha` is {alpha}, at which a one-sided test would reject a gap on the other side. "
            "Give the chance of a false alarm, below 0.5: for 95% confidence give 0.05."
        )
    check_choice(hypothesis, "hypothesis", ("predictions", "model"))
    tolerance = None if tolerance is None else check_probability(tolerance, "tolerance")
    binning, choice = parse_bins(bins, trials=trials is not None), parse_variance(variance)
    needs_independence = choice.kind in ("family", "known") or reference is not None
    source = open_source(
        data,
        response,
        prediction,
        newdata=newdata,
        weights=weights,
        exposure=exposure,
        offset=offset,
        freq_weights=freq_weights,
        by=by,
        missing=missing,
        known_variance=choice.known,
        trials=trials,
        cluster=cluster,
        own_clusters=not needs_independence,
        along=along,
    )
    rows, names, past = source.rows, group_names(source.rows.by), None
    if rows.cluster_columns and needs_independence:
        raise InputError(
            f"`{'variance' if reference is None else 'reference'}` states the variance of "
            "independent rows, but these come in clusters. Leave it out to have it estimated."
        )
    if hypothesis == "model" and not source.fit:
        raise InputError(
            "hypothesis='model' allows for the noise of a model's coefficients, but `data` is a "
            "frame or no single statsmodels fit. Pass one as `data`, and the frame as `newdata`."
        )
    if reference is not None:
        given = {"bins": not isinstance(binning, Automatic), "variance": choice.kind != "auto"}
        given |= {"trials": trials is not None, "hypothesis": hypothesis == "model"}
        given |= {"along": along is not None}
        _check_reference(given, source.in_sample)
        past = Reference(reference, rows.models, names)
    if trials is not None and choice.kind == "auto" and not rows.cluster_columns:
        choice = parse_variance("binomial")
    settings = Settings(
        response=rows.roles.response.label,
        models=tuple(rows.models),
        by=tuple(names),
        weights=rows.label("weights"),
        exposure=rows.label("exposure"),
        freq_weights=rows.label("freq_weights"),
        sample="training" if source.in_sample else "hold-out" if source.held_out else "frame",
        bins="reference" if past else binning.setting,
        variance="reference" if past else choice.label,
        method=method,
        tests=tests,
        alpha=alpha,
        cluster=tuple(term.label for term in rows.roles.clusters),
        trials=rows.label("trials"),
        alternative=alternative,
        hypothesis=hypothesis,
        tolerance=tolerance,
        along=tuple(rows.factors),
    )
    return Request(source, binning, choice, past, settings)


def _check_reference(given: dict[str, bool], in_sample: bool) -> None:
    if other := next((name for name, is_given in given.items() if is_given), None):
        raise InputError(
            f"`reference` sets the levels and their variances, so `{other}` contradicts it. "
            "Leave one of the two out."
        )
    if in_sample:
        raise InputError(
            "`reference` is for data that the model has not seen. Pass `newdata`, or leave "
            "`reference` out."
        )
