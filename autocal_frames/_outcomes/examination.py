"""What a test is, and the running of tests on one case."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from .._covariance.case import Case
from .._laws.null import NullLaws

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Outcome:
    method: str
    statistic: float = math.nan
    critical_value: float = math.nan
    p_value: float = math.nan


@dataclass(frozen=True, eq=False)
class Test:
    id: str
    name: str
    by_default: bool = field(default=False, kw_only=True)
    counts_trials: bool = field(default=False, kw_only=True)  # which takes further sums

    def run(self, examination: "Examination") -> Outcome:
        raise NotImplementedError


class Examination:
    """Keeps the laws and outcomes of one case, which its tests and frames share."""

    def __init__(self, case: Case, alpha: float) -> None:
        self.case, self.cohort, self.alpha = case, case.cohort, alpha
        self.null = NullLaws(case.tested, walks_only=self.cohort.data.no_level_tests is not None)
        self._found: dict[Callable[[Examination], Any], Any] = {}

    def outcome(self, test: Test) -> Outcome:
        return self.once(test.run)

    def once(self, find: Callable[["Examination"], _Found]) -> _Found:
        if find not in self._found:
            self._found[find] = find(self)
        return self._found[find]

    def method(self, *details: str) -> str:
        data = self.cohort.data
        flags = ["one-sided"] * abs(self.case.law.side) + ["thin data"] * (data.thin is not None)
        flags += ["unreliable: skewed data"] * data.too_skewed
        flags += [data.strain.value] if data.strain else []
        return "; ".join([*details, self.cohort.spread.label, *self.case.remarks, *flags])
