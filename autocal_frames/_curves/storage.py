"""A mapping as a JSON file, with a version and a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from .._errors import FileError, InputError, InputTypeError
from .._report.writing import replace_file

_FORMAT, _VERSION = "autocal-frames recalibration", 1


def write_mapping(path: object, content: dict[str, Any]) -> Path:
    target = _as_path(path)
    document = {"format": _FORMAT, "version": _VERSION, "sha256": _checksum(content), **content}
    text = json.dumps(document, indent=1, allow_nan=False) + "\n"
    remedy = "Choose a folder that exists, with room and write permission."
    replace_file(target, text.encode(), remedy)
    return target


def read_mapping(path: object) -> dict[str, Any]:
    source = _as_path(path)
    try:
        document = json.loads(source.read_bytes())
    except OSError as error:
        raise FileError(f"Cannot read '{source}': {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError):
        raise damaged(source, "it is not valid JSON") from None
    if not isinstance(document, dict) or document.pop("format", None) != _FORMAT:
        raise InputError(
            f"'{source}' is not a saved mapping, or is damaged. Pass a file that "
            "Recalibration.save() wrote."
        )
    version = document.pop("version", None)
    if type(version) is int and version > _VERSION:
        raise InputError(
            f"'{source}' has format version {version}, from a newer release; this one reads up to "
            f"version {_VERSION}. Upgrade autocal-frames."
        )
    if version != _VERSION:
        raise damaged(source, "it has no valid version")
    if document.pop("sha256", None) != _checksum(document):
        raise damaged(source, "its content does not match its checksum")
    return document


def damaged(path: object, cause: str) -> InputError:
    return InputError(
        f"Cannot load '{path}', which is damaged or no saved mapping: {cause}. Restore the file, "
        "or save the mapping again."
    )


def _checksum(content: dict[str, Any]) -> str:
    """Of the values, so that indentation and line ends may change."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(
            f"`path` is a {type(path).__name__}. Give a file name, such as 'mapping.json'."
        )
    return Path(os.path.expanduser(path))
