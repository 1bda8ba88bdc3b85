"""How often the rows are read, and that sparing a reading changes no result."""

import numpy as np
import polars as pl
import pytest

import autocal_frames as af
from autocal_frames._inputs.engine import PolarsEngine


def watched(frame):
    """A lazy frame in small pieces, and a function for the number of times it has been read."""
    seen = []

    def count(rate):
        seen.append(len(rate))
        return rate

    rate = pl.col("rate").map_batches(count, pl.Float64, is_elementwise=True)
    return frame.lazy().with_columns(rate), lambda: sum(seen) / len(frame)


@pytest.mark.parametrize("factor", [1.0, 1.1, 0.55, 2.0])
def test_a_wrong_model_is_read_once(policies, factor):
    data, readings = watched(policies(600_000).with_columns(pl.col("rate") * factor))
    tests = af.calibration_tests(data, "claims ~ rate", exposure="years", tests="bias")
    assert tests["reject"].item() == (factor != 1)
    assert 1 <= readings() < 1.5


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("order", ["region", "years", "claims", "frequency", "rate", "total"])
def test_totals_for_rates_are_found_in_any_order_of_rows(policies, monkeypatch, order, descending):
    monkeypatch.setattr("autocal_frames._remarks.totals._ROWS_TO_GLANCE_AT", 2000)
    data = policies(40_000).with_columns(total=pl.col("rate") * pl.col("years"))
    data = data.sort(order, descending=descending)
    for formula, size in (
        ("claims ~ total", {"exposure": "years"}),
        ("claims ~ rate", {"weights": "years"}),
        ("frequency ~ total", {"weights": "years"}),
        ("claims ~ rate", {}),
    ):
        with pytest.warns(af.AutocalWarning, match="in total .* but would be"):
            af.calibration_tests(data, formula, tests="bias", **size)


@pytest.mark.parametrize("labels", [["a", "b", None], [1.5, None, -2.0], [True, None, False]])
@pytest.mark.parametrize("options", [{}, {"along": "copies"}, {"tests": ["hl", "mcb"], "bins": 4}])
def test_a_binary_group_among_counts_is_tested_as_it_is_alone(policies, labels, options):
    data = policies(6000, rate=np.random.default_rng(1).uniform(0.1, 0.6, 6000))
    data = data.with_columns(group=pl.Series(labels).gather(np.arange(6000) % 3))
    binary = pl.int_range(pl.len()) % 3 > 0
    data = data.with_columns(claims=pl.when(binary).then(pl.col("claims") > 0).otherwise("claims"))
    data = data.with_columns(p=pl.col("rate") * pl.col("years") * 0.9)
    formula = "claims ~ p + I(0.95 * p) | group"
    spared, full = (af.calibration_tests(rows, formula, **options) for rows in (data.lazy(), data))
    assert spared["method"].to_list() == full["method"].to_list()
    assert options.get("tests") or 0 < full["method"].str.contains("binary").mean() < 1
    np.testing.assert_allclose(spared["p_value"], full["p_value"], rtol=1e-8)


def test_a_query_that_needs_all_its_rows_is_not_glanced_at(policies):
    rows = policies(10).lazy()
    assert PolarsEngine(rows.filter(pl.col("claims") > 0)).starts_at_once()
    for query in (
        rows.sort("rate"),
        rows.group_by("region").len(),
        rows.join(rows, on="region"),
        rows.unique(),
        rows.with_columns(pl.col("rate").sum().over("region")),
    ):
        assert not PolarsEngine(query).starts_at_once()


@pytest.mark.parametrize("column", ["frequency", "rate", "years"])
@pytest.mark.parametrize("by_arrow", [False, True])
def test_values_that_parquet_s_statistics_leave_out_are_found(policies, tmp_path, column, by_arrow):
    data, path = policies(3000), tmp_path / "book.parquet"

    def run(value, verb=af.score_decomposition):
        spoilt = pl.when(pl.int_range(pl.len()) == 1500).then(value).otherwise(column)
        data.with_columns(spoilt.alias(column)).write_parquet(
            path, row_group_size=500, use_pyarrow=by_arrow
        )
        return verb(pl.scan_parquet(path), "frequency ~ rate", weights="years")

    others = data.filter(np.arange(3000) != 1500)
    rest = af.score_decomposition(others, "frequency ~ rate", weights="years")
    for missing in (np.nan, -np.nan, None):
        with pytest.warns(af.AutocalWarning, match="Dropped 1 row"):
            assert run(missing).row(0)[1:] == pytest.approx(rest.row(0)[1:], rel=1e-9)
    for infinite in (np.inf, -np.inf):
        with pytest.raises(af.InputError, match="1 infinite value"):
            run(infinite, af.calibration_tests)


@pytest.mark.parametrize("verb", [af.increments, af.reliability_curve, af.calibration_band])
def test_dates_are_no_edges_for_a_prediction(policies, verb):
    with pytest.raises(af.InputError, match="edges in `bins` are dates"):
        verb(policies(200), "claims ~ rate", bins=np.array(["2020-01-01"], dtype="datetime64[D]"))
