"""Frames of every kind and type give the same result, and bad ones a clear message."""

import datetime as dt
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import autocal_frames as af

N = 900
_rng = np.random.default_rng(3)
_rate, _years = _rng.choice([0.5, 1.0, 2.0], N), _rng.integers(1, 5, N)
COLUMNS = {
    "y": _rng.poisson(_rate * _years),
    "p": _rate,
    "e": _years,
    "g": _rng.choice(["north", "south"], N).tolist(),
}
FRAME, TABLE = pl.DataFrame(COLUMNS), pd.DataFrame(COLUMNS)
ROW = pl.int_range(pl.len())


def levels(data, formula="y ~ p", **arguments):
    return af.increments(data, formula, **{"exposure": "e"} | arguments).drop("model")


def spoiled(**cells):
    """FRAME with `column=(row, value)` written in."""
    return FRAME.with_columns(
        pl.when(ROW.eq(row)).then(pl.lit(value)).otherwise(name).alias(name)
        for name, (row, value) in cells.items()
    )


KINDS = {
    "lazy": FRAME.lazy,
    "pandas": lambda: TABLE.set_axis([7] * N).assign(unused=[{}] * N),
    "nullable": TABLE.convert_dtypes,
    "objects": lambda: TABLE.astype(object),
    "categories": lambda: TABLE.astype("category"),
    "narrow pandas": lambda: TABLE.astype({"y": "uint8", "p": "float16", "e": ">i4"}),
    "pandas on arrow": lambda: TABLE.convert_dtypes(dtype_backend="pyarrow"),
    "arrow": FRAME.to_arrow,
    "arrow batch": lambda: FRAME.to_arrow().to_batches()[0],
    "arrow stream": lambda: FRAME.to_arrow().to_reader(),
    "narrow": lambda: FRAME.cast({"y": pl.UInt8, "p": pl.Float32, "e": pl.Int8}),
    "decimal": lambda: FRAME.cast(dict.fromkeys("ype", pl.Decimal(9, 1))),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_frame(kind):
    found = levels(KINDS[kind](), "y ~ p | g").cast({"g": pl.String})
    assert_frame_equal(found, levels(FRAME, "y ~ p | g"), rel_tol=1e-9)


def test_sums_equal_numpy():
    found = levels(FRAME)
    for column, values in {"weight": _years, "n": np.ones(N)}.items():
        assert_allclose(found[column], [values[_rate == rate].sum() for rate in (0.5, 1, 2)])
    assert_allclose((found["observed"] * found["weight"]).sum(), COLUMNS["y"].sum())


def test_import_is_light_and_pandas_needs_no_pyarrow():
    script = """if True:
        import sys
        class NoArrow:
            def find_spec(self, name, *_):
                if name == "pyarrow":
                    raise ModuleNotFoundError(name=name)
        sys.meta_path.insert(0, NoArrow())
        import autocal_frames as af
        assert not {"pandas", "statsmodels", "matplotlib", "patsy"} & set(sys.modules)
        import pandas as pd
        table = pd.DataFrame({"y": [0, 1, 1, 3] * 50, "p": 1.25, "g": ["a", "b"] * 100})
        table = table.convert_dtypes().assign(c=table["g"].astype("category"))
        assert af.increments(table, "y ~ p | g + c").height == 2
    """
    subprocess.run([sys.executable, "-c", script], check=True)


def test_narrow_types_neither_wrap_nor_lose_sums():
    frame = pl.DataFrame({"y": [100, 120] * 100_000, "w": 100, "p": 0.1})
    frame = frame.cast({"y": pl.Int8, "w": pl.UInt8, "p": pl.Float32})
    found = af.increments(frame, "I(y * w) ~ I(p * 110000)", freq_weights="w")
    assert_allclose(found.select("n", "observed", "predicted").row(0), [2e7, 11e3, 11e3], rtol=1e-7)


@pytest.mark.parametrize(
    "name", ["*", "^y$", "a b", "a~b", "a|b+c", "prämie", "1", "_0", "usable", "prediction_0", "I"]
)
@pytest.mark.parametrize("column", ["y", "p", "e", "g"])
def test_odd_column_names(name, column):
    names = dict(zip("ypeg", "ypeg", strict=True)) | {column: name}
    frame = pl.DataFrame({names[old]: FRAME[old] for old in names})
    expected = levels(FRAME, by="g")["increment"]
    found = af.increments(frame, names["y"], names["p"], exposure=names["e"], by=names["g"])
    assert_allclose(found["increment"], expected)
    formula = "`{y}` ~ Q('{p}') | `{g}`".format(**names)
    assert_allclose(af.increments(frame, formula, exposure=names["e"])["increment"], expected)


@pytest.mark.parametrize(
    "key",
    [
        pd.cut(TABLE["e"], [0, 2, 10]),
        pd.Series(["a", 1] * (N // 2)),
        pd.Series([True, None] * (N // 2), dtype="boolean"),
        pd.Series([1.5, np.nan] * (N // 2)),
        pd.Series([dt.date(2020, 1, 1), None] * (N // 2)),
        pd.Series(np.array([0, 86400] * (N // 2), dtype="datetime64[s]")),
        pd.to_datetime(TABLE["e"] % 2, unit="D", utc=True),
        pd.to_datetime(TABLE["e"] % 2, unit="D").dt.to_period("D"),
    ],
    ids=lambda key: str(key.dtype),
)
def test_pandas_group_keys(key):
    found = levels(TABLE.assign(key=key), by="key", bins=1)
    assert sorted(found["n"]) == sorted(key.value_counts(dropna=False))


@pytest.mark.parametrize(
    ("data", "arguments", "error", "message"),
    [
        (FRAME, {"exposure": "E"}, ValueError, "no column 'E'. Did you mean 'e'"),
        (TABLE, {"by": "G "}, ValueError, "Did you mean 'g'"),
        (FRAME.to_arrow(), {"by": "G"}, ValueError, "Did you mean 'g'"),
        (FRAME, {"weights": pl.col("E") * 2}, ValueError, "Did you mean 'e'"),
        (FRAME.cast({"p": pl.String}), {}, TypeError, "'p' has type String, but must be numeric"),
        (FRAME.cast({"e": pl.Date}), {}, TypeError, "'e' has type Date"),
        (TABLE.assign(p=[1.0, "n/a"] * (N // 2)), {}, TypeError, "must be numeric"),
        (TABLE.assign(g=[[1]] * N), {"by": "g"}, TypeError, "cannot name a group"),
        (TABLE.set_axis(list("ypep"), axis=1), {}, ValueError, "several columns named 'p'"),
        (spoiled(p=(7, np.inf)), {}, ValueError, r"'p' has 1 infinite value \(first at row 7\)"),
        (spoiled(e=(9, -1)).lazy(), {}, ValueError, r"'e' has 1 negative value \(first at row 9"),
        (FRAME, {"weights": -pl.col("p")}, ValueError, "Weights must be zero or more"),
        (FRAME, {"variance": -pl.col("p")}, ValueError, "Variances must be zero or more"),
        (FRAME, {"freq_weights": "p"}, ValueError, "fractional.*pass fractions as `weights`"),
        (spoiled(y=(3, None)), {"missing": "raise"}, ValueError, "1 missing value .first at row 3"),
        (FRAME, {"missing": "keep"}, ValueError, "'drop' or 'raise'"),
        (FRAME.clear(), {}, ValueError, "no rows"),
        (TABLE[:0], {}, ValueError, "no rows"),
        (pl.DataFrame(), {}, ValueError, "empty"),
        (FRAME, {"weights": np.ones(N)}, TypeError, "Add the values to the frame"),
        (FRAME, {"weights": pl.col("e", "p")}, ValueError, "several columns"),
        (FRAME, {"weights": pl.col("e").head(5)}, ValueError, "Check the source"),
        (FRAME, {"weights": pl.col("g").cast(pl.Float64)}, ValueError, "Polars could not"),
        (FRAME.lazy().select("absent"), {}, ValueError, "Polars could not"),
        (pl.scan_parquet("absent.parquet"), {}, ValueError, "Polars could not"),
        (FRAME, {"prediction": "p"}, ValueError, "already names the prediction"),
        (FRAME, {"formula": "y ~ p | g", "by": "g"}, ValueError, "Use one of the two"),
        (FRAME, {"formula": "y ~ p + p"}, ValueError, "given twice"),
        (FRAME, {"formula": "y"}, TypeError, "needs a response and a prediction"),
        (FRAME, {"newdata": FRAME}, ValueError, "goes with a fitted model"),
        (FRAME, {"offset": "e"}, ValueError, "goes with a fitted model"),
        (FRAME, {"variance": "poison"}, ValueError, "Did you mean 'poisson'"),
        (FRAME, {"variance": 2.0}, TypeError, "cannot be a float"),
        ("claims.csv", {}, TypeError, "read_table"),
        (COLUMNS, {}, TypeError, "dict, not a data frame"),
        (TABLE["y"], {}, TypeError, "Series, not a data frame"),
        (FRAME["y"], {}, TypeError, "Series, not a data frame"),
        (FRAME.to_arrow()["y"], {}, TypeError, "not a data frame"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(data, arguments, error, message):
    with pytest.raises(error, match=message) as caught:
        levels(data, **arguments)
    assert isinstance(caught.value, af.AutocalError)


def test_missing_rows_are_counted_by_column():
    frame = spoiled(y=(0, None), p=(1, np.nan), e=(1, None))
    counts = r"Dropped 2 rows with missing values \('y': 1, 'p': 1, 'e': 1\)"
    with pytest.warns(af.AutocalWarning, match=counts):
        assert_frame_equal(levels(frame), levels(FRAME[2:]))


def test_a_column_of_nulls_leaves_no_rows():
    with pytest.warns(af.AutocalWarning), pytest.raises(af.InputError, match="no rows"):
        levels(FRAME.with_columns(y=None))


def test_zero_exposure_warns_only_when_it_holds_claims():
    quiet = af.autocal(spoiled(e=(0, 0), y=(0, 0), p=(0, np.nan)), "y ~ p", exposure="e")
    assert "Left out 1 row with zero exposure ('e')." in quiet.notes
    with pytest.warns(af.AutocalWarning, match="zero exposure.*1 of them hold claims"):
        assert_frame_equal(levels(spoiled(e=(0, 0), y=(0, 2))), levels(FRAME[1:]))
