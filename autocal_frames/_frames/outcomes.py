"""One cohort's rows of the tests frame."""

import math
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .._outcomes.catalogue import LARGEST_Z
from .._outcomes.examination import Examination, Test
from .estimates import level_intervals, total_interval
from .schemas import Columns


def outcome_columns(
    examination: Examination, tests: Sequence[Test], tolerance: float | None
) -> Columns:
    cohort, alpha = examination.cohort, examination.alpha
    levels, outcomes = cohort.levels, [examination.outcome(test) for test in tests]
    expected, size = levels.expected.sum(), float(np.abs(levels.expected).sum())
    gap = np.abs(levels.r1).sum() / size if size and not cohort.data.no_level_tests else math.nan
    ends = np.concatenate(examination.once(total_interval).reported) * cohort.weight
    low, high = sorted(ends / expected) if expected else (math.nan, math.nan)
    return {
        "test": [test.id for test in tests],
        "name": [test.name for test in tests],
        "statistic": [outcome.statistic for outcome in outcomes],
        "critical_value": [outcome.critical_value for outcome in outcomes],
        "p_value": [outcome.p_value for outcome in outcomes],
        "reject": [None if math.isnan(o.p_value) else bool(o.p_value < alpha) for o in outcomes],
        "method": [outcome.method for outcome in outcomes],
        "n": [int(levels.n.sum())] * len(tests),
        "levels": [len(levels)] * len(tests),
        "ratio": [levels.actual.sum() / expected if expected else math.nan] * len(tests),
        "relative_gap": [gap] * len(tests),
        "ratio_low": [low] * len(tests),
        "ratio_high": [high] * len(tests),
        "materiality": [_materiality(examination, tolerance)] * len(tests) if tolerance else None,
    }


def _materiality(examination: Examination, tolerance: float) -> str:
    """That of the levels. Where none can be judged, the total can still show a material gap."""
    judged = not math.isnan(examination.outcome(LARGEST_Z).critical_value)
    found = examination.once(level_intervals if judged else total_interval).materiality(tolerance)
    if (found == "outside").any():
        return "outside"
    return "within" if judged and (found == "within").all() else "undecided"


def holm(p_values: Floats) -> Floats:
    """Holm's adjustment within each column, over the values that are not NaN."""
    order = np.argsort(p_values, axis=0, kind="stable")
    left = np.isfinite(p_values).sum(axis=0) - np.arange(len(p_values))[:, None]
    ordered = np.maximum.accumulate(np.take_along_axis(p_values, order, 0) * left, axis=0)
    adjusted = np.empty_like(p_values)
    np.put_along_axis(adjusted, order, np.minimum(ordered, 1), 0)
    return adjusted
