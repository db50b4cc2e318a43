"""What is known of a real fluid, for setting an equation's constants."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.models.component import CONSTANTS, Component, Constant
from fastvle.models.liquid_tables import ATMOSPHERE, TABLES, Density, VaporPressure, densities, vapor_pressures
from fastvle.models.lookup import cas_number, look_up
from fastvle_kernels.layout import GAS_CONSTANT

CONSTANTS.update(rho_liquid=Constant("mol/m3"), T_liquid=Constant("K"), P_liquid=Constant("Pa"))
HANDBOOKS = ("VDI", "Perry")  # in order of preference
SAME_TC = 0.05  # relative


class Liquid(NamedTuple):
    """One state, or arrays of them."""

    T: Any
    P: Any
    rho: Any
    source: str
    is_estimate: bool = False


def fill(component: Component, source: str, constants: dict[str, float]) -> Component:
    """The component with those of the constants that it lacks."""
    return component.replace(source, **{k: v for k, v in constants.items() if k not in component.constants})


def known(component: Component, *keys: str) -> tuple[float, ...] | None:
    """These constants, given or looked up; None unless all are known."""
    with contextlib.suppress(ValueError):
        constants = look_up(component, keys).constants
        return tuple(constants[key] for key in keys)
    return None


def with_critical_volume(component: Component) -> Component:
    """The component with Tc and Vc, which is estimated if only Pc and omega are known."""
    if not known(component, "Vc") and (constants := known(component, "Tc", "Pc", "omega")):
        Tc, Pc, omega = constants
        volume = (0.291 - 0.08 * omega) * GAS_CONSTANT * Tc / Pc
        component = component.replace("estimate from Zc = 0.291 - 0.08 omega", Vc=volume)
    return look_up(component, ("Tc", "Vc"))


def given_liquid(component: Component) -> Liquid | None:
    """The state in the keywords rho_liquid, T_liquid and P_liquid."""
    rho, T, P = (component.constants.get(f"{name}_liquid") for name in ("rho", "T", "P"))
    if rho is None and T is None and P is None:
        return None
    if rho is None or T is None:
        raise ValueError(f"a liquid state of {component.name} needs both rho_liquid (mol/m3) and T_liquid (K)")
    return Liquid(T, P or ATMOSPHERE, rho, "the given liquid density")


def mend_with_density(component: Component) -> str:
    return f"Component({component.name!r}, rho_liquid=..., T_liquid=...), in mol/m3 and K"


def _is_same_fluid(component: Component, Tc: float) -> bool:
    """A Tc that was given may say that the name means another fluid here."""
    return abs(Tc / component.Tc - 1) < SAME_TC


def tabulated_density(component: Component, T: Any) -> tuple[Any, str] | None:
    rows = {row.name: row for row in densities(cas_number(component) or "") if _is_same_fluid(component, row.Tc)}
    return _from_first([rows[name] for name in HANDBOOKS if name in rows], T)


def _tabulated_pressure(component: Component, T: Any) -> tuple[Any, str] | None:
    rows = vapor_pressures(cas_number(component) or "", HANDBOOKS)
    return _from_first([row for row in rows if _is_same_fluid(component, row.T_max)], T)


def _from_first(rows: Sequence[Density | VaporPressure], T: Any) -> tuple[Any, str] | None:
    return (np.array([rows[0].at(t) for t in T]), TABLES[rows[0].name].credit) if rows else None


def saturated_liquid(component: Component, reduced_T: Any) -> Liquid | None:
    """From the correlations in `chemicals`, or else by corresponding states. The component must have Tc."""
    from chemicals.vapor_pressure import Ambrose_Walton
    from chemicals.volume import Yamada_Gunn

    Tc, T = component.Tc, component.Tc * np.asarray(reduced_T)
    pressure, density = _tabulated_pressure(component, T), tabulated_density(component, T)
    is_estimate = density is None
    if pressure is None or density is None:
        if not (constants := known(component, "Pc", "omega")):
            return None
        Pc, omega = constants
        pressure = pressure or (np.array([Ambrose_Walton(t, Tc, Pc, omega) for t in T]), "Ambrose-Walton estimate")
        density = density or (1 / np.array([Yamada_Gunn(t, Tc, Pc, omega) for t in T]), "Yamada-Gunn estimate")
    source = ", ".join(dict.fromkeys([density[1], pressure[1]]))
    return Liquid(T, pressure[0], density[0], f"the saturated liquid ({source})", is_estimate)
