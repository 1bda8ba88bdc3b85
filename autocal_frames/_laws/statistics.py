"""The statistics: each is the largest absolute value, or the sum of squares, of linear forms.

The same definition serves the observed increments, simulated ones and the matrix of loadings.
Arrays are levels by samples.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .increments import IncrementLaw


@dataclass(frozen=True)
class Statistic:
    name: str
    forms: Callable[[IncrementLaw, Floats], Floats]
    squared: bool = False
    per_level: bool = True  # needs data in each level; the others add levels up first

    def __call__(self, law: IncrementLaw, increments: Floats) -> Floats:
        forms = self.forms(law, increments)
        if self.squared:
            return np.einsum("km,km->m", forms, forms)
        return np.maximum(forms.max(axis=0), -forms.min(axis=0))


def _walk(steps: Floats) -> Floats:
    if steps.shape[1] < 256:
        return np.cumsum(steps, axis=0)
    walk = steps.copy()  # row by row: cumsum down the columns of a wide array is slow
    for level in range(1, len(walk)):
        walk[level] += walk[level - 1]
    return walk


def _standardised(law: IncrementLaw, increments: Floats) -> Floats:
    return increments * law.inverse_sd[:, None]


def _whitened(law: IncrementLaw, increments: Floats) -> Floats:
    if law.covariance is None:
        return _standardised(law, increments)
    return law.whitening @ increments


def area_weights(share: Floats) -> Floats:
    """The paper's 1 - alpha_{k-1}."""
    return np.cumsum(share[::-1])[::-1]


def _area_weighted(law: IncrementLaw, increments: Floats) -> Floats:
    return increments * np.sqrt(area_weights(law.share))[:, None]


def _curve_gap(law: IncrementLaw, increments: Floats) -> Floats:
    walk = _walk(increments)
    lorenz = np.cumsum(law.expected) / law.expected.sum()
    return (walk - np.outer(lorenz, walk[-1])) / law.mean_response


STATISTICS = {
    "1a": Statistic("Largest increment", lambda law, s: s),
    "1b": Statistic("Largest standardised increment", _standardised),
    "2a": Statistic("Random walk", lambda law, s: _walk(s), per_level=False),
    "2b": Statistic("Reversed random walk", lambda law, s: _walk(s[::-1]), per_level=False),
    "3a": Statistic("Area-weighted squares", _area_weighted, squared=True),
    "3b": Statistic("Sum of squares", lambda law, s: s, squared=True),
    "3c": Statistic("Chi-square", _whitened, squared=True),
    "2c": Statistic("Standardised random walk", lambda law, s: _walk(_standardised(law, s))),
    "cc": Statistic("Concentration against Lorenz curve", _curve_gap, per_level=False),
    "bias": Statistic(
        "Global balance", lambda law, s: s.sum(axis=0, keepdims=True), per_level=False
    ),
}
PAPER_TESTS = ("1a", "1b", "2a", "2b", "3a", "3b", "3c")
OVERALL_PARTS = ("1b", "2a", "2b", "3c")
DEFAULT_TESTS = (*PAPER_TESTS, "overall")
TEST_NAMES = {test: statistic.name for test, statistic in STATISTICS.items()} | {
    "overall": "Overall verdict",
    "hl": "Hosmer-Lemeshow",
}
