"""Peneloux, Rauzy and Freze, Fluid Phase Equilib. 8, 7 (1982): v = v_cubic - shift, which moves no phase boundary."""

import math

from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.cubic import MixedFluid, cubic
from fastvle_kernels.numbers.expression import Number, log1p, where


def shifted_cubic(mixture: MixedFluid, shift: Number, rho: Number) -> Formula:
    """The mixture's shift is in m3/mol, and linear in the fractions."""
    plain = cubic(mixture, rho / (1 + shift * rho))
    ceiling = where(mixture.b > shift, plain.ceiling / (1 - shift * plain.ceiling), math.nan)
    start = plain.start / (1 - shift * plain.start)
    return Formula(plain.helmholtz - log1p(shift * rho), ceiling, start, plain.cubic, shift=shift)


def cubic_with(mixture: MixedFluid, shifts: Number, x: Number, rho: Number) -> Formula:
    """With each component's shift, or with none if that is None."""
    return cubic(mixture, rho) if shifts is None else shifted_cubic(mixture, x @ shifts, rho)
