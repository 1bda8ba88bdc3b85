"""Models of other libraries give what their own `predict` gives, or are refused."""

from unittest.mock import Mock

import glum
import lightgbm as lgb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, PoissonRegressor, RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder

import autocal_frames as af

FEATURES = ["car age", "zone", "band", "bm"]
TREES = {"n_estimators": 8, "n_jobs": 1}
LIGHT = {"objective": "poisson", "verbose": -1, **TREES}


def book(seed, n=1500):
    rng = np.random.default_rng(seed)
    age, zone, band = rng.normal(size=n), rng.choice([*"abc"], n), rng.choice([30, 10, 20], n)
    years, bm = rng.uniform(0.2, 1, n), rng.integers(0, 5, n)
    claims = rng.poisson(years * 0.2 * np.exp(0.3 * age + (zone == "a") + band / 50 - bm / 5))
    columns = {"bm": bm, "zone": pd.Categorical(zone, [*"cab"]), "band": pd.Categorical(band)}
    return pd.DataFrame(columns | {"car age": age, "years": years, "claims": claims})


TRAIN, NEW = book(0), book(1).query("zone != 'c'")
X, RATE, LOG_YEARS = TRAIN[FEATURES], TRAIN.claims / TRAIN.years, np.log(TRAIN.years)
PLAIN = pl.DataFrame({name: NEW[name].tolist() for name in reversed(NEW.columns)})


def xgboost():
    return pytest.importorskip("xgboost", "3.1")


def xgb_regressor(**options):
    options |= {"objective": "count:poisson", "enable_categorical": True}
    return xgboost().XGBRegressor(**TREES, **options)


def encoded(last, *first):
    text = make_pipeline(*first, OneHotEncoder(handle_unknown="ignore"))
    return make_pipeline(make_column_transformer((text, ["zone"]), remainder="passthrough"), last)


def glm(**options):
    return glum.GeneralizedLinearRegressor(family="poisson", alpha=1e-3, **options)


