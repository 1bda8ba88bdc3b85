"""Exposure and offset. `predict` is per unit of exposure, unless that is known to be wrong."""

import numpy as np
import polars as pl

from ..._arrays import Floats
from ..._errors import InputError, Notes
from ..._inputs.audit import refuse_rows
from ..._inputs.terms import Term
from ..tables import values_of
from .learner import OWN_COLUMN, Learner


def offsets_for(
    learner: Learner, terms: dict[str, Term], frame: pl.DataFrame, notes: Notes
) -> Floats | None:
    exposure, offset = terms.get("exposure"), terms.get("offset")
    if exposure and learner.classes:
        raise learner.refusal(
            f"is a classifier: it predicts a probability, not a rate per '{exposure.label}'",
            "Leave `exposure` out, or pass that column as `weights`.",
        )
    if offset is None:
        _check_without_offset(learner, exposure, notes)
        return None
    if learner.had_offset is False:
        raise learner.refusal("was fitted without an offset", "Leave `offset` out.")
    if learner.offset_name is None:
        raise learner.refusal("takes no offset when it predicts", "Leave `offset` out.")
    values = values_of(offset, frame).copy()
    refuse_rows(offset.label, "infinite", np.flatnonzero(np.isinf(values)))
    if exposure and _rises_with_the_log(values, values_of(exposure, frame)):
        raise InputError(
            f"The offset '{offset.label}' holds the logarithm of '{exposure.label}', so the "
            "exposure would count twice. Subtract that logarithm, or leave `exposure` out."
        )
    return values


def _check_without_offset(learner: Learner, exposure: Term | None, notes: Notes) -> None:
    word = learner.offset_name or "offset"
    if learner.had_offset and not (exposure and learner.offset_defaults_to_zero):
        remedy = (
            "Name its column: offset='...'. If it was log(exposure), pass exposure='...' and "
            "offset=pl.lit(0)."
        )
        raise learner.refusal(
            f"was fitted with a starting value for each row ({word}), which its predict leaves out",
            remedy if learner.offset_name else OWN_COLUMN,
        )
    if exposure:
        notes.add(
            f"The predictions of '{learner.name}' are taken per unit of '{exposure.label}'"
            + f", and its {word} as the logarithm of that." * bool(learner.had_offset)
            + "." * (not learner.had_offset)
        )


def _rises_with_the_log(offset: Floats, exposure: Floats) -> bool:
    """Whether the offset's slope on log(exposure) is clearly nearer to 1 than to 0."""
    from scipy.stats import linregress

    known = np.isfinite(offset + exposure) & (exposure > 0)
    if known.sum() < 3 or np.ptp(exposure[known]) == 0 or np.ptp(offset[known]) == 0:
        return False
    line = linregress(np.log(exposure[known]), offset[known])
    return bool(line.slope - 2 * line.stderr > 0.5)
