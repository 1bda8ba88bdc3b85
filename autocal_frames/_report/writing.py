"""Chooses a report's format by its suffix, and writes the file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from .._errors import FileError, InputError, InputTypeError
from .document import Document
from .latex import latex_report
from .page import html_report
from .workbook import excel_report

_FORMATS = {".html": html_report, ".htm": html_report, ".xlsx": excel_report, ".tex": latex_report}


def report_target(path: object) -> Path:
    """The file to write, once its format and its folder are known to exist."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(
            f"`path` is a {type(path).__name__}. Give a file name, such as 'report.html'."
        )
    target = Path(os.path.expanduser(path))
    if target.suffix.lower() not in _FORMATS:
        pdf = " For a PDF, print the HTML page or compile the LaTeX." * (target.suffix == ".pdf")
        raise InputError(
            f"Cannot tell a report's format from '{target.name}'. End the name in .html, .xlsx or "
            f".tex.{pdf}"
        )
    if not os.path.isdir(target.parent):
        raise FileError(
            f"There is no folder '{target.parent}' for the report. Create it, or choose another."
        )
    return target


def write_report(document: Document, path: object) -> Path:
    target = report_target(path)
    content = _FORMATS[target.suffix.lower()](document)
    remedy = (
        "An existing file is unchanged. Close it in other programs, or choose a place with room "
        "and write permission."
    )
    replace_file(target, content, remedy)
    return target


def replace_file(target: Path, content: bytes, remedy: str) -> None:
    try:
        _replace(Path(os.path.realpath(target)), content)
    except OSError as error:
        raise FileError(f"Cannot write '{target}': {error.strerror or error}. {remedy}") from error


def _replace(target: Path, content: bytes) -> None:
    # Beside the target, since a rename is atomic only within one file system.
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(draft, "xb") as file:
            if target.is_file():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
