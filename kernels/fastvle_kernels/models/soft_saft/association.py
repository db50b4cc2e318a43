"""The bond strengths of soft-SAFT, with the integral of Mueller and Gubbins, Ind. Eng. Chem. Res. 34, 3662 (1995).

Electron and hydrogen sites come in equal numbers and are equally free, so one of them stands for both in Wertheim's
sum. Its s is the number density times the integral.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels.models.association.wertheim import wertheim
from fastvle_kernels.models.combining import symmetric
from fastvle_kernels.numbers.expression import Number, expm1, sqrt, where
from fastvle_kernels.numbers.series import polynomial

# A row for each power of r, a column for each power of T*.
INTEGRAL = (
    (-0.03915181, 0.08450471, 0.06889053, -0.01034279, 0.0005728662),
    (-0.5915018, 0.9838141, -0.4862279, 0.1029708, -0.006919154),
    (1.908368, -3.415721, 2.124052, -0.4298159, 0.02798384),
    (-0.7957312, 0.718733, -0.9678804, 0.2431675, -0.0164471),
    (-0.9399577, 2.314054, -0.4877045, 0.03932058, -0.00160085),
)
INTEGRAL_DIVISOR = 38400  # the table holds the integral times this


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
    return polynomial([polynomial([c / INTEGRAL_DIVISOR for c in row], 1 / beta) for row in INTEGRAL], r)


def _strength(a: Sites, b: Sites, T: Number) -> Number:
    """Unlike sites take the geometric mean of the energies and the arithmetic mean of the volumes' cube roots."""
    if a is b:
        return 4 * math.pi * a.volume * expm1(a.energy / T)
    roots = (where(sites.volume > 0, sites.volume ** (1 / 3), 0.0) for sites in (a, b))
    return 4 * math.pi * (sum(roots) / 2) ** 3 * expm1(sqrt(a.energy * b.energy) / T)


def _bonded(species: Sequence[Sites], T: Number, s: Number) -> Number:
    w = np.array([sites.scheme.each * sites.x for sites in species])
    return wertheim(s, w, symmetric(len(w), lambda i, j: _strength(species[i], species[j], T)))


def association(species: Sequence[Sites], T: Number, s: Number) -> Number:
    """1A sites bond only to 1A sites, so they are solved for apart from the rest."""
    groups = {kinds: [sites for sites in species if sites.scheme.kinds == kinds] for kinds in (1, 2)}
    return sum(kinds * _bonded(group, T, s) for kinds, group in groups.items() if group)
