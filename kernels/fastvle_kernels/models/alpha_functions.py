"""The square root of a cubic equation's alpha = a(T)/a(Tc), from the reduced temperature, for arrays of components."""

import numpy as np

from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.cubic import PureFluids
from fastvle_kernels.numbers.expression import Number, exp, log, maximum, sqrt, where
from fastvle_kernels.numbers.series import polynomial

HEAVY_OMEGA = 0.491
HEAVY_SLOPE = (0.379642, 1.48503, -0.164423, 0.016666)


def slope_of_1978(omega: Number, slope_of_1976: Number) -> Number:
    """Robinson and Peng, GPA Research Report 28 (1978): the m of heavy fluids."""
    pairs = zip(omega, slope_of_1976, strict=True)
    return np.array([where(w > HEAVY_OMEGA, polynomial(HEAVY_SLOPE, w), m) for w, m in pairs])


def twu(Tr: Number, L: Number, M: Number, N: Number) -> Number:
    """Twu, Bluck, Cunningham and Coon, Fluid Phase Equilib. 69, 33 (1991)."""
    ln_Tr = log(Tr)
    return exp(0.5 * (N * (M - 1) * ln_Tr + L * (1 - exp(M * N * ln_Tr))))


def mathias_copeman(Tr: Number, c1: Number, c2: Number, c3: Number) -> Number:
    """Mathias and Copeman, Fluid Phase Equilib. 13, 91 (1983). Above Tc, only the linear term is kept."""
    t = 1 - sqrt(Tr)
    cold = np.array([maximum(value, 0.0) for value in t])
    return abs(1 + c1 * t + cold * cold * (c2 + c3 * cold))


def fluids_with(
    root_alpha: Number, T: Number, Tc: Number, Pc: Number, omega_a: float, omega_b: float, psi: float
) -> PureFluids:
    """a = omega_a alpha (R Tc)^2/Pc and b = omega_b R Tc/Pc."""
    root_a = sqrt(omega_a * GAS_CONSTANT / Pc) * Tc * root_alpha * (1 / sqrt(T))
    return PureFluids(root_a, omega_b * GAS_CONSTANT * Tc / Pc, psi)
