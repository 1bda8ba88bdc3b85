from functools import partial

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from polars.testing import assert_frame_equal

import autocal_frames as af
from autocal_frames._inputs.engine import PolarsEngine

CALL = {"response": "y ~ rate", "exposure": "expo", "cluster": "person"}
# R survey 4.1.1: svytotal of the level sums of y - pred over the 50 clusters.
EDGES = [0.2, 0.4, 0.6, 0.75]
SURVEY = np.array(
    [
        [8.79310089795919, 0.574669224489796, -3.09604534693878, -1.29877346938776, 1.360426653061],
        [0, 23.1680888979592, -1.55419379591837, -4.03185714285714, 0.203385877551021],
        [0, 0, 21.2594966530612, 3.05367244897959, -0.00364342857142864],
        [0, 0, 0, 12.1485551020408, -0.428021428571428],
        [0, 0, 0, 0, 6.96608253061224],
    ]
)


def test_the_plain_estimate_is_that_of_r_s_survey(peers):
    result = af.autocal(peers, "y ~ pred", cluster="cluster", bins=EDGES, variance="empirical")
    covariance = SURVEY + np.triu(SURVEY, 1).T
    assert 400 * result.increments["std_error"].to_numpy() == pytest.approx(
        np.sqrt(SURVEY.diagonal())
    )
    assert 400 * result.walk["std_error"].to_numpy() == pytest.approx(
        np.sqrt(covariance.cumsum(0).cumsum(1).diagonal())
    )


def test_true_predictions_are_rejected_often_unless_clusters_are_named(panel):
    def rejections(**cluster):
        calls = (CALL | {"data": panel(200, 8, seed), "tests": "overall"} for seed in range(60))
        return sum(af.calibration_tests(**call | cluster)["reject"].item() for call in calls)

    assert rejections() <= 8  # 3 are expected
    assert rejections(cluster=None) >= 20


def test_a_gap_is_still_found(panel):
    data = panel(1500).with_columns(pl.col("rate") / 1.2)
    assert af.autocal(data, **CALL).verdicts["reject"].item()


def test_copies_of_rows_within_a_cluster_add_no_evidence(panel):
    data = panel()
    once, thrice = (af.autocal(pl.concat([data] * k), **CALL, bins=[0.8, 1.2]) for k in (1, 3))
    assert thrice.tests["p_value"].to_list() == pytest.approx(once.tests["p_value"], rel=0.02)
    counted = af.autocal(data.with_columns(f=3), **CALL, bins=[0.8, 1.2], freq_weights="f")
    assert_frame_equal(counted.tests, thrice.tests)


