"""Does every price cohort pay for its own claims? Auto-calibration tests on frames and GLMs."""

from ._distribution import NullDistribution, null_distribution
from ._errors import AutocalError, AutocalWarning, InputError, InputTypeError, MissingExtraError
from ._files import read_table
from ._models.augment import augment
from ._models.fitting import fit_glm
from ._result import AutocalResult
from ._verbs import autocal, calibration_tests, increments, random_walk
from ._version import __version__

__all__ = [
    "AutocalError",
    "AutocalResult",
    "AutocalWarning",
    "InputError",
    "InputTypeError",
    "MissingExtraError",
    "NullDistribution",
    "__version__",
    "augment",
    "autocal",
    "calibration_tests",
    "fit_glm",
    "increments",
    "null_distribution",
    "random_walk",
    "read_table",
]
