"""What each row adds to the level sums: one definition, which every engine runs."""

from dataclasses import dataclass

from .._inputs.engine import Expr, Lazy
from .._inputs.rows import Rows
from .._inputs.variance import Family
from .sums import Sum, Sums


@dataclass(frozen=True)
class SumsWanted:
    """Every sum slows the reading, so a request names the optional ones that it needs."""

    moments: bool = True  # powers of the residual above the first
    family: Family | None = None
    zero_one: bool = False  # whether every response is 0 or 1
    binary: bool = False  # the variance if so
    trials: bool = False  # whether the weights count trials
    intervals: bool = False
    nonzero: bool = False


def row_terms(rows: Rows, frame: Lazy, wanted: SumsWanted) -> tuple[Lazy, dict[Sum, Expr]]:
    """Each row's part in the sums, before frequency weights. `frame` has a `prediction`."""
    library, summable = rows.engine.library, rows.engine.summable
    y, mu, r, r2 = map(library.col, ("response", "mu", "r1", "r2"))
    frame = frame.with_columns(mu=rows.scaled(library.col("prediction"), "exposure"))
    frame = frame.with_columns(r1=rows.scaled(y - mu, "weights"))
    expected = rows.scaled(mu, "weights")
    terms = {Sums.expected: expected, Sums.r1: r}
    if rows.has("weights"):
        terms[Sums.weight] = rows.scaled(library.col("weights"), "exposure")
    elif rows.has("exposure"):
        terms[Sums.weight] = library.col("exposure")
    if wanted.moments:
        frame = frame.with_columns(r2=r * r)
        terms |= {Sums.r2: r2, Sums.r3: r2 * r, Sums.r4: r2 * r2}
    if rows.has("variance"):
        terms[Sums.shape] = rows.scaled(library.col("variance"), "weights", "weights")
    elif family := wanted.family:
        variance = family.variance(mu)
        terms[Sums.shape] = rows.scaled(variance, "weights")
        if family.fixed_dispersion:
            terms[Sums.third] = rows.scaled(family.third_cumulant(mu), "weights")
        pearson = r * (y - mu) / variance
        terms[Sums.pearson] = library.when(variance > 0).then(pearson).otherwise(0.0)
        if family.is_binomial:
            terms[Sums.above_one] = summable((mu > 1) | (y > 1) | (y < 0))
    if wanted.zero_one or wanted.binary:
        terms[Sums.not_binary] = summable((y != 0) & (y != 1))
    if wanted.binary:
        terms |= _binary_terms(rows, mu)
    if wanted.trials and rows.has("weights"):
        terms |= _trial_terms(rows, y, mu)
    if wanted.intervals:
        terms[Sums.negative] = summable(y < 0)
        terms |= {Sums.cross: r * expected, Sums.expected2: expected * expected}
        if rows.has("weights"):
            terms[Sums.trials] = library.col("weights")
    if wanted.nonzero:
        terms[Sums.nonzero] = summable(y != 0)
    return frame, terms


def _binary_terms(rows: Rows, mu: Expr) -> dict[Sum, Expr]:
    variance = rows.scaled(mu * (1 - mu), "weights", "weights")
    tilt = rows.scaled(1 - 2 * mu, "weights")
    terms = {Sums.binary_variance: variance, Sums.binary_third: variance * tilt}
    if rows.has("weights") or rows.has("exposure"):
        terms[Sums.binary_fourth] = variance * tilt * tilt
        terms[Sums.expected2] = rows.scaled(mu * mu, "weights", "weights")
    if rows.has("exposure"):
        terms[Sums.above_certain] = rows.engine.summable(mu > 1)
    return terms


def _trial_terms(rows: Rows, y: Expr, mu: Expr) -> dict[Sum, Expr]:
    library = rows.engine.library
    trials, chance = library.col("weights"), mu.clip(0, 1)
    broken = (trials - trials.round()).abs() > 1e-9 * trials
    broken |= (y * trials - (y * trials).round()).abs() > 0.005 * trials  # two decimals will do
    mixed = 1 - chance**trials - (1 - chance) ** trials
    return {Sums.not_trials: rows.engine.summable(broken), Sums.mixed: mixed}


def sum_by(
    rows: Rows, frame: Lazy, labels: list[str], keys: list[str], wanted: SumsWanted, exact: bool
) -> Lazy:
    """Sums for each cell of the `keys`. With `exact`, the last of them is the axis itself."""
    library = rows.engine.library
    col = library.col
    frame, own = row_terms(rows, frame, wanted)
    terms = {name.name: rows.scaled(term, "freq_weights") for name, term in own.items()}
    others = [library.len().alias("n")]
    if rows.has("freq_weights"):
        terms["n"], others = col("freq_weights"), []
    if rows.axis:
        others += [col("prediction").min().alias("least")]
        others += [col("prediction").max().alias("greatest")]
    if not exact:
        others += [col("axis").min().alias("lower"), col("axis").max().alias("upper")]
    cells = frame.select(*labels, *keys, "prediction", "axis", **terms).group_by(*labels, *keys)
    sums = cells.agg(*others, col(*terms).sum())
    return sums.with_columns(lower=col(keys[-1]), upper=col(keys[-1])) if exact else sums
