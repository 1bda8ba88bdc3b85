"""What `autocal` returns."""

from dataclasses import dataclass

import polars as pl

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
