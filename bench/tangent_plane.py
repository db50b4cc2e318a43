"""A brute-force search below the tangent plane of a flash's answer, which shares no code with fastvle.

Energies are over RT. Whatever composition it visits with a negative distance proves the answer wrong.
"""

import math
from typing import Any

import numpy as np
from scipy.special import expit

from bench.judge import gibbs
from bench.judge.gibbs import R, compiled

SUBSTITUTIONS = 20
RANDOM_STARTS = 40  # over all compositions
NEARBY_STARTS = 12  # about each phase
SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)  # of the way from one phase to another
TOWARD_PURE = (0.15, 0.5)
RAREST = 1e-100  # a lesser fraction is not compared
BINARY_GRID = np.unique(np.r_[np.linspace(-30, 30, 601), np.linspace(-5, 5, 2001)])  # of ln(w1/w2)


@compiled
def _ln_phi(A: Any, B: Any, w: Any, ln_phi: Any) -> None:
    """Of Peng-Robinson, on the root of lower Gibbs energy."""
    a = b = 0.0
    for i in range(len(w)):
        ln_phi[i] = 0.0
        for j in range(len(w)):
            ln_phi[i] += A[i, j] * w[j]
        a, b = a + w[i] * ln_phi[i], b + w[i] * B[i]
    Z, light = gibbs.outer_roots(a / b, b, 1.0)
    if light != Z and gibbs.residual(a / b, b, 1.0, light) < gibbs.residual(a / b, b, 1.0, Z):
        Z = light
    repulsion, attraction = math.log(Z - b), gibbs.attraction(Z / b, 1.0) / b
    for i in range(len(w)):
        ln_phi[i] = B[i] / b * (Z - 1) - repulsion - attraction * (2 * ln_phi[i] - a * B[i] / b)


@compiled
def _descend(A: Any, B: Any, plane: Any, start: Any) -> float:
    """The least distance met on the way of successive substitution."""
    ln_w, w, ln_phi, least = np.log(start), np.empty(len(B)), np.empty(len(B)), np.inf
    for _ in range(SUBSTITUTIONS):
        highest, total, distance = ln_w.max(), 0.0, 0.0
        for i in range(len(B)):
            w[i] = math.exp(ln_w[i] - highest)
            total += w[i]
        w /= total
        _ln_phi(A, B, w, ln_phi)
        shift = highest + math.log(total)
        for i in range(len(B)):
            distance += w[i] * (ln_w[i] - shift + ln_phi[i] - plane[i])
            ln_w[i] = plane[i] - ln_phi[i]
        least = min(least, distance)
    return least


@compiled
def _search(A: Any, B: Any, phases: Any, seed: int) -> tuple[float, float]:
    np.random.seed(seed)
    n, ln_f = len(B), np.empty_like(phases)
    for k, x in enumerate(phases):
        _ln_phi(A, B, x, ln_f[k])
    ln_f += np.log(phases)
    plane = np.array([ln_f[phases[:, i].argmax(), i] for i in range(n)])
    starts = [np.random.gamma(0.2 + number % 2, 1.0, n) for number in range(RANDOM_STARTS)]
    starts.extend([np.eye(n)[i] + 1e-6 for i in range(n)])
    for k, x in enumerate(phases):
        starts.extend([x * np.exp(np.random.normal(0, 0.3 * (1 + m % 4), n)) for m in range(NEARBY_STARTS)])
        for share in TOWARD_PURE:
            starts.extend([(1 - share) * x + share * np.eye(n)[i] for i in range(n)])
        for other in phases[:k]:
            starts.extend([(1 - share) * x + share * other for share in SHARES])
            starts.extend([x ** (1 - share) * other**share for share in SHARES])
    least = min([_descend(A, B, plane, start + 1e-300) for start in starts])
    return least, np.where(phases > RAREST, np.abs(ln_f - plane), 0.0).max()


def peng_robinson_errors(constants: Any, k: Any, T: Any, P: Any, phases: Any) -> Any:
    """For each state, the least distance found, and the largest difference of ln(fugacity) between its phases.

    `constants` has rows of Tc, Pc and omega, and `phases` the axes (state, phase, component), with NaN where absent.
    """
    fluids, errors = [gibbs.fluid(gibbs.PENG_ROBINSON, *row) for row in constants], np.empty((len(T), 2))
    for state, (t, p, x) in enumerate(zip(T, P, phases, strict=True)):
        B = np.array([fluid.b for fluid in fluids]) * p / (R * t)
        root_A = np.sqrt(B * [gibbs.pure_alpha(fluid, t) for fluid in fluids])
        errors[state] = _search((1 - k) * np.outer(root_A, root_A), B, np.maximum(x[x[:, 0] >= 0], 1e-300), state)
    return errors.T


@compiled
def _search_binary(binary: gibbs.Binary, T: float, P: float, phases: Any, grid: Any) -> tuple[float, float]:
    ln_f = np.empty_like(phases)
    for k, x in enumerate(phases):
        dense, light, dense_packing, light_packing = gibbs.both_roots(binary, T, P, x[0], x[1])
        ln_f[k] = gibbs.potentials(binary, T, P, x[0], x[1], dense_packing if dense < light else light_packing)
    plane, least = np.array([ln_f[phases[:, i].argmax(), i] for i in range(2)]), np.inf
    for w1, w2 in grid:
        dense, light, _, _ = gibbs.both_roots(binary, T, P, w1, w2)
        least = min(least, min(dense, light) + w1 * (math.log(w1) - plane[0]) + w2 * (math.log(w2) - plane[1]))
    return least, np.where(phases > RAREST, np.abs(ln_f - plane), 0.0).max()


def binary_errors(binary: gibbs.Binary, T: Any, P: Any, phases: Any) -> Any:
    """The same for a binary with any cubic and mixing rule, on a grid of compositions."""
    grid = expit(BINARY_GRID[:, None] * [1, -1])
    found = [_search_binary(binary, t, p, x[x[:, 0] >= 0], grid) for t, p, x in zip(T, P, phases, strict=True)]
    return np.reshape(found, (-1, 2)).T
