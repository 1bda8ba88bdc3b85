"""What `autocal` returns."""

from dataclasses import dataclass

import polars as pl

from ._report.text import full_text, summary_text
from ._settings import Settings


@dataclass(frozen=True, repr=False, eq=False)
class AutocalResult:
    """The frames of one auto-calibration analysis, with its settings and notes.

    `verdicts` holds the `overall` row of each model and group, whichever `tests` were chosen.
    `notes` holds every warning of the call, and remarks that did not merit one.
    """

    increments: pl.DataFrame
    walk: pl.DataFrame
    tests: pl.DataFrame
    verdicts: pl.DataFrame
    settings: Settings
    notes: tuple[str, ...]

    def summary(self) -> str:
        """The verdict in words: what `print` shows above the notes and the tables.

        Examples
        --------
        >>> import polars as pl, autocal_frames as af
        >>> df = pl.DataFrame({"claims": [0, 2, 1, 1, 0, 0, 0, 3] * 25, "rate": [0.25, 1.0] * 100})
        >>> print(af.autocal(df, "claims ~ rate").summary())
        Auto-calibration of rate for claims: 200 rows, 2 levels
        Rejected at 5% (overall p = ...). Actual / expected: 1.400 in total.
        Largest gap: level 2 (1.00), actual / expected 1.500 (... to ...).
        """
        return summary_text(self)

    def __repr__(self) -> str:
        return full_text(self)
