import datetime
import math
import pickle

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import autocal_frames as af

PAST = pl.DataFrame(
    {"y": [1, 3, 2, 5, 10, 30], "pred": [1.0, 2, 3, 4, 1, 4], "zone": list("aaaabb")}
)


def apply(mapping, frame, column="pred", **options):
    return frame.select(mapping(column, **options)).to_series().to_list()


@pytest.fixture(scope="module")
def book():
    rng = np.random.default_rng(8)
    pred, expo = rng.uniform(2, 9, 4000), rng.uniform(0.5, 2, 4000)
    y = rng.poisson(expo * pred**1.2) + 1
    return pl.DataFrame({"y": y, "pred": pred, "expo": expo, "zone": rng.integers(0, 3, 4000)})


@pytest.mark.parametrize("kind", ["isotonic", "levels", "balance"])
def test_every_repaired_cohort_pays_for_its_claims(book, kind):
    mapping = af.recalibrate(book, "y ~ pred | zone", exposure="expo", kind=kind)
    cohorts = ["zone"] if kind == "balance" else ["zone", "pred"]
    totals = (
        book.with_columns(mapping("pred"))
        .group_by(cohorts)
        .agg(pl.sum("y"), paid=(pl.col("pred") * pl.col("expo")).sum())
    )
    assert totals.height == mapping.table.height
    assert_allclose(totals["paid"], totals["y"], rtol=1e-12)


def test_isotonic_repair_removes_exactly_the_miscalibration(book):
    fair = af.recalibrate(book, "y ~ pred", exposure="expo")("pred")
    before, after = af.score_decomposition(
        book.with_columns(fair=fair), "y ~ pred + fair", exposure="expo", score="poisson"
    ).rows(named=True)
    assert after["miscalibration"] == 0
    assert after["score"] == pytest.approx(before["score"] - before["miscalibration"])


def test_steps_take_the_nearest_piece_and_are_flat_outside():
    mapping = af.recalibrate(PAST.head(4), "y ~ pred")
    new = pl.DataFrame({"pred": [-math.inf, 0, 1.5, 1.51, 3.49, 3.51, 99, math.inf]})
    assert apply(mapping, new) == [1, 1, 1, 2.5, 2.5, 5, 5, 5]
    assert "Outside the fitted range it gives the nearest end" in repr(mapping)


@pytest.mark.parametrize("kind", ["isotonic", "levels", "balance"])
@pytest.mark.parametrize("by", [None, "zone"])
def test_null_and_nan_stay(kind, by):
    mapping = af.recalibrate(PAST, "y ~ pred", by=by, kind=kind)
    null, nan = apply(mapping, pl.DataFrame({"pred": [None, math.nan], "zone": ["b", "b"]}))
    assert null is None
    assert math.isnan(nan)
    assert apply(mapping, PAST.clear()) == []


@pytest.mark.parametrize("fitted", [pl.String, pl.Categorical, pl.Enum(["b", "a"])])
@pytest.mark.parametrize("given", [pl.String, pl.Categorical, pl.Enum(["c", "a", "b"])])
def test_groups_match_by_value_and_unseen_ones_are_null(fitted, given):
    mapping = af.recalibrate(PAST.cast({"zone": fitted}), "y ~ pred | zone")
    new = pl.DataFrame({"zone": pl.Series(["b", "a", "c", None], dtype=given), "pred": [9] * 4})
    assert apply(mapping, new) == [30, 5, None, None]
    assert "not fitted gets null" in repr(mapping)


@pytest.mark.parametrize(
    "labels",
    [
        (None, "x"),
        (True, False),
        (2**60, 2**60 + 1),
        (math.nan, 0.5),
        (datetime.date(2020, 1, 1), None),
    ],
)
def test_any_label_and_null_name_a_group(labels):
    past = PAST.with_columns(zone=pl.Series([labels[0]] * 4 + [labels[1]] * 2))
    assert apply(af.recalibrate(past, "y ~ pred | zone"), past) == [1, 2.5, 2.5, 5, 10, 30]


