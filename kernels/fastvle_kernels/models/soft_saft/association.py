"""Wertheim's association, with the bonding integral of Mueller and Gubbins, Ind. Eng. Chem. Res. 34, 3662 (1995).

Electron and hydrogen sites come in equal numbers and are equally free, so each species has one unknown: the fraction
X_i = 1/(1 + s sum_j D_ij w_j X_j) of its sites that have no bond. Here w_j counts the sites that one site can bond to,
D is the strength of a bond and s is the number density times the integral.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels.models.combining import symmetric
from fastvle_kernels.numbers.expression import Kernel, Number, call_kernel, expm1, log1p, sqrt, where, with_derivatives
from fastvle_kernels.numbers.series import polynomial

SITE_FRACTIONS = Kernel("fastvle_kernels.models.association.site_fractions:site_fractions")

# A row for each power of r, a column for each power of T*.
INTEGRAL = (
    (-0.03915181, 0.08450471, 0.06889053, -0.01034279, 0.0005728662),
    (-0.5915018, 0.9838141, -0.4862279, 0.1029708, -0.006919154),
    (1.908368, -3.415721, 2.124052, -0.4298159, 0.02798384),
    (-0.7957312, 0.718733, -0.9678804, 0.2431675, -0.0164471),
    (-0.9399577, 2.314054, -0.4877045, 0.03932058, -0.00160085),
)


class Scheme(NamedTuple):
    kinds: int  # 1: sites that bond to their like; 2: electron sites that bond to hydrogen sites
    each: int  # sites of each kind


SCHEMES = {"1A": Scheme(1, 1), "2B": Scheme(2, 1), "4C": Scheme(2, 2)}


class Sites(NamedTuple):
    """Of one associating component."""

    scheme: Scheme
    x: Number
    energy: Number  # K
    volume: Number  # angstrom^3


def bonding_integral(beta: Number, r: Number) -> Number:
    return polynomial([polynomial([c / 38400 for c in row], 1 / beta) for row in INTEGRAL], r)


def _strength(a: Sites, b: Sites, T: Number) -> Number:
    """Unlike sites take the geometric mean of the energies and the arithmetic mean of the volumes' cube roots."""
    if a is b:
        return 4 * math.pi * a.volume * expm1(a.energy / T)
    roots = (where(sites.volume > 0, sites.volume ** (1 / 3), 0.0) for sites in (a, b))
    return 4 * math.pi * (sum(roots) / 2) ** 3 * expm1(sqrt(a.energy * b.energy) / T)


def _solved(s: Number, w: Number, D: Number) -> tuple[Number, Number]:
    """X, and the inverse Jacobian in ln X of its equations' logarithms. Both count as constants in derivatives."""
    k = len(w)
    if k == 1:
        root = sqrt(1 + 4 * s * (w[0] * D[0, 0]))
        return np.array([with_derivatives(2 / (1 + root))]), np.array([[with_derivatives(0.5 + 0.5 / root)]])
    outputs = call_kernel(SITE_FRACTIONS, [k, s, *(D * w).flat], 2 * k * (k + 1))
    return np.array(outputs[:k]), np.array(outputs[k : k + k * k]).reshape(k, k)


def _bonded(species: Sequence[Sites], T: Number, s: Number) -> Number:
    """sum_i w_i (ln X_i - X_i/2 + 1/2).

    Michelsen and Hendriks (Fluid Phase Equilib. 180, 165 (2001)) show that its first derivatives need none of X.
    Those of X, for the second derivatives, follow from the implicit function theorem.
    """
    w = np.array([sites.scheme.each * sites.x for sites in species])
    D = symmetric(len(w), lambda i, j: _strength(species[i], species[j], T))
    solution, inverse = _solved(s, w, D)
    load = s * ((D * w) @ solution)  # 1/X - 1, with all its digits in a dilute gas
    ln_X = np.array(
        [
            with_derivatives(-log1p(own), *zip(load, -row * solution, strict=True))
            for own, row in zip(load, inverse, strict=True)
        ]
    )
    free = w * np.array([with_derivatives(X, (ln, X)) for X, ln in zip(solution, ln_X, strict=True)])
    pairs = [(i, j) for i in range(len(w)) for j in range(i + 1)]
    by_strength = [(D[i, j], (-0.5 if i == j else -1) * s * free[i] * free[j]) for i, j in pairs]
    value = w @ (ln_X + 0.5 * solution * load)
    return with_derivatives(value, (s, -0.5 * (free @ D @ free)), *zip(w, ln_X, strict=True), *by_strength)


def association(species: Sequence[Sites], T: Number, s: Number) -> Number:
    """1A sites bond only to 1A sites, so they are solved for apart from the rest."""
    groups = {kinds: [sites for sites in species if sites.scheme.kinds == kinds] for kinds in (1, 2)}
    return sum(kinds * _bonded(group, T, s) for kinds, group in groups.items() if group)
