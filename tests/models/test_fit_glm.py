"""fit_glm and augment."""

import pickle

import numpy as np
import polars as pl
import pytest
import statsmodels.formula.api as smf
from model_cases import CASES, TEST, TRAIN, assert_same, families, fitted, polars
from numpy.testing import assert_allclose

import autocal_frames as af

FRAME, NEW = polars(TRAIN), polars(TEST)


@pytest.mark.parametrize(
    ("name", "left", "family"),
    [
        ("poisson with everything", "claims", "poisson"),
        ("gamma", "size", "gamma"),
        ("inverse gaussian", "size", "inverse_gaussian"),
        ("gaussian", "normal", "gaussian"),
        ("tweedie", "loss", families.Tweedie(var_power=1.5)),
        ("two columns", "wins + losses", "binomial"),
        *(
            ("binomial", left, "quasibinomial")
            for left in ("event", "`event`", "I(hit > 0)", "hit > 0", "I(answer == 'yes')")
        ),
    ],
)
def test_equals_statsmodels_and_remembers_its_columns(name, left, family):
    columns = CASES[name].columns
    fit = af.fit_glm(FRAME.lazy(), f"{left} ~ zone + x", family=family, **columns)
    assert_allclose(fit.params, fitted(name).params, rtol=1e-6)
    expected = af.increments(fitted(name), newdata=NEW, **columns)
    assert_same(af.increments(pickle.loads(pickle.dumps(fit)), newdata=NEW), expected, 1e-5)


@pytest.mark.parametrize(
    ("written", "in_patsy"),
    [
        ("C(copies) * x + zone:w", None),
        ("bs(x, df=4, lower_bound=-9, upper_bound=9) + np.log(w)", None),
        ("C(zone, Treatment(reference='b')) + center(x) + np.minimum(w, 1)", None),
        ("C(zone, Sum) + I(x > 0) + event - 1", None),
        ("log(w) + sqrt(years) + abs(x)", "np.log(w) + np.sqrt(years) + np.abs(x)"),
        ("factor(copies) + I(trials^2 / 10)", "C(copies) + I(trials**2 / 10)"),
        ("`x ~ 2` + driver.age + class + `^w$` + `it's`", "x + trials + years + w + shift"),
        ("narrow + I(narrow**2) + money", "I(trials * 10) + I((trials * 10)**2) + copies"),
    ],
)
def test_ordinary_formulas_fit_pickle_and_predict(written, in_patsy):
    copies = {"x ~ 2": "x", "driver.age": "trials", "class": "years", "^w$": "w", "it's": "shift"}
    frame = FRAME.with_columns(
        narrow=(pl.col("trials") * 10).cast(pl.Int8),
        money=pl.col("copies").cast(pl.Decimal(8, 2)),
        **copies,
    )
    fit = pickle.loads(pickle.dumps(af.fit_glm(frame, f"claims ~ {written}", family="poisson")))
    expected = smf.glm(f"claims ~ {in_patsy or written}", TRAIN, family=families.Poisson()).fit()
    assert_allclose(af.augment(fit, frame)["predicted"], expected.mu, rtol=1e-8)
    assert_allclose(af.increments(fit, newdata=frame, bins=1)["ratio"], 1, rtol=1e-8)
    assert af.increments(fit, by="event")["n"].sum() == frame.height


