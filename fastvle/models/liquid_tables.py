"""The correlations of saturated liquids that the `chemicals` package tabulates: vapor pressures and densities."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

MARGIN = 0.5  # K; so that a range from the triple point of water holds 0 degrees Celsius
# The tables of Antoine constants have misprints, such as a lost sign, which a measured boiling point shows up.
MOST_MISS = 2.0  # a factor in the pressure there; about 25 K in the boiling point
MOST_EXTRAPOLATION = 30.0  # K, to reach it
MOST_PRESSURE = 3e7  # Pa; above the critical pressure of every fluid in them
ATMOSPHERE = 101325.0  # Pa


class Table(NamedTuple):
    credit: str
    name: str  # in `chemicals.vapor_pressure`
    function: str
    coefficients: tuple[str, ...]
    valid: tuple[str, str] = ("Tmin", "Tmax")  # the columns with the range of T
    base: float | None = None  # of the logarithm, in Antoine's equation alone


WAGNER_COLUMNS, ANTOINE_COLUMNS = ("Tc", "Pc", "A", "B", "C", "D"), ("A", "B", "C")
# By their short names, in order of preference.
TABLES = {
    "Perry": Table("Perry's Handbook", "Psat_data_Perrys2_8", "EQ101", ("C1", "C2", "C3", "C4", "C5")),
    "Poling's Wagner": Table("Wagner, Poling et al.", "Psat_data_WagnerPoling", "Wagner", WAGNER_COLUMNS),
    "VDI": Table("VDI Heat Atlas", "Psat_data_VDI_PPDS_3", "Wagner", WAGNER_COLUMNS, ("Tm", "Tc")),
    "McGarry": Table("Wagner, McGarry", "Psat_data_WagnerMcGarry", "Wagner_original", WAGNER_COLUMNS, ("Tmin", "Tc")),
    "Poling": Table("Antoine, Poling et al.", "Psat_data_AntoinePoling", "Antoine", ANTOINE_COLUMNS, base=10.0),
    "Landolt-Boernstein": Table(
        "Antoine, Landolt-Boernstein", "Psat_data_Landolt_Antoine", "Antoine", ANTOINE_COLUMNS, base=math.e
    ),
}


class VaporPressure(NamedTuple):
    name: str
    T_min: float
    T_max: float
    coefficients: tuple[float, ...]

    @property
    def table(self) -> Table:
        return TABLES[self.name]

    def at(self, T: float) -> float:
        """In Pa."""
        import chemicals

        options = {"base": self.table.base} if self.table.base else {}
        return float(getattr(chemicals, self.table.function)(T, *self.coefficients, **options))


class Density(NamedTuple):
    name: str
    T_min: float
    T_max: float
    Tc: float
    at: Callable[[float], float]  # in mol/m3


def _is_misprinted(cas: str, row: VaporPressure) -> bool:
    from chemicals import miscdata

    if not (base := row.table.base):
        return False
    A, B, C = row.coefficients

    def ln_ratio(T: float, P: float) -> float:  # the pressure itself overflows with some misprints
        return (A - B / (T + C)) * math.log(base) - math.log(P)

    if B <= 0 or row.T_min + C <= 0 or ln_ratio(row.T_max, MOST_PRESSURE) > 0:
        return True
    boils = miscdata.CRC_organic_data["Tb"].get(cas, math.nan)
    is_near = max(row.T_min - MOST_EXTRAPOLATION, -C) < boils < row.T_max + MOST_EXTRAPOLATION
    return bool(is_near and abs(ln_ratio(boils, ATMOSPHERE)) > math.log(MOST_MISS))


def vapor_pressures(cas: str, names: Iterable[str] = TABLES) -> Iterator[VaporPressure]:
    """The fluid's row in each of these tables, but for rows that are incomplete or plainly wrong."""
    from chemicals import vapor_pressure

    for name in names:
        table = TABLES[name]
        if cas in (rows := getattr(vapor_pressure, table.name)).index:
            low, high, *values = (float(rows.at[cas, key]) for key in (*table.valid, *table.coefficients))
            found = VaporPressure(name, low, high, tuple(values))
            if math.isfinite(low + high + sum(values)) and not _is_misprinted(cas, found):
                yield found


def densities(cas: str) -> Iterator[Density]:
    """The best first."""
    from chemicals import dippr, volume

    if cas in volume.rho_data_Perry_8E_105_l.index:
        p = volume.rho_data_Perry_8E_105_l.loc[cas]
        yield Density("Perry", p.Tmin, p.Tmax, p.C3, lambda T: dippr.EQ105(T, p.C1, p.C2, p.C3, p.C4))
    if cas in volume.rho_data_VDI_PPDS_2.index:
        v = volume.rho_data_VDI_PPDS_2.loc[cas]
        constants = v.Tc, v.rhoc, v.A, v.B, v.C, v.D, v.MW
        yield Density("VDI", 0, v.Tc, v.Tc, lambda T: 1 / volume.volume_VDI_PPDS(T, *constants))