def test_the_order_of_rows_and_the_spelling_of_ids_do_not_matter(panel, assert_same):
    data = panel()
    other = data.sample(fraction=1, shuffle=True, seed=1).with_columns(
        tens=(pl.col("person") // 10).cast(pl.String), ones=pl.col("person") % 10
    )
    two_columns = af.autocal(other.lazy(), **CALL | {"cluster": ["tens", "ones"]})
    assert_same(af.autocal(data, **CALL), two_columns)


def test_a_lazy_source_is_added_up_in_batches_to_the_same_result(panel, assert_same, monkeypatch):
    monkeypatch.setattr("autocal_frames._inputs.engine._ROWS_PER_BATCH", 100)
    data = panel().with_columns(year=pl.int_range(pl.len()) % 4)
    data = data.sample(fraction=1, shuffle=True, seed=1)  # so that each person spans batches
    assert_same(af.autocal(data.lazy(), **CALL), af.autocal(data, **CALL))
    for verb in (partial(af.monitor, time="year"), af.calibration_slope):
        assert_frame_equal(verb(data.lazy(), **CALL), verb(data, **CALL), rel_tol=1e-8)


def test_a_source_that_fails_after_some_batches_gives_no_sums(monkeypatch):
    monkeypatch.setattr("autocal_frames._inputs.engine._ROWS_PER_BATCH", 100)
    text = pl.LazyFrame({"id": np.arange(1000) % 7, "amount": ["1"] * 999 + ["n/a"]})
    rows = text.with_columns(pl.col("amount").cast(pl.Float64))
    with pytest.raises(af.InputError, match="could not read"):
        PolarsEngine(rows).summed(rows, ["id"])


def test_groups_and_models_are_tested_as_if_alone(panel):
    data = panel().with_columns(flat=pl.col("rate").sqrt())
    together = af.calibration_tests(data, **CALL | {"response": "y ~ rate + flat | half"})
    alone = af.calibration_tests(data.filter(half=1), **CALL | {"response": "y ~ flat"})
    own = together.filter(model="flat", half=1)
    assert own["p_value"].to_list() == pytest.approx(alone["p_value"].to_list())


def test_a_missing_id_is_a_missing_value(panel, assert_same):
    data = panel()
    holes = data.with_columns(person=pl.when(pl.col("person") >= 5).then("person"))
    with pytest.warns(af.AutocalWarning, match="20 .*'person'"):
        assert_same(af.autocal(holes, **CALL), af.autocal(holes.drop_nulls(), **CALL))
    with pytest.raises(af.InputError, match="'person'"):
        af.autocal(holes, **CALL, missing="raise")


@pytest.mark.parametrize(
    ("person", "message", "tested"),
    [
        (pl.col("person") % 6, "too few clusters", False),
        (pl.col("person") % 15, "fewer than 20 clusters", True),
        (pl.col("person").clip(300), "hold most of the weight", False),
    ],
)
def test_few_clusters_or_a_dominant_one(panel, person, message, tested):
    with pytest.warns(af.AutocalWarning, match=message):
        result = af.autocal(panel().with_columns(person=person), **CALL)
    assert (result.verdicts["p_value"].item() is not None) == tested


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bins": "levels"}, "with `cluster` the limit is 100"),
        ({"variance": "poisson"}, "independent rows"),
        ({"cluster": []}, "`cluster` is empty"),
        ({"cluster": "persons"}, "'persons'.*'person'"),
    ],
)
def test_refusals(panel, arguments, message):
    with pytest.raises(af.InputError, match=message):
        af.autocal(panel(), **CALL | arguments)


def test_in_sample_the_total_of_a_poisson_fit_has_no_variance_left(panel):
    fit = af.fit_glm(panel(), "y ~ x + z", family="poisson", exposure="expo")
    clustered, plain = af.autocal(fit, cluster="person"), af.autocal(fit)
    assert clustered.walk["std_error"][-1] < 1e-6 * clustered.walk["std_error"].max()
    assert clustered.walk["std_error"].max() > 1.05 * plain.walk["std_error"].max()
    assert "400 clusters" in clustered.summary()


def test_a_gee_brings_its_groups(panel, assert_same):
    training, new = panel().to_pandas(), panel(seed=1)
    fit = smf.gee("y ~ x + z", "person", training, family=sm.families.Poisson()).fit()
    assert_same(af.autocal(fit, newdata=new), af.autocal(fit, newdata=new, cluster="person"))
    with pytest.warns(af.AutocalWarning, match="taken as independent"):
        af.autocal(fit, newdata=new.drop("person"))
    # Under working independence it solves the GLM's equations.
    glm = af.fit_glm(training, "y ~ x + z", family="poisson")
    assert af.calibration_tests(fit)["p_value"].to_list() == pytest.approx(
        af.calibration_tests(glm, cluster="person")["p_value"].to_list(), rel=1e-3
    )


def test_a_gee_s_groups_never_meet_a_stated_variance_in_silence(panel):
    fit = smf.gee("y ~ x", "person", panel().to_pandas(), family=sm.families.Poisson()).fit()
    call = {"newdata": panel(seed=1, frailty=0.1), "variance": "poisson"}
    for run in (af.calibration_tests, partial(af.monitor, time="half")):
        with pytest.warns(af.AutocalWarning, match="taken as independent"):
            run(fit, **call)


def test_twenty_clusters_with_a_prediction_each_show_more_than_the_total():
    hospital = np.repeat(np.arange(20), 200)
    predicted = np.linspace(0.3, 1.7, 20)[hospital]
    y = np.random.default_rng(0).poisson(2 - predicted)
    data = pl.DataFrame({"y": y, "reversed": predicted, "hospital": hospital})
    assert af.autocal(data, "y ~ reversed", cluster="hospital").verdicts["reject"].item()
