"""A brute-force search below the tangent plane of a flash's answer, which shares no code with fastvle.

Energies are over RT. Whatever composition it visits with a negative distance proves the answer wrong.
"""

import math
from typing import Any, NamedTuple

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

# The weights of the excess Gibbs energy and of sum w_i ln(b/b_i) in Peng-Robinson's a/(bRT).
_INFINITE_PRESSURE = -math.sqrt(2) / math.asinh(1)
RULES = {
    "HuronVidal": (_INFINITE_PRESSURE, 0.0),
    "MHV1": (-1 / 0.53, -1 / 0.53),
    "LCVM": (gibbs.DELTA * _INFINITE_PRESSURE - (1 - gibbs.DELTA) / 0.52, -(1 - gibbs.DELTA) / 0.52),
}


class Rule(NamedTuple):
    """Of Peng-Robinson: quadratic with `k`, or one of RULES on NRTL."""

    name: str
    k: Any
    tau: Any
    G: Any


def quadratic(k: Any) -> Rule:
    return Rule("Quadratic", k, np.zeros_like(k), np.ones_like(k))


def on_nrtl(name: str, tau: Any, alpha: float) -> Rule:
    return Rule(name, np.zeros_like(tau), tau, np.exp(-alpha * tau))


class Mixture(NamedTuple):
    """At one T and P, with A = aP/(RT)² for each pair and B = bP/RT. Both weights are 0 for the quadratic rule."""

    A: Any
    B: Any
    tau: Any
    G: Any
    of_excess: float
    of_size: float


@compiled
def _quadratic(A: Any, B: Any, w: Any, b: float, partial: Any) -> None:
    """Each component's partial molar a/(bRT)."""
    a = 0.0
    for i in range(len(w)):
        partial[i] = 0.0
        for j in range(len(w)):
            partial[i] += A[i, j] * w[j]
        a += w[i] * partial[i]
    for i in range(len(w)):
        partial[i] = (2 * partial[i] - a * B[i] / b) / b


@compiled
def _excess_gibbs(mixture: Mixture, w: Any, b: float, partial: Any) -> None:
    """The same."""
    A, B, tau, G, of_excess, of_size = mixture
    for i in range(len(w)):
        partial[i] = A[i, i] / B[i] + of_size * (math.log(b / B[i]) + B[i] / b - 1)
    for j in range(len(w)):
        total = mean = 0.0
        for k in range(len(w)):
            total, mean = total + w[k] * G[k, j], mean + w[k] * G[k, j] * tau[k, j]
        mean /= total
        partial[j] += of_excess * mean
        for i in range(len(w)):
            partial[i] += of_excess * w[j] * G[i, j] / total * (tau[i, j] - mean)


@compiled
def _ln_phi(mixture: Mixture, w: Any, ln_phi: Any) -> None:
    """On the root of lower Gibbs energy."""
    B, b, alpha = mixture.B, 0.0, 0.0
    for i in range(len(w)):
        b += w[i] * B[i]
    if mixture.of_excess:
        _excess_gibbs(mixture, w, b, ln_phi)
    else:
        _quadratic(mixture.A, B, w, b, ln_phi)
    for i in range(len(w)):
        alpha += w[i] * ln_phi[i]
    Z, light = gibbs.outer_roots(alpha, b, 1.0)
    if light != Z and gibbs.residual(alpha, b, 1.0, light) < gibbs.residual(alpha, b, 1.0, Z):
        Z = light
    repulsion, attraction = math.log(Z - b), gibbs.attraction(Z / b, 1.0)
    for i in range(len(w)):
        ln_phi[i] = B[i] / b * (Z - 1) - repulsion - attraction * ln_phi[i]


@compiled
def _descend(mixture: Mixture, plane: Any, start: Any) -> float:
    """The least distance met on the way of successive substitution."""
    ln_w, w, ln_phi, least = np.log(start), np.empty(len(plane)), np.empty(len(plane)), np.inf
    for _ in range(SUBSTITUTIONS):
        highest, total, distance = ln_w.max(), 0.0, 0.0
        for i in range(len(plane)):
            w[i] = math.exp(ln_w[i] - highest)
            total += w[i]
        w /= total
        _ln_phi(mixture, w, ln_phi)
        shift = highest + math.log(total)
        for i in range(len(plane)):
            distance += w[i] * (ln_w[i] - shift + ln_phi[i] - plane[i])
            ln_w[i] = plane[i] - ln_phi[i]
        least = min(least, distance)
    return least


@compiled
def _search(mixture: Mixture, phases: Any, seed: int) -> tuple[float, float]:
    np.random.seed(seed)
    n, ln_f = len(mixture.B), np.empty_like(phases)
    for k, x in enumerate(phases):
        _ln_phi(mixture, x, ln_f[k])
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
    least = min([_descend(mixture, plane, start + 1e-300) for start in starts])
    return least, np.where(phases > RAREST, np.abs(ln_f - plane), 0.0).max()


def peng_robinson_errors(constants: Any, rule: Rule, T: Any, P: Any, phases: Any) -> Any:
    """For each state, the least distance found, and the largest difference of ln(fugacity) between its phases.

    `constants` has rows of Tc, Pc and omega, and `phases` the axes (state, phase, component), with NaN where absent.
    """
    fluids, errors = [gibbs.fluid(gibbs.PENG_ROBINSON, *row) for row in constants], np.empty((len(T), 2))
    for state, (t, p, x) in enumerate(zip(T, P, phases, strict=True)):
        B = np.array([fluid.b for fluid in fluids]) * p / (R * t)
        root_A = np.sqrt(B * [gibbs.pure_alpha(fluid, t) for fluid in fluids])
        A = (1 - rule.k) * np.outer(root_A, root_A)
        mixture = Mixture(A, B, rule.tau, rule.G, *RULES.get(rule.name, (0.0, 0.0)))
        errors[state] = _search(mixture, np.maximum(x[x[:, 0] >= 0], 1e-300), state)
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