KINDS = {
    "pipeline": lambda: encoded(PoissonRegressor(solver="newton-cholesky")),
    "histogram": lambda: HistGradientBoostingRegressor(loss="poisson", max_iter=5),
    "lightgbm": lambda: lgb.LGBMRegressor(**LIGHT),
    "search": lambda: GridSearchCV(lgb.LGBMRegressor(**LIGHT), {"num_leaves": [4]}, cv=2),
    "frozen": lambda: FrozenEstimator(lgb.LGBMRegressor(**LIGHT).fit(X, RATE)),
    "median": lambda: lgb.LGBMRegressor(**LIGHT | {"objective": "l1"}),
    "xgboost": lambda: xgb_regressor(subsample=0.5),
    "glum": glm,
    "glum formula": lambda: glm(formula="bs(`car age`, df=4, extrapolation='clip') + zone + band"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_on_each_frame_gives_its_own_predictions(kind):
    model = KINDS[kind]().fit(X, RATE)
    own = model.predict(NEW[FEATURES])
    reordered = NEW.assign(zone=NEW.zone.cat.set_categories([*"ba"]), bm=NEW.bm.astype(float))
    typed = [PLAIN.cast({"zone": kind}) for kind in (pl.Enum([*"ba"]), pl.Categorical)]
    for new in (NEW, reordered, PLAIN, PLAIN.lazy(), PLAIN.to_arrow(), *typed):
        assert_allclose(af.augment(model, new)["predicted"], own, rtol=1e-12)
    options = {"exposure": "years", "by": "band", "bins": 3}
    assert_frame_equal(
        af.reliability_curve({"m": model}, "claims", newdata=PLAIN.lazy(), **options),
        af.reliability_curve(PLAIN.with_columns(m=own), "claims ~ m", **options),
    )


def test_boosters_also_after_loading():
    light = lgb.LGBMRegressor(**LIGHT).fit(X, RATE)
    loaded = lgb.Booster(model_str=light.booster_.model_to_string())
    for booster in (light.booster_, loaded):
        assert_allclose(af.augment(booster, PLAIN)["predicted"], light.predict(NEW[FEATURES]))
    extreme = xgb_regressor().fit(X, RATE)
    loaded = xgboost().Booster(model_file=extreme.get_booster().save_raw())
    assert_allclose(af.augment(loaded, PLAIN)["predicted"], extreme.predict(NEW[FEATURES]))


def test_a_dict_of_models_equals_the_frame_of_their_predictions(assert_same):
    fit = af.fit_glm(TRAIN, "claims ~ zone + bm", family="poisson", exposure="years")
    models = {"glm": fit, "gbm": lgb.LGBMRegressor(**LIGHT).fit(X, RATE)}
    frame = NEW.assign(glm=fit.predict(NEW), gbm=models["gbm"].predict(NEW[FEATURES]))
    options = {"exposure": "years", "bins": 3, "tests": "3a"}
    result = af.autocal(models, "claims", newdata=NEW, **options)
    assert_same(result, af.autocal(frame, "claims ~ glm + gbm", **options))
    assert result.settings.sample == "hold-out"
    assert_allclose(
        af.augment(models, NEW, exposure="years")["gbm_expected"], frame.gbm * NEW.years
    )
    with pytest.raises(af.InputError, match="do not have the same exposure"):
        af.autocal(models, "claims", newdata=NEW)
    with pytest.raises(af.InputError, match="no single statsmodels fit"):
        af.autocal(models, "claims", newdata=NEW, exposure="years", hypothesis="model")


def test_offsets_reach_the_model_or_the_call_is_refused():
    new, log_years = NEW.assign(start=np.log(NEW.years)), np.log(NEW.years.to_numpy())
    light = lgb.LGBMRegressor(**LIGHT).fit(X, TRAIN.claims, init_score=LOG_YEARS)
    linear = glm().fit(X, TRAIN.claims, offset=LOG_YEARS)
    totals = {
        light: np.exp(light.predict(NEW[FEATURES], raw_score=True) + log_years),
        linear: linear.predict(NEW[FEATURES], offset=log_years),
    }
    for model, total in totals.items():
        assert_allclose(af.augment(model, new, exposure="years")["expected"], total)
        assert_allclose(af.augment(model, new, offset="start")["predicted"], total)
        with pytest.raises(af.InputError, match="count twice"):
            af.augment(model, new, exposure="years", offset="start")
    with pytest.raises(af.InputError, match="init_score"):
        af.augment(light, new)
    with pytest.raises(af.InputError, match="without an offset"):
        af.augment(lgb.LGBMRegressor(**LIGHT).fit(X, RATE), new, offset="start")
    with pytest.raises(af.InputError, match="takes no offset"):
        af.augment(KINDS["pipeline"]().fit(X, RATE), new, offset="start")


def test_a_base_margin_is_not_replaced_by_the_base_score():
    model = xgb_regressor().fit(X, TRAIN.claims, base_margin=LOG_YEARS)
    with pytest.raises(af.InputError, match=r"base_margin.*offset=pl.lit\(0\)"):
        af.augment(model, NEW, exposure="years")
    loaded = xgboost().Booster(model_file=model.get_booster().save_raw())
    with pytest.raises(af.InputError, match="base_margin"):
        af.augment(loaded, NEW, exposure="years")
    total = model.predict(NEW[FEATURES], base_margin=np.log(NEW.years))
    added = af.augment(model, PLAIN, exposure="years", offset=pl.lit(0))
    assert_allclose(added["expected"], total, rtol=1e-5)


@pytest.mark.parametrize("labels", [(0, 1), (False, True), (2, 1), (-1, 1), ("good", "bad")])
def test_a_classifier_is_held_against_the_class_that_it_predicts(labels):
    def outcome(frame):
        return np.array(labels)[np.minimum(frame.claims, 1)]

    model = lgb.LGBMClassifier(verbose=-1, **TREES).fit(X, outcome(TRAIN))
    total = af.increments(model, "y", newdata=NEW.assign(y=outcome(NEW)), bins=1)
    assert total["actual"].item() == pytest.approx((outcome(NEW) == max(labels)).sum())
    assert total["expected"].item() == pytest.approx(model.predict_proba(NEW[FEATURES])[:, 1].sum())
    if labels != (0, 1):
        with pytest.raises(af.InputError, match="the classes of"):
            af.increments(model, pl.col("claims").clip(0, 1), newdata=PLAIN)


def test_models_of_opposite_outcomes_are_not_compared():
    import statsmodels.formula.api as smf
    from statsmodels.genmod.families import Binomial

    train, new = (frame.assign(y=frame.claims > 0) for frame in (TRAIN, NEW))
    models = {
        "a": smf.glm("y ~ bm", train, family=Binomial()).fit(),
        "b": LogisticRegression().fit(X[["bm"]], train.y),
    }
    with pytest.raises(af.InputError, match="same outcome"):
        af.autocal(models, "y", newdata=new)


def test_missing_features_reach_a_model_that_takes_them():
    gap = pl.int_range(pl.len()) % 7 == 0
    new = PLAIN.with_columns(pl.when(~gap).then(pl.col("zone", "bm")).name.keep())
    light = lgb.LGBMRegressor(**LIGHT).fit(X, RATE)
    same = new.to_pandas().astype({"zone": "category", "band": "category"})[FEATURES]
    assert_allclose(af.augment(light, new)["predicted"], light.predict(same))
    for train in (new.select("zone", "band"), new.select("zone", "band").to_pandas()):
        model = encoded(PoissonRegressor(alpha=0.01), SimpleImputer(strategy="constant"))
        model.fit(train, new["claims"])
        assert_allclose(af.augment(model, new)["predicted"], model.predict(train))
    with pytest.warns(af.AutocalWarning, match=r"null for \d+ rows without 'bm'"):
        added = af.augment(PoissonRegressor().fit(X[["bm"]], RATE), new)
    assert added["predicted"].is_null().equals(new["bm"].is_null())


def test_unseen_categories_are_named():
    new = PLAIN.with_columns(pl.col("zone").replace("b", "z"))
    with pytest.warns(af.AutocalWarning, match="'zone'.*has not seen, such as 'z'"):
        af.augment(lgb.LGBMRegressor(**LIGHT).fit(X, RATE), new)
    with pytest.raises(af.InputError, match="has not seen, such as 'z'"):
        af.augment(glm().fit(X, RATE), new)
    with pytest.raises(af.InputError, match="could not predict"):
        af.augment(glm(formula="C(zone)").fit(X, RATE), new)


def test_xgboost_s_categories_ask_for_pyarrow(monkeypatch):
    model = xgb_regressor().fit(X, RATE)
    monkeypatch.setattr("xgboost.Booster.get_categories", Mock(side_effect=ImportError))
    with pytest.raises(af.MissingExtraError, match="pip install pyarrow"):
        af.augment(model, PLAIN)


def test_models_without_names_or_that_want_polars():
    class Tariff:
        def predict(self, rows):
            return rows.select(pl.col("bm") / 10)

    assert_allclose(af.augment(Tariff(), PLAIN)["predicted"], NEW.bm / 10)
    step = FunctionTransformer(lambda rows: rows.select(pl.col("bm").sqrt()))
    model = make_pipeline(step, PoissonRegressor()).fit(PLAIN.select("bm"), NEW.claims)
    assert_allclose(af.augment(model, PLAIN)["predicted"], model.predict(PLAIN.select("bm")))
    numbers = NEW[["car age", "bm"]]
    for model in (PoissonRegressor(), lgb.LGBMRegressor(**LIGHT), glm()):
        model.fit(numbers.to_numpy(), NEW.claims)
        with pytest.warns(af.AutocalWarning, match="by position: 'car age', 'bm'"):
            assert_allclose(af.augment(model, numbers)["predicted"], model.predict(numbers.values))
        with pytest.raises(af.InputError, match="without names"):
            af.augment(model, NEW)


def squared_error(y, predicted):
    return predicted - y, np.ones(len(y))


BM, ANY = X[["bm"]], TRAIN.claims > 0


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (PoissonRegressor, {}, "not fitted"),
        (lambda: RidgeClassifier().fit(BM, ANY), {}, "no probabilities"),
        (lambda: LogisticRegression().fit(BM, X.zone), {}, "3 classes"),
        (lambda: LogisticRegression().fit(BM, ANY), {"exposure": "years"}, "not a rate"),
        (lambda: PoissonRegressor().fit(BM.add_suffix("s"), RATE), {}, "'bms'.*Did you mean 'bm'"),
        (
            lambda: lgb.LGBMRegressor(**LIGHT | {"objective": squared_error}).fit(X, RATE),
            {},
            "mean",
        ),
        (lambda: lgb.LGBMRegressor(**LIGHT).fit(X.assign(zone=X.bm)[["zone"]], RATE), {}, "'zone'"),
        (lambda: {"a": glm().fit(X, RATE), "b": "bm"}, {}, "'b' is a str"),
    ],
)
def test_refusals_give_the_cause(make, options, message):
    with pytest.raises(af.AutocalError, match=message):
        af.autocal(make(), "claims", newdata=PLAIN, **options)


