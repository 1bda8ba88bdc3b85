"""Does every price cohort pay for its own claims? Auto-calibration tests on frames and GLMs."""

from ._errors import AutocalError, AutocalWarning, InputError, InputTypeError, MissingExtraError
from ._version import __version__

__all__ = [
    "AutocalError",
    "AutocalWarning",
    "InputError",
    "InputTypeError",
    "MissingExtraError",
    "__version__",
]
