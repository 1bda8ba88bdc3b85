"""`calibration_band`: the isotonic fit with a confidence or a consistency band."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import polars as pl

from .._arguments import check_request
from .._arrays import Floats
from .._covariance.redrawn import counted_law, redrawn_means, why_not_redrawn
from .._errors import InputError
from .._frames.schemas import Columns, group_names, tidy
from .._inputs.terms import Column
from .._laws.isotonic import isotonic_fits
from .._levels.bins import Automatic, EveryValue
from .._levels.levels import Levels
from .._levels.reading import read_levels
from .._levels.sums import Sums
from .._levels.terms import SumsWanted
from .._limits import MAX_LEVELS_IN_BAND
from .._pipeline import cases_of
from .._remarks.cautions import name_places
from .._request import Request
from .._settings import check_choice
from .._variances.cohort import check_domain
from .confidence import confidence_bounds
from .noise import Shape, noises

_FIGURES = ("predicted", "fitted", "band_low", "band_high", "cumulative_share")
_SCHEMA = dict.fromkeys(_FIGURES, pl.Float64) | {"method": pl.String}
_POOLS, _ROWS_TO_GLANCE_AT, _ROWS_TO_CHECK = 100, 200_000, 30
_VARIANCES = ("auto", "poisson", "binomial", "quasipoisson", "quasibinomial")


def calibration_band(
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
    kind: Literal["confidence", "consistency"] = "confidence",
    bins: str | int | Sequence[float] = "auto",
    variance: str = "auto",
    alpha: float = 0.05,
    missing: Literal["drop", "raise"] = "drop",
) -> pl.DataFrame:
    """The isotonic estimate of E[response | prediction], `fitted`, with a band.

    `method` says whether the band is exact or approximate.

    Parameters
    ----------
    kind
        ``"confidence"`` holds the true curve everywhere at once, if that curve rises.
        ``"consistency"`` is where the fit would lie, point by point, if the predictions were right.
    bins
        ``"auto"`` pools the predictions into at most 100 levels, and ``"levels"`` keeps each apart.
        A pool has a row at each end.
    variance
        ``"auto"``, or ``"poisson"`` or ``"binomial"`` to state the law. ``"quasipoisson"`` and
        ``"quasibinomial"`` always estimate the dispersion.

    The other arguments are those of `calibration_tests`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"lapsed": [0, 1, 0, 1, 0, 0, 1, 1] * 25, "p": [0.25, 0.5] * 100})
    >>> band = af.calibration_band(df, "lapsed ~ p")
    >>> band.select(pl.col("predicted", "fitted", "band_low", "band_high").round(2)).rows()
    [(0.25, 0.25, 0.15, 0.37), (0.5, 0.75, 0.63, 0.85)]
    """
    arguments = dict(locals())
    check_choice(arguments.pop("kind"), "kind", ("confidence", "consistency"))
    check_choice(variance, "variance", _VARIANCES)
    request = check_request(**arguments, tests="mcb")
    if isinstance(request.binning, Automatic):
        request = replace(request, binning=Automatic(few_values=_POOLS, most=_POOLS))
    _check_size_ahead(request)
    levels, parts = (_confidence if kind == "confidence" else _consistency)(request)
    return tidy(levels.keys(group_names(request.rows.by, list(_SCHEMA))), parts, _SCHEMA)


def _confidence(request: Request) -> tuple[Levels, list[Columns]]:
    wanted = SumsWanted(family=request.variance.family, zero_one=True, intervals=True)
    levels, parts = read_levels(request.rows, wanted, [request.binning]), []
    _check_size(max(map(len, levels.sums)))
    alpha, unknown, eventless = request.settings.alpha, [], []
    for at, (sums, noise) in enumerate(zip(levels.sums, noises(request, levels), strict=True)):
        if family := request.variance.family:
            check_domain(family, sums, request.rows.models[levels.place(at)[0]])
        low, high = confidence_bounds(sums, noise, alpha)
        floor = -np.inf if noise.shape is Shape.NORMAL else 0.0
        ceiling = 1.0 if noise.shape is Shape.BINOMIAL else np.inf
        # A pool's mean lies between the curve's heights at its ends, so each bound holds at one.
        lows = np.where(sums.lower < sums.upper, np.append(floor, low[:-1]), low), low
        highs = high, np.append(high[1:], ceiling)
        exact = noise.dispersion is None and not request.source.in_sample
        method = f"{'exact' if exact else 'approximate'}: {noise.shape.name.lower()} bounds"
        method += ", dispersion estimated" * (noise.dispersion is not None)
        if exact and not request.variance.family:
            eventless += [levels.describe(at)] * (not sums.actual.any())
            assumed = noise.shape is Shape.POISSON and sums.n.sum() < _ROWS_TO_CHECK
            method += ", if the counts are Poisson (too few rows to check)" * bool(assumed)
        method += ", training data" * request.source.in_sample
        if not noise.df:
            lows, highs, method = (low, low), (high, high), "too little data to estimate a variance"
            unknown.append(levels.describe(at))
        parts.append(_columns(sums, lows, highs, f"{1 - alpha:.10g} confidence; {method}"))
    if eventless:
        request.rows.notes.warn(
            f"There are no events for {name_places(eventless)}, so the response was taken to count "
            "them. If it is an amount, the band does not apply."
        )
    if unknown:
        request.rows.notes.warn(
            f"No band for {name_places(unknown)}: there are too few rows, clusters or events to "
            "estimate a variance. If the law is known, give `trials` or variance='poisson'."
        )
    return levels, parts


def _consistency(request: Request) -> tuple[Levels, list[Columns]]:
    (levels,), (cases,), _ = cases_of(request)
    _check_size(max(map(len, levels.sums)))
    alpha, parts, unknown = request.settings.alpha, [], []
    for at, case in enumerate(cases):
        sums = case.cohort.levels
        if method := why_not_redrawn(case):
            low = high = np.full(len(sums), np.nan)
            unknown.append(f"{levels.describe(at)} ({method})")
        else:
            fits = isotonic_fits(redrawn_means(case), sums.weight)
            low, high = np.quantile(fits, [alpha / 2, 1 - alpha / 2], axis=1)
            floor = 0 if sums.lowest >= 0 and not sums.negative.any() else -np.inf
            low, high = np.clip([low, high], floor, 1 if case.cohort.probabilities else np.inf)
            method = "events redrawn" if counted_law(case) else "approximate: level sums redrawn"
        parts.append(
            _columns(sums, (low, low), (high, high), f"{1 - alpha:.10g} consistency; {method}")
        )
    if unknown:
        request.rows.notes.warn(
            f"No band for {name_places(unknown)}. Use fewer `bins` or more data, or state "
            "the law with `trials` or variance='poisson'."
        )
    return levels, parts


def _columns(
    levels: Sums, lows: tuple[Floats, Floats], highs: tuple[Floats, Floats], method: str
) -> Columns:
    """A row at each level's least prediction, and one at its greatest if that is another."""
    fitted = isotonic_fits(levels.observed[:, None], levels.weight)[:, 0]
    reached, wide = np.cumsum(levels.weight) / levels.weight.sum(), levels.lower < levels.upper
    shares = np.where(wide, np.append(0, reached[:-1]), reached), reached
    ends = (levels.lower, levels.upper), (fitted, fitted), lows, highs, shares
    kept = np.column_stack([np.ones(len(levels), dtype=bool), wide])
    columns = {name: np.column_stack(pair)[kept] for name, pair in zip(_FIGURES, ends, strict=True)}
    return columns | {"method": [method] * int(kept.sum())}


def _check_size_ahead(request: Request) -> None:
    """Counted in the engine, on the first rows. Values that differ by rounding count twice here."""
    rows, library = request.rows, request.rows.engine.library
    if isinstance(request.binning, EveryValue):
        first = rows.frame.filter(rows.usable()).head(_ROWS_TO_GLANCE_AT)
        counts = [library.col(name).n_unique() for name in rows.prediction_columns]
        query = first.group_by(rows.group_columns).agg(counts) if rows.by else first.select(counts)
        found = rows.engine.collect(query)[rows.prediction_columns].to_numpy()
        if (count := int(found.max(initial=0))) > 2 * MAX_LEVELS_IN_BAND:
            _check_size(count)


def _check_size(count: int) -> None:
    if count > MAX_LEVELS_IN_BAND:
        raise InputError(
            f"There are at least {count:,} levels, and for a band the limit is "
            f"{MAX_LEVELS_IN_BAND:,}. Leave `bins` out: pooled predictions give a valid band too."
        )
