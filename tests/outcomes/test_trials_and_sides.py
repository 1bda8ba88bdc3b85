import numpy as np
import polars as pl
import pytest
from scipy import stats

import autocal_frames as af

GRADES = pl.DataFrame(
    {
        "n": [79, 96, 96, 69, 60],
        "defaults": [13, 34, 49, 48, 51],
        "pd": [0.116025316455696, 0.299875, 0.502, 0.676086956521739, 0.8114],
    }
)
SPARSE = pl.DataFrame(
    {"n": [3, 400, 900, 40, 1], "defaults": [0, 2, 7, 6, 1], "pd": [1e-4, 5e-4, 0.01, 0.08, 0.3]}
)


def validated(table, **arguments):
    return af.autocal(table, "defaults ~ pd", trials="n", **arguments)


def test_level_p_values_are_those_of_r_s_pdtoolkit():
    binomial = [0.123022708804081, 0.147191984114579, 0.475010904214679, 0.419228536785636]
    levels = validated(GRADES, alternative="greater").increments
    assert levels["p_value"].to_list() == pytest.approx([*binomial, 0.2822395137558], rel=1e-9)


@pytest.mark.parametrize("side", ["greater", "less"])
def test_every_grade_is_judged_by_its_exact_law(side):
    result = validated(SPARSE, alternative=side)
    each = 0.95 ** (1 / 5)
    for (n, defaults, pd), level in zip(SPARSE.rows(), result.increments.to_dicts(), strict=True):
        exact = stats.binomtest(defaults, n, pd, alternative=side)
        assert level["p_value"] == pytest.approx(exact.pvalue)
        ends = level["conf_low"], level["conf_high"]
        assert ends == pytest.approx(tuple(exact.proportion_ci(each)), abs=1e-7)
    assert "Trials are taken as independent" in result.summary()


def test_a_table_equals_its_obligors():
    rows = SPARSE.select(pl.all().repeat_by("n").explode(empty_as_null=False))
    rows = rows.with_columns(n=1, defaults=pl.int_range(pl.len()).over("pd") < pl.col("defaults"))
    one, other = (validated(table).tests["p_value"].to_list() for table in (rows, SPARSE))
    assert one == pytest.approx(other)


def test_prudent_predictions_pass_one_side_and_fail_the_other():
    prudent = GRADES.with_columns(defaults=pl.col("defaults") // 2)
    verdicts = {side: validated(prudent, alternative=side) for side in ("greater", "less")}
    assert not verdicts["greater"].tests["reject"].any()
    assert verdicts["less"].tests["reject"].all()
    assert "No evidence that the predictions are too low" in verdicts["greater"].summary()


@pytest.mark.parametrize("side", ["two-sided", "greater", "less"])
def test_true_chances_are_seldom_rejected(side):
    rng = np.random.default_rng(3)
    tables = pl.concat(SPARSE.with_columns(sample=k) for k in range(200))
    tables = tables.with_columns(defaults=rng.binomial(tables["n"], tables["pd"]))
    tests = af.calibration_tests(tables, "defaults ~ pd | sample", trials="n", alternative=side)
    assert tests.group_by("test").agg(pl.col("reject").sum())["reject"].max() <= 18  # of 10


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"defaults": 100}, {}, "'defaults'.*trials"),
        ({"defaults": 0.5}, {}, "'defaults'.*fractional"),
        ({"n": 99.5}, {}, "'n'.*whole"),
        ({"n": -1}, {}, "'n'.*negative"),
        ({"pd": 12.0}, {}, "'pd'"),
        ({}, {"weights": "n"}, "Leave one of the two out"),
        ({}, {"alternative": "larger"}, "Unknown alternative"),
    ],
)
def test_refusals(change, arguments, message):
    with pytest.raises(af.InputError, match=message):
        validated(GRADES.with_columns(**change), **arguments)


def test_one_sided_statistics_by_hand(policies):
    result = af.autocal(policies(), "claims ~ rate", exposure="years", alternative="less")
    levels = result.increments
    s = -levels["increment"].to_numpy() * np.sqrt(levels["weight"].sum())
    z = -levels["z"].to_numpy()
    expected = {"1a": s.max(), "1b": z.max(), "2a": s.cumsum().max(), "2b": s[::-1].cumsum().max()}
    expected |= {"3b": (s[s > 0] ** 2).sum(), "3c": (z[z > 0] ** 2).sum()}
    found = dict(result.tests.select("test", "statistic").rows())
    assert {test: found[test] for test in expected} == pytest.approx(expected)


def test_the_gaussian_one_sided_laws(policies):
    call = {"exposure": "years", "method": "asymptotic", "alternative": "greater"}
    result = af.autocal(policies(), "claims ~ rate", **call, tests=["1b", "3c", "bias"])
    (largest, _, total), (_, squares, _) = result.tests["p_value"], result.tests["statistic"]
    z, df = result.increments["z"].to_numpy(), np.arange(1, 11)
    assert largest == pytest.approx(1 - stats.norm.cdf(z.max()) ** 10)
    assert total == pytest.approx(
        stats.norm.sf(result.walk["walk"][-1] / result.walk["std_error"][-1])
    )
    chi_bar = stats.binom.pmf(df, 10, 0.5) @ stats.chi2.sf(squares, df)
    assert result.tests["p_value"][1] == pytest.approx(chi_bar, abs=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_mirrored_data_mirror_the_side_and_intervals_agree_with_the_test(policies, seed):
    data = policies(seed=seed).with_columns(rate=pl.col("rate") / 1.15)
    up = af.increments(data, "frequency ~ rate", weights="years", alternative="greater")
    down = af.increments(data, "I(-frequency) ~ I(-rate)", weights="years", alternative="less")
    assert up["p_value"].to_list() == pytest.approx(down["p_value"].reverse().to_list(), rel=0.15)
    assert up["conf_high"].is_infinite().all()
    assert ((up["conf_low"] > up["predicted"]) == (up["p_adjusted"] < 0.05)).all()


def test_a_one_sided_walk_has_one_limit(policies):
    result = af.autocal(policies(), "claims ~ rate", exposure="years", alternative="less")
    (limit,) = af.plot_walk(result).axes[0].collections[-1].get_segments()
    assert limit[0, 1] == -result.walk["band"][0]


@pytest.mark.parametrize("verb", [af.autocal, af.validate])
@pytest.mark.parametrize("alpha", [0.5, 0.95])
def test_one_side_needs_a_level_below_one_half(policies, verb, alpha):
    with pytest.raises(af.InputError, match=r"`alpha` is .* one-sided"):
        verb(policies(), "claims ~ rate", exposure="years", alternative="less", alpha=alpha)


def test_near_one_half_a_skewed_total_ends_its_interval_at_the_estimate(policies):
    data = policies(200)
    call = {"exposure": "years", "alternative": "greater", "alpha": 0.499, "tests": "bias"}
    row = af.calibration_tests(data, "claims ~ rate", **call).row(0, named=True)
    assert row["critical_value"] == 0
    assert row["ratio_low"] == pytest.approx(row["ratio"])
