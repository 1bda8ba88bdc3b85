"""`monitor`: one row for each period, and an alarm that may be looked at any number of times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import polars as pl
from scipy import special

from .._arrays import Floats, Indices
from .._errors import InputError, counted
from .._frames.schemas import Columns, group_names, ratio, tidy, total
from .._inputs.axis import along_terms
from .._inputs.engine import distinct_numbers
from .._inputs.rows import Rows
from .._inputs.terms import Column
from .._inputs.variance import FAMILIES
from .._levels.bins import Quantiles
from .._levels.levels import Levels
from .._levels.reading import read_levels
from .._levels.terms import SumsWanted
from .._remarks.cautions import name_places
from .._settings import check_choice, check_probability
from .._source import open_source
from .._variances.cohort import check_domain
from .clusters import products
from .evidence import Evidence, evidence
from .periods import EVERY, cut, ranks
from .scores import Scores

_FIGURES = dict.fromkeys(["actual", "expected", "ratio", "ratio_low", "ratio_high"], pl.Float64)
_SCHEMA = {"n": pl.Int64} | _FIGURES | {"e_value": pl.Float64, "alarm": pl.Boolean}
_SCHEMA |= {"threshold": pl.Float64, "finding": pl.String}
_FINDINGS = {
    (False, True): "actual above expected",
    (False, False): "actual below expected",
    (True, True): "slope above 1: predictions spread too narrowly",
    (True, False): "slope below 1: predictions spread too widely",
}
_OWN_ARGUMENTS = ("time", "every", "variance", "alpha")
_FIRST_GROUPS = 0.8  # their part of alpha; the rest is kept for groups that appear later


def monitor(
    data: Any,
    response: Column | None = None,
    prediction: Column | Sequence[Column] | None = None,
    *,
    time: Column,
    every: Literal["month", "quarter", "year"] | None = None,
    newdata: Any = None,
    weights: Column | None = None,
    exposure: Column | None = None,
    offset: Column | None = None,
    freq_weights: Column | None = None,
    trials: Column | None = None,
    cluster: Column | Sequence[Column] | None = None,
    by: Column | Sequence[Column] | None = None,
    variance: Literal["auto", "poisson", "binomial"] = "auto",
    alpha: float = 0.05,
    missing: Literal["drop", "raise"] = "drop",
) -> pl.DataFrame:
    """Watch predictions over time: one row for each model, group and period.

    `alarm` comes on, and stays on, once `e_value` reaches `threshold`, which is 1 / alpha. However
    long it runs, the chance of any false alarm over all models and groups is at most `alpha`.
    `finding` and `since` then say what has shifted and about when. Adding periods changes no
    earlier row.

    Parameters
    ----------
    time
        Numbers, dates, or labels with an order. Each value is a period.
    every
        Cuts dates to the first day of their month, quarter or year.
    variance
        ``"auto"`` estimates it, which takes 20 rows with claims. ``"poisson"`` and ``"binomial"``
        state it, for tables with few rows.

    The other arguments are those of `calibration_tests`.

    Examples
    --------
    >>> import polars as pl, autocal_frames as af
    >>> df = pl.DataFrame({"month": [1, 2, 3, 4], "lapses": [48, 53, 75, 81], "n": 1000, "p": 0.05})
    >>> af.monitor(df, "lapses ~ p", trials="n", time="month")["alarm"].to_list()
    [False, False, False, True]
    """
    arguments = {name: value for name, value in locals().items() if name not in _OWN_ARGUMENTS}
    alpha = check_probability(alpha)
    check_choice(variance, "variance", ("auto", "poisson", "binomial"))
    if every is not None:
        check_choice(every, "every", tuple(EVERY))
    family = FAMILIES.get(variance)
    rows = _rows(arguments | {"own_clusters": not family}, time, every)
    if family and rows.cluster_columns:
        raise InputError("`variance` is that of independent rows, not of clusters. Leave it out.")
    if trials is not None and not rows.cluster_columns:
        family = family or FAMILIES["binomial"]
    wanted = SumsWanted(family=family, binary=True, intervals=True, nonzero=True)
    levels = read_levels(rows, wanted, [Quantiles(10)])
    series, shares = _series(levels)
    parts, places, waiting = [], [], []
    for model, name in enumerate(rows.models):
        sums = levels.sums[levels.of_model(model)]
        for own in sums:
            if family:
                check_domain(family, own, name)
        matrices = products(levels, model, series) if rows.cluster_columns else [None] * len(series)
        for groups, share, matrix in zip(series, shares, matrices, strict=True):
            scores = Scores.of([sums[group] for group in groups], family, rows.has("exposure"))
            found = list(evidence(scores, bool(family), rows.has("weights"), matrix))
            parts.append(_columns(scores, found, share / len(rows.models), alpha))
            places.append(model * levels.group_count + groups)
            if np.isnan(found[-1].variance):
                waiting.append(levels.describe(places[-1][-1]))
    if waiting:
        rows.notes.warn(
            f"No evidence is counted yet for {name_places(waiting)}: it takes 20 rows with claims "
            "to estimate a variance. For a table of counts, give `trials` or variance='poisson'."
        )
    names = group_names(rows.by[:-1], ["period", "since", *_SCHEMA])
    keys = levels.keys([*names, "period"])[np.concatenate(places)]
    firsts = np.cumsum([0, *map(len, places[:-1])])
    begun = np.concatenate([part["since"] + at for part, at in zip(parts, firsts, strict=True)])
    since = keys["period"].gather(pl.Series(begun, nan_to_null=True).cast(pl.Int64))
    figures = tidy(pl.DataFrame({"part": range(len(parts))}), parts, _SCHEMA).drop("part")
    return keys.hstack([*figures, since.alias("since")])


def _rows(arguments: dict[str, Any], time: object, every: str | None) -> Rows:
    """With the period as their last group."""
    if isinstance(time, list | tuple) or time is None:
        raise InputError("`time` must be one column. Join a year and a month into a date first.")
    source = open_source(**arguments, along=along_terms(time, "time"))
    if source.in_sample:
        raise InputError("Monitoring is for rows that the model has not seen. Pass `newdata`.")
    rows, (term,) = source.rows, source.rows.roles.along
    roles = replace(rows.roles, groups=[*rows.roles.groups, cut(term, every)], along=())
    return Rows(rows.source, roles, rows.missing, rows.notes)


def _series(levels: Levels) -> tuple[list[Indices], Floats]:
    """For each of the user's groups: its periods in their order, and its part of alpha."""
    rows, term, periods = levels.rows, levels.rows.roles.groups[-1], levels.groups[:, -1]
    known = periods.is_not_null().arg_true().to_numpy().astype(np.intp)
    if absent := sum(levels.sums[at].n.sum() for at in periods.is_null().arg_true()):
        lacks = f"Column '{term.label}' is missing in {counted(absent, 'row')}"
        if rows.missing == "raise" or not len(known):
            raise InputError(f"{lacks}. Fill it in, or filter those rows.")
        rows.notes.warn(f"{lacks}, which were dropped.")
    rank = ranks(periods[known], term.label, rows.categories(term))
    others = levels.groups[known].drop(periods.name)
    group = distinct_numbers(others) if others.width else 0 * rank
    order = np.lexsort([rank, group])
    firsts = np.unique(group[order], return_index=True)[1]
    # A part must not depend on groups that come later, or they would change earlier rows.
    _, wave, sizes = np.unique(rank[order][firsts], return_inverse=True, return_counts=True)
    later = (1 - _FIRST_GROUPS) / np.maximum(wave * (wave + 1), 1)
    shares = np.where(wave == 0, _FIRST_GROUPS if others.width else 1, later) / sizes[wave]
    return np.split(known[order], firsts[1:]), shares


