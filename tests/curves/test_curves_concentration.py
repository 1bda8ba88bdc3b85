import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import autocal_frames as af


@pytest.fixture
def sample():
    return af.simulate(800, shift=0.7, level=2, seed=3)


def pairwise_gini(amount, order, weight):
    """Half the mean difference over the mean, signed by `order`: no curve, and ties count 0."""
    signed = np.subtract.outer(amount, amount) * np.sign(np.subtract.outer(order, order))
    return weight @ signed @ weight / (2 * weight.sum() * (weight @ amount))


def test_difference_is_the_papers_u(sample):
    y, pred = sample["y"].to_numpy(), sample["pred"].to_numpy()
    u = [np.mean((y / y.mean() - pred / pred.mean()) * (pred <= k)) for k in range(10, 16)]
    curve = af.concentration_curve(sample, "y ~ pred")
    assert curve.columns[1:] == [
        "level", "predicted", "cumulative_share", "concentration", "lorenz", "difference",
    ]  # fmt: skip
    assert_allclose(curve["difference"], u, atol=1e-14)
    assert curve.row(-1)[3:] == (1, 1, 1, 0)


def test_u_follows_from_the_walk_and_gives_the_statistic_cc(sample):
    curve, walk = af.concentration_curve(sample, "y ~ pred"), af.random_walk(sample, "y ~ pred")
    from_walk = (walk["walk"] - curve["lorenz"] * walk["walk"][-1]) / sample["y"].mean()
    assert_allclose(curve["difference"], from_walk, atol=1e-14)
    statistic = af.calibration_tests(sample, "y ~ pred", tests="cc")["statistic"].item()
    assert statistic == pytest.approx(800**0.5 * curve["difference"].abs().max())


def test_unscaled_abc_is_the_weighted_sum_of_increments(sample):
    levels = af.increments(sample, "y ~ pred")
    expected = ((1 - levels["share"].cum_sum()) * levels["increment"]).sum()
    found = af.area_between_curves(sample, "y ~ pred")["abc_unscaled"].item()
    assert found == pytest.approx(expected, abs=1e-14)


def test_under_balance_abc_is_the_unscaled_one_over_the_mean(sample):
    balanced = sample.with_columns(pl.col("pred") * pl.mean("y") / pl.mean("pred"))
    areas = af.area_between_curves(balanced, "y ~ pred").row(0, named=True)
    assert areas["abc"] == pytest.approx(areas["abc_unscaled"] / sample["y"].mean(), rel=1e-10)


def test_with_equal_shares_abc_is_half_the_difference_of_the_ginis(sample):
    untied = sample.with_columns(pl.col("pred") + pl.int_range(800) / 1e4)
    areas = af.area_between_curves(untied, "y ~ pred").row(0, named=True)
    assert 2 * areas["abc"] == pytest.approx(areas["gini_lorenz"] - areas["gini_concentration"])


def test_ginis_with_ties_and_exposure_match_the_pairwise_definition():
    rng = np.random.default_rng(1)
    pred, expo = rng.integers(1, 9, 400) / 4, rng.uniform(0.1, 3, 400)
    claims = rng.poisson(pred * expo)
    frame = pl.DataFrame({"claims": claims, "pred": pred, "expo": expo})
    areas = af.area_between_curves(frame, "claims ~ pred", exposure="expo").row(0, named=True)
    rate = claims / expo
    by_model, best = pairwise_gini(rate, pred, expo), pairwise_gini(rate, rate, expo)
    assert_allclose(
        [areas[f"gini_{name}"] for name in ("lorenz", "concentration", "response", "ratio")],
        [pairwise_gini(pred, pred, expo), by_model, best, by_model / best],
        atol=1e-9,
    )


def test_constant_columns_have_no_area():
    frame = pl.DataFrame({"y": [2.0] * 5, "pred": [3.0] * 5})
    assert af.area_between_curves(frame, "y ~ pred").row(0) == ("pred", 0, 0, 0, 0, 0, None)


def test_a_group_without_claims_is_null_and_named():
    frame = pl.DataFrame({"y": [0, 0, 1, 2], "pred": [0.1, 0.3, 1, 2], "g": list("aabb")})
    with pytest.warns(af.AutocalWarning, match="'pred' in g = a the total of 'y' is not above"):
        areas = af.area_between_curves(frame, "y ~ pred | g")
    assert areas["abc"].is_null().to_list() == [True, False]
    assert areas["abc_unscaled"].null_count() == areas["gini_lorenz"].null_count() == 0
