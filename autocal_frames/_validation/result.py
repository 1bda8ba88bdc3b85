"""What `validate` returns."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._findings import Check, Dossier, Findings, checks_frame
from .._frames.outcomes import holm
from .._report.validation import validation_text
from .._settings import own_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Validation(Dossier):
    """The verdicts and findings of `validate`.

    `verdicts` has one row for each model and group, and `findings` one for each of their checks,
    the worst first. `notes` holds every warning of the call, and remarks that did not merit one.
    """

    def summary(self) -> str:
        """The verdict, the findings and the notes in words, as `print` shows them."""
        return validation_text(self)

    def plot(self) -> "Figure":
        """Actual / expected by level and by factor; for more than three groups, by group."""
        from .._report.plots.panels import plot_panels
        from .._report.plots.validation import overview

        return plot_panels([overview(self)])

    def report(self, path: str | os.PathLike[str], title: str | None = None) -> Path:
        """Write a report in the format of the suffix (.html, .xlsx or .tex); return its path.

        An existing file is replaced, but only once the new one is complete.
        """
        from .._report.validation_document import validation_document
        from .._report.writing import write_report

        return write_report(validation_document(self, title), path)

    def __repr__(self) -> str:
        return validation_text(self)


def frames_of(
    levels: Findings, checks: Sequence[Sequence[Check]]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The verdicts and the findings."""
    by, alpha = levels.settings.by, levels.settings.alpha
    keys = levels.verdicts[:, : 1 + len(by)]
    known = [[check.p_adjusted for check in own if check.p_adjusted is not None] for own in checks]
    p_values = np.array([min(own, default=np.nan) for own in known])
    figures = {
        "p_value": pl.Series(p_values, nan_to_null=True),
        "reject": pl.Series(p_values, nan_to_null=True) < alpha,
        "p_adjusted": pl.Series(holm(p_values[:, None])[:, 0], nan_to_null=True),
    }
    verdicts = keys.hstack([column.alias(own_name(name, by)) for name, column in figures.items()])
    order = np.argsort(p_values, kind="stable")
    rows = [(at, check) for at in order.tolist() for check in checks[at]]
    rows.sort(key=lambda row: not row[1].reject)
    table = checks_frame(check for _, check in rows)
    findings = keys[[at for at, _ in rows]].hstack([c.alias(own_name(c.name, by)) for c in table])
    return verdicts, findings
