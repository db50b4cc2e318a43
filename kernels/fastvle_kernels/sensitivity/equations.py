"""The change of phases that stay in equilibrium, by the implicit function theorem.

Phase k changes its partial densities by rho w_k. With g_k the change of its mu at fixed densities, H_k its Hessian,
z the feed, K_k = x_k/z, and L_i the change of ln(fugacity_i) times z_i, which is finite for an absent component too:

    (I + x_k H_k) w_k = K_k L - x_k g_k                  equal fugacities
    dz = sum_k (phi_k x_k + beta_k w_k)                  the balance, where d(beta_k) = phi_k + beta_k sum(w_k)
    K_k . L - da_k = d(P/RT)/rho_k                       Gibbs-Duhem, with da_k at fixed densities

The first two give every w_k from the phi_k, dT and the causes. The third and the two specifications then fix the phi_k,
dT and dP. Each change is a row, with a column for each of those unknowns and for each cause.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels.numbers.expression import Number, exp, where
from fastvle_kernels.sensitivity.elimination import solved
from fastvle_kernels.sensitivity.phase import MU, A, Phase, Z

FAINTEST = 1e-150  # of a feed's fractions; below it, a phase's own fraction may have underflowed


class Response(NamedTuple):
    w: Number
    pressure: Number  # d(P/RT)/rho


def _ratios(phases: Sequence[Phase], z: Number) -> list[Number]:
    """Each phase's K. An absent or faint component's comes from the equality of its fugacities."""
    first, *rest = phases
    dilute = [exp(first.values[MU:] - phase.values[MU:]) * (first.rho / phase.rho) for phase in rest]
    dilute.insert(0, np.ones(len(z), dtype=object))
    total: Number = sum(own * phase.share for own, phase in zip(dilute, phases, strict=True))
    return [
        np.array([where(z[i] > FAINTEST, phase.x[i] / z[i], own[i] / total[i]) for i in range(len(z))], dtype=object)
        for own, phase in zip(dilute, phases, strict=True)
    ]


def _matrix(phase: Phase) -> Number:
    return np.eye(len(phase.x), dtype=object) + phase.x[:, None] * phase.by_densities[MU:]


def _pull(phase: Phase, causes: Number) -> Number:
    """x g."""
    return phase.x[:, None] * (phase.by_causes[MU:] @ causes)


def _pressure(phase: Phase, K: Number, L: Number, causes: Number) -> Number:
    return K @ L - phase.by_causes[A] @ causes


def of_one_phase(phase: Phase, dz: Number, phi: Number, causes: Number) -> list[Response]:
    """It needs no inverse of the Hessian, so the phase may be critical or unstable."""
    w = dz - phase.x[:, None] * phi
    return [Response(w, (phase.by_densities[Z] + (1 + phase.values[Z])) @ w + phase.by_causes[Z] @ causes)]


def of_incipient_phase(feed: Phase, incipient: Phase, dz: Number, phi: Number, causes: Number) -> list[Response]:
    """The shares are 1 and 0, so the balance alone gives the feed's w."""
    w = dz - feed.x[:, None] * phi
    L, K = _matrix(feed) @ w + _pull(feed, causes), _ratios([feed, incipient], feed.x)[1]
    other = solved(_matrix(incipient), K[:, None] * L - _pull(incipient, causes))
    return [
        Response(w, _pressure(feed, np.ones(len(K), dtype=object), L, causes)),
        Response(other, _pressure(incipient, K, L, causes)),
    ]


def of_phases(phases: Sequence[Phase], z: Number, dz: Number, phi: Number, causes: Number) -> list[Response]:
    n, ratios = len(z), _ratios(phases, z)
    spreads, drifts, matrix, right = [], [], 0, dz
    for phase, K, own_phi in zip(phases, ratios, phi, strict=True):
        spread, drift = np.hsplit(solved(_matrix(phase), np.hstack([np.diag(K), _pull(phase, causes)])), [n])
        spreads.append(spread)
        drifts.append(drift)
        matrix = matrix + spread * phase.share
        right = right - phase.x[:, None] * own_phi + drift * phase.share
    L = solved(matrix, right)
    return [
        Response(spread @ L - drift, _pressure(phase, K, L, causes))
        for phase, K, spread, drift in zip(phases, ratios, spreads, drifts, strict=True)
    ]
