"""One request from end to end. Each stage returns a new value and changes none."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ._covariance.case import Case, with_law
from ._covariance.clustered import Clustered
from ._covariance.estimated import Estimated
from ._covariance.fitted import Fitted, own_projection
from ._covariance.independent import Independent
from ._covariance.source import CovarianceSource, blocks
from ._errors import InputError
from ._frames.tables import Part, Tables, tabulate
from ._inputs.rows import Rows
from ._levels.levels import Levels
from ._levels.reading import read_levels
from ._levels.ruled_out import RuledOut, ruled_out
from ._levels.terms import SumsWanted
from ._limits import MAX_LEVELS_CORRELATED
from ._outcomes.catalogue import OVERALL, find_test
from ._outcomes.examination import Examination
from ._remarks.cautions import note_noise, remark, remark_on_totals
from ._request import Request
from ._variances.binary import read_sparingly
from ._variances.cohort import with_variances
from ._variances.rule import VarianceRule


def analyse(request: Request, parts: Sequence[Part]) -> Tables:
    cuts, cases, wanted = cases_of(request, intervals=parts != [Part.WALK])
    remark_on_totals(request, cuts[0], cases[0])
    remark(request, cuts, cases)
    # One at a time, since each holds its simulated draws.
    in_order = (case for own in zip(*cases, strict=True) for case in own)
    examinations = (Examination(case, request.settings.alpha) for case in in_order)
    tables = tabulate(cuts, examinations, request.settings, parts)
    if parts[-1] is Part.VERDICTS:
        _explain_by_noise(request, cuts, cases, wanted, tables.frames[-1]["reject"].to_list())
    return tables


def cases_of(
    request: Request,
    source: CovarianceSource | None = None,
    *,
    intervals: bool = True,
    claims: bool = False,
) -> tuple[list[Levels], list[list[Case]], SumsWanted]:
    """For the prediction or each column of `along`: the levels, and each cohort with its law."""
    source = source or covariance_source(request)
    rule = VarianceRule.of(request, source.fitted_rank)
    counts_trials = any(find_test(test).counts_trials for test in request.settings.tests)
    wanted = rule.wanted(trials=counts_trials, intervals=intervals, claims=claims)
    cuts, cases = [], []
    refuted: list[RuledOut] = []
    for along in request.along_each():
        levels = read_sparingly(along.rows, wanted, partial(_levels, request))
        refuted = refuted or ruled_out(levels, request.family)  # the same along any column
        levels, cohorts = with_variances(along, levels, rule, refuted)
        pairs = zip(cohorts, source.covariances(levels, cohorts, wanted), strict=True)
        cuts.append(levels)
        cases.append([with_law(*pair, request.side) for pair in pairs])
    return cuts, cases, wanted


def covariance_source(request: Request, *, asked: bool = True) -> CovarianceSource:
    source, clustered = request.source, bool(request.rows.cluster_columns)
    if source.fit and source.in_sample:
        return (Clustered if clustered else Fitted)(own_projection(source.fit))
    alone = Clustered(None) if clustered else Independent()
    if request.settings.hypothesis != "model":
        return alone
    estimated = Estimated(source, alone)
    if estimated.doubt and asked:
        request.rows.notes.warn(estimated.doubt)
    return estimated


def _explain_by_noise(
    request: Request,
    cuts: list[Levels],
    cases: list[list[Case]],
    wanted: SumsWanted,
    rejected: list[bool | None],
) -> None:
    """Notes the rejections on a hold-out that hypothesis="model" would not make."""
    if not (any(rejected) and request.source.fit) or request.correlates or request.reference:
        return
    if any(len(blocks(case.cohort)[0]) > MAX_LEVELS_CORRELATED for own in cases for case in own):
        return
    settings, p_values = replace(request.settings, hypothesis="model"), {}
    try:
        source = covariance_source(replace(request, settings=settings), asked=False)
    except InputError:  # the noise is unknown, and nobody asked for it
        return
    for at, (levels, own) in enumerate(zip(cuts, cases, strict=True)):
        if indices := [index for index in range(len(own)) if rejected[index * len(cuts) + at]]:
            covariances = source.covariances(levels, [case.cohort for case in own], wanted)
        for index in indices:
            case = with_law(own[index].cohort, covariances[index], request.side)
            outcome = Examination(case, settings.alpha).outcome(OVERALL)
            p_values[levels.describe(index)] = outcome.p_value
    note_noise(request, p_values)


def _levels(request: Request, rows: Rows, wanted: SumsWanted) -> Levels:
    if not (reference := request.reference):
        return read_levels(rows, wanted, [request.binning])
    binnings = [table.edges for table in reference.tables.values()]
    return read_levels(rows, wanted, binnings, lambda *at: reference.table(*at).edges)
