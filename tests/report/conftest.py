import numpy as np
import polars as pl
import pytest

import autocal_frames as af


@pytest.fixture(scope="session")
def known():
    """Two levels of 100 rows with variance 1: means 1.1 and 2.5 against predictions 1 and 2."""
    frame = pl.DataFrame({"y": [0.1, 1.5, 2.1, 3.5] * 50, "pred": [1.0, 2.0] * 100})
    return af.autocal(frame, "y ~ pred", variance=pl.lit(1.0), method="asymptotic")


@pytest.fixture(scope="session")
def portfolio():
    rng = np.random.default_rng(4)
    rate, years = rng.uniform(0.1, 0.6, 6000), rng.uniform(0.5, 1, 6000)
    return pl.DataFrame(
        {
            "claims": rng.poisson(rate * years),
            "years": years,
            "fair": rate,
            "flat": 0.25 + rate / 4,
            "region": rng.choice(["north", "south"], 6000),
            "cell": np.arange(6000) % 26,
        }
    )


@pytest.fixture(scope="session")
def compared(portfolio):
    return af.autocal(portfolio, "claims ~ fair + flat | region", exposure="years", bins=4)


@pytest.fixture(scope="session")
def crowded(portfolio):
    return af.autocal(
        portfolio, "claims ~ fair + flat | cell", exposure="years", bins=1, variance="poisson"
    )


@pytest.fixture(scope="session")
def awkward(portfolio):
    """Names that mean something to HTML, Excel, LaTeX or matplotlib."""
    groups = ["=1+1", "[a] <i>\\ 東", "{=A1}", "<r>x</r>", None]
    frame = pl.DataFrame(
        {
            "50% & $x_$": portfolio["claims"],
            "<b>": portfolio["fair"] * portfolio["years"],
            "_low": portfolio["flat"] * portfolio["years"],
            "<u>#": groups * 1200,
        }
    )
    return af.autocal(frame, "50% & $x_$", ["<b>", "_low"], by="<u>#", bins=2)
