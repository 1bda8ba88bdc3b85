"""What each table shows, whatever it is then written as."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import polars as pl

from .._findings import Findings
from .._settings import own_name
from .cohorts import CohortFrames, cohorts
from .wording import count, exact_percent, number, p_value, plain, ratio, standard_score, yes_or_no


@dataclass(frozen=True)
class Column:
    name: str
    header: str
    write: Callable[[Any], str] = number

    @property
    def is_text(self) -> bool:
        return self.write is plain


@dataclass(frozen=True)
class Section:
    heading: str  # empty in a table of one section
    frame: pl.DataFrame  # rows with `marked`, or else `reject`, are set in bold
    printed: bool = True  # or else it is only for workbooks and charts

    @property
    def marked(self) -> pl.Series:
        name = next((name for name in ("marked", "reject") if name in self.frame.columns), None)
        own = self.frame[name] if name and self.frame[name].dtype == pl.Boolean else None
        return (
            pl.repeat(False, self.frame.height, eager=True) if own is None else own.fill_null(False)
        )


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    sections: Sequence[Section]
    legend: str  # how to read it
    omissions: Sequence[str] = ()
    sheet: str = ""
    chart: Literal["ratios", "band"] | None = None

    def cells(self, section: Section) -> Iterator[list[str]]:
        for row in section.frame.iter_rows(named=True):
            yield [column.write(row[column.name]) for column in self.columns]


@dataclass(frozen=True)
class Room:
    """How much a medium can show. A table says what it left out."""

    cohorts: int
    levels: int  # over all cohorts


PAGE = Room(cohorts=48, levels=1_000)
SCREEN = Room(cohorts=4, levels=40)
_VERDICTS_ON_SCREEN = 24
_LEVELS_OF_A_FACTOR = 100

_RATIO = Column("ratio", "A/E", ratio)
REJECT = Column("reject", "Rejected", yes_or_no)
# Reports write "< 0.001" where the screen has three significant digits.
P_VALUE, ADJUSTED = Column("p_value", "p-value", p_value), Column("p_adjusted", "Adj. p", p_value)
_SCREEN_P, _SCREEN_ADJUSTED = Column("p_value", "p-value"), Column("p_adjusted", "Adj. p")
_TEST = [Column("test", "Test", plain), Column("name", "Name", plain)]
_LEVELS = [
    Column("level", "Level", count),
    Column("lower", "From"),
    Column("upper", "To"),
    Column("n", "Rows", count),
    Column("predicted", "Expected"),
    Column("observed", "Actual"),
    Column("conf_low", "Low"),
    Column("conf_high", "High"),
    _RATIO,
    Column("z", "z", standard_score),
    _SCREEN_ADJUSTED,
]


def outcomes_table(
    result: Findings,
    room: Room,
    *,
    methods: bool = True,
    for_report: bool = False,
    headed: bool = False,
) -> Table:
    shown = cohorts(result, room.cohorts)
    legend = "A test rejects when its statistic is above the critical value."
    if "overall" in result.settings.tests:
        legend += " The statistic of 'overall' is a smallest p-value, so it rejects below."
    figures = [Column("statistic", "Statistic"), Column("critical_value", "Critical value")]
    return Table(
        f"Tests at {exact_percent(result.settings.alpha)}",
        [
            *_TEST,
            *figures,
            P_VALUE if for_report else _SCREEN_P,
            REJECT,
            *[Column("method", "Method", plain)] * methods,
        ],
        [
            Section(cohort.label if headed else _heading(result, cohort), cohort.tests)
            for cohort in shown
        ],
        legend,
        left_out(result, shown, "tests"),
        "tests",
    )


def levels_table(result: Findings, room: Room) -> Table:
    shown = cohorts(result, room.cohorts)
    most, omissions = room.levels // len(shown), left_out(result, shown, "increments")
    if any(cohort.increments.height > most for cohort in shown):
        half = most // 2
        omissions.append(
            f"Of more than {most:,} levels, only the first {half:,} and the last {half:,} are "
            "shown; `increments` has them all."
        )
    sections = [
        Section(_heading(result, cohort), _with_ratios(cohort, _ends(cohort.increments, most)))
        for cohort in shown
    ]
    legend = (
        "From and To: the level's predictions. A/E: actual / expected. Low and High: the "
        f"{exact_percent(1 - result.settings.alpha)} interval for Actual, which like the "
        "adjusted p-value holds for all levels at once."
    )
    legend = legend.replace("interval", "one-sided interval") if result.settings.side else legend
    columns = _LEVELS + materiality_column(result, own_name("materiality", result.settings.by))
    if result.settings.along:
        legend = legend.partition(". ")[2]
        columns[1:3] = [Column(own_name("label", result.settings.by), "Label", plain)]
    if result.settings.trials:
        trials = Column("weight", "Trials", lambda weight: count(round(weight)))
        columns = [trials if column.name == "n" else column for column in columns]
    return Table("Levels", columns, sections, legend, omissions)


def materiality_column(result: Findings, name: str) -> list[Column]:
    tolerance = result.settings.tolerance
    return [Column(name, f"Gap of {exact_percent(tolerance)}", plain)] if tolerance else []


def key_columns(names: Sequence[str]) -> list[Column]:
    groups = [Column(f"group_{at}", plain(name), plain) for at, name in enumerate(names)]
    return [Column("model", "Model", plain), *groups]


def verdicts_table(result: Findings) -> Table:
    shown = cohorts(result, _VERDICTS_ON_SCREEN)
    # Group columns go by position: Polars reads some names as patterns, and HTML makes them ids.
    names = {name: f"group_{at}" for at, name in enumerate(result.settings.keys)}
    rows = [
        {name: cohort.verdict[name] for name in ("model", "n", "levels", "p_value", "reject")}
        | {position: plain(cohort.verdict[name]) for name, position in names.items()}
        | {"ratio": cohort.verdict["ratio"] if cohort.has_ratios else None}
        | {name: cohort.added(name) for name in ("p_adjusted", "materiality")}
        for cohort in shown
    ]
    columns = key_columns(result.settings.keys)
    columns += [Column("n", "Rows", count), Column("levels", "Levels", count), _RATIO]
    columns += [_SCREEN_P, REJECT, _SCREEN_ADJUSTED, *materiality_column(result, "materiality")]
    return Table(
        f"Verdicts at {exact_percent(result.settings.alpha)}",
        columns,
        [Section("", pl.DataFrame(rows, infer_schema_length=None))],
        "A/E: actual / expected in total. The p-value is that of the test 'overall'. Adj. p allows "
        "for the number of verdicts.",
        left_out(result, shown, "verdicts"),
    )


def on_paper(table: Table) -> Table:
    """Without the sections that are not printed, and without the middle of very long ones."""
    sections = [section for section in table.sections if section.printed]
    most, omissions = (
        max(PAGE.levels // max(len(sections), 1), _LEVELS_OF_A_FACTOR),
        table.omissions,
    )
    if any(section.frame.height > most for section in sections):
        omissions = [*omissions, f"Of more than {most:,} rows, only those at both ends are shown."]
    sections = [replace(own, frame=_ends(own.frame, most)) for own in sections]
    return replace(table, sections=sections, omissions=omissions)


def screen_tables(result: Findings) -> list[Table]:
    if result.verdicts.height > SCREEN.cohorts:
        return [verdicts_table(result)]
    return [levels_table(result, SCREEN), outcomes_table(result, SCREEN, methods=False)]


def _heading(result: Findings, cohort: CohortFrames) -> str:
    return cohort.label if result.verdicts.height > 1 or cohort.along else ""


def _ends(levels: pl.DataFrame, most: int) -> pl.DataFrame:
    if levels.height <= most:
        return levels
    return pl.concat([levels.head(most // 2), levels.tail(most // 2)])


def _with_ratios(cohort: CohortFrames, levels: pl.DataFrame) -> pl.DataFrame:
    return levels if cohort.has_ratios else levels.with_columns(ratio=pl.lit(None, pl.Float64))


def left_out(result: Findings, shown: Sequence[CohortFrames], frame: str) -> list[str]:
    if len(shown) == result.verdicts.height:
        return []
    return [
        f"Only the {len(shown):,} of {result.verdicts.height:,} models and groups with the "
        f"smallest p-values are shown; `{frame}` has them all."
    ]
