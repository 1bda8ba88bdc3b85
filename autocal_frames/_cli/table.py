"""A file named on the command line, which can be read more than once even if it is a pipe."""

import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import polars as pl

from .._errors import AutocalError, InputError
from .._files import read_columns
from .._files._delimited import read_delimited
from .._files._options import Options
from .._files._source import locate
from . import console


class Table:
    def __init__(self, path: str, **options: Any) -> None:
        self._options, self._checked_options = options, Options(**options)
        try:
            self._source = locate(path)
            is_copy = path == "-" or Path(path).is_fifo()
        except OSError as error:
            raise InputError(
                f"'{path}' could not be read ({error.strerror}). Check that you may open it and "
                "that the temporary folder has room."
            ) from error
        self.name = self._source.name
        self._path = str(self._source.files[0]) if is_copy else path

    @classmethod
    def given(cls, arguments: Namespace) -> Self:
        options = ("sheet", "separator", "decimal", "encoding")
        return cls(arguments.file, **{option: getattr(arguments, option) for option in options})

    def read(self, numeric: Sequence[str], labels: Sequence[str]) -> pl.LazyFrame:
        with self._under_own_name(), console.stopwatch(f"Opening {self.name}"):
            return read_columns(
                self._path, numeric=numeric, labels=labels, progress=True, **self._options
            )

    def header(self) -> list[str]:
        """The names of all columns. Call it after `read`, which reports a damaged file."""
        source = self._source
        if source.format == "parquet":
            scan = pl.scan_parquet(
                source.files, glob=False, hive_partitioning=len(source.files) > 1
            )
            return scan.collect_schema().names()
        from .._files._workbook import read_workbook

        read_grid = read_workbook if source.format == "workbook" else read_delimited
        with warnings.catch_warnings(action="ignore"):
            return [name.strip() for name in read_grid(source, self._checked_options).header]

    @contextmanager
    def _under_own_name(self) -> Iterator[None]:
        """Messages about a pipe would otherwise name its temporary copy."""

        def renamed(message: object) -> str:
            return str(message).replace(f"'{self._path}'", self.name)

        try:
            with warnings.catch_warnings(record=True) as caught:
                yield
        except AutocalError as error:
            raise InputError(renamed(error)) from error
        finally:
            for warning in caught:
                warnings.warn(renamed(warning.message), warning.category, stacklevel=1)