@pytest.mark.parametrize(
    "term",
    [
        "open({path!r}, 'w')",
        "I(x + np.save({path!r}, x))",
        "x.to_csv({path!r})",
        "C(x, levels=__import__('pathlib').Path({path!r}).touch())",
        "I([open({path!r}, 'w') for _ in x])",
        "I((lambda: open({path!r}, 'w'))())",
        "I(f'{{open(x)}}')",
        "np.log.__self__",
        "Q('fr' + 'ame')",
        "frame",
    ],
)
def test_never_runs_code(term, tmp_path):
    with pytest.raises(af.InputError, match=r"does not run|no column"):
        af.fit_glm(FRAME, "claims ~ " + term.format(path=str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "arguments", "message"),
    [
        ("claims ~ zoen", {}, "Did you mean 'zone'"),
        ("claims ~ x +", {}, "Cannot read"),
        ("x + zone", {}, "no response"),
        ("claims ~ " + "-" * 5000 + "x", {}, "Cannot read|Cannot fit"),
        ("claims ~ x + offset(shift)", {}, "Pass the column as `offset`"),
        ("claims ~ log(x)", {}, "every term is finite"),
        ("claims ~ x", {"family": "poison"}, "Did you mean 'poisson'"),
        ("claims ~ x", {"family": families.Poisson}, "must be a name or a family"),
        ("claims ~ x", {"exposure": "years"}, "needs a log link"),
        ("claims ~ x", {"weights": "x"}, "'x' has .* negative"),
        ("claims ~ x", {"family": "gamma"}, "values above zero"),
        ("claims ~ x", {"family": "binomial"}, "from 0 to 1"),
        ("normal ~ x", {"family": "poisson"}, "zero or more"),
        ("answer ~ x", {"family": "poisson"}, "binomial"),
        ("wins + losses ~ x", {}, "binomial"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_refusals(formula, arguments, message):
    with pytest.raises(af.AutocalError, match=message):
        af.fit_glm(FRAME, formula, **arguments)


def test_true_is_the_success_of_any_boolean_term():
    fit = af.fit_glm(FRAME, "np.isin(claims, [1, 2, 3]) ~ 1", family="binomial")
    assert_allclose(fit.mu, FRAME["claims"].is_between(1, 3).mean())


def test_a_text_response_says_which_level_is_modelled():
    with pytest.warns(af.AutocalWarning, match="chance that answer is 'no'"):
        af.fit_glm(FRAME, "answer ~ x", family="binomial")


def test_missing_and_empty_rows_are_left_out_of_the_fit():
    row = pl.int_range(pl.len())
    frame = FRAME.with_columns(
        x=pl.when(row == 0).then(np.nan).otherwise("x"),
        zone=pl.when(row != 1).then("zone"),
        years=pl.when(row != 2).then("years").otherwise(0.0),
        claims=pl.when(row != 2).then("claims").otherwise(1),
    )
    options = {"formula": "claims ~ zone + x", "family": "poisson", "exposure": "years"}
    with pytest.warns(af.AutocalWarning) as caught:
        fit = af.fit_glm(frame, **options)
    assert "Dropped 2 rows with missing values ('zone': 1, 'x': 1)" in str(caught[0].message)
    assert "1 of them hold claims" in str(caught[1].message)
    same = af.fit_glm(FRAME[3:], **options)
    assert_same(af.increments(fit, by="event"), af.increments(same, by="event"))


def test_zero_trials_are_left_out():
    frame = pl.concat([FRAME, FRAME[:2].with_columns(pl.col("wins", "losses") * 0)])
    fit = af.fit_glm(frame, "wins + losses ~ zone + x", family="binomial")
    assert_allclose(fit.params, fitted("two columns").params)
    assert af.increments(fit, newdata=frame)["n"].sum() == FRAME.height


def test_an_enum_sets_the_baseline():
    frame = FRAME.cast({"zone": pl.Enum(["c", "unused", "a", "b"])})
    fit = af.fit_glm(frame, "normal ~ zone")
    assert list(fit.params.index) == ["Intercept", "zone[T.a]", "zone[T.b]"]
    assert af.augment(fit, frame.filter(zone="b"))["predicted"].n_unique() == 1


def test_augment_keeps_every_row_and_column():
    fit = af.fit_glm(FRAME, "claims ~ zone + x", family="poisson", exposure="years")
    new = NEW.drop("claims").with_columns(x=pl.when(pl.int_range(pl.len()) != 4).then("x"))
    with pytest.warns(af.AutocalWarning, match="null for 1 row without 'x'"):
        result = af.augment(fit, new.lazy())
    rate = CASES["poisson"].predicted(fit, TEST.assign(x=new["x"].to_numpy()))
    assert result.drop("predicted", "expected").equals(new)
    assert result["predicted"].null_count() == result["expected"].null_count() == 1
    assert_allclose(result["predicted"], rate)
    assert_allclose(result["expected"], rate * TEST["years"])
    assert af.augment(fit, new.clear()).shape == (0, new.width + 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": -1.0}, "negative"),
        ({"years": np.inf}, "infinite"),
        ({"predicted": 1.0}, "already has a column 'predicted'"),
        ({"x": pl.lit("high")}, "'x' has type String"),
    ],
)
def test_augment_refusals(change, message):
    with pytest.raises(af.InputError, match=message):
        af.augment(fitted("poisson"), NEW.with_columns(**change), exposure="years")


WIDE = FRAME.with_columns(label=pl.lit("a"), **{f"v{n}": pl.col("x") ** n for n in range(30)})
MANY = [f"v{n}" for n in range(30)]


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("I(x + 9**9**9)", "no finite number"),
        ("I(x + 9^9^9)", "no finite number"),
        ("I(x + (1 << 10**10))", "no finite number"),
        ("I(label == 'a' * 10**10)", "text or a list"),
        ("C(x, levels=[0] * 10**10)", "text or a list"),
        ("I(label * 10**10)", "text or a list"),
        ("bs(x, df=10**9)", "5,000 terms"),
        ("bs(x, df=1e999)", "5,000 terms"),
        ("cr(x, 1000000)", "5,000 terms"),
        ("te(cr(x, df=100), cr(w, df=100))", "5,000 terms"),
        (f"({' + '.join(MANY)})**30", "5,000 terms"),
        (" * ".join(MANY), "5,000 terms"),
        (":".join(f"C({name})" for name in MANY), "5,000 terms"),
    ],
)
def test_costly_formulas_are_refused(term, cause):
    with pytest.raises(af.InputError, match=cause):
        af.fit_glm(WIDE, f"claims ~ {term}")


def test_ordinary_constants_and_powers_are_not_costly():
    formula = "claims ~ (x + w)**30 + I(years / 10**6) + I((label + 'b' == 'ab') * shift) - 1"
    assert len(af.fit_glm(WIDE, formula).params) == 5
