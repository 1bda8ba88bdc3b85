"""Scoring functions for a mean, as expressions for any engine. Each is 0 for a perfect forecast."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from .._errors import InputError
from .._inputs.engine import Expr
from .._settings import check_choice

_POWERS = {"squared_error": 0.0, "poisson": 1.0, "gamma": 2.0}


@dataclass(frozen=True)
class Score:
    name: str
    power: float | None  # of the Tweedie deviance; None for log loss

    @property
    def ends(self) -> tuple[float, ...]:
        """Means that leave the response no other value."""
        return (0.0, 1.0) if self.power is None else (0.0,) if 1 <= self.power < 2 else ()

    @property
    def domain(self) -> str:
        """In words, for responses and predictions alike."""
        return "between 0 and 1" if self.power is None else "0 or more" if self.ends else "above 0"

    def outside(self, value: Expr) -> Expr:
        if self.power is None:
            return (value < 0) | (value > 1)
        if self.power == 0:
            return value < -math.inf
        return value < 0 if self.ends else value <= 0

    def __call__(self, library: Any, y: Expr, mean: Expr) -> Expr:
        def times(amount: Expr, factor: Expr) -> Expr:
            """0 for an amount of 0, even where the factor is infinite."""
            return library.when(amount > 0).then(amount * factor).otherwise(0.0)

        p = self.power
        if p is None:
            return times(y, (y / mean).log()) + times(1 - y, ((1 - y) / (1 - mean)).log())
        if p == 0:
            return (y - mean) ** 2
        if p == 1:
            return 2 * (times(y, (y / mean).log()) - y + mean)
        if p == 2:
            return 2 * (y / mean - 1 - (y / mean).log())
        own = y ** (2 - p) / ((1 - p) * (2 - p))
        return 2 * (own - times(y, mean ** (1 - p)) / (1 - p) + mean ** (2 - p) / (2 - p))


def parse_score(score: object, power: object) -> Score:
    name = check_choice(score, "score", (*_POWERS, "tweedie", "log_loss"))
    if name != "tweedie":
        if power is not None:
            raise InputError(f"`power` goes with score='tweedie', not '{name}'. Leave it out.")
        return Score(name, _POWERS.get(name))
    if not isinstance(power, Real) or not (power == 0 or 1 <= float(power) < math.inf):
        raise InputError(
            f"`power` is {power!r}. score='tweedie' needs its variance power, 0 or at least 1: "
            "such as power=1.5 for claim amounts."
        )
    return Score(name, float(power))
