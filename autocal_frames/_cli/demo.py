"""Fits a GLM to part of the RAND Health Insurance Experiment and tests it on the rest."""

import polars as pl

from .._models.fitting import fit_glm
from .._verbs import autocal
from . import console
from .output import show

_PLAN = ["lncoins", "idp", "lpi", "fmde"]  # the same for a whole family
_HEALTH = ["physlm", "disea", "hlthg", "hlthf", "hlthp"]
FORMULA = f"mdvis ~ {' + '.join(_PLAN + _HEALTH)}"


def split_by_family() -> tuple[pl.DataFrame, pl.DataFrame]:
    """The training rows and the hold-out.

    The file has no identifiers, but lists each family's members in turn and each member's years
    in turn. A split by rows would put one person on both sides, and a person's repeated years
    would count as independent evidence in the tests. Both sides keep first years only: those have
    more visits than the average row, so a model fitted to all rows would fail for that alone.
    """
    from statsmodels.datasets import randhie

    years = pl.DataFrame({name: v.to_numpy() for name, v in randhie.load_pandas().data.items()})
    people = years.filter(pl.struct(_PLAN + _HEALTH).rle_id().is_first_distinct())
    trains = pl.struct(_PLAN).rle_id() % 2 == 0
    return people.filter(trains), people.filter(~trains)


def run_demo() -> None:
    training, holdout = split_by_family()
    console.write_text(
        "Data: doctor visits per year (mdvis) in the RAND Health Insurance Experiment.\n"
        f"Model: Poisson GLM, {FORMULA}\n"
        f"Split: each person's first year; fitted to every other family ({training.height:,} "
        f"people), tested on the\n  rest ({holdout.height:,}). Lacking identifiers, "
        "people and families are told apart by their covariates.\n\n"
    )
    with console.plain_warnings(hold=True) as warned:
        result = autocal(fit_glm(training, FORMULA, family="poisson"), newdata=holdout)
    show(result, "text", None, warned)
