"""The scales on which a calibration line is straight, for any engine and for arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._arrays import Floats
from .engine import Expr


@dataclass(frozen=True)
class Link:
    """Each is canonical: the mean's derivative is the variance that the fit assumes."""

    name: str
    low: float  # means lie strictly between these
    high: float
    of: Callable[[Expr], Expr]
    mean: Callable[[Expr], Expr]
    cumulant: Callable[[Expr], Expr]  # the integral of `mean`
    variance: Callable[[Expr], Expr]  # of the mean
    of_array: Callable[[Floats], Floats]
    mean_of_array: Callable[[Floats], Floats]

    @property
    def ends(self) -> list[float]:
        return [end for end in (self.low, self.high) if math.isfinite(end)]


def _exp(line: Expr) -> Expr:
    return line.clip(-700.0, 300.0).exp()  # neither 0 nor an overflow, which SQL refuses


LINKS = {
    link.name: link
    for link in (
        Link(
            "logit",
            0.0,
            1.0,
            lambda p: (p / (1 - p)).log(),
            lambda line: 1 / (1 + _exp(0 - line)),
            lambda line: line.clip(0.0, None) + (1 + _exp(0 - line.abs())).log(),
            lambda p: p * (1 - p),
            special.logit,
            special.expit,
        ),
        Link("log", 0.0, math.inf, lambda m: m.log(), _exp, _exp, lambda m: m, np.log, np.exp),
        Link(
            "identity",
            -math.inf,
            math.inf,
            lambda m: m,
            lambda line: line,
            lambda line: line * line / 2,
            lambda m: m * 0 + 1,
            np.asarray,
            np.asarray,
        ),
    )
}


def link_for(least_prediction: float, are_chances: bool) -> Link:
    return LINKS["identity" if least_prediction < 0 else "logit" if are_chances else "log"]
