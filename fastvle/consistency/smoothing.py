"""The functions of composition that the classical tests fit to a binary's activity coefficients."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre, polynomial

from fastvle.consistency.activities import Activities, Calculated, ExcessGibbs
from fastvle.consistency.series import ISOTHERM
from fastvle.equilibrium.arguments import Floats

PADE_DEGREE = 3
POLES = np.linspace(-0.9, 0.9, 181)  # the values of b tried; they keep the pole outside 0 <= x1 <= 1
LEGENDRE_DEGREE = 4
TOLERANCE, MOST_STEPS = 1e-6, 60
# tau12, tau21 and alpha; then two corrections: the change of each tau with 1/T, or of each ln Psat.
NRTL_STARTS = ((0.5, 0.5, 0.3, 0, 0), (2, -0.5, 0.3, 0, 0), (-0.5, 2, 0.3, 0, 0))
NRTL_BOUNDS = ((-3, -3, 0.1, -20, -20), (8, 8, 0.7, 20, 20))


def pade(x1: Floats, values: Floats, factor: Callable[[Any], Any] = np.ones_like) -> Callable[[Any], Any]:
    """The f = (a0 + a1 s + a2 s^2 + a3 s^3)/(1 + b s), s = x1 - x2, for which factor(x1) f(x1) fits best."""
    s = 2 * x1 - 1
    designs = polynomial.polyvander(s, PADE_DEGREE) * (factor(x1) / (1 + POLES[:, None] * s))[..., None]
    coefficients = np.linalg.pinv(designs) @ values
    best = np.argmin(np.square((designs @ coefficients[..., None])[..., 0] - values).sum(axis=1))
    return lambda x: polynomial.polyval(2 * x - 1, coefficients[best]) / (1 + POLES[best] * (2 * x - 1))


def binary_nrtl(tau12: Any, tau21: Any, alpha: float) -> ExcessGibbs:
    """NRTL's gE/RT in a form that takes arrays of points."""
    G12, G21 = np.exp(-alpha * tau12), np.exp(-alpha * tau21)
    return lambda x: x * (1 - x) * (tau21 * G21 / (x + (1 - x) * G21) + tau12 * G12 / (1 - x + x * G12))


def _fitted(residuals: Callable[[Floats], Floats], starts: Floats, bounds: Any = (-np.inf, np.inf)) -> Floats:
    from scipy.optimize import least_squares

    # A trial step may overflow; the optimiser then shortens it.
    with np.errstate(all="ignore"):
        fits = [least_squares(residuals, start, bounds=bounds, ftol=TOLERANCE, max_nfev=MOST_STEPS) for start in starts]
    return min(fits, key=lambda fit: fit.cost).x


def _fitted_nrtl(residuals: Callable[[Floats], Floats], count: int) -> Floats:
    return _fitted(residuals, np.array(NRTL_STARTS)[:, :count], np.array(NRTL_BOUNDS)[:, :count])


def legendre_from_pressures(points: Activities) -> Calculated:
    """Barker's method: y takes no part in the fit."""

    def calculated(coefficients: Floats) -> Calculated:
        return points.calculated(lambda x: x * (1 - x) * legendre.legval(2 * x - 1, coefficients), points.Psat)

    start = np.zeros((1, LEGENDRE_DEGREE + 1))
    return calculated(_fitted(lambda trial: np.log(calculated(trial).P / points.data.P), start))


def nrtl_from_both_phases(points: Activities) -> Calculated:
    """Three parameters on an isotherm, else five. One per cent of P weighs as much as 0.01 in y."""
    data, count = points.data, 3 if points.kind == ISOTHERM else 5
    coldness = data.T.mean() / data.T - 1

    def calculated(trial: Floats) -> Calculated:
        tau12, tau21, alpha, slope12, slope21 = np.pad(trial, (0, 5 - count))
        g = binary_nrtl(tau12 + slope12 * coldness, tau21 + slope21 * coldness, alpha)
        return points.calculated(g, points.Psat)

    def residuals(trial: Floats) -> Floats:
        P, _, y = calculated(trial)
        return np.concatenate([np.log(P / data.P), y[:, 0] - data.y1])

    return calculated(_fitted_nrtl(residuals, count))


def nrtl_from_pressures(points: Activities, free_Psat: bool) -> tuple[Calculated, Floats]:
    """Fits three parameters, and with `free_Psat` a factor on each reference vapor pressure, which it returns too."""
    count = 5 if free_Psat else 3

    def calculated(trial: Floats) -> tuple[Calculated, Floats]:
        factors = np.exp(trial[3:]) if free_Psat else np.ones(2)
        return points.calculated(binary_nrtl(*trial[:3]), points.reference * factors), factors

    return calculated(_fitted_nrtl(lambda trial: np.log(calculated(trial)[0].P / points.data.P), count))
