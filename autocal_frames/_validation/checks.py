"""The p-values of one case's checks, and what else their findings need of its law."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._arrays import Floats
from .._covariance.net import net_of_total
from .._frames.slope import slope_of
from .._laws.base import as_p_value
from .._levels.sums import Sums
from .._outcomes.catalogue import BIAS, OVERALL, SLOPE
from .._outcomes.examination import Examination, Outcome

_FEW_ROWS, _LEAST_ROWS = 5, 100
_LARGE = 3  # times a typical row's expected value, and the mean claim


@dataclass(frozen=True)
class OfPrediction:
    total: Outcome
    levels: Outcome
    slope: Outcome
    beyond_both: float  # the p-value of the levels, net of the total and the slope
    large_claims: int  # how many rows make up most of the variance, if they are few; else 0
    large_in_total: int  # the same, if they also make up most of an excess
    large_in_levels: tuple[int, ...]
    probabilities: bool


@dataclass(frozen=True)
class OfFactor:
    outcome: Outcome
    z: Floats  # of each level, net of the total; 0 if it is not judged
    large_in_levels: tuple[int, ...]
    total_is_off: bool


def of_prediction(examination: Examination) -> OfPrediction:
    case, alpha, sums = examination.case, examination.alpha, examination.cohort.levels
    levels, beyond = examination.outcome(OVERALL), math.nan
    if levels.p_value < alpha and len(case.law) > 2 and not case.law.side:
        net = net_of_total(case, slope=True, excess=_excess(examination))
        beyond = Examination(net, alpha).outcome(OVERALL).p_value if net is not case else beyond
    return OfPrediction(
        total=examination.outcome(BIAS),
        levels=levels,
        slope=_slope(examination),
        beyond_both=beyond,
        large_claims=_large_claims(sums.whole, deciding=False)[0],
        large_in_total=_large_claims(sums.whole)[0],
        large_in_levels=_large_claims(sums),
        probabilities=case.cohort.probabilities,
    )


def _slope(examination: Examination) -> Outcome:
    """The score test takes the total as right. Where it is not, the estimate decides."""
    outcome = examination.outcome(SLOPE)
    if not (
        _total_is_off(examination) and (found := examination.once(slope_of)) and found.estimate
    ):
        return outcome
    slope, low, high = found.estimate
    z = special.ndtri(examination.alpha / 2) * abs(slope - 1) / max((high - low) / 2, 1e-300)
    return replace(outcome, p_value=as_p_value(2 * float(special.ndtr(z))))


def of_factor(examination: Examination) -> OfFactor:
    """Net of the total, or a gap in the total would be blamed on every factor.

    With one side, a level must be off in itself too, so that prudent predictions pass.
    """
    case, off = examination.case, _total_is_off(examination)
    if len(case.law) == 1 and not case.untestable:
        return OfFactor(Outcome("it has only one level"), np.zeros(1), (0,), off)
    net = net_of_total(case, excess=_excess(examination)) if off or not case.law.side else case
    outcome = (examination if net is case else Examination(net, examination.alpha)).outcome(OVERALL)
    if case.law.side:
        outcome = max(outcome, examination.outcome(OVERALL), key=lambda own: own.p_value)
    z = net.increments * net.law.inverse_sd
    return OfFactor(outcome, z, _large_claims(case.cohort.levels), off)


def _total_is_off(examination: Examination) -> bool:
    return examination.outcome(BIAS).p_value < examination.alpha


def _excess(examination: Examination) -> float:
    """More claims than predicted vary more than predicted."""
    levels = examination.cohort.levels
    if levels.lowest < 0 or not _total_is_off(examination):
        return 1.0
    return max(float(levels.actual.sum() / (levels.expected.sum() or np.inf)), 1.0)


@np.errstate(all="ignore")
def _large_claims(levels: Sums, *, deciding: bool = True) -> tuple[int, ...]:
    """As many equal residuals would have the same second and fourth powers."""
    count = levels.r2 / levels.r4 * levels.r2
    large = levels.r4**0.25 > _LARGE * np.sqrt(levels.expected2 / levels.n)
    # A level with three events has few rows too, but none of them is larger than the others.
    outsized = levels.r4**0.25 > _LARGE * levels.actual / np.maximum(levels.nonzero, 1)
    few = (count < _FEW_ROWS) & (levels.n >= _LEAST_ROWS) & (levels.r3 > 0) & large & outsized
    if deciding:
        few &= (levels.r1 > 0) & (np.sqrt(count * levels.r2) > levels.r1 / 2)
    return tuple(np.where(few, np.ceil(count), 0).astype(int).tolist())
