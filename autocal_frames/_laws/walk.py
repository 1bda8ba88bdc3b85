"""The largest absolute value of a Gaussian random walk (tests 2a, 2b and 2c).

A step of the walk diffuses its density. The heat equation is discretised once, by spectral
elements that shrink towards the barrier, and diagonalised: a step of any variance is then one
small matrix product. The upper tail follows only the paths that have already crossed, so its
errors are relative to the tail itself, however small that is.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from .._arrays import Floats, Indices
from .base import Law
from .threads import one_thread

_DEGREE = 10
_GROWTH = 2.5  # of neighbouring elements
_MOST_STEPS = 20_000
_OVERSHOOT = 0.5825971579390107  # -zeta(1/2) / sqrt(2 pi), Siegmund's continuity correction


def merge_steps(variances: Floats, blocks: int) -> tuple[Indices, float]:
    """Starts of runs of about equal variance, and how much higher the finer walk reaches."""
    ends = np.cumsum(variances)
    block = np.floor((ends - variances / 2) / ends[-1] * blocks).clip(max=blocks - 1)
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    merged = np.add.reduceat(variances, starts)
    return starts, float(_OVERSHOOT * ((merged**1.5).sum() - (variances**1.5).sum()) / ends[-1])


class WalkMaximum(Law):
    description = "asymptotic"

    def __init__(self, variances: Floats) -> None:
        self._scale = math.sqrt(variances.sum())
        self._steps = variances[variances > 0] / variances.sum()
        self._overshoot = 0.0
        if len(self._steps) > _MOST_STEPS:
            starts, self._overshoot = merge_steps(self._steps, _MOST_STEPS // 4)
            self._steps = np.add.reduceat(self._steps, starts)
        self.typical = 2.0 * self._scale

    def _barrier(self, x: float) -> float:
        return max(x / self._scale - self._overshoot, x / self._scale / 2)

    @one_thread()
    def _upper(self, x: float) -> float:
        barrier = self._barrier(x)
        if barrier > 38:
            return 0.0
        if barrier < 0.5:
            return 1 - self._lower(x)
        heat = _Heat(barrier, self._steps)
        crossed = np.zeros(len(heat.rates))
        elapsed = np.cumsum(self._steps)
        for start in range(0, len(elapsed) - 1, 512):
            stop = min(start + 512, len(elapsed) - 1)
            # Every path that is now beyond the barrier has crossed it: there the density is free.
            beyond = heat.free_density_beyond(elapsed[start:stop])
            decays = heat.decay(self._steps[start + 1 : stop + 1])
            for source, decay in zip(beyond, decays, strict=True):
                crossed = decay * (heat.keep_inside @ crossed + source)
        return float(2 * (special.ndtr(-barrier) + heat.mass_inside @ crossed))

    @one_thread()
    def _lower(self, x: float) -> float:
        barrier = self._barrier(x)
        if barrier >= 1.5:
            return 1 - self._upper(x)
        if barrier < 1e-6:  # the density is flat between such barriers, unless a step is as small
            return float(special.erf(barrier / np.sqrt(2 * self._steps)).prod())
        heat = _Heat(barrier, self._steps)
        alive = heat.at_origin * heat.decay(self._steps[0])
        for variance in self._steps[1:]:
            alive = heat.decay(variance) * (heat.keep_inside @ alive)
        return float(heat.mass_inside @ alive)


class _Heat:
    """Even solutions of the heat equation, in the eigenbasis of a mesh graded at the barrier."""

    def __init__(self, barrier: float, steps: Floats) -> None:
        finest = max(min(2 * math.sqrt(steps.min()), 2 / barrier, barrier), 1e-7)
        inner = _graded_widths(barrier, finest)[::-1]
        widths = np.concatenate([inner, _graded_widths(9 * math.sqrt(steps.max()), finest)])
        nodes, weights, element_stiffness = _reference_element()
        size = len(widths) * _DEGREE + 1
        stiffness = np.zeros((size, size))
        position, inside, outside = np.zeros((3, size))
        for index, (left, width) in enumerate(zip(np.cumsum(widths) - widths, widths, strict=True)):
            own = slice(index * _DEGREE, (index + 1) * _DEGREE + 1)
            position[own] = left + width * nodes
            (inside if index < len(inner) else outside)[own] += width * weights
            stiffness[own, own] += element_stiffness / width
        mass = inside + outside
        root = np.sqrt(mass)
        # Diagonalising the inverse keeps the slow modes accurate on a strongly graded mesh.
        inverse = root[:, None] * np.linalg.solve(stiffness + np.diag(mass), np.diag(root))
        eigenvalues, vectors = np.linalg.eigh((inverse + inverse.T) / 2)
        modes = vectors / root[:, None]
        self.rates = (1 / eigenvalues.clip(1e-30, 1) - 1) / 2
        self.at_origin = modes[0]
        self.mass_inside = inside @ modes
        self.keep_inside = modes.T @ (inside[:, None] * modes)
        self._beyond = position[outside > 0]
        self._project_beyond = (outside[:, None] * modes)[outside > 0]

    def decay(self, variances: Floats) -> Floats:
        exponent = np.multiply.outer(variances, self.rates)
        # Exact zeros, because subnormal numbers make the products many times slower.
        return np.where(exponent < 60, np.exp(-exponent.clip(max=60)), 0.0)

    def free_density_beyond(self, variances: Floats) -> Floats:
        variances = variances[:, None]
        density = np.exp(-(self._beyond**2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)
        return np.where(density > 1e-305, density, 0.0) @ self._project_beyond


def _graded_widths(length: float, finest: float) -> Floats:
    count = max(2, math.ceil(math.log(1 + length / finest * (_GROWTH - 1), _GROWTH)))
    widths = _GROWTH ** np.arange(count)
    return widths * length / widths.sum()


@cache
def _reference_element() -> tuple[Floats, Floats, Floats]:
    """Gauss-Lobatto nodes, weights and stiffness matrix on [0, 1]."""
    legendre = np.polynomial.Legendre.basis(_DEGREE)
    nodes = np.concatenate([[-1], legendre.deriv().roots().real, [1]])
    values = legendre(nodes)
    weights = 1 / (_DEGREE * (_DEGREE + 1) * values**2)
    derivative = 2 * np.outer(values, 1 / values) / (nodes[:, None] - nodes + np.eye(len(nodes)))
    np.fill_diagonal(derivative, 0)
    np.fill_diagonal(derivative, -derivative.sum(axis=1))
    return (nodes + 1) / 2, weights, derivative.T @ (weights[:, None] * derivative)
