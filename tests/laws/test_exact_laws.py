"""The computed laws against published values, closed forms and high-precision quadrature."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import autocal_frames as af

SHARE = np.array([0.1, 0.15, 0.25, 0.25, 0.15, 0.1])
VARIANCE = np.arange(10, 16) / 3
# By quadrature and Ruben's series; confirmed with R's mvtnorm and CompQuadForm.
QUANTILES = {
    "1a": 2.34557434,
    "1b": 2.63103828,
    "2a": 4.2010576,
    "2b": 4.2234011,
    "3a": 5.39560141,
    "3b": 9.11332697,
    "3c": 12.59158724,
}


def law(test, variances):
    """With these variances of the scaled increments."""
    count = len(variances)
    share = np.full(count, 1 / count)
    return af.null_distribution(test, share=share, variance=np.asarray(variances) * count)


def relative(value, tolerance):
    return pytest.approx(float(value), rel=tolerance, abs=0)


@pytest.mark.parametrize(("test", "quantile"), QUANTILES.items())
def test_quantiles_of_the_papers_example(test, quantile):
    distribution = af.null_distribution(test, share=SHARE, variance=VARIANCE)
    assert distribution.isf(0.05) == relative(quantile, 1e-8)
    assert distribution.ppf(0.95) == relative(quantile, 1e-8)
    assert distribution.cdf(quantile) == relative(0.95, 1e-8)


@pytest.mark.parametrize("z", [0.5, 3, 12.5])
def test_maximum_in_high_precision(z):
    variances = [1, 1e-6, 0.5, 0.99]
    with mp.workdps(60):
        exact = 1 - mp.fprod(mp.erf(z / mp.sqrt(2 * v)) for v in variances)
    assert law("1a", variances).sf(z) == relative(exact, 1e-10)


@pytest.mark.parametrize("variances", [(1, 1), (1, 1e-6), (1e-6, 1), (1, 0.01), (0.1, 1)])
@pytest.mark.parametrize("z", [0.3, 2, 12.5])
def test_two_step_walk_by_quadrature(variances, z):
    first, second = map(mp.sqrt, variances)
    barrier = z * np.sqrt(sum(variances))
    peak = barrier * variances[0] / sum(variances)
    unit = mp.ncdf(-z)  # the quadrature's tolerance is absolute

    def leaves_later(x):
        beyond = mp.ncdf((x - barrier) / second) + mp.ncdf((-x - barrier) / second)
        return mp.npdf(x, 0, first) * beyond / unit

    marks = [0, barrier, *(peak + k * min(first, second) for k in (-12, -4, 0, 4, 12))]
    later = unit * mp.quad(leaves_later, sorted({min(max(m, 0), barrier) for m in marks}))
    exact = 2 * mp.ncdf(-barrier / first) + 2 * later
    assert law("2a", variances).sf(barrier) == relative(exact, 1e-7)
    assert law("2b", variances[::-1]).sf(barrier) == relative(exact, 1e-7)


def dense_walk_tail(variances, barrier):
    """The density on a dense Gauss-Legendre grid, adding up what leaves at each step."""
    nodes, weights = special.roots_legendre(600)
    x, w = barrier * nodes, barrier * weights
    sd = np.sqrt(variances)
    density, left = stats.norm.pdf(x, scale=sd[0]), 2 * special.ndtr(-barrier / sd[0])
    for step in sd[1:]:
        left += 2 * (w * density) @ special.ndtr((x - barrier) / step)
        density = stats.norm.pdf(x[:, None] - x, scale=step) @ (w * density)
    return left


@pytest.mark.parametrize("z", [1, 4, 12.5])
def test_longer_walk_against_a_dense_grid(z):
    variances = np.random.default_rng(0).uniform(0.2, 2, 12)
    barrier = z * np.sqrt(variances.sum())
    assert law("2a", variances).sf(barrier) == relative(dense_walk_tail(variances, barrier), 1e-8)


@pytest.mark.parametrize("count", [5000, 1_000_000])
@pytest.mark.parametrize("z", [1, 2.2, 6])
def test_long_walk_is_brownian_motion_with_siegmunds_correction(count, z):
    barrier, odd = z + 0.5825971579 / np.sqrt(count), np.arange(1, 40, 2)
    brownian = 4 * (special.ndtr(-odd * barrier) * (-1) ** (odd // 2)).sum()
    assert law("2a", np.full(count, 1 / count)).sf(z) == relative(brownian, 1e-3)


@pytest.mark.parametrize("weights", [(1, 0.5, 0.1), (1, 1e-3, 1e-6), (1, 0.999, 1e-6, 0.3)])
@pytest.mark.parametrize("x", [1e-9, 0.5, 6, 160])
def test_paired_weights_are_a_sum_of_exponentials(weights, x):
    with mp.workdps(120):
        scales = [mp.mpf(w) for w in weights]
        exact = mp.fsum(
            mp.exp(-x / (2 * a)) * mp.fprod(a / (a - b) for b in scales if b != a) for a in scales
        )
        lower = 1 - exact
    distribution = law("3b", np.repeat(weights, 2))
    assert distribution.sf(x) == relative(exact, 1e-9)
    assert distribution.cdf(x) == relative(lower, 1e-9)


@pytest.mark.parametrize("count", [1, 3, 5000])
@pytest.mark.parametrize("p", [0.9, 1e-3, 1e-35])
def test_equal_weights_are_chi_square(count, p):
    assert law("3b", np.ones(count)).sf(stats.chi2.isf(p, count)) == relative(p, 1e-9)


@pytest.mark.parametrize("test", [*QUANTILES, "2c", "bias"])
def test_tails_are_probabilities_that_fall_and_invert(test):
    distribution = law(test, 10 ** np.random.default_rng(1).uniform(-6, 0, 8))
    points = np.logspace(-12, 6, 40)
    tails = distribution.sf(points)
    assert ((tails > 0) & (tails <= 1)).all()
    assert (np.diff(tails) <= 1e-12).all()
    assert tails + distribution.cdf(points) == pytest.approx(1, abs=1e-9)
    for p in (1e-35, 0.3):
        assert distribution.sf(distribution.isf(p)) == relative(p, 1e-7)
        assert distribution.cdf(distribution.ppf(p)) == relative(p, 1e-6)


def test_ends_and_shapes_follow_scipy():
    distribution = law("2a", [1, 2])
    np.testing.assert_equal(distribution.sf([[-1, 0], [np.inf, np.nan]]), [[1, 1], [0, np.nan]])
    np.testing.assert_equal(distribution.isf([0, 1, 2]), [np.inf, 0, np.nan])
    np.testing.assert_equal(distribution.ppf([0, 1, -1]), [0, np.inf, np.nan])


@pytest.mark.parametrize(
    ("test", "share", "variance", "message"),
    [
        ("4", [1], [1], "Unknown test"),
        ("2a", [0.5, 0.5], [1, 2, 3], "one of each"),
        ("2a", [0.5, 0.5], [1, -2], "negative"),
        ("2a", [1, 1], [1, 2], "sums to 2"),
        ("2a", [1], [0], "above zero"),
        ("2a", "x", [1], "numbers"),
    ],
)
def test_bad_arguments(test, share, variance, message):
    with pytest.raises(af.AutocalError, match=message):
        af.null_distribution(test, share=share, variance=variance)
