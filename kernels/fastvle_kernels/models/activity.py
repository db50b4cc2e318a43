"""Excess Gibbs energies over RT of the local-composition models."""

import numpy as np

from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.expression import Number, exp, log

HALF_COORDINATION = 5


def nrtl(T: Number, x: Number, tau: Number, A: Number, alpha: Number) -> Number:
    """Renon and Prausnitz, AIChE J. 14, 135 (1968)."""
    tau = tau + A / GAS_CONSTANT / T
    G = exp(-alpha * tau)
    return x @ (x @ (tau * G) / (x @ G))


def wilson(T: Number, x: Number, a: Number, b: Number) -> Number:
    """Wilson, J. Am. Chem. Soc. 86, 127 (1964)."""
    return -(x @ log(exp(a + b / T) @ x))


def _shape(x: Number, r: Number, q: Number) -> Number:
    """Staverman and Guggenheim's correction, with no logarithm of a mole fraction, which may be zero."""
    return HALF_COORDINATION * (x @ (q * log(q / r)) + x @ q * (log(x @ r) - log(x @ q)))


def _size(x: Number, r: Number) -> Number:
    """Flory and Huggins's term."""
    return x @ log(r) - log(x @ r)


def _contacts(areas: Number, weights: Number) -> Number:
    """-sum_k A_k ln(sum_l A_l w_lk / sum_l A_l), over kinds of surface whose areas A may be zero."""
    return areas.sum() * log(areas.sum()) - areas @ log(areas @ weights)


def uniquac(T: Number, x: Number, A: Number, r: Number, q: Number) -> Number:
    """Abrams and Prausnitz, AIChE J. 21, 116 (1975)."""
    return _size(x, r) + _shape(x, r, q) + _contacts(x * q, exp(-A / GAS_CONSTANT / T))


def unifac(T: Number, x: Number, r: Number, areas: Number, abc: Number, size_exponent: float) -> Number:
    """Fredenslund, Jones and Prausnitz, AIChE J. 21, 1086 (1975).

    `areas[i, k]` is the surface of main group k in molecule i, and `abc[:, l, k]` are the constants of psi_lk.
    """
    psi = exp(-(abc[0] * (1 / T) + abc[1] + abc[2] * T))
    in_pure = np.array([_contacts(own, psi) for own in areas])
    return _size(x, r**size_exponent) + _shape(x, r, areas.sum(axis=1)) + _contacts(x @ areas, psi) - x @ in_pure
