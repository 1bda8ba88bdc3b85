"""What DuckDB and Spark must both do. A subclass's `load` fixture moves a Polars frame there."""

import datetime as dt
import warnings
from functools import partial

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import autocal_frames as af
from autocal_frames._inputs.engine import group_numbers
from autocal_frames._inputs.remote import RemoteEngine
from autocal_frames._levels.bins import Quantiles
from autocal_frames._levels.reading import read_levels
from autocal_frames._levels.terms import SumsWanted
from autocal_frames._source import open_source


def portfolio(n, width=1.0):
    rng = np.random.default_rng(6)
    rate, years = 1 + width * rng.random(n), rng.uniform(0.2, 1, n)
    frame = pl.DataFrame(
        {
            "y": rng.poisson(rate * years),
            "p": rate,
            "q": rate.round(1),
            "e": years,
            "w": rng.uniform(0.5, 2, n),
            "f": rng.integers(1, 4, n),
            "flag": rng.random(n) < 0.5,
            "k": rng.integers(0, 2, n),
        }
    )
    row = pl.int_range(pl.len())
    return frame.with_columns(
        family=(row // 5).cast(pl.String),
        shop=pl.when(row % 11 > 0).then((row.sqrt() % 9 * (row % 3)).cast(int).cast(pl.String)),
        zone=pl.when(row % 2 == 0).then(pl.lit("it's")),
        day=pl.when(pl.col("k") == 0).then(dt.date(2024, 2, 29)).otherwise(dt.date(2025, 1, 1)),
        holes=pl.when(row == 0).then(None).when(row < 3).then(np.nan).otherwise("p"),
        gaps=pl.when(row >= 5).then("p"),
        idle=pl.when(row < 20).then(0.0).otherwise("e"),
        signed=pl.when(row < 4).then(-1.0).otherwise("p"),
        money=pl.col("q").cast(pl.Decimal(9, 2)),
        small=pl.col("p").cast(pl.Float32),
        nested=pl.concat_list("k"),
        **{'net.rate `%"': "p", "Y ": pl.col("p") * 1.01, "response": "q"},
    )


SMALL = portfolio(3000)
AGREEMENTS = {
    "all sizes, two models": ("y ~ p + q", {"weights": "w", "freq_weights": "f"}),
    "clusters": ("y ~ p + q | flag", {"cluster": ["family", "day"], "weights": "w", "bins": 4}),
    "along numbers and dates": (
        "y ~ p + q | flag",
        {"along": ["holes", "day", "I(p / w)"], "bins": 3},
    ),
    "along labels, in clusters": ("y ~ p | k", {"along": ["zone", "shop"], "cluster": "family"}),
    "trials, one side": (
        "k ~ I(q / 3)",
        {"exposure": None, "trials": "f", "alternative": "less", "tolerance": 0.1},
    ),
    "null, Boolean and date keys": ("y ~ p | zone + flag + day", {"bins": 3}),
    "terms": (
        'I(y > 0 & zone == "it\'s") ~ I(expit(log(p) - sqrt(w)^2) / 2)',
        {"exposure": None, "bins": [0.15, 0.2]},
    ),
    "missing and empty rows": ("y ~ holes + exp(log(signed))", {"exposure": "idle", "bins": [1.5]}),
    "nulls in the first of two models": ("y ~ gaps + q", {"bins": [1.5]}),
    "edges": ("y ~ money + small", {"bins": [1.2, 1.5, 1.55, 9], "variance": "poisson"}),
    "levels": ("y ~ q", {"bins": "levels", "variance": "I(q * e)"}),
    "odd names": ("y ~ Q('net.rate `%\"') + `Y ` + response", {"bins": [1.5]}),
    "totals for rates": ("y ~ q", {"exposure": None, "bins": "levels"}),
}


def outcome(data, formula, arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", af.AutocalWarning)  # compared as notes
        return af.autocal(data, formula, tests=["1b", "2a", "3c"], **{"exposure": "e"} | arguments)


def assert_agrees(remote, local, formula, arguments):
    found, expected = (outcome(data, formula, arguments) for data in (remote, local))
    assert found.notes == expected.notes, (found.notes, expected.notes)
    for name in ("increments", "walk", "tests"):
        frames = getattr(found, name), getattr(expected, name)
        assert_frame_equal(*frames, rel_tol=1e-9, abs_tol=1e-13)


def assert_rows_find_their_levels(data, by, axis):
    rows = open_source(data, "y", ["q", "p"], by=by, along=axis).rows
    rows = rows.along(0) if axis else rows
    levels = read_levels(rows, SumsWanted(), [Quantiles(4)])
    table = rows.engine.collect(levels.assigned(1, rows.frame))
    assert table["cohort"].to_list() == group_numbers(table, levels.groups).tolist()
    found = table.group_by("level").agg(
        pl.col("cohort").mean(),
        n=pl.len(),
        upper=pl.max("axis"),
        least=pl.min("prediction"),
        greatest=pl.max("prediction"),
    )
    assert found.sort("level").drop("level").rows() == [
        (cohort, *level)
        for cohort, sums in enumerate(levels.sums[levels.of_model(1)])
        for level in zip(sums.n, sums.upper, sums.least, sums.greatest, strict=True)
    ]


AXES = [([], "w"), (["zone", "day"], None)]


class EngineSuite:
    @pytest.mark.parametrize(("by", "axis"), AXES)
    def test_rows_find_their_levels(self, small, by, axis):
        assert_rows_find_their_levels(small, by, axis)

    def test_bands_and_monitoring_agree_with_polars(self, small):
        call = {"response": "y ~ p", "exposure": "e", "cluster": "family"}
        for run in (af.calibration_band, partial(af.monitor, time="day", every="quarter")):
            assert_frame_equal(run(small, **call), run(SMALL, **call), rel_tol=1e-8)

    def test_an_unpooled_band_agrees_with_polars(self, small):
        run = partial(af.calibration_band, response="y ~ q | flag", exposure="e", bins="levels")
        assert_frame_equal(run(small), run(SMALL), rel_tol=1e-8)

    def test_a_validation_agrees_with_polars(self, small):
        call = {"response": "y ~ p + q", "exposure": "e", "along": "zone", "bins": 3}
        found, expected = af.validate(small, **call), af.validate(SMALL, **call)
        assert_frame_equal(found.findings, expected.findings, rel_tol=1e-8)
        assert_frame_equal(found._scores, expected._scores, rel_tol=1e-7)

    @pytest.mark.parametrize("case", AGREEMENTS)
    def test_agrees_with_polars(self, small, case):
        assert_agrees(small, SMALL, *AGREEMENTS[case])

    @pytest.mark.parametrize(
        ("width", "arguments"), [(1e-4, {}), (1, {"along": "shop", "cluster": "family"})]
    )
    def test_only_sums_come_back(self, load, monkeypatch, width, arguments):
        frame = portfolio(120_000, width).select("y", "p", "e", "shop", "family")
        heights, collect = [], RemoteEngine.collect

        def counting(engine, query):
            heights.append((table := collect(engine, query)).height)
            return table

        monkeypatch.setattr(RemoteEngine, "collect", counting)
        assert_agrees(load(frame), frame, "y ~ p", arguments)
        assert len(heights) > 1, heights
        assert sum(heights) < frame.height / 20, heights

    @pytest.mark.parametrize(
        ("formula", "arguments", "message"),
        [
            ("y ~ I(p / k)", {}, r"has 1,\d+ infinite values"),
            ("y ~ log(k)", {}, r"has 1,\d+ infinite values"),
            ("y ~ p", {"weights": "signed"}, "'signed' has 4 negative values"),
            ("y ~ holes", {"missing": "raise"}, "'holes' has 3 missing values"),
            ("y ~ hole", {}, "Did you mean 'holes'"),
            ("y ~ zone", {}, "must be numeric"),
            ("y ~ p | nested", {}, "cannot name a group"),
            ("y ~ p", {"weights": pl.col("w")}, "Polars expression, which .* cannot run"),
            ("y ~ " + "log(" * 7 + "p" + ")" * 7, {}, "limit on .* is 6"),
        ],
    )
    def test_bad_input(self, small, formula, arguments, message):
        with pytest.raises(af.AutocalError, match=message):
            af.increments(small, formula, **arguments)

    def test_no_rows(self, small):
        with pytest.raises(af.InputError, match="no rows"):
            af.increments(small.limit(0), "y ~ p")

    def test_models_need_rows_in_memory(self, small):
        fit = af.fit_glm(SMALL.select("y", "p"), "y ~ p")
        for call in (lambda: af.increments(fit, newdata=small), lambda: af.fit_glm(small, "y ~ p")):
            with pytest.raises(af.InputTypeError, match="in memory"):
                call()

    def test_the_engine_s_errors_become_ours(self, failing):
        with pytest.raises(af.InputError, match="could not read or compute the rows"):
            af.increments(failing, "y ~ p")
