"""Keeps text in a CSV file from being run as a formula when a spreadsheet opens it."""

import polars as pl

# Text that already starts with apostrophes gets one more, so that the guard can be undone.
_FORMULA = r"'*(?:[\t\r\n]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])"
_NEGATIVE_NUMBER = r"^-[0-9]+(?:\.[0-9]+)?$"


def guarded(text: pl.Series) -> pl.Series:
    """With an apostrophe before each value that a spreadsheet would calculate."""
    calculated = text.str.contains(f"^{_FORMULA}") & ~text.str.contains(_NEGATIVE_NUMBER)
    return ("'" + text).zip_with(calculated.fill_null(False), text).alias(text.name)


def unguarded(text: pl.Series) -> pl.Series:
    return text.str.replace(f"^'({_FORMULA})", "${1}")
