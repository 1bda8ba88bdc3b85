"""Chooses each test's null law: a computed one where there is one, else a simulated one."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._arrays import Floats
from .base import Law
from .increments import IncrementLaw
from .maximum import IndependentMaximum
from .quadratic import ChiSquare
from .simulated import SimulatedLaw, SmallestPValue, Survival
from .statistics import STATISTICS
from .tails import FormMoments
from .walk import WalkMaximum, merge_steps

WALK_BLOCKS = 128  # a long walk is simulated on this many runs of levels


class NullLaws:
    """The laws of all statistics of one set of increments, each built when first asked for.

    With `walks_only`, no per-level test is asked for, so levels may be merged for simulation.
    """

    def __init__(self, increments: IncrementLaw, *, walks_only: bool = False) -> None:
        self.increments = increments
        self._walks_only = walks_only
        self._gaussian = not increments.skewness.any()
        self._laws: dict[str, Law] = {}
        self._simulated: dict[str, Survival] = {}
        self._moments: dict[str, FormMoments] = {}

    def __getitem__(self, test: str) -> Law:
        if test not in self._laws:
            self._laws[test] = self._computed(test) or self._simulate(test)
        return self._laws[test]

    def smallest_p_value(self, tests: Sequence[str]) -> SmallestPValue:
        return SmallestPValue([self._survival(test) for test in tests], self._description)

    def moments(self, test: str) -> FormMoments:
        if test not in self._moments:
            self._moments[test] = FormMoments(STATISTICS[test], self._coarse)
        return self._moments[test]

    @property
    def rank(self) -> int:
        """The degrees of freedom of test 3c."""
        law = self.increments
        return int(law.judged.sum()) if law.covariance is None else len(law.whitening)

    def _computed(self, test: str) -> Law | None:
        law = self.increments
        independent = law.covariance is None
        if law.doubt:
            return None
        if test == "bias" or (len(law) == 1 and test in ("2a", "2b")):
            return IndependentMaximum(self.moments("bias").sd, self.moments("bias").skewness)
        if independent and test == "1a":
            return IndependentMaximum(law.sd, law.skewness)
        if independent and test == "1b":
            return IndependentMaximum(law.judged.astype(float), law.skewness)
        if not self._gaussian:
            return None
        if test == "3c":
            return ChiSquare(self.rank)
        if test in ("3a", "3b"):
            return self.moments(test).gaussian_squares
        steps = {"2a": law.variance, "2b": law.variance[::-1], "2c": law.judged.astype(float)}
        return WalkMaximum(steps[test]) if independent and test in steps else None

    def _simulate(self, test: str) -> Law:
        # Not a closure over self: that cycle would keep the draws alive after their use.
        tail = FormMoments(STATISTICS[test], self._coarse).tail
        return SimulatedLaw(self._survival(test), tail, self._description)

    def _survival(self, test: str) -> Survival:
        if test not in self._simulated:
            law = self._coarse
            overshoot = law.overshoot / (law.mean_response if test == "cc" else 1)
            statistic = STATISTICS[test]
            draws = statistic(law, self._draws) + overshoot
            self._simulated[test] = Survival(draws, squared=statistic.squared)
        return self._simulated[test]

    @cached_property
    def _coarse(self) -> IncrementLaw:
        law = self.increments
        if self._walks_only and law.covariance is None and len(law) > WALK_BLOCKS:
            return law.merged(*merge_steps(law.variance, WALK_BLOCKS))
        return law

    @cached_property
    def _draws(self) -> Floats:
        return self._coarse.draws(8192 if len(self._coarse) <= 1024 else 2048)

    @property
    def _description(self) -> str:
        return f"{'asymptotic' if self._gaussian else 'shifted gamma'}, simulated"


def gaussian_laws(share: Floats, variance: Floats) -> NullLaws:
    return NullLaws(IncrementLaw.gaussian(np.asarray(share), np.asarray(variance)))
