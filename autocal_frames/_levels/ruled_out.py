"""Finds outcomes that a prediction of exactly 0 or 1 rules out, in whichever level they lie."""

from dataclasses import dataclass

from .._errors import counted
from .._inputs.variance import Family
from .levels import Levels


@dataclass(frozen=True)
class RuledOut:
    at_zero: int = 0
    at_one: int = 0

    def __bool__(self) -> bool:
        return bool(self.at_zero or self.at_one)

    def on(self, side: int) -> "RuledOut":
        """Those that a one-sided test asks about."""
        return RuledOut(self.at_zero * (side >= 0), self.at_one * (side <= 0))

    def __str__(self) -> str:
        counts = {"above 0 where 0": self.at_zero, "below 1 where 1": self.at_one}
        found = (f"{counted(n, 'outcome')} {what} was predicted" for what, n in counts.items() if n)
        return " and ".join(found)


def ruled_out(levels: Levels, family: Family | None) -> list[RuledOut]:
    """For each cohort. The rows are read again only if a prediction is 0 or 1."""
    return [own for at in range(len(levels.rows.models)) for own in _of_model(levels, at, family)]


def _of_model(levels: Levels, model: int, family: Family | None) -> list[RuledOut]:
    rows, found = levels.rows, [RuledOut()] * levels.group_count
    if not any(s.lowest == 0 or s.highest == 1 for s in levels.sums[levels.of_model(model)]):
        return found
    library = rows.engine.library
    y, prediction = library.col("response"), library.col(rows.prediction_columns[model])
    conditions = {
        "at_zero": (prediction == 0) & (y > 0),
        "at_one": (prediction == 1) & (y < 1),
        "zeros": y == 0,
        "negative": (y < 0) | (prediction < 0),
        "above_one": (y > 1) | (prediction > 1),
        "between": (y > 0) & (y < 1),
    }
    counts = {
        n: rows.scaled(rows.engine.summable(c), "freq_weights") for n, c in conditions.items()
    }
    for count in levels.totals(counts).iter_rows(named=True):
        # A mean of 0 rules out a positive outcome only if none can be negative, as with claims.
        floored = not count["negative"] and bool(count["zeros"] or (family and family.power))
        binomial = family.is_binomial or not family.power if family else True
        capped = binomial and not (count["negative"] or count["above_one"] or rows.has("exposure"))
        capped &= not count["between"] or bool(family and family.is_binomial)
        at_zero, at_one = int(floored * count["at_zero"]), int(capped * count["at_one"])
        found[count["group"]] = RuledOut(at_zero, at_one)
    return found
