"""Linear forms in the increments. Arrays are levels by samples."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats
from .increments import IncrementLaw

Forms = Callable[[IncrementLaw, Floats], Floats]


def plain(law: IncrementLaw, increments: Floats) -> Floats:
    return increments


def total(law: IncrementLaw, increments: Floats) -> Floats:
    return increments.sum(axis=0, keepdims=True)


def slope_score(law: IncrementLaw, increments: Floats) -> Floats:
    assert law.slope_weights is not None
    return law.slope_weights[None] @ increments


def walk(law: IncrementLaw, increments: Floats) -> Floats:
    if increments.shape[1] < 256:
        return np.cumsum(increments, axis=0)
    path = np.empty(increments.shape)  # row by row: cumsum down a wide array's columns is slow
    for level, step in enumerate(increments):
        np.add(path[level - 1] if level else 0.0, step, out=path[level])
    return path


def reversed_walk(law: IncrementLaw, increments: Floats) -> Floats:
    return walk(law, increments[::-1])


def standardised(law: IncrementLaw, increments: Floats) -> Floats:
    return increments * law.inverse_sd[:, None]


def standardised_walk(law: IncrementLaw, increments: Floats) -> Floats:
    return walk(law, standardised(law, increments))


def whitened(law: IncrementLaw, increments: Floats) -> Floats:
    return law.whitening @ increments if law.whitens else standardised(law, increments)


def area_weighted(law: IncrementLaw, increments: Floats) -> Floats:
    """By the root of the paper's 1 - alpha_{k-1}."""
    return increments * np.sqrt(np.cumsum(law.share[::-1])[::-1])[:, None]


def curve_gap(law: IncrementLaw, increments: Floats) -> Floats:
    path = walk(law, increments)
    lorenz = np.cumsum(law.expected) / law.expected.sum()
    return (path - np.outer(lorenz, path[-1])) / law.mean_response
