"""One model in one group: its final levels, their variances, and whether the data suffice."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from .._arrays import Floats
from .._errors import InputError
from .._inputs.axis import Axis, Scale
from .._inputs.variance import Family
from .._levels.bins import Automatic
from .._levels.clusters import Clusters, read_clusters
from .._levels.levels import Levels
from .._levels.reference import LevelTable
from .._levels.ruled_out import RuledOut
from .._levels.sums import Sums
from .._request import Request
from .binary import is_binary, is_zero_one, size_follows_outcome, weights_count_trials
from .rule import VarianceRule
from .spread import Spread
from .sufficiency import Sufficiency, sufficiency
from .support import supported_starts, to_pool


@dataclass(frozen=True)
class Cohort:
    levels: Sums
    spread: Spread
    share: Floats
    data: Sufficiency
    asymptotic: bool
    in_sample: bool
    discrete: bool  # each level has the exact law of its trials
    trials: Floats | None  # each level's number of binary outcomes, if the response counts them
    probabilities: bool  # whether the predictions are
    ruled_out: RuledOut
    past: LevelTable | None
    levels_cut: int  # before thin ones were joined
    axis: Axis | None  # None for the prediction
    clusters: Clusters | None = None

    @cached_property
    def weight(self) -> float:
        return float(self.levels.weight.sum())

    @property
    def units(self) -> Sums:
        """The level sums of what is independent: rows, or a cluster's rows in a level."""
        return self.clusters.cells if self.clusters else self.levels


def with_variances(
    request: Request, levels: Levels, rule: VarianceRule, refuted: list[RuledOut]
) -> tuple[Levels, list[Cohort]]:
    """The levels once thin ones are joined, and the cohorts."""
    rule, models, cohorts = rule.over(levels), request.rows.models, []
    for index, sums in enumerate(levels.sums):
        model, group = levels.place(index)
        past = request.reference.table(model, group) if request.reference else None
        impossible = refuted[index].on(request.side)
        cohorts.append(_cohort(request, rule, sums, models[model], past, impossible))
    levels = replace(levels, sums=tuple(cohort.levels for cohort in cohorts))
    return _in_clusters(request, levels, cohorts, rule) if rule.clustered else (levels, cohorts)


def _cohort(
    request: Request,
    rule: VarianceRule,
    levels: Sums,
    model: str,
    past: LevelTable | None,
    refuted: RuledOut,
) -> Cohort:
    cut = len(levels)
    if family := request.variance.family:
        check_domain(family, levels, model)
    if past:
        share, variance = past.matched(levels, model)
        spread = rule(levels, share * variance * levels.weight.sum(), past.rows)
    else:
        spread = rule(levels)
        if join := _joining(request, levels, spread, refuted):
            levels = join(levels)
            spread = rule(levels)
        share = levels.weight / levels.weight.sum()
    return Cohort(
        levels,
        spread,
        share,
        sufficiency(request, levels, spread),
        request.asymptotic,
        request.source.in_sample,
        request.discrete,
        None if rule.clustered else _trials(request, levels),
        _are_probabilities(request, levels),
        refuted,
        past,
        cut,
        request.rows.axis,
    )


def _joining(
    request: Request, units: Sums, spread: Spread, refuted: RuledOut
) -> Callable[[Sums], Sums] | None:
    """What makes thin levels into levels that can be judged, if there are any."""
    if not isinstance(request.binning, Automatic) or request.counts_trials:
        return None
    if not _has_order(request):
        return partial(Sums.pooled, which=thin) if (thin := to_pool(units, spread)).any() else None
    starts = supported_starts(units, spread, refuted)
    return partial(Sums.merged, starts=starts) if len(starts) < len(units) else None


def _has_order(request: Request) -> bool:
    return not (axis := request.rows.axis) or axis.scale is not Scale.UNORDERED


def _in_clusters(
    request: Request, levels: Levels, cohorts: list[Cohort], rule: VarianceRule
) -> tuple[Levels, list[Cohort]]:
    """Joining levels joins a cluster's cells too, so they are read until all levels have enough."""
    while True:
        read = read_clusters(levels)
        found = list(zip(read, map(rule.of_clusters, levels.sums, read), strict=True))
        joins = [
            _joining(request, clusters.cells, spread, cohort.ruled_out)
            for (clusters, spread), cohort in zip(found, cohorts, strict=True)
        ]
        if not any(joins):
            break
        joined = (join(s) if join else s for join, s in zip(joins, levels.sums, strict=True))
        levels = replace(levels, sums=tuple(joined))
    return levels, [
        replace(
            cohort,
            levels=sums,
            spread=spread,
            share=sums.weight / sums.weight.sum(),
            data=sufficiency(request, clusters.cells, spread, clusters),
            clusters=clusters,
        )
        for cohort, sums, (clusters, spread) in zip(cohorts, levels.sums, found, strict=True)
    ]


def _trials(request: Request, levels: Sums) -> Floats | None:
    rows, fit, family = request.rows, request.source.fit, request.family
    if not rows.has("weights"):
        tossed = is_binary(levels, False) and not size_follows_outcome(levels, False)
        return levels.n if tossed else None
    reweighted = rows.has("exposure") or (fit and fit.has_two_columns and fit.was_given("weights"))
    counted = family and family.is_binomial and not reweighted and weights_count_trials(levels)
    return levels.weight if counted else None


def _are_probabilities(request: Request, levels: Sums) -> bool:
    if request.rows.has("exposure") or levels.lowest < 0 or levels.highest > 1:
        return False
    return request.family.is_binomial if request.family else is_zero_one(levels)


def check_domain(family: Family, levels: Sums, model: str) -> None:
    least, remedy = levels.lowest, "Correct the predictions, or use variance='auto'."
    if family.power != 0 and (least < 0 or (least == 0 and family.power >= 2)):
        raise InputError(
            f"Column '{model}' has the prediction {least:.6g}, for which the {family.name} "
            f"variance is not defined. {remedy}"
        )
    if Sums.above_one in levels and (count := levels.above_one.sum()):
        raise InputError(
            f"The {family.name} variance needs the response and its mean under '{model}' to lie "
            f"between 0 and 1, and in {count:,.0f} rows they do not. For successes out of several "
            "trials, give the proportion as the response and the trials as `weights`."
        )
