"""Which link suits a model's predictions, and where no calibration line can be fitted."""

import numpy as np

from .._errors import InputError, counted
from .._inputs.engine import Lazy
from .._inputs.links import LINKS, Link, link_for
from .reading import Reading
from .units import Units

CONSTANT = "the predictions are constant"
SEPARATED = "the predictions separate the outcomes, so the best slope is infinite"
NO_OUTCOMES = "the response's mean is at or beyond the end of the link's range"
NO_ROWS = "every prediction is at the end of the link's range"


def choose_link(reading: Reading, units: Units, model: int, link: str) -> Link:
    """One for all groups, so that their slopes can be compared."""
    rows, levels = reading.rows, reading.of_model(model)
    least, greatest = min(c.lowest for c in levels), max(c.highest for c in levels)
    rate = units.library.col("rate")
    ends = units.by_group(units.frame, low=(rate, "min"), high=(rate, "max"))
    are_shares = ends["low"].min() >= 0 and ends["high"].max() <= 1
    if link == "auto":
        are_chances = are_shares and greatest <= 1 and not rows.has("exposure")
        link = link_for(least, are_chances).name
    chosen = LINKS[link]
    if least < chosen.low or greatest > chosen.high:
        raise InputError(
            f"The predictions of '{rows.models[model]}' run from {least:.4g} to {greatest:.4g}, "
            f"which link='{link}' cannot take. Leave `link` out."
        )
    if link == "logit" and not are_shares:
        raise InputError(
            f"Column '{rows.label('response')}' has values outside 0 to 1, which link='logit' "
            "cannot take. Leave `link` out, or name the `trials` that it counts successes of."
        )
    return chosen


def inner_rows(reading: Reading, units: Units, model: int, link: Link) -> Lazy:
    """Those with a finite `eta`, the prediction on the link's scale."""
    col, rows = units.library.col, reading.rows
    prediction, frame = col(rows.prediction_columns[model]), units.frame
    if any(c.lowest == link.low or c.highest == link.high for c in reading.of_model(model)):
        at_end = prediction.is_in(link.ends)
        wrong = (col("rate") != prediction).cast(units.library.Float64) * col("copies")
        found = units.by_group(frame.filter(at_end), n=(col("copies"), "sum"), wrong=(wrong, "sum"))
        count, others = np.nansum(found["n"]), np.nansum(found["wrong"])
        unit = "trial" if rows.roles.counts_successes else "row"
        rows.notes.warn(
            f"The slope leaves out {counted(count, unit)} where '{rows.models[model]}' is exactly "
            f"{' or '.join(f'{end:g}' for end in link.ends)}, which has no {link.name}. "
            + f"In {others:,.0f} of them the response differs, which refutes it. " * bool(others)
            + "Clip the predictions to keep those rows."
        )
        frame = frame.filter(~at_end)
    return frame.with_columns(eta=link.of(prediction))


def obstacles(units: Units, frame: Lazy, link: Link) -> np.ndarray:
    """For each group, why it has no slope, or an empty text."""
    library = units.library
    eta, rate, weight = library.col("eta"), library.col("rate"), library.col("size")
    weight *= library.col("copies")
    kinds = {"any": eta}
    for name, end in (("above", link.low), ("below", link.high)):
        kinds[name] = library.when(rate != end).then(eta) if end in link.ends else eta
    extremes = {f"{how}_{name}": (t, how) for name, t in kinds.items() for how in ("min", "max")}
    found = units.by_group(frame, **extremes, total=(weight * rate, "sum"))
    least, greatest = found["min_any"], found["max_any"]
    noise = 1e-11 * np.maximum(np.maximum(-least, greatest), bool(link.ends))
    causes = {
        NO_ROWS: np.isnan(least),
        NO_OUTCOMES: (found["total"] <= link.low) | np.isnan(found["min_below"]),
        CONSTANT: greatest - least <= noise,
        SEPARATED: (found["min_above"] >= found["max_below"] - noise)
        | (found["max_above"] <= found["min_below"] + noise),
    }
    return np.select(list(causes.values()), list(causes), "").astype(object)
