import math

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy

import autocal_frames as af

PARTS = ["miscalibration", "discrimination", "uncertainty", "score"]


def book(score):
    rng = np.random.default_rng(2)
    pred = rng.uniform(0.05, 0.9, 600).round(2)
    y = {
        "log_loss": rng.binomial(4, pred**1.3) / 4,
        "poisson": rng.poisson(8 * pred) / 7,
    }.get(score, rng.gamma(2, pred / 1.8))
    y[pred.argmin()] = 0.25  # model-diagnostics cannot score an isotonic piece of 0
    return pl.DataFrame({"y": y, "pred": pred, "w": rng.uniform(0.2, 3, 600)})


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize(
    ("score", "power", "degree"),
    [
        ("squared_error", None, 2),
        ("log_loss", None, None),
        ("poisson", None, 1),
        ("gamma", None, 0),
        ("tweedie", 1.5, 0.5),
        ("tweedie", 3, -1),
    ],
)
def test_decomposition_agrees_with_model_diagnostics(score, power, degree, weights):
    scoring = pytest.importorskip("model_diagnostics.scoring")
    frame = book(score)
    theirs = scoring.decompose(
        frame["y"].to_numpy(),
        frame["pred"].to_numpy(),
        weights and frame["w"].to_numpy(),
        scoring_function=scoring.LogLoss()
        if degree is None
        else scoring.HomogeneousExpectileScore(degree=degree),
    )
    ours = af.score_decomposition(frame, "y ~ pred", weights=weights, score=score, power=power)
    assert_allclose(ours.select(PARTS), theirs.select(PARTS), rtol=1e-10)


def test_reliability_curve_agrees_with_model_diagnostics():
    isotonic = pytest.importorskip("model_diagnostics._utils.isotonic")
    y, pred, w = book("poisson").to_numpy().T
    theirs = isotonic.IsotonicRegression().fit(pred, y, sample_weight=w).predict(pred)
    curve = af.reliability_curve(book("poisson"), "y ~ pred", weights="w")
    piece = np.searchsorted(curve["upper"], pred)
    assert_allclose(curve["observed"].to_numpy()[piece], theirs, rtol=1e-10)
    assert curve["n"].to_list() == np.bincount(piece).tolist()
    assert_allclose(curve["predicted"], np.bincount(piece, w * pred) / np.bincount(piece, w))


def test_equal_means_are_one_piece_and_the_ends_are_exact():
    rng = np.random.default_rng(3)
    pred = np.sort(rng.uniform(size=300))
    frame = pl.DataFrame({"y": pred > 0.4, "pred": pred, "w": rng.uniform(0.1, 9, 300)})
    assert af.reliability_curve(frame, "y ~ pred", weights="w")["observed"].to_list() == [0, 1]


@pytest.mark.parametrize(
    ("options", "loss"),
    [
        ({"score": "log_loss"}, lambda y, m: -xlogy(y, m) - xlogy(1 - y, 1 - m)),
        ({"score": "poisson"}, lambda y, m: 2 * (xlogy(y, y) - xlogy(y, m) - y + m)),
        (
            {"score": "tweedie", "power": 1.5},
            lambda y, m: 4 * (y**0.5 - m**0.5) ** 2 / np.where(m > 0, m, 1) ** 0.5,
        ),
    ],
)
def test_pieces_of_zero_and_one_have_their_limit_score(options, loss):
    y, pred = np.array([0.0, 0, 1, 0, 1, 1]), np.array([0.0, 0.2, 0.3, 0.4, 0.7, 1])
    own, isotonic, flat = (
        loss(y, np.array(m)).mean() for m in (pred, [0, 0, 0.5, 0.5, 1, 1], [0.5] * 6)
    )
    found = af.score_decomposition(pl.DataFrame({"y": y, "pred": pred}), "y ~ pred", **options)
    assert_allclose(found.select(PARTS).row(0), [own - isotonic, flat - isotonic, flat, own])


def test_without_claims_the_score_is_all_miscalibration():
    frame = pl.DataFrame({"y": [0, 0], "pred": [0.1, 0.3]})
    found = af.score_decomposition(frame, "y ~ pred", score="poisson")
    assert_allclose(found.select(PARTS).row(0), [0.4, 0, 0, 0.4], atol=1e-15)


def test_a_claim_at_a_prediction_of_zero_is_infinite_and_said():
    frame = pl.DataFrame({"y": [1, 0, 2], "pred": [0.0, 0.0, 1.0]})
    with pytest.warns(af.AutocalWarning, match="infinite: in 1 row the prediction is exactly 0"):
        found = af.score_decomposition(frame, "y ~ pred", score="poisson").row(0, named=True)
    assert found["score"] == found["miscalibration"] == math.inf
    assert 0 < found["discrimination"] < found["uncertainty"] < math.inf


def test_bins_leave_the_score_and_lower_the_discrimination():
    fine, coarse = (af.score_decomposition(book(""), "y ~ pred", bins=b) for b in ("levels", 5))
    assert coarse["score"].item() == pytest.approx(fine["score"].item())
    assert coarse["discrimination"].item() < fine["discrimination"].item()


def test_a_large_mean_costs_no_precision():
    near, far = (
        af.score_decomposition(book("") + lift, "y ~ pred").select(PARTS) for lift in (0, 1e6)
    )
    assert_allclose(far, near, rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ pred", {"score": "gamma"}, "'y' has 1 value out of range.*above 0.*'tweedie'"),
        ("y ~ pred", {"score": "log_loss"}, "'y' has 1 value out of range.*between 0 and 1"),
        ("y ~ low", {"score": "poisson"}, "'low' has 2 values out of range.*0 or more"),
        ("y ~ pred", {"score": "poison"}, "Did you mean 'poisson'"),
        ("y ~ pred", {"score": "tweedie"}, "needs its variance power"),
        ("y ~ pred", {"score": "tweedie", "power": 0.5}, "0 or at least 1"),
        ("y ~ pred", {"power": 1.5}, "goes with score='tweedie'"),
    ],
)
def test_refusals_name_the_cause(formula, options, message):
    frame = pl.DataFrame({"y": [0, 1, 2], "pred": [0.2, 0.4, 0.6], "low": [-1, -2, 1]})
    with pytest.raises(af.InputError, match=message):
        af.score_decomposition(frame, formula, **options)
