"""Each period's two scores, the total's and the slope's, with what their variances rest on."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._arrays import Floats
from .._inputs.variance import Family
from .._levels.sums import Sums


@dataclass(frozen=True)
class Scores:
    """Each of the first four is periods by (total, slope)."""

    residual: Floats
    squares: Floats  # of the rows' weighted residuals
    base: Floats  # the expected total, or the weight where predictions are not positive
    known: Floats  # the variance by a stated family, or else that of a 0/1 response
    sums: Sums  # with a range for each period

    @classmethod
    def of(cls, periods: list[Sums], family: Family | None, exposed: bool) -> "Scores":
        each = np.array([_scores(levels, family, exposed) for levels in periods]).transpose(1, 0, 2)
        sums = Sums.joined([levels.whole for levels in periods])
        return cls(each[0], each[1], each[2], each[3], sums)


def _scores(levels: Sums, family: Family | None, exposed: bool) -> Floats:
    """The slope's weights come from this period's predictions alone, and have the variance 1."""
    x, base, proportional = levels.predicted, levels.expected, levels.lowest >= 0
    # An event may end its exposure, and then has the variance of a count.
    known = levels.shape if family else (base if exposed else levels.binary_variance).clip(min=0)
    if family and family.is_binomial:
        x, base = special.logit(x.clip(1e-12, 1 - 1e-12)), known
    elif proportional:
        x = np.log(x.clip(min=1e-300))
    else:
        base = levels.weight
    tilt = np.zeros(len(levels))
    if (counts := base > 0).sum() > 1:
        tilt = counts * (x - x @ base / base.sum())
        tilt /= np.sqrt(tilt**2 @ base / base.sum()) or 1
    squares = levels.r2
    if family:  # of the single events or trials, however many of them a row holds
        jump = np.divide(levels.third, known, out=np.sign(levels.r1), where=known > 0)
        squares = (known + levels.r1 * jump).clip(min=0)
    weights = np.array([np.ones(len(levels)), tilt])
    return np.array([weights @ levels.r1, *(weights**2 @ s for s in (squares, base, known))])
