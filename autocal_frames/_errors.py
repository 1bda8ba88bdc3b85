"""The package's exceptions and its warning, and the wording they share."""

import difflib
import importlib
import inspect
import os
import warnings
from collections.abc import Iterable
from types import ModuleType

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class AutocalError(Exception):
    """Base of every error that this package raises."""


class InputError(AutocalError, ValueError):
    """Data or an argument has a value that cannot be used."""


class InputTypeError(AutocalError, TypeError):
    """A column or an argument has a type that cannot be used."""


class MissingExtraError(InputError, ImportError):
    """The request needs an optional dependency that is not installed."""


class FileError(InputError, OSError):
    """The file system refused."""


class AutocalWarning(UserWarning):
    """The result stands, but something about it needs the user's attention."""


def warn(message: str) -> None:
    """Warn at the line where the user's code entered the package."""
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, AutocalWarning, stacklevel=depth)


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the package '{module}', which is not installed. "
            f'Install the extra: pip install "autocal-frames[{extra}]".'
        ) from error


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def suggestion(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists the choices."""
    choices = list(choices)
    by_folded = {choice.strip().casefold(): choice for choice in choices}
    near = difflib.get_close_matches(name.strip().casefold(), by_folded, n=1)
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    more = f" and {len(choices) - 20:,} more" if len(choices) > 20 else ""
    return f"Choose from {', '.join(map(repr, choices[:20]))}{more}."


class Notes:
    """What one call has to tell its user, kept for summaries and reports."""

    def __init__(self) -> None:
        self.messages: list[str] = []
        self.mixed_up = False  # whether one of them says that totals and rates were confused

    def add(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)

    def warn(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)
            warn(message)
