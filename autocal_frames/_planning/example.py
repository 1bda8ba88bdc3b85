"""The gamma example of the paper's supplement."""

import numpy as np
import polars as pl

from .._errors import InputError
from .arguments import check_level, check_number, check_row_count

_PREDICTED = np.arange(10.0, 16.0)
_SHARE = np.array([0.10, 0.15, 0.25, 0.25, 0.15, 0.10])
_RATE = 3.0  # the paper calls it a scale


def paper_levels() -> pl.DataFrame:
    return pl.DataFrame({"predicted": _PREDICTED, "share": _SHARE, "variance": _PREDICTED / _RATE})


def simulate(
    n: int,
    *,
    shift: float = 0,
    level: int | None = None,
    seed: int | np.random.Generator | None = None,
) -> pl.DataFrame:
    """A sample of the paper's gamma example, with the columns `y` and `pred`.

    `pred` is 10, 11, ..., 15 with the probabilities 0.10, 0.15, 0.25, 0.25, 0.15 and 0.10, and
    `y` is gamma with mean `pred` and variance `pred` / 3, plus the shift.

    Parameters
    ----------
    n
        The number of rows.
    shift
        Added to the response (the paper's delta). At 0 the prediction is auto-calibrated.
    level
        Shift only this level, from 1 to 6. By default all are shifted.
    seed
        A whole number or a NumPy generator. One seed gives the same sample before the shift,
        whatever `shift` and `level` are. Global random state is not used.

    Examples
    --------
    >>> import autocal_frames as af
    >>> sample = af.simulate(5000, shift=1, level=6, seed=1)
    >>> af.increments(sample, "y ~ pred").filter(level=6)["observed"].round().item()
    16.0
    """
    count, size = check_row_count(n), check_number(shift, "shift")
    level = check_level(level, len(_SHARE), "the example")
    try:
        generator = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"`seed` is {seed!r}. Give a whole number from 0, or a NumPy generator."
        ) from None
    position = generator.choice(len(_SHARE), size=count, p=_SHARE)
    predicted = _PREDICTED[position]
    response = generator.gamma(_RATE * predicted, 1 / _RATE)
    response += size if level is None else size * (position == level - 1)
    return pl.DataFrame({"y": response, "pred": predicted})
