"""What the user must be told about cohorts whose results are missing or doubtful."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from .._errors import Notes, counted
from .cohort import Cohort
from .reference import LevelTable
from .spread import understatement

_PLACES_NAMED = 3
_SHIFTED = (
    "The shares have shifted from the reference for {where}. The p-values assume the old shares: "
    "use newer past data, or leave `reference` out."
)


def report(
    notes: Notes,
    cohorts: Iterable[tuple[Cohort, str, LevelTable | None]],
    *,
    asymptotic: bool,
    unbinned: bool,
) -> None:
    """One message for each kind of trouble, however many groups have it.

    Each cohort comes with its place in words, and its reference if there is one.
    """
    found: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for cohort, place, past in cohorts:
        if past and (shift := past.shift(cohort.levels)):
            found[_SHIFTED, True].append(f"{place} ({shift})")
        for message, urgent, detail in _cautions(cohort, asymptotic, unbinned):
            found[message, urgent].append(place + detail)
    for (message, urgent), where in found.items():
        (notes.warn if urgent else notes.add)(message.format(where=_name_places(where)))


def _name_places(places: Sequence[str]) -> str:
    more = f" and {len(places) - _PLACES_NAMED:,} more" if len(places) > _PLACES_NAMED else ""
    return "; ".join(places[:_PLACES_NAMED]) + more


def _cautions(cohort: Cohort, asymptotic: bool, unbinned: bool) -> Iterator[tuple[str, bool, str]]:
    """Each message, whether it is a warning or only a note, and a detail for its place."""
    levels, spread, data = cohort.levels, cohort.spread, cohort.data
    if cohort.untestable:
        remedy = (
            "Test on other data with `newdata`."
            if "saturated" in cohort.untestable
            else "Pool it with more data."
        )
        yield f"No p-values for {{where}}: {cohort.untestable}. {remedy}", True, ""
        return
    if data.thin:
        yield (
            f"Thin data for {{where}}: {data.thin}. The p-values are only rough: pool it with "
            "more data.",
            True,
            "",
        )
    if spread.source == "binary variance" and not levels.actual.any():
        yield (
            "There are no events for {where}, so the response was taken to be binary. If it is an "
            "amount, the p-values do not apply.",
            True,
            "",
        )
    if spread.exact and (impossible := int(((spread.variance == 0) & (levels["r1"] != 0)).sum())):
        yield (
            "Outcomes occurred that the predictions rule out, for {where}. That alone refutes "
            "calibration, whatever the p-values say: keep predictions off 0 and 1.",
            True,
            f" ({counted(impossible, 'level')})",
        )
    if data.no_level_tests:
        yield (
            f"Only the tests that add levels up have p-values for {{where}}: every other one "
            f"{data.no_level_tests}. Use fewer `bins` to get those too.",
            not unbinned,
            "",
        )
    elif thin_levels := int((~data.enough_data).sum()):
        yield (
            "Levels with too little data or no variance are left out of tests 1b, 2c and 3c for "
            "{where}. Use bins='auto' to join them to their neighbours.",
            True,
            f" ({counted(thin_levels, 'level')})",
        )
    if factor := understatement(levels, spread):
        yield (
            f"The residuals vary more than the {spread.source} allows for {{where}}, which makes "
            "the p-values too small. Leave `variance` and `reference` out to estimate it.",
            not asymptotic,
            f" ({factor:.3g} times)",
        )
    if data.too_skewed:
        yield (
            "The level sums are skewed for {where}, so these settings reject too often. The "
            "default `method` and `variance` allow for it.",
            False,
            "",
        )
