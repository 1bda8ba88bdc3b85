"""The plain data of a result, from which reports are made. Gaps are per unit of weight."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import polars as pl

from ._settings import Settings


@dataclass(frozen=True)
class Run:
    """Neighbouring levels taken together, with an interval for their true mean."""

    lower: float
    upper: float
    predicted: float
    observed: float
    conf_low: float
    conf_high: float
    levels: tuple[int, int] = (0, 0)  # the first and the last


@dataclass(frozen=True)
class Slope:
    too_steep: bool  # by the sign of its score
    p_value: float
    with_overall: float  # the p-value of `overall+slope`
    estimate: tuple[float, float, float] | None = None  # with its interval; None if infinite


@dataclass(frozen=True)
class Gaps:
    missable_in_total: float | None = None
    missable_in_levels: tuple[float, ...] = ()  # NaN for a level that is not judged
    run: Run | None = None  # where no level can be judged alone
    ruled_out: str | None = None  # outcomes that refute the predictions, in words
    clusters: int | None = None
    slope: Slope | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    increments: pl.DataFrame
    walk: pl.DataFrame
    tests: pl.DataFrame
    verdicts: pl.DataFrame
    settings: Settings
    notes: tuple[str, ...]
    _gaps: tuple[Gaps, ...] = ()  # one for each verdict; none in a result stored by 0.1


@dataclass(frozen=True)
class Check:
    name: str
    p_value: float | None
    p_adjusted: float | None
    reject: bool | None
    finding: str


def checks_frame(checks: Iterable[Check]) -> pl.DataFrame:
    schema = {"check": str, "p_value": float, "p_adjusted": float, "reject": bool, "finding": str}
    return pl.DataFrame([astuple(check) for check in checks], schema, orient="row")


@dataclass(frozen=True, repr=False, eq=False)
class Dossier:
    """That of a validation. The tuples have an entry for each verdict."""

    verdicts: pl.DataFrame
    findings: pl.DataFrame
    notes: tuple[str, ...]
    _levels: Findings
    _factors: Findings | None
    _checks: tuple[tuple[Check, ...], ...]
    _large_claims: tuple[str | None, ...]  # in words, where they decide it
    _band: pl.DataFrame | None
    _scores: pl.DataFrame
    _score: str
    _mixed_up: bool  # whether the call seems to confuse totals and rates
