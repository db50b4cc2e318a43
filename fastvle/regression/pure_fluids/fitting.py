"""Fits an equation to one fluid's vapor pressure and liquid density.

The unknowns are the logarithms of the constants. At each temperature, the liquid and the vapor are taken at the
correlation's pressure: (ln phi_L - ln phi_V)/(Z_V - Z_L) is the error in ln P to first order, and exists also where a
trial has no saturated state. Pure fluids leave a bond's energy and volume ill-determined, so both are drawn to usual
values, which mixtures need. Nothing is random. The deviations that are reported come from true saturated states.
"""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import chemicals
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from fastvle.equilibrium.bubble_dew import saturation
from fastvle.equilibrium.state import state
from fastvle.equilibrium.status import EquilibriumWarning
from fastvle.models.component import Component
from fastvle.models.model import Model
from fastvle.regression.pure_fluids.correlations import Saturation, saturated_liquids
from fastvle.regression.pure_fluids.groups import bonding
from fastvle.regression.pure_fluids.recipes import RECIPES

LEAST_DIPOLE = 1.0  # debye; a smaller one changes little
PULL = {"epsilon_hb": 0.06, "kappa_hb": 0.01, "beta_hb": 0.01}  # a factor e from the usual costs this mean deviation
REACH = {"epsilon_hb": 0.8, "kappa_hb": 4.0, "beta_hb": 4.0}  # in the logarithm, from the usual value
OTHER_REACH = 2.5  # from the start
LEAST_GAP = 0.3  # in Z, between the phases; it keeps the residual finite
UNDEFINED = 3.0  # the residual where the equation has no value
STEP = 1e-6  # of the finite differences
TOLERANCE = 1e-10
MOST_STEPS = 100
STARTS = 2
DIGITS = 6
MOST_DEVIATION = 0.05  # the mean, in vapor pressure and in liquid density


class PureFit(NamedTuple):
    constants: dict[str, Any]
    data: Saturation
    pressure_deviation: float  # the mean, relative; infinite if a temperature has no saturated state
    density_deviation: float

    @property
    def is_good(self) -> bool:
        return max(self.pressure_deviation, self.density_deviation) <= MOST_DEVIATION


def deviations(model: Model, data: Saturation) -> tuple[float, float]:
    """The mean relative deviations of the vapor pressure and the liquid density."""
    with warnings.catch_warnings(action="ignore", category=EquilibriumWarning):
        found = saturation(model, T=data.T, threads=1)
    errors = np.abs([found.P / data.P - 1, found.rho_liquid / data.rho - 1])
    pressure, density = np.nan_to_num(errors, nan=np.inf, posinf=np.inf).mean(axis=1).tolist()
    return pressure, density


def _errors(model: Model, data: Saturation, keys: list[str], logarithms: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each row of constants, scaled so that its norm goes as a root mean square."""
    trials = {f"{key}1": np.exp(column)[:, None] for key, column in zip(keys, logarithms.T, strict=True)}
    with warnings.catch_warnings(action="ignore", category=EquilibriumWarning):
        liquid, vapor = (
            state(model, T=data.T, P=data.P, phase=phase, parameters=trials, threads=1) for phase in ("liquid", "vapor")
        )
        cool = state(model, T=data.cool_T, P=data.P[0], phase="liquid", parameters=trials, threads=1)
    of_vapor = np.where(vapor.rho < 0.5 * data.rho, vapor.ln_phi[..., 0], 0.0)  # an ideal one, if it has no such root
    pressure = (liquid.ln_phi[..., 0] - of_vapor) / np.maximum(vapor.Z - liquid.Z, LEAST_GAP)
    errors = np.hstack([pressure, np.log(liquid.rho / data.rho), np.log(cool.rho / data.cool_rho)])
    return np.nan_to_num(errors, nan=UNDEFINED) / np.sqrt(len(data.T))


def _structure(equation: str, cas: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, float]]:
    """The sites and the dipole that are not given, and the usual values of the bond's constants that are not."""
    recipe, chosen = RECIPES[equation], dict[str, Any]()
    group = bonding(chemicals.search_chemical(cas).smiles or "")
    bond = dict(zip(("epsilon_hb", recipe.volume), recipe.bonds[group.kind if group else "hydroxyl"], strict=True))
    if given.keys().isdisjoint(("sites", "donors", "acceptors")):
        if associates := group is not None and all(given.get(key, 1) for key in bond):
            chosen["sites"] = group and group.scheme
    else:
        associates = "sites" in given or bool(given.get("donors") and given.get("acceptors"))
    if equation == "PC-SAFT" and not associates and "mu" not in given:
        dipole = chemicals.dipole_moment(cas) or 0.0
        chosen |= {"mu": dipole} if dipole >= LEAST_DIPOLE else {}
    return chosen, {key: value for key, value in bond.items() if associates and key not in given}


def _fit(equation: str, cas: str, given: Mapping[str, Any], data: Saturation) -> PureFit:
    recipe, (chosen, usual) = RECIPES[equation], _structure(equation, cas, given)
    if equation == "CPA" and "Tc" not in given:
        chosen["Tc"] = data.Tc
    starts = recipe.starts(data) | usual
    keys, grid = list(starts), np.log(np.column_stack(np.broadcast_arrays(*starts.values())))
    pull = np.array([PULL.get(key, 0.0) for key in keys])
    reach = np.array([REACH.get(key, OTHER_REACH) for key in keys])
    least = np.log([recipe.least.get(key, np.finfo(float).tiny) for key in keys])

    def constants(logarithms: NDArray[np.float64]) -> dict[str, Any]:
        return {key: float(f"{value:.{DIGITS}g}") for key, value in zip(keys, np.exp(logarithms), strict=True)} | chosen

    def model_at(logarithms: NDArray[np.float64]) -> Model:
        return recipe.equation(Component(cas, **given, **constants(logarithms)))

    model = model_at(grid[0])

    def residuals(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.hstack([_errors(model, data, keys, rows), pull * (rows - grid[0])])

    def jacobian(point: NDArray[np.float64]) -> NDArray[np.float64]:
        rows = residuals(point + STEP * np.eye(len(keys) + 1, len(keys), -1))
        return (rows[1:] - rows[0]).T / STEP

    def descend(start: NDArray[np.float64]) -> Any:
        bounds = np.maximum(start - reach, least), start + reach
        limits = {"xtol": TOLERANCE, "ftol": TOLERANCE, "gtol": TOLERANCE, "max_nfev": MOST_STEPS}
        return least_squares(lambda point: residuals(point[None])[0], start, jacobian, bounds, x_scale=0.1, **limits)

    order = np.argsort(np.linalg.norm(residuals(grid), axis=1), kind="stable")
    best = min(map(descend, grid[order[:STARTS]]), key=lambda result: result.cost).x
    return PureFit(constants(best), data, *deviations(model_at(best), data))


def fit_pure_fluid(equation: str, cas: str, given: Mapping[str, Any]) -> PureFit | None:
    """The first good fit with the `given` constants held, or else the first; None if too little is known."""
    first = None
    for data in saturated_liquids(cas):
        if (fit := _fit(equation, cas, given, data)).is_good:
            return fit
        first = first or fit
    return first
