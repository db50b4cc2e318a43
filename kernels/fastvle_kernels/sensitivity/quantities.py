"""The fields of results, as expressions of the phases. Their derivatives follow from those of the phases."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels.layout import GAS_CONSTANT, OPTIONS, TINY
from fastvle_kernels.numbers.expression import Kernel, Number, call_kernel, held, log, log1p, maximum, where
from fastvle_kernels.sensitivity.phase import A_T, MU, A, Phase, Z
from fastvle_kernels.solvers.phase.interface import GAS, GAS_LIKE, IDEAL


class Gases(NamedTuple):
    """Each pure ideal gas at T and 1 mol/m3, in SI units."""

    cp: Number
    h: Number
    s: Number


def ideal_gases(table: Number, T: Number) -> Gases:
    """From a table whose rows are those of GAS."""
    n, context = len(table), [*[0] * OPTIONS, table, (table.shape[1] - GAS.terms) // 3]
    kernel = Kernel("fastvle_kernels.sensitivity.pure_gases:gases", lambda: context)
    rows = GAS_CONSTANT * np.array(call_kernel(kernel, [n, T], len(IDEAL) * n)).reshape(len(IDEAL), n)
    return Gases(rows[IDEAL.cp], held(rows[IDEAL.h] * T), held(rows[IDEAL.s]))


def caloric(phases: Sequence[Phase], T: Number, gases: Gases) -> dict[str, Number]:
    h = s = u = 0.0
    for share, rho, x, values, *_ in phases:
        energy = x @ gases.h - GAS_CONSTANT * T * (1 + values[A_T])
        mixing = x @ np.array([log(maximum(fraction, TINY)) for fraction in x])
        u += share * energy
        h += share * (energy + GAS_CONSTANT * T * (1 + values[Z]))
        s += share * (x @ gases.s - GAS_CONSTANT * (log(rho) + mixing + values[A] + values[A_T]))
    return {"h": h, "s": s, "u": u}


def volume(phases: Sequence[Phase]) -> Number:
    return sum(phase.share / phase.rho for phase in phases)


def _compressibility(phase: Phase, T: Number, P: Number) -> tuple[Number, Number]:
    """Z and its logarithm."""
    z, from_pressure = phase.values[Z], P / (GAS_CONSTANT * T * phase.rho)
    is_gas = abs(z) < GAS_LIKE
    ln_Z = log(from_pressure) * where(P > 0, 1.0, math.nan)  # or it would have a slope where it has no value
    return where(is_gas, 1 + z, from_pressure), where(is_gas, log1p(z), ln_Z)


def of_state(phase: Phase, T: Number, P: Number) -> dict[str, Number]:
    factor, ln_Z = _compressibility(phase, T, P)
    own = {"rho": phase.rho, "v": volume([phase]), "x": phase.x, "Z": factor, "a_res": phase.values[A]}
    return own | {"ln_phi": phase.values[MU:] - ln_Z}


def residual(phase: Phase, T: Number, P: Number) -> dict[str, Number]:
    values, RT = phase.values, GAS_CONSTANT * T
    h, g = RT * (values[Z] - values[A_T]), RT * (values[A] + values[Z] - _compressibility(phase, T, P)[1])
    return {"h_res": h, "g_res": g, "s_res": (h - g) / T}


def of_two_phases(vapor: Phase, liquid: Phase) -> dict[str, Number]:
    return {"x": liquid.x, "y": vapor.x, "rho_liquid": liquid.rho, "rho_vapor": vapor.rho}


def of_flash(phases: Sequence[Phase]) -> dict[str, Number]:
    """The liquid is all but the lightest phase, together."""
    lightest, liquid = phases[0], phases[-1]
    if len(phases) > 2:
        share = sum(phase.share for phase in phases[1:])
        x = sum(phase.x * phase.share for phase in phases[1:]) / share
        liquid = liquid._replace(rho=share / volume(phases[1:]), x=x)
    beta, rho, fractions = (np.array([phase[k] for phase in phases], dtype=object) for k in range(3))
    listed = {"phases.beta": beta, "phases.rho": rho, "phases.x": fractions}
    return of_two_phases(lightest, liquid) | listed | {"beta": lightest.share, "v": volume(phases)}
