"""Real fluids' saturation curves from `chemicals`, by which soft-SAFT sets are fitted and judged."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fastvle.data.dataset import Dataset

NITRILES = ("acetonitrile", "propionitrile", "butyronitrile", "isobutyronitrile", "valeronitrile", "hexanenitrile")
PAPER = (*NITRILES, "carbon tetrachloride", "benzene", "carbon dioxide")
OTHERS = (
    "methane",
    "ethane",
    "propane",
    "butane",
    "pentane",
    "hexane",
    "heptane",
    "octane",
    "methanol",
    "ethanol",
    "1-propanol",
)
REDUCED_T = np.array([*np.arange(0.5, 0.96, 0.05), 0.98])
HANDBOOK, ESTIMATES = "the correlations of Perry's handbook", "estimates from Tb, Tc, Pc and one density"


class Reference(NamedTuple):
    """A real fluid's saturation curve."""

    source: str
    Tc: float
    lowest_T: float
    P: Callable[[float], float]
    rho: Callable[[float], float]

    def points(self) -> Dataset:
        T = np.array([T for T in self.Tc * REDUCED_T if self.lowest_T < T])
        P, rho = np.vectorize(self.P)(T), np.vectorize(self.rho)(T)
        return Dataset(T=T, P=P, rho=rho, u_P=0.035 * P, u_rho=0.01 * rho)


def _estimated(cas: str) -> Reference:
    """Ambrose and Walton's curve through the normal boiling point, and Rackett's through the density at 20 C."""
    import chemicals
    from scipy.optimize import brentq

    Tc, Pc, Tb = chemicals.Tc(cas), chemicals.Pc(cas), chemicals.Tb(cas)
    density = chemicals.miscdata.CRC_organic_data.rho[cas] * 1000 / chemicals.MW(cas)
    omega = brentq(lambda omega: chemicals.Ambrose_Walton(Tb, Tc, Pc, omega) - 101325, 0, 1)
    Z = brentq(lambda Z: chemicals.Rackett(293.15, Tc, Pc, Z) * density - 1, 0.1, 0.4)
    P = partial(chemicals.Ambrose_Walton, Tc=Tc, Pc=Pc, omega=omega)
    volume = partial(chemicals.Rackett, Tc=Tc, Pc=Pc, Zc=Z)
    return Reference(ESTIMATES, Tc, 0.0, P, lambda T: 1 / volume(T))


def reference(name: str) -> Reference:
    import chemicals
    from chemicals import dippr, vapor_pressure, volume

    cas = chemicals.CAS_from_any(name)
    if cas not in vapor_pressure.Psat_data_Perrys2_8.index:
        return _estimated(cas)
    row = vapor_pressure.Psat_data_Perrys2_8.loc[cas]
    P, rho = row["C1":"C5"].tolist(), volume.rho_data_Perry_8E_105_l.loc[cas, "C1":"C4"].tolist()
    return Reference(HANDBOOK, row.Tmax, row.Tmin, lambda T: dippr.EQ101(T, *P), lambda T: dippr.EQ105(T, *rho))
