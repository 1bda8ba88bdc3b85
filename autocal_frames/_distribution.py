"""The paper's limit laws, with the methods of a SciPy distribution."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats
from ._errors import InputError, InputTypeError
from ._laws.base import Law
from ._laws.increments import IncrementLaw
from ._laws.null import NullLaws
from ._outcomes.catalogue import COMPUTED
from ._settings import check_choice


class NullDistribution:
    """The limit law of one test statistic. Each method takes a number or an array."""

    def __init__(self, test: str, levels: int, law: Law) -> None:
        self._test, self._levels, self._law = test, levels, law

    def __repr__(self) -> str:
        return f"NullDistribution(test={self._test!r}, levels={self._levels})"

    def sf(self, x: ArrayLike) -> Any:
        """P(statistic > x): the p-value of an observed statistic."""
        return _each(x, "x", lambda value: 0.0 if value == math.inf else self._law.sf(value))

    def cdf(self, x: ArrayLike) -> Any:
        """P(statistic <= x)."""
        return _each(x, "x", lambda value: 1.0 if value == math.inf else self._law.cdf(value))

    def isf(self, q: ArrayLike) -> Any:
        """The critical value at significance level q."""
        return _each(q, "q", lambda p: self._law.isf(p) if 0 < p < 1 else _END.get(1 - p, math.nan))

    def ppf(self, q: ArrayLike) -> Any:
        """The q-quantile."""
        return _each(q, "q", lambda p: self._law.ppf(p) if 0 < p < 1 else _END.get(p, math.nan))


_END = {0.0: 0.0, 1.0: math.inf}


def null_distribution(test: str, *, share: ArrayLike, variance: ArrayLike) -> NullDistribution:
    """The limit law of one of the paper's seven tests, of 2c or of bias, without simulation.

    `share` and `variance` hold the paper's p_k and tau_k^2, in the order of the levels.

    Examples
    --------
    >>> import autocal_frames as af
    >>> share = [0.1, 0.15, 0.25, 0.25, 0.15, 0.1]
    >>> law = af.null_distribution("2a", share=share, variance=[k / 3 for k in range(10, 16)])
    >>> round(law.isf(0.05), 6)
    4.201058
    """
    check_choice(test, "test with a computed law:", tuple(COMPUTED))
    shares, variances = _vector(share, "share"), _vector(variance, "variance")
    if len(variances) not in (1, len(shares)):
        raise InputError(
            f"`share` has {len(shares)} values and `variance` has {len(variances)}. "
            "Give one of each for every level."
        )
    if not (shares * variances).any():
        raise InputError("No level has both a `share` and a `variance` above zero. Correct them.")
    if abs(shares.sum() - 1) > 0.01:
        raise InputError(f"`share` sums to {shares.sum():.6g}, not 1. Divide it by its sum.")
    null = NullLaws(IncrementLaw.gaussian(shares, variances))
    return NullDistribution(test, len(shares), null[COMPUTED[test]])


def _vector(values: ArrayLike, argument: str) -> Floats:
    vector = np.atleast_1d(_numbers(values, argument))
    if vector.ndim != 1 or not len(vector) or not (np.isfinite(vector) & (vector >= 0)).all():
        raise InputError(
            f"`{argument}` must hold one finite number for each level, none of them negative."
        )
    return vector


def _numbers(values: ArrayLike, argument: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputTypeError(f"`{argument}` must be a number or a sequence of numbers.") from None


def _each(values: ArrayLike, argument: str, function: Callable[[float], float]) -> Any:
    points = _numbers(values, argument)
    results = [math.nan if math.isnan(x) else function(x) for x in points.ravel().tolist()]
    return np.reshape(results, points.shape) if points.ndim else results[0]
