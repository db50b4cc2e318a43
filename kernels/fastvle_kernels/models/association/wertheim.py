"""Wertheim's first-order association term, for any model that gives the bond strengths.

    a = sum_i w_i (ln X_i - X_i/2 + 1/2)        X_i = 1/(1 + s sum_j D_ij w_j X_j)

a is the Helmholtz energy over nRT, w_i the number of sites of kind i for each molecule of the mixture, and X_i the
fraction of them that have no bond. s D_ij is the density times the strength of a bond between kinds i and j, so a
factor that all bonds share belongs in s.

Michelsen and Hendriks (Fluid Phase Equilib. 180, 165 (2001)) show that the first derivatives of a need none of X.
Those of X, for the second derivatives, follow from the implicit function theorem. Third derivatives are refused.
"""

import numpy as np

from fastvle_kernels.numbers.expression import Kernel, Number, call_kernel, held, log1p, sqrt, with_derivatives

SITE_FRACTIONS = Kernel("fastvle_kernels.models.association.site_fractions:site_fractions")


def _solved(s: Number, w: Number, D: Number) -> tuple[Number, Number]:
    """X, and the inverse Jacobian in ln X of its equations' logarithms."""
    k = len(w)
    if k == 1:
        root = sqrt(1 + 4 * s * (w[0] * D[0, 0]))
        return np.array([2 / (1 + root)]), np.array([[0.5 + 0.5 / root]])
    outputs = call_kernel(SITE_FRACTIONS, [k, s, *(D * w).flat], 2 * k * (k + 1))
    return np.array(outputs[:k]), np.array(outputs[k : k + k * k]).reshape(k, k)


def wertheim(s: Number, w: Number, D: Number) -> Number:
    """`w` is an array over the kinds of site, and `D` a symmetric matrix that is 0 where two kinds do not bond."""
    solution, inverse = _solved(s, w, D)
    fixed = held(solution)
    load = s * ((D * w) @ fixed)  # 1/X - 1, with all its digits in a dilute gas
    ln_X = np.array(
        [
            with_derivatives(-log1p(own), *zip(load, map(with_derivatives, -row * solution), strict=True))
            for own, row in zip(load, inverse, strict=True)
        ]
    )
    X = [with_derivatives(held(own), (ln, with_derivatives(own))) for own, ln in zip(solution, ln_X, strict=True)]
    free = w * np.array(X)
    pairs = [(i, j) for i in range(len(w)) for j in range(i + 1)]
    by_strength = [(D[i, j], (-0.5 if i == j else -1) * s * free[i] * free[j]) for i, j in pairs]
    value = w @ (ln_X + 0.5 * fixed * load)
    return with_derivatives(value, (s, -0.5 * (free @ D @ free)), *zip(w, ln_X, strict=True), *by_strength)