def test_frequency_times_severity():
    frequency = af.fit_glm(TRAIN, "claims ~ zone", family="poisson", exposure="years")
    severity = lgb.LGBMRegressor(**LIGHT).fit(X, 100 + TRAIN.bm)
    priced = af.augment(severity, af.augment(frequency, NEW, name="freq"), name="sev")
    assert priced.columns[-3:] == ["freq", "freq_expected", "sev"]
    own = frequency.predict(NEW) * severity.predict(NEW[FEATURES])
    assert_allclose(priced["freq"] * priced["sev"], own)
    with pytest.raises(af.InputError, match="already has a column 'sev'"):
        af.augment(severity, priced, name="sev")


class Rate:
    feature_names_in_ = ("rate",)

    def __init__(self, power):
        self.power = power

    def predict(self, rows):
        return np.asarray(rows["rate"]) ** self.power


@pytest.mark.parametrize("lazy", [False, True])
def test_along_may_name_the_models(policies, lazy):
    data, along = policies(), "I(b / a)"
    models, call = {"a": Rate(1), "b": Rate(1.1)}, {"exposure": "years", "along": along}
    found = af.increments(models, "claims", newdata=data.lazy() if lazy else data, **call)
    data = data.with_columns(a="rate", b=pl.col("rate") ** 1.1)
    assert_frame_equal(found, af.increments(data, "claims ~ a + b", **call), rel_tol=1e-9)


def test_a_forgotten_exposure_is_noticed_for_a_model_too(policies):
    with pytest.warns(af.AutocalWarning, match='exposure="years"'):
        af.increments(Rate(1), "claims", newdata=policies(20000))


def test_augment_names_the_class_that_it_predicts():
    rows = pd.DataFrame({"x": [0.0, 1, 2, 3]})
    model = LogisticRegression().fit(rows, ["paid", "default", "paid", "paid"])
    with pytest.warns(af.AutocalWarning, match="probability of 'paid'"):
        af.augment(model, rows)
