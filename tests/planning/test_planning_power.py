import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import autocal_frames as af

PAPER_TESTS = ["1a", "1b", "2a", "2b", "3a", "3b", "3c"]
# From 400,000 samples of 1,000 rows of the paper's example; standard errors below 0.001.
PAPER_POWER = [
    (None, 0, [0.051, 0.051, 0.05, 0.05, 0.051, 0.05, 0.051]),
    (None, 0.15, [0.277, 0.264, 0.634, 0.618, 0.365, 0.375, 0.369]),
    (1, 0.5, [0.147, 0.555, 0.138, 0.118, 0.357, 0.201, 0.496]),
    (4, 0.4, [0.787, 0.669, 0.388, 0.41, 0.664, 0.739, 0.601]),
    (6, 0.6, [0.301, 0.535, 0.147, 0.181, 0.067, 0.315, 0.478]),
]
SHARE, VARIANCE = np.array([0.6, 0.3, 0.1]), np.array([0.01, 2.0, 50.0])
UNEVEN = pl.DataFrame({"predicted": [1, 2, 3], "share": SHARE, "variance": VARIANCE})


@pytest.mark.parametrize(("level", "shift", "expected"), PAPER_POWER)
def test_power_matches_samples_of_the_papers_example(level, shift, expected):
    found = af.power(n=1000, shift=shift, level=level, tests=PAPER_TESTS)
    assert_allclose(found["power"], expected, atol=0.01)


def test_closed_forms_of_bias_and_the_chi_square():
    n, shift = 4_000_000, 1e-4  # so small that the chance in the levels' counts does not matter
    chi_square = stats.ncx2.sf(stats.chi2.isf(0.01, 3), 3, n * shift**2 * (SHARE / VARIANCE).sum())
    found = af.power(UNEVEN, n=n, shift=shift, tests="3c", alpha=0.01)
    assert found["power"].item() == pytest.approx(chi_square, abs=1e-3)
    bias = stats.ncx2.sf(stats.chi2.isf(0.05, 1), 1, 900 * 0.2**2 / (SHARE @ VARIANCE))
    found = af.power(UNEVEN, n=900, shift=-0.2, tests="bias")
    assert found["power"].item() == pytest.approx(bias, abs=1e-3)


@pytest.mark.parametrize(("level", "shift"), [(None, 0.005), (2, 0.15), (3, 1.5)])
def test_overall_matches_plain_sampling(level, shift):
    rng, n, samples = np.random.default_rng(1), 1000, 200_000
    counts = rng.multinomial(n, SHARE, samples)
    shifts = shift * (np.ones(3) if level is None else np.eye(3)[level - 1])
    s = rng.normal(counts * shifts, np.sqrt(counts * VARIANCE)) / n**0.5
    z = s / np.sqrt(SHARE * VARIANCE)
    statistics = {
        "1b": np.abs(z).max(axis=1),
        "2a": np.abs(s.cumsum(axis=1)).max(axis=1),
        "2b": np.abs(s[:, ::-1].cumsum(axis=1)).max(axis=1),
        "3c": (z**2).sum(axis=1),
    }
    predicted = np.repeat([1, 2, 3], [600, 300, 100])
    rows = pl.DataFrame(
        {"y": rng.normal(predicted, VARIANCE[predicted - 1] ** 0.5), "p": predicted}
    )
    verdict = af.calibration_tests(rows, "y ~ p", reference=UNEVEN, method="asymptotic")
    each = verdict.filter(test="overall")["critical_value"].item()
    rejected = [
        value > af.null_distribution(test, share=SHARE, variance=VARIANCE).isf(each)
        for test, value in statistics.items()
    ]
    found = af.power(UNEVEN, n=n, shift=shift, level=level, tests="overall")["power"].item()
    assert found == pytest.approx(np.any(rejected, axis=0).mean(), abs=0.005)


@pytest.mark.parametrize("level", [None, 1, 3])
def test_power_rises_from_alpha_with_shift_and_rows(level):
    shifts, counts = [0, 1e-3, 0.01, 0.1, 0.11, 1, 10], [20, 21, 1000, 10**9]
    found = af.power(UNEVEN, n=counts, shift=shifts, level=level)
    grid = found["power"].to_numpy().reshape(8, len(shifts), len(counts))
    assert_allclose(grid[:, 0], 0.05)
    assert_allclose(grid[:, -1, -1], 1)
    assert np.diff(grid, axis=1).min() > -1e-6
    assert np.diff(grid, axis=2).min() > -1e-14


def test_calls_repeat_exactly_and_print_nothing(capsys):
    first = af.power(n=np.array([10, 500]), shift=0.3, level=2)
    assert first.columns == ["test", "n", "shift", "level", "power", "weight"]
    assert first.equals(af.power(n=[10, 500], shift=0.3, level=2))
    assert capsys.readouterr() == ("", "")


def test_sample_size_is_the_fewest_rows():
    for test, n in af.sample_size(power=0.9, shift=0.3, level=6).select("test", "n").rows():
        below, reached = af.power(n=[n - 1, n], shift=0.3, level=6, tests=test)["power"]
        assert below < 0.9 <= reached


def test_n_counts_rows_whatever_the_unit_of_weight():
    sample = af.simulate(600, seed=1).with_columns(w=pl.lit(0.001))
    plain, weighted = (
        af.sample_size(af.increments(sample, "y ~ pred", weights=w), shift=0.2, tests="2a")
        for w in (None, "w")
    )
    assert weighted["n"].item() == plain["n"].item()
    assert weighted["weight"].item() == pytest.approx(0.001 * plain["n"].item())


def test_each_model_and_group_gets_its_rows():
    sample = af.simulate(900, seed=1).with_columns(shift=pl.int_range(900) % 2)
    levels = af.increments(sample, "y ~ pred + I(pred + 1) | shift")
    found = af.power(levels, n=500, shift=0.2, tests="3c")
    assert found.select("model", "by_shift").equals(
        levels.filter(level=1).select("model", by_shift="shift")
    )
    alone = af.power(levels.filter(model="pred", shift=1)[:, 2:], n=500, shift=0.2, tests="3c")
    assert found["power"][1] == alone["power"].item()


def test_a_level_without_variance_is_hidden_from_standardised_tests():
    table = UNEVEN.with_columns(variance=pl.Series([0.0, 1, 1]))
    with pytest.warns(af.AutocalWarning, match="test 1b the power 0.8"):
        found = af.sample_size(table, shift=0.1, level=1, tests=["1b", "2a"])
    assert found["n"].is_null().to_list() == [True, False]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (af.power, {"n": [], "shift": 1}, "`n` is empty"),
        (af.power, {"n": 9, "shift": 1, "level": 7}, "has 6 levels"),
        (af.power, {"n": 9, "shift": 1, "tests": "hl"}, "Choose from 1a"),
        (af.power, {"levels": UNEVEN.drop("share"), "n": 9, "shift": 1}, "lacks the column"),
        (af.power, {"levels": UNEVEN.with_columns(variance=0), "n": 9, "shift": 1}, "zero"),
        (af.sample_size, {"shift": 0}, "no number of rows"),
        (af.sample_size, {"shift": 1, "power": 80}, "between 0 and 1"),
        (af.sample_size, {"shift": 1, "power": 0.04}, "without any data"),
    ],
)
def test_refusals_name_the_argument(function, options, message):
    with pytest.raises(af.InputError, match=message):
        function(**options)
