"""A fluid's saturated liquid, from the correlations of `chemicals`."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from chemicals import dippr, iapws, miscdata, search_chemical, vapor_pressure, volume
from numpy.typing import NDArray

from fastvle.models.lookup import tabulated

WATER = "7732-18-5"
COLDEST, HOTTEST = (0.4, 0.5), 0.9  # T/Tc
LEAST_PRESSURE = 100.0  # Pa; below it, correlations are mostly extrapolated
LEAST_SPAN = 0.12  # of T/Tc; a narrower range does not settle the parameters
ROOM = 293.15  # K; the table of densities gives no temperatures, and 5 K are 0.5 %
POINTS = 16
COOL_STEP = 0.02  # in T/Tc
ESTIMATE = "estimate"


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
    tables = vapor_pressure
    if cas == WATER:
        yield Correlation("IAPWS-95", 273.16, iapws.iapws95_Tc, iapws.iapws95_Psat)
    if cas in tables.Psat_data_Perrys2_8.index:
        p = tables.Psat_data_Perrys2_8.loc[cas]
        yield Correlation("Perry", p.Tmin, p.Tmax, lambda T: dippr.EQ101(T, p.C1, p.C2, p.C3, p.C4, p.C5))
    if cas in tables.Psat_data_VDI_PPDS_3.index:
        v = tables.Psat_data_VDI_PPDS_3.loc[cas]
        yield Correlation("VDI", v.Tm, v.Tc, lambda T: tables.Wagner(T, v.Tc, v.Pc, v.A, v.B, v.C, v.D))
    if cas in tables.Psat_data_WagnerMcGarry.index:
        w = tables.Psat_data_WagnerMcGarry.loc[cas]
        yield Correlation("McGarry", w.Tmin, w.Tc, lambda T: tables.Wagner_original(T, w.Tc, w.Pc, w.A, w.B, w.C, w.D))
    if cas in tables.Psat_data_AntoinePoling.index:
        a = tables.Psat_data_AntoinePoling.loc[cas]
        yield Correlation("Poling", a.Tmin, a.Tmax, lambda T: tables.Antoine(T, a.A, a.B, a.C))
    if cas in tables.Psat_data_Landolt_Antoine.index:
        b = tables.Psat_data_Landolt_Antoine.loc[cas]
        yield Correlation("Landolt-Boernstein", b.Tmin, b.Tmax, lambda T: tables.Antoine(T, b.A, b.B, b.C, np.exp(1)))
    if None not in critical:
        yield Correlation(f"Ambrose-Walton {ESTIMATE}", 0, critical.Tc, lambda T: tables.Ambrose_Walton(T, *critical))


def _room_density(cas: str) -> float | None:
    """In mol/m3, if the handbook's value is that of a liquid."""
    if cas not in miscdata.CRC_organic_data.index:
        return None
    row = miscdata.CRC_organic_data.loc[cas]
    return 1000 * row.rho / search_chemical(cas).MW if row.rho > 0 and row.Tm < ROOM < row.Tb else None


def _densities(cas: str, critical: Critical) -> Iterator[Correlation]:
    if cas == WATER:
        yield Correlation("IAPWS-95", 273.16, iapws.iapws95_Tc, lambda T: iapws.iapws95_rhol_sat(T) / 0.018015268)
    if cas in volume.rho_data_Perry_8E_105_l.index:
        p = volume.rho_data_Perry_8E_105_l.loc[cas]
        yield Correlation("Perry", p.Tmin, p.Tmax, lambda T: dippr.EQ105(T, p.C1, p.C2, p.C3, p.C4))
    if cas in volume.rho_data_VDI_PPDS_2.index:
        v = volume.rho_data_VDI_PPDS_2.loc[cas]
        yield Correlation(
            "VDI", 0, v.Tc, lambda T: 1 / volume.volume_VDI_PPDS(T, v.Tc, v.rhoc, v.A, v.B, v.C, v.D, v.MW)
        )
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
