"""Level sums: all that inference knows of the rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, overload

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._inputs.axis import MISSING, POOLED


class Sum:
    """As `Sums.r1` it names a sum, and as `levels.r1` it gives that sum for each level."""

    def __init__(self, otherwise: str | None = None) -> None:
        self._otherwise = otherwise  # what stands in where this one was not read

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, sums: None, owner: type) -> Self: ...
    @overload
    def __get__(self, sums: "Sums", owner: type) -> Floats: ...
    def __get__(self, sums: "Sums | None", owner: type) -> Any:
        if sums is None:
            return self
        vars(sums)[self.name] = found = self.of(sums)  # as cached_property does
        return found

    def of(self, sums: "Sums") -> Floats:
        if self._otherwise and self.name not in sums.names:
            return getattr(sums, self._otherwise)
        return sums.values[sums.names.index(self.name)]


@dataclass(frozen=True)
class Sums:
    """Sums over consecutive ranges of the axis that levels are cut on, in increasing order.

    A row has the weight w, the exposure e, the mean mu and the residual r = w (y - mu).
    """

    names: tuple[str, ...]
    values: Floats  # names by ranges
    lower: Floats  # of the axis
    upper: Floats

    least, greatest = Sum("lower"), Sum("upper")  # of the prediction: extremes, and not sums
    n, weight, expected = Sum(), Sum("n"), Sum()  # 1, w e and w mu
    r1, r2, r3, r4 = Sum(), Sum(), Sum(), Sum()  # powers of r
    cross, expected2 = Sum(), Sum()  # r w mu and (w mu)**2
    trials = Sum("n")  # w: the total if every response were 1
    shape, third, pearson = Sum(), Sum(), Sum()  # a stated variance, its cumulant, r**2 over it
    binary_variance, binary_third, binary_fourth = Sum(), Sum(), Sum()
    nonzero = Sum()  # rows whose response is not 0
    mixed = Sum()  # the chance of both outcomes among w trials
    # Counts of the rows that contradict a kind of response.
    negative, not_binary, not_trials, above_one, above_certain = Sum(), Sum(), Sum(), Sum(), Sum()

    def __len__(self) -> int:
        return len(self.lower)

    def __contains__(self, sum: Sum) -> bool:
        return sum.name in self.names

    @cached_property
    def lowest(self) -> float:
        """The least prediction of all."""
        return float(self.least.min())

    @cached_property
    def highest(self) -> float:
        return float(self.greatest.max())

    @cached_property
    def predicted(self) -> Floats:
        return (self.expected / self.weight).clip(self.least, self.greatest)

    @cached_property
    def actual(self) -> Floats:
        """The weighted total of the response; exactly 0 where only rounding is left."""
        total = self.expected + self.r1
        return np.where(np.abs(total) > 1e-11 * np.abs(self.expected), total, 0.0)

    @property
    def observed(self) -> Floats:
        return self.actual / self.weight

    @property
    def whole(self) -> "Sums":
        return self.merged(np.zeros(1, dtype=np.intp))

    def merged(self, starts: Indices) -> "Sums":
        """Runs of ranges added up; `starts` holds the first of each run."""
        if len(starts) == len(self):
            return self
        upper = self.upper[np.append(starts[1:], len(self)) - 1]
        values = np.add.reduceat(self.values, starts, axis=1)
        merged = Sums(self.names, values, self.lower[starts], upper)
        if Sums.least in self:
            merged.least[:] = np.minimum.reduceat(self.least, starts)
            merged.greatest[:] = np.maximum.reduceat(self.greatest, starts)
        return merged

    def from_runs(self, values: Floats, starts: Indices) -> Floats:
        """For each range, the value of its run."""
        if len(starts) == len(self):
            return values
        return np.repeat(values, np.diff(starts, append=len(self)))

    @classmethod
    def joined(cls, parts: Sequence["Sums"]) -> "Sums":
        """End to end, in the order given."""
        values, lower, upper = zip(*((p.values, p.lower, p.upper) for p in parts), strict=True)
        return cls(parts[0].names, np.hstack(values), np.hstack(lower), np.hstack(upper))

    def pooled(self, which: Mask) -> "Sums":
        """These labels as one level, after the other labels and before that of missing values."""
        place = np.where(which, POOLED, self.lower)
        order = np.argsort(place, kind="stable")
        moved = Sums(self.names, self.values[:, order], place[order], place[order])
        return moved.merged(np.unique(moved.lower, return_index=True)[1])

    @property
    def has_missing(self) -> bool:
        """Whether the last range holds the rows that have no value on the axis."""
        return bool(self.lower[-1] == MISSING)

    def take(self, which: Indices | slice) -> "Sums":
        return Sums(self.names, self.values[:, which], self.lower[which], self.upper[which])
