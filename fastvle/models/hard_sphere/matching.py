"""Constants of the perturbed hard sphere that reproduce a fluid's saturation curve, or one liquid density.

At each temperature, the vapor pressure and the liquid density fix a and b. With the rates held, the temperature
functions that pass through those values are linear in their other constants. The first rate is 0, so that a and b
level off in a hot gas and do not vanish.
"""

from typing import Any

import numpy as np

from fastvle.models.component import Component
from fastvle.models.hard_sphere.liquid import Liquid
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.perturbed_hard_sphere import SPHERE, hard_spheres, temperature_function

LEAST_LIQUID_PACKING = 0.22  # beyond it, an isotherm reaches a positive pressure only once
MOST_VAPOR_DENSITY = 0.5  # over the liquid's; a denser one is the trivial solution
TOLERANCE = 1e-6  # on the equality of pressure and of chemical potential over RT
MOST_SCALING = 2  # of a and b, to meet one density; more means a wrong unit
SECOND_RATES = np.linspace(1, 3, 21)  # a slower a4 lets a fall too far above Tc


def _saturated_packing(Z: float) -> float:
    """eta of the liquid that coexists with its vapor at this compressibility factor; NaN if there is none."""
    from scipy.optimize import root

    def mismatch(unknowns: Any) -> list[float]:
        eta, ratio = unknowns[0], Z * np.exp(unknowns[1])  # the vapor's density over the liquid's
        (liquid, liquid_slope), (vapor, vapor_slope) = hard_spheres(eta), hard_spheres(eta * ratio)
        attraction = 1 + eta * liquid_slope - Z
        vapor_Z = 1 + ratio * (eta * vapor_slope - attraction)
        potentials = (liquid - attraction + Z) - (np.log(ratio) + vapor - attraction * ratio + vapor_Z)
        return [ratio * vapor_Z / Z - 1, potentials]

    found = root(mismatch, [0.18 + 0.11 * np.log(-np.log(Z)), 0.1 + Z])  # a correlation of the roots
    is_distinct = Z * np.exp(found.x[1]) < MOST_VAPOR_DENSITY
    return float(found.x[0]) if is_distinct and np.abs(found.fun).max() < TOLERANCE else np.nan


def _through(values: Any, reduced_T: Any) -> tuple[float, ...]:
    """The four constants of the temperature function that comes closest to the values, none of them negative."""
    from scipy.optimize import nnls

    def attempt(rate: float) -> tuple[float, tuple[float, ...]]:
        terms = [temperature_function((a, 0, 1 - a, rate), reduced_T) / values for a in (1, 0)]
        (first, second), miss = nnls(np.array(terms, dtype=float).T, np.ones(len(values)))
        return miss, (first, 0.0, second, rate)

    return min(map(attempt, SECOND_RATES))[1]


def matching_constants(component: Component, liquid: Liquid) -> tuple[float, ...]:
    """a1 to a4 and b1 to b4."""
    reduced_T, Z = liquid.T / component.Tc, liquid.P / (liquid.rho * GAS_CONSTANT * liquid.T)
    with np.errstate(all="ignore"):
        eta = np.array([_saturated_packing(value) for value in Z])
    if not np.isfinite(eta).all():
        raise ValueError(f"no constants match {liquid.source} of {component.name}: check the units, or give a1 to b4")
    b = _through(4 * eta / (SPHERE * component.Vc * liquid.rho), reduced_T)
    # The vapor pressure hangs on a/b, so a follows the b that was reached and not the one that was sought.
    strength = (1 + eta * hard_spheres(eta)[1] - Z) / eta
    Fa = strength * reduced_T * temperature_function(b, reduced_T).astype(float) / 4
    return _through(Fa, reduced_T) + b


def scaled_through(component: Component, constants: tuple[float, ...], liquid: Liquid) -> tuple[float, ...]:
    """a1 to a4 and b1 to b4, with a and b scaled by one factor so that the equation meets one liquid state."""
    from scipy.optimize import brentq

    reduced_T, Z = liquid.T / component.Tc, liquid.P / (liquid.rho * GAS_CONSTANT * liquid.T)
    Fa, Fb = temperature_function(constants[:4], reduced_T), temperature_function(constants[4:], reduced_T)

    def excess_Z(eta: float) -> float:
        return 1 + eta * (hard_spheres(eta)[1] - 4 * Fa / (Fb * reduced_T)) - Z

    eta = brentq(excess_Z, LEAST_LIQUID_PACKING, 0.999, xtol=1e-14) if excess_Z(LEAST_LIQUID_PACKING) < 0 else np.nan
    factor = 4 * eta / (SPHERE * component.Vc * Fb * liquid.rho)
    if not 1 / MOST_SCALING < factor < MOST_SCALING:
        raise ValueError(
            f"{component.name} cannot be a liquid of {liquid.rho:g} mol/m3 at {liquid.T:g} K and {liquid.P:g} Pa: "
            f"check the units, and Tc = {component.Tc:g} K and Vc = {component.Vc:g} m3/mol"
        )
    return tuple(float(value) for value in np.multiply(constants, [factor, 1] * 4))
