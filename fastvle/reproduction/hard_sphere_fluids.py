"""The constants with which Fadaei Nobandegani and Roeintan's mixtures are calculated."""

import functools
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from fastvle.data.dataset import Dataset
from fastvle.models.hard_sphere.liquid import tabulated_density, with_critical_volume
from fastvle.models.liquid_tables import ATMOSPHERE
from fastvle.models.lookup import look_up
from fastvle.reproduction.measurements import Measurements, identity
from fastvle.reproduction.salts import RECALLED_DENSITIES, estimated, salt

ROOM_T = 298.15
# Each equation, and the constants that set the level of a pure liquid's density and its slope with temperature.
EQUATIONS: dict[str, tuple[Any, list[str]]] = {
    "ISM": (fv.IhmSongMason, ["lam1", "epsilon1"]),
    "PHS": (fv.PerturbedHardSphere, ["Vc1", "Tc1"]),
}
GASES = ("helium", "xenon", "ethylene", "ethane", "propane", "carbon dioxide", "R32", "R125", "R134", "R134a", "R143a")
NEAR_ATMOSPHERE = 0.05  # relative
LEAST_T_RANGE = 10.0  # K; over less, no slope is fitted


class PureLiquid(NamedTuple):
    T: tuple[float, ...]
    rho: tuple[float, ...]  # mol/m3, at 1 atm
    source: str


@functools.cache
def substance(name: str) -> fv.Component:
    """With M, Tc and Vc."""
    return estimated(name, found) if (found := salt(name)) else with_critical_volume(look_up(fv.Component(name), ["M"]))


def _measured_liquid(name: str, measurements: Measurements) -> PureLiquid | None:
    """From the set with the most points of the pure liquid at 1 atm."""
    found = []
    for one in measurements.sets:
        if (cas := identity(name)) in (data := one.data).cas and data.kind == "density":
            rho = np.where(np.isnan(data.rho), data.mass_density / substance(name).M, data.rho)
            own = (data.x[:, data.cas.index(cas)] == 1) & ~(abs(data.P / ATMOSPHERE - 1) > NEAR_ATMOSPHERE)
            if (own := own & np.isfinite(rho + data.T)).any():
                found.append((PureLiquid(tuple(data.T[own]), tuple(rho[own]), one.name), data))
    if not found:
        return None
    liquid, measurements.used[liquid.source] = max(found, key=lambda pair: len(pair[0].T))
    return liquid


def pure_liquid(name: str, T: tuple[float, ...], measurements: Measurements) -> PureLiquid | None:
    """Measured densities, or else tabulated ones at these temperatures. None for a gas."""
    if name in GASES:
        return None
    if measured := _measured_liquid(name, measurements):
        return measured
    if name in RECALLED_DENSITIES:
        return PureLiquid((ROOM_T,), (RECALLED_DENSITIES[name] / substance(name).M,), "recalled, not checked")
    if tabulated := tabulated_density(substance(name), T):
        return PureLiquid(T, tuple(tabulated[0]), tabulated[1])
    from chemicals.miscdata import CRC_organic_data

    rho = CRC_organic_data.rho[identity(name)] / substance(name).M
    return PureLiquid((293.15,), (rho,), "CRC Handbook, taken to be at 20 C")


@functools.cache
def component(equation: str, name: str, liquid: PureLiquid | None) -> fv.Component:
    """With constants that put the equation through the pure liquid's densities."""
    kind, constants = EQUATIONS[equation]
    start = substance(name) if salt(name) else fv.Component(name)
    if liquid is None:
        return kind([start]).components[0]
    middle = np.argsort(liquid.T)[len(liquid.T) // 2]
    model = kind([start.replace(liquid.source, T_liquid=liquid.T[middle], rho_liquid=liquid.rho[middle])])
    if np.ptp(liquid.T) >= LEAST_T_RANGE:
        model = fv.fit(model, Dataset(T=liquid.T, P=ATMOSPHERE, rho=liquid.rho), constants, objective="density").model
    return model.components[0]
