"""A fluid's saturated liquid, from the correlations of `chemicals`."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from chemicals import iapws, miscdata, search_chemical, vapor_pressure, volume
from numpy.typing import NDArray

from fastvle.models.liquid_tables import densities, vapor_pressures
from fastvle.models.lookup import tabulated

WATER = "7732-18-5"
WATER_MOLAR_MASS = 0.018015268  # kg/mol, as in IAPWS-95
COLDEST, HOTTEST = (0.4, 0.5), 0.9  # T/Tc
LEAST_PRESSURE = 100.0  # Pa; below it, correlations are mostly extrapolated
LEAST_SPAN = 0.12  # of T/Tc; a narrower range does not settle the parameters
ROOM = 293.15  # K; the table of densities gives no temperatures, and 5 K are 0.5 %
POINTS = 16
COOL_STEP = 0.02  # in T/Tc
ESTIMATE = "estimate"
TABLES = ("Perry", "VDI", "McGarry", "Poling", "Landolt-Boernstein")  # of vapor pressures, the best first


class Correlation(NamedTuple):
    name: str
    T_min: float
    T_max: float
    at: Callable[[float], float]


class Critical(NamedTuple):
    Tc: float
    Pc: Any  # these two are None if they are not known
    omega: Any


class Saturation(NamedTuple):
    Tc: float
    T: NDArray[np.float64]
    P: NDArray[np.float64]
    rho: NDArray[np.float64]
    cool_T: NDArray[np.float64]  # below the range of vapor pressures, where a heavy liquid is mostly used
    cool_rho: NDArray[np.float64]
    pressure_source: str
    density_source: str


def _pressures(cas: str, critical: Critical) -> Iterator[Correlation]:
    """The best first."""
    if cas == WATER:
        yield Correlation("IAPWS-95", 273.16, iapws.iapws95_Tc, iapws.iapws95_Psat)
    yield from (Correlation(row.name, row.T_min, row.T_max, row.at) for row in vapor_pressures(cas, TABLES))
    if None not in critical:
        name = f"Ambrose-Walton {ESTIMATE}"
        yield Correlation(name, 0, critical.Tc, lambda T: vapor_pressure.Ambrose_Walton(T, *critical))


def _room_density(cas: str) -> float | None:
    """In mol/m3, if the handbook's value is that of a liquid."""
    if cas not in miscdata.CRC_organic_data.index:
        return None
    row = miscdata.CRC_organic_data.loc[cas]
    return 1000 * row.rho / search_chemical(cas).MW if row.rho > 0 and row.Tm < ROOM < row.Tb else None


def _densities(cas: str, critical: Critical) -> Iterator[Correlation]:
    if cas == WATER:
        yield Correlation("IAPWS-95", 273.16, iapws.iapws95_Tc, lambda T: iapws.iapws95_rhol_sat(T) / WATER_MOLAR_MASS)
    yield from (Correlation(row.name, row.T_min, row.T_max, row.at) for row in densities(cas))
    if None not in critical:
        name, scale = f"Yamada-Gunn {ESTIMATE}", 1.0
        if (measured := _room_density(cas)) and critical.Tc * HOTTEST > ROOM:
            name, scale = f"{name} through CRC's density", measured * volume.Yamada_Gunn(ROOM, *critical)
        yield Correlation(name, 0, critical.Tc, lambda T: scale / volume.Yamada_Gunn(T, *critical))


def _shared(Tc: float, coldest: float, pressure: Correlation, density: Correlation) -> Saturation | None:
    low, high = max(pressure.T_min, density.T_min, coldest * Tc), min(pressure.T_max, density.T_max, HOTTEST * Tc)
    covered = [T for T in np.linspace(low, high, 100).tolist() if low < high and pressure.at(T) >= LEAST_PRESSURE]
    if not covered or covered[-1] - covered[0] < LEAST_SPAN * Tc:
        return None
    T = np.linspace(covered[0], covered[-1], POINTS)
    P, rho = (np.array([correlation.at(t) for t in T.tolist()]) for correlation in (pressure, density))
    cool = np.arange(T[0], max(density.T_min, coldest * Tc, ROOM), -COOL_STEP * Tc)[1:]
    return Saturation(
        Tc, T, P, rho, cool, np.array([density.at(t) for t in cool.tolist()]), pressure.name, density.name
    )


def saturated_liquids(cas: str) -> Iterator[Saturation]:
    """One for each vapor-pressure correlation, the best first; then the same without their coldest part.

    An estimate is given only where no measured correlation covers a wide enough range.
    """
    Tc, Pc, omega = (found[0] if (found := tabulated(cas, key)) else None for key in Critical._fields)
    if Tc is None:
        return
    critical, is_measured = Critical(Tc, Pc, omega), False
    for coldest in COLDEST:
        for pressure in _pressures(cas, critical):
            is_estimate = ESTIMATE in pressure.name
            pairs = (_shared(Tc, coldest, pressure, density) for density in _densities(cas, critical))
            if not (is_estimate and is_measured) and (data := next(filter(None, pairs), None)):
                is_measured |= not is_estimate
                yield data