def test_several_and_computed_groups():
    past = PAST.with_columns(age=pl.Series([20, 20, 50, 50, 20, 20]))
    new = pl.DataFrame({"age": [60.0, 25, 25, 60], "zone": list("aabb"), "pred": [9] * 4})
    by_formula = af.recalibrate(past, "y ~ pred | zone + I(age > 30)")
    by_expression = af.recalibrate(past, "y ~ pred", by=["zone", pl.col("age") > 30])
    assert apply(by_formula, new) == apply(by_expression, new) == [5, 3, 30, None]
    renamed = new.rename({"zone": "area"})
    assert apply(by_formula, renamed, by=["area", pl.col("age") > 30]) == [5, 3, 30, None]


def test_names_are_not_patterns():
    past = PAST.rename({"pred": "^p.*$", "zone": "*"})
    assert apply(af.recalibrate(past, "y", "^p.*$", by="*"), past, "^p.*$")[-1] == 30


def test_the_model_follows_the_column_or_is_named():
    past = PAST.head(4).with_columns(other=pl.col("pred") * 10)
    mapping = af.recalibrate(past, "y ~ pred + other")
    assert apply(mapping, past, "other") == [1, 2.5, 2.5, 5]
    assert apply(mapping, past, "other", model="pred") == [5] * 4
    with pytest.raises(af.InputError, match="several models"):
        mapping("new")
    with pytest.raises(af.InputError, match="Did you mean 'other'"):
        mapping("new", model="othr")


def test_thousands_of_pieces_in_many_groups_lazily_and_after_pickling():
    row = pl.int_range(20_000)
    past = pl.select(pred=row * 0.37 % 101 + row / 1e6, zone=row % 200)
    past = past.with_columns(y=pl.col("pred") ** 2 + pl.col("zone") + 1)
    mapping = pickle.loads(pickle.dumps(af.recalibrate(past, "y ~ pred | zone")))
    assert mapping.table.height == 20_000
    assert_allclose(
        past.lazy().select(mapping("pred")).collect(engine="streaming")["pred"], past["y"]
    )


def test_it_works_inside_groups_and_windows(book):
    fair = af.recalibrate(book, "y ~ pred | zone", bins=10)("pred")
    means = book.group_by("zone").agg(fair.mean(), pl.mean("y"))
    assert_allclose(means["pred"], means["y"])
    assert_allclose(book.select(fair.over("zone")), book.select(fair))


def test_a_price_of_zero_is_warned_of():
    past = PAST.with_columns(y=pl.Series([0, 0, 2, 5, 10, 30]))
    message = "'pred' in zone = a gives a cohort 0.* 2 rows with predictions from 1 to 2"
    with pytest.warns(af.AutocalWarning, match=message):
        af.recalibrate(past, "y ~ pred | zone")


def test_refusals_name_the_cause():
    with pytest.raises(af.InputError, match="Did you mean 'isotonic'"):
        af.recalibrate(PAST, "y ~ pred", kind="isotone")
    with pytest.raises(af.InputError, match="takes no `bins`"):
        af.recalibrate(PAST, "y ~ pred", kind="balance", bins=3)
    with pytest.raises(af.InputError, match="no positive factor"):
        af.recalibrate(PAST, "y ~ I(0 * pred)", kind="balance")
    with pytest.raises(af.InputTypeError, match="predict"):
        af.recalibrate(PAST, "y ~ pred")(PAST["pred"])
    with pytest.raises(af.InputError, match="groups are: none"):
        af.recalibrate(PAST, "y ~ pred")("pred", by="zone")


@pytest.mark.parametrize("grades", [12, 25])
def test_each_grade_of_a_rating_table_gets_its_own_rate(grades):
    chance = np.linspace(0.01, 0.3, grades)
    defaults = np.random.default_rng(0).binomial(2000, chance)
    table = pl.DataFrame({"defaults": defaults, "pd": chance, "obligors": 2000})
    mapping = af.recalibrate(table, "defaults ~ pd", trials="obligors", kind="levels")
    assert_allclose(table.select(mapping("pd")).to_series(), defaults / 2000)