def _columns(scores: Scores, found: list[Evidence], share: float, alpha: float) -> Columns:
    sums, log_e = scores.sums, np.array([own.log_e for own in found]) + np.log(share)
    loud = log_e >= -np.log(alpha)
    last = np.maximum.accumulate(np.where(loud, np.arange(len(loud)), -1))
    named = [found[at] if at >= 0 else None for at in last]
    low, high = _interval(scores, np.array([own.variance for own in found]), alpha)
    return {
        "n": sums.n.astype(np.int64),
        "actual": total(sums.actual),
        "expected": sums.expected,
        "ratio": ratio(sums.actual, sums.expected),
        "ratio_low": low,
        "ratio_high": high,
        "e_value": np.exp(log_e.clip(max=690)),
        "alarm": (last >= 0).tolist(),
        "threshold": np.full(len(sums), 1 / alpha),
        "finding": [own and _FINDINGS[own.of_slope, own.rising] for own in named],
        "since": np.array([own.start if own else np.nan for own in named], dtype=float),
    }


def _interval(scores: Scores, variance: Floats, alpha: float) -> Floats:
    """Of each period alone. Where nothing is negative, the variance grows with the true total."""
    sums, z = scores.sums, -special.ndtri(alpha / 2)
    growth = z * z * ratio(variance, sums.expected) * (sums.least >= 0) * (sums.negative == 0)
    flat = np.where(growth > 0, 0, z * z * variance)
    reach = np.sqrt(growth * sums.actual.clip(min=0) + growth**2 / 4 + flat)
    ends = sums.actual + growth / 2 + np.outer([-1, 1], reach)
    return np.sort(ratio(ends, sums.expected), axis=0)
