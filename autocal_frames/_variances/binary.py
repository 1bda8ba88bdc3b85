"""Whether a 0/1 response has the variance of a coin toss, and whether weights count trials."""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._inputs.engine import changed_between_readings
from .._inputs.rows import Rows
from .._levels.levels import Levels
from .._levels.sums import Sums
from .._levels.terms import SumsWanted

_ROWS_TO_GLANCE_AT = 5_000
_RUNS = 10
_CLEAR_EVIDENCE = 3.5  # standard errors
_MATERIAL = 0.02  # of the variance
_MIXED_ROWS_MISSED = 5  # were so many expected, trials would show one 99 times in 100


def may_be_zero_one(rows: Rows) -> bool:
    """A glance at the first rows saves most responses the sums that only a binary one needs."""
    height = rows.engine.height
    if (
        height is not None and height <= 10 * _ROWS_TO_GLANCE_AT
    ) or not rows.engine.starts_at_once():
        return True
    first = rows.frame.head(_ROWS_TO_GLANCE_AT).filter(rows.usable()).select("response")
    response = rows.engine.collect(first).to_series().to_numpy()
    return bool(((response == 0) | (response == 1)).all())


def read_sparingly(
    rows: Rows, wanted: SumsWanted, read: Callable[[Rows, SumsWanted], Levels]
) -> Levels:
    """Where the response is not binary, it may yet be in some groups. Those are read again."""
    if may_be_zero_one(rows):
        return read(rows, wanted)
    levels = read(rows, replace(wanted, zero_one=bool(rows.by), binary=False))
    cohorts = np.flatnonzero([is_zero_one(sums) for sums in levels.sums])
    if not (wanted.binary and len(cohorts)):
        return levels
    few, groups = copy.copy(rows), levels.groups[cohorts[cohorts < levels.group_count]]
    few.frame = rows.engine.keep_matching(rows.frame.filter(rows.usable()), groups)
    found = read(few, wanted)
    if not found.groups.equals(groups):
        raise changed_between_readings()
    again = dict(zip(cohorts.tolist(), found.sums, strict=True))
    return replace(levels, sums=tuple(again.get(at, sums) for at, sums in enumerate(levels.sums)))


def is_zero_one(levels: Sums) -> bool:
    return Sums.not_binary in levels and not levels.not_binary.any()


def is_binary(levels: Sums, weighted: bool) -> bool:
    """Whether every response is 0 or 1, and every mean a probability."""
    if not is_zero_one(levels) or levels.lowest < 0:
        return False
    if levels.above_certain.any() if Sums.above_certain in levels else levels.highest > 1:
        return False
    return not weighted or bool(levels.actual.any())  # weighted zeros are as likely a frequency


def size_follows_outcome(levels: Sums, weighted: bool) -> bool:
    """Whether the squared residuals contradict the binary variance, whatever the calibration.

    They do when an event ends the exposure, or when the weights undo a sampling by outcome. For
    0/1 rows r**2 less its variance is a * r, with a = w (1 - 2 mu). What a gap in proportion to the
    prediction explains of that is taken out, and the rest is compared with its noise.
    """
    if Sums.binary_fourth not in levels:
        return False
    position = np.cumsum(levels.n) - levels.n
    runs = levels.merged(np.unique(position * _RUNS // levels.n.sum(), return_index=True)[1])
    runs = runs.take(np.flatnonzero(runs.expected > 0))
    variance, expected = runs.binary_variance, runs.expected
    mean_a = (variance - runs.expected2) / expected
    excess = runs.r2 - variance - mean_a * runs.r1

    def noise(fourth: Floats, third: Floats, second: Floats) -> Floats:
        return np.maximum(fourth - 2 * mean_a * third + mean_a**2 * second, 0)

    by_law = noise(runs.binary_fourth, runs.binary_third, variance)
    squared_error = by_law @ np.maximum(runs.actual / expected, 1)
    if weighted:  # one event on a huge weight is no evidence
        by_rows = noise(runs.r4, runs.r3, runs.r2).sum()
        squared_error = max(squared_error, np.sqrt(squared_error) * np.sqrt(by_rows))
    # Sampling by outcome errs one way below a chance of one half, and the other way above.
    largest = max(abs(excess.sum()), abs(excess @ np.sign(mean_a)))
    return bool(largest > max(_CLEAR_EVIDENCE * np.sqrt(squared_error), _MATERIAL * variance.sum()))


def weights_count_trials(levels: Sums) -> bool:
    """Whole weights with whole successes, and not only all-or-none as with sampling weights."""
    if Sums.not_trials not in levels or levels.not_trials.any():
        return False
    all_or_none = is_zero_one(levels) and levels.actual.any()
    return not (all_or_none and levels.mixed.sum() > _MIXED_ROWS_MISSED)
