"""What stands in for SciPy's slow imports gives what SciPy gives."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from autocal_frames._laws.base import increasing_root
from autocal_frames._laws.sobol import sobol_ranks


def test_the_usual_points_are_scipy_s():
    points = stats.qmc.Sobol(32, seed=20240607).random(8192)
    np.testing.assert_array_equal(sobol_ranks(10, 8192), (points.T * 8192).astype(int))


@pytest.mark.parametrize(
    "function",
    [
        math.log,
        lambda x: x**9 - 1,
        lambda x: 1 - x**-9,
        lambda x: (x - 1) ** 3 + 1e-3 * (x - 1),
        lambda x: math.tanh(500 * (x - 1)),
        lambda x: max(x - 1.0, -1e-3),
        lambda x: math.copysign(1, x - 1),
        lambda x: math.floor(x * 7) - 6.5,
    ],
)
def test_roots_are_brent_s_at_any_scale_and_from_any_start(function):
    rng, root = np.random.default_rng(0), optimize.brentq(function, 0.01, 50, rtol=1e-13)
    for scale, start in zip(10 ** rng.uniform(-99, 99, 200), rng.lognormal(0, 3, 200), strict=True):
        found = increasing_root(lambda x, scale=scale: function(x / scale), start * scale)
        assert found / scale == pytest.approx(root, rel=1e-10)


def test_a_function_without_a_root_gives_an_end():
    assert increasing_root(lambda x: -1.0, 1.0) == math.inf
    assert increasing_root(lambda x: 1.0, 1.0) == 0
