"""Sentences on the size of gaps: the total, the largest seen, and those that could be missed."""

import polars as pl

from .cohorts import CohortFrames
from .wording import number, percent, ratio, span

# A gap this many standard errors beyond a test's limit is found four times in five.
_POWER_MARGIN = 0.8416


def total_gap(cohort: CohortFrames) -> str:
    if cohort.has_ratios:
        return f"Actual / expected: {ratio(cohort.verdict['ratio'])} in total."
    return f"Actual - expected: {number(cohort.walk['walk'][-1])} on average."


def largest_gap(cohort: CohortFrames) -> str | None:
    """In standard errors, so that the noisiest level does not always win."""
    judged = cohort.increments.drop_nulls(["z", "conf_low", "conf_high"])
    if judged.is_empty():
        return _largest_run(cohort)
    level = judged.row(judged["z"].abs().arg_max() or 0, named=True)
    opening = "Largest gap:" if cohort.increments.height > 1 else "There is only"
    where = f"level {level['level']:,} ({span(number(level['lower']), number(level['upper']))})"
    values = level["observed"], level["conf_low"], level["conf_high"]
    return f"{opening} {where}, {_against(cohort, level['predicted'], *values)}."


def _largest_run(cohort: CohortFrames) -> str | None:
    """Where no level can be judged alone: the point at which a walk is furthest out."""
    walk, levels = cohort.walk, cohort.increments
    peaks = []
    for column, band in (("walk", walk["band"][0]), ("walk_reversed", walk["band_reversed"][0])):
        if band:
            at = walk[column].abs().arg_max() or 0
            run = levels[: at + 1] if column == "walk" else levels[at:]
            peaks.append((abs(walk[column][at]) / band, band, run))
    if not peaks:
        return None
    _, band, run = max(peaks, key=lambda peak: peak[0])
    weight = float(run["weight"].sum())
    predicted, observed = (
        float((run[name] * run["weight"]).sum()) / weight for name in ("predicted", "observed")
    )
    margin = band * cohort.weight / weight
    where = span(number(run["lower"][0]), number(run["upper"][-1]))
    size = _against(cohort, predicted, observed, observed - margin, observed + margin)
    return f"Largest gap: predictions {where} together, {size}."


def _against(cohort: CohortFrames, predicted: float, *observed_and_interval: float) -> str:
    if cohort.has_ratios and predicted > 0:
        sign, texts = "/", [ratio(value / predicted) for value in observed_and_interval]
    else:
        sign, texts = "-", [number(value - predicted) for value in observed_and_interval]
    return "actual {} expected {} ({} to {})".format(sign, *texts)


def missable_gaps(cohort: CohortFrames, *, in_sample: bool) -> str | None:
    """The gaps that tests 2a (in total) and 1b (in one level) would find four times in five."""
    write = percent if cohort.has_ratios else number
    sizes = []
    if band := cohort.walk["band"][0]:
        gap = band + _POWER_MARGIN * cohort.walk.select(pl.col("std_error").max()).item()
        if cohort.has_ratios:
            gap /= float(cohort.expected.sum())
            # A fit absorbs a gap in the total, so in sample only part of the range can show one.
            where = "of the total over a run of levels" if in_sample else "in total"
            sizes.append(f"{write(gap)} {where}")
        else:
            sizes.append(f"{write(gap)} on average")
    if (gaps := _missable_in_levels(cohort)).len() and cohort.increments.height > 1:
        sizes.append(f"{span(write(gaps[0]), write(gaps[-1]))} in one level")
    if not sizes:
        return None
    return f"Gaps of up to about {' or '.join(sizes)} could have been missed."


def _missable_in_levels(cohort: CohortFrames) -> pl.Series:
    observed = pl.col("observed")
    # The wider side, since an interval is cut off where the response's range ends.
    margin = pl.max_horizontal(pl.col("conf_high") - observed, observed - pl.col("conf_low"))
    gap = margin + _POWER_MARGIN * pl.col("std_error") * cohort.weight / pl.col("weight")
    if cohort.has_ratios:
        gap = pl.when(pl.col("predicted") > 0).then(gap / pl.col("predicted"))
    return cohort.increments.select(gap).to_series().drop_nulls().sort()
