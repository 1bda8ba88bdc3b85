"""Totals mistaken for rates, or the reverse, get the formula that fixes them."""

import re

import numpy as np
import polars as pl
import pytest

import autocal_frames as af


def portfolio(frequency, amounts, years=None):
    rng = np.random.default_rng(5)
    e = rng.uniform(0.05, 1, 20_000) if years is None else np.full(20_000, years)
    rate = frequency * rng.lognormal(0, 0.3, len(e))
    total = rng.poisson(rate * e)
    if amounts:
        total, rate = rng.gamma(total, 1000.0), rate * 1000
    columns = {"total": total, "per year": total / e, "rate": rate, "expected": rate * e, "expo": e}
    return pl.DataFrame(columns)


PORTFOLIOS = {
    "rare counts": portfolio(0.1, amounts=False),
    "large counts": portfolio(200, amounts=False),
    "amounts": portfolio(0.2, amounts=True),
}
RIGHT = [
    ("total ~ rate", "exposure"),
    ("`per year` ~ rate", "weights"),
    ("total ~ expected", None),
    ("`per year` ~ rate", None),
]
WRONG = [
    ("total ~ expected", "exposure", "total ~ I(expected / expo)", "exposure"),
    ("`per year` ~ rate", "exposure", "`per year` ~ rate", "weights"),
    ("`per year` ~ expected", "exposure", "`per year` ~ I(expected / expo)", "weights"),
    ("total ~ rate", "weights", "total ~ rate", "exposure"),
    ("`per year` ~ expected", "weights", "`per year` ~ I(expected / expo)", "weights"),
    ("total ~ rate", None, "total ~ rate", "exposure"),
    ("`per year` ~ expected", None, "`per year` ~ I(expected / expo)", "weights"),
]


def run(data, formula, role):
    return af.calibration_tests(data, formula, tests="bias", **({role: "expo"} if role else {}))


@pytest.mark.parametrize("name", PORTFOLIOS)
@pytest.mark.parametrize(("formula", "role", "fixed", "fixed_role"), WRONG)
def test_each_mistake_gets_its_fix(name, formula, role, fixed, fixed_role):
    with pytest.warns(af.AutocalWarning, match=re.escape(f'"{fixed}" with {fixed_role}="expo"')):
        run(PORTFOLIOS[name], formula, role)
    run(PORTFOLIOS[name], fixed, fixed_role)


@pytest.mark.parametrize("name", PORTFOLIOS)
@pytest.mark.parametrize(("formula", "role"), RIGHT)
def test_a_model_that_is_simply_off_is_not_taken_for_one(name, formula, role):
    for factor in (0.525, 0.67, 1 / 0.67, 1 / 0.525):  # just what the mistakes would give
        off = PORTFOLIOS[name].with_columns(pl.col("rate", "expected") * factor)
        assert run(off, formula, role)["reject"][0]


def test_with_equal_exposures_the_totals_alone_decide():
    with pytest.warns(af.AutocalWarning, match="If so, write"):
        run(portfolio(1, amounts=False, years=0.25), "total ~ expected", "exposure")


def test_an_arrow_stream_is_not_read_twice():
    with pytest.warns(af.AutocalWarning, match="rates per unit of 'expo'"):
        run(PORTFOLIOS["rare counts"].to_arrow().to_reader(), "total ~ rate", None)
