import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import autocal_frames as af


def test_moments_are_those_of_table_1():
    n, share, mean = 200_000, np.array([0.1, 0.15, 0.25, 0.25, 0.15, 0.1]), np.arange(10, 16)
    y = pl.col("y")
    found = (
        af.simulate(n, seed=1)
        .group_by("pred")
        .agg(pl.len(), mean=y.mean(), variance=y.var(), skewness=y.skew())
        .sort("pred")
    )
    assert found["pred"].to_list() == mean.tolist()
    # Four standard errors in the smallest level.
    assert_allclose(found["len"] / n, share, atol=0.004)
    assert_allclose(found["mean"], mean, atol=0.064)
    assert_allclose(found["variance"], mean / 3, rtol=0.042)
    assert_allclose(found["skewness"], 2 / np.sqrt(3 * mean), atol=0.08)


@pytest.mark.parametrize(("level", "moved"), [(None, range(10, 16)), (1, [10]), (6, [15])])
def test_a_shift_moves_the_same_sample(level, moved):
    plain, shifted = af.simulate(200, seed=4), af.simulate(200, shift=0.5, level=level, seed=4)
    assert shifted.columns == ["y", "pred"]
    assert_allclose(shifted["y"] - plain["y"], 0.5 * np.isin(plain["pred"], moved), atol=1e-12)


def test_global_random_state_is_left_alone():
    before = np.random.get_state()  # noqa: NPY002
    assert not af.simulate(5).equals(af.simulate(5))
    af.power(n=10, shift=1)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 0}, "counts rows"),
        ({"n": 2.5}, "counts rows"),
        ({"n": "9"}, "Give a number"),
        ({"n": 9, "level": 0}, "6 levels, numbered from 1"),
        ({"n": 9, "shift": float("nan")}, "finite"),
        ({"n": 9, "seed": -1}, "`seed`"),
    ],
)
def test_refusals_name_the_argument(options, message):
    with pytest.raises(af.AutocalError, match=message):
        af.simulate(**options)
