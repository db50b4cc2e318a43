"""The polar terms of PC-SAFT, each a2/(1 - a3/a2).

Dipoles: Gross and Vrabec, AIChE J. 52, 1194 (2006). Quadrupoles: Gross, AIChE J. 51, 2556 (2005). The cross term is
that of Vrabec and Gross (2008), as feos has it.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fastvle_kernels.models.pc_saft import integrals
from fastvle_kernels.models.pc_saft.integrals import Table, coefficients
from fastvle_kernels.numbers.expression import Number, minimum, sqrt
from fastvle_kernels.numbers.series import polynomial

SQUARED_DEBYE = 1e-19 / 1.380649e-23  # over kB, in K angstrom^3
TRACE = 1e-30  # added to each weight: a3/a2 is 0/0 without polar molecules, and its limit is needed there
DQ_ASYMMETRY = 1.193735
LONGEST_CHAIN = 2.0  # in segments; the integrals were fitted no further


class Pole(NamedTuple):
    """The dipole or the quadrupole of one component."""

    weight: Number  # x moment^2/(m kT)
    m: Number
    sigma: Number
    root_energy: Number  # sqrt(epsilon/T)


class Series(NamedTuple):
    """a2/n and a3/n^2, as the coefficients of powers of eta."""

    second: Number
    third: Number

    def helmholtz(self, n: Number, eta: Number) -> Number:
        a2, a3 = polynomial(self.second, eta), polynomial(self.third, eta)
        return n * a2 * (a2 / (a2 - n * a3))


def pole(moment: Number, x: Number, m: Number, sigma: Number, epsilon: Number, T: Number) -> Pole:
    weight = x * (SQUARED_DEBYE * moment * moment / m / T) + TRACE
    return Pole(weight, minimum(m, LONGEST_CHAIN), sigma, sqrt(epsilon / T))


def _pair(a: Pole, b: Pole, power: int, tables: tuple[Table, Table], factor: float) -> Number:
    m = a.m if a is b else sqrt(a.m * b.m)
    J = coefficients(tables[0], m)
    J[: len(tables[1])] += coefficients(tables[1], m) * (a.root_energy * b.root_energy)
    return J * (factor / ((a.sigma + b.sigma) / 2) ** power) * (a.weight * b.weight)


def _triple(poles: Sequence[Pole], power: int, table: Table, factor: Number) -> Number:
    a, b, c = poles
    m = a.m if a is b is c else (a.m * b.m * c.m) ** (1 / 3)
    s = (a.sigma + b.sigma) * (a.sigma + c.sigma) * (b.sigma + c.sigma) / 8
    return coefficients(table, m) * (factor / s**power) * (a.weight * b.weight * c.weight)


def _unordered(poles: Sequence[Pole], size: int) -> Iterable[tuple[int, list[Pole]]]:
    """Each choice of poles once, with the number of its orders."""
    for chosen in itertools.combinations_with_replacement(range(len(poles)), size):
        yield len(set(itertools.permutations(chosen))), [poles[i] for i in chosen]


def _like(poles: Sequence[Pole], powers: tuple[int, int], tables: Sequence[Table], factors: Sequence[float]) -> Series:
    pairs = (_pair(a, b, powers[0], (tables[0], tables[1]), k * factors[0]) for k, (a, b) in _unordered(poles, 2))
    triples = (_triple(three, powers[1], tables[2], k * factors[1]) for k, three in _unordered(poles, 3))
    return Series(sum(pairs), sum(triples))


def _cross(dipoles: Sequence[Pole], quadrupoles: Sequence[Pole]) -> Series:
    pairs = list(itertools.product(dipoles, quadrupoles))
    middles = [(b, b.sigma) for b in dipoles] + [(b, DQ_ASYMMETRY / b.sigma) for b in quadrupoles]
    second = sum(_pair(a, c, 5, (integrals.DQ_A, integrals.DQ_B), -9 / 4 * math.pi) for a, c in pairs)
    third = sum(
        _triple((a, b, c), 2, integrals.DQ_C, math.pi**2 * a.sigma / c.sigma * size)
        for a, c in pairs
        for b, size in middles
    )
    return Series(second, third)


def polar_series(dipoles: Sequence[Pole], quadrupoles: Sequence[Pole]) -> list[Series]:
    found = []
    if dipoles:
        tables = integrals.DD_A, integrals.DD_B, integrals.DD_C
        found.append(_like(dipoles, (3, 1), tables, (-math.pi, -4 / 3 * math.pi**2)))
    if quadrupoles:
        tables = integrals.QQ_A, integrals.QQ_B, integrals.QQ_C
        found.append(_like(quadrupoles, (7, 3), tables, (-9 / 16 * math.pi, 9 / 16 * math.pi**2)))
    if dipoles and quadrupoles:
        found.append(_cross(dipoles, quadrupoles))
    return found
