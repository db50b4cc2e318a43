"""The constants of the alpha functions and of the volume shift: from the tables of `thermo`, or else from omega.

A tabulated set holds only with the Tc and Pc that it was fitted with, so those come with it.
"""

import math
from typing import NamedTuple

import numpy as np

from fastvle.models.component import Component, is_chosen, rebuilt
from fastvle.models.constants import supplied, without
from fastvle.models.lookup import cas_number, look_up
from fastvle.models.remembered import chemicals_version, remembered, thermo_version
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.alpha_functions import twu
from fastvle_kernels.numbers.series import polynomial

TWU, MATHIAS_COPEMAN, SHIFT = ("twu_L", "twu_M", "twu_N"), ("mc_a", "mc_b", "mc_c"), "v_shift"
ALPHA_CONSTANTS = {"soave": ("omega",), "pr78": ("omega",), "twu": TWU, "mathias-copeman": MATHIAS_COPEMAN}

SAME_CRITICAL_POINT = {"Tc": 1e-3, "Pc": 1e-2}  # relative; either moves a vapor pressure by about 1 %
GENERALISED_OMEGAS = (-0.01, 1.46)  # the range of the correlations of Twu's constants
MATCHED_TEMPERATURES = np.linspace(0.4, 1.0, 25)  # over Tc: where a Mathias-Copeman function is made to follow Twu's
ACENTRIC_T = 0.7  # over Tc: where omega is defined
FAR_OFF = 0.1  # in the logarithm of a vapor pressure
ZERO_PRESSURE_SLOPE = -0.6  # of a liquid's ln(f b/RT) with a/(bRT), as in the rule MHV1
GENERALISED_SOURCE = "from omega: Le Guennec, Privat and Jaubert (2016)"


class Table(NamedTuple):
    name: str  # in `thermo`
    columns: str
    critical: str  # the source of its Tc and Pc in `chemicals`
    credit: str


class Family(NamedTuple):
    """The numbers that set one two-parameter equation apart. Polynomials are in omega, from the constant term up."""

    omega_a: float
    omega_b: float
    psi: float
    slope: tuple[float, float, float]  # Soave's m
    twu_L: tuple[float, ...]  # with N = 2
    twu_M: tuple[float, ...]
    twu_shift: tuple[float, ...]  # over R Tc/Pc
    peneloux: tuple[float, float]  # the shift over R Tc/Pc is the first times (the second - Z_RA)
    twu_table: Table
    mathias_copeman_table: Table | None = None


PENG_ROBINSON = Family(
    omega_a=0.4572355289213822,
    omega_b=0.07779607390388846,
    psi=1.0,
    slope=(0.37464, 1.54226, -0.26992),
    twu_L=(0.0877, 0.6039, 0.1290),
    twu_M=(0.8884, -0.2600, 0.1760),
    twu_shift=(-0.0065, 0.0198),
    peneloux=(0.50033, 0.25969),
    twu_table=Table("PRTwu_PinaMartinez", "TwuPRL TwuPRM TwuPRN TwuPRc", "PINAMARTINES", "tc-PR, Pina-Martinez et al."),
)
REDLICH_KWONG = Family(
    omega_a=0.4274802335403414,
    omega_b=0.08664034996495772,
    psi=0.0,
    slope=(0.480, 1.574, -0.176),
    twu_L=(0.1508, 0.6871, 0.0947),
    twu_M=(0.8876, -0.2349, 0.1615),
    twu_shift=(0.0096, 0.0172),
    peneloux=(0.40768, 0.29441),
    twu_table=Table(
        "SRKTwu_PinaMartinez", "TwuSRKL TwuSRKM TwuSRKN TwuSRKc", "PINAMARTINES", "tc-RK, Pina-Martinez et al."
    ),
    mathias_copeman_table=Table("chemsep_PSRK_matthias_copeman", "MCSRKC1 MCSRKC2 MCSRKC3", "PSRK", "PSRK, ChemSep"),
)
RACKETT = (0.29056, -0.08775)  # Z_RA


class Row(NamedTuple):
    cas: str
    critical: dict[str, float]
    values: tuple[float, ...]
    table: Table

    @property
    def source(self) -> str:
        return f"thermo {thermo_version()}, {self.table.credit}"


@remembered
def _tabulated_set(cas: str, table: str, columns: str, critical: str, _thermo_version: str) -> tuple[float, ...]:
    """Tc, Pc and the columns; empty if the substance is not in the table."""
    import chemicals
    from thermo import interaction_parameters

    row = interaction_parameters.SPDB.tables[table].get(cas)
    if row is None or critical not in chemicals.Tc_methods(cas) or critical not in chemicals.Pc_methods(cas):
        return ()
    point = chemicals.Tc(cas, method=critical), chemicals.Pc(cas, method=critical)
    return tuple(map(float, (*point, *(row[column] for column in columns.split()))))


def _agrees(component: Component, row: Row, keys: list[str]) -> bool:
    return all(math.isclose(component.constants[k], row.critical[k], rel_tol=SAME_CRITICAL_POINT[k]) for k in keys)


def _row(component: Component, table: Table | None) -> Row | None:
    """None if there is none, or if the component was given an omega or another critical point."""
    if table is None or is_chosen(component, "omega") or not (cas := cas_number(component)):
        return None
    if not (found := _tabulated_set(cas, table.name, table.columns, table.critical, thermo_version())):
        return None
    row = Row(cas, {"Tc": found[0], "Pc": found[1]}, found[2:], table)
    return row if _agrees(component, row, [key for key in row.critical if is_chosen(component, key)]) else None


def _with_critical_point(component: Component, row: Row) -> Component:
    """The row's Tc and Pc replace looked-up ones, and whatever was supplied to go with those is dropped."""
    critical = {key: value for key, value in row.critical.items() if not is_chosen(component, key)}
    if any(component.constants.get(key, value) != value for key, value in critical.items()):
        component = without(component, supplied(component, (*TWU, *MATHIAS_COPEMAN, SHIFT)))
    component = rebuilt(component, cas=row.cas)
    return component.replace(f"chemicals {chemicals_version()}, {row.table.critical}", **critical)


def _with_twu(component: Component, family: Family) -> Component:
    if row := _row(component, family.twu_table):
        return _with_critical_point(component, row).replace(row.source, **dict(zip(TWU, row.values[:3], strict=True)))
    component = look_up(component, ["Tc", "Pc", "omega"])
    omega, (least, most) = component.omega, GENERALISED_OMEGAS
    if omega > most:
        raise ValueError(
            f"Twu's constants follow from omega only up to {most}, and that of {component.name} is {omega:g}: "
            f"give its {', '.join(TWU)}"
        )
    if omega < least:  # hydrogen, helium, neon: L would be negative, and alpha would explode above Tc
        power = math.log(1 + polynomial(family.slope, omega) * (1 - math.sqrt(ACENTRIC_T))) / math.log(ACENTRIC_T)
        return component.replace("from omega: Soave's alpha at 0.7 Tc", twu_L=0.0, twu_M=1 + power, twu_N=2.0)
    L, M = polynomial(family.twu_L, omega), polynomial(family.twu_M, omega)
    return component.replace(GENERALISED_SOURCE, twu_L=L, twu_M=M, twu_N=2.0)


def _following_twu(L: float, M: float, N: float) -> tuple[float, ...]:
    """The Mathias-Copeman constants that are nearest to this function of Twu's, by least squares."""
    powers = np.power.outer(1 - np.sqrt(MATCHED_TEMPERATURES), (1, 2, 3))
    wanted = np.array([twu(float(Tr), L, M, N) for Tr in MATCHED_TEMPERATURES])
    return tuple(round(float(value), 8) for value in np.linalg.lstsq(powers, wanted - 1)[0])


def _is_far_off(row: Row, twu_row: Row, family: Family) -> bool:
    """Whether a Mathias-Copeman set misses the Twu set's vapor pressure at 0.7 Tc. Some do by a factor of three."""
    T = ACENTRIC_T * twu_row.critical["Tc"]

    def ln_P(critical: dict[str, float], root_alpha: float) -> float:  # up to a constant
        attraction = family.omega_a / family.omega_b * root_alpha**2 * critical["Tc"] / T
        return math.log(critical["Pc"] / critical["Tc"]) + ZERO_PRESSURE_SLOPE * attraction

    root_alpha = polynomial((1.0, *row.values), 1 - math.sqrt(T / row.critical["Tc"]))
    return abs(ln_P(row.critical, root_alpha) - ln_P(twu_row.critical, twu(ACENTRIC_T, *twu_row.values[:3]))) > FAR_OFF


def _with_mathias_copeman(component: Component, family: Family) -> Component:
    row, twu_row = _row(component, family.mathias_copeman_table), _row(component, family.twu_table)
    if row and not (twu_row and _is_far_off(row, twu_row, family)):
        component, source, values = _with_critical_point(component, row), row.source, row.values
    elif twu_row:
        component, values = _with_critical_point(component, twu_row), _following_twu(*twu_row.values[:3])
        source = f"fitted by fastvle to the Twu function of {twu_row.source}"
    else:
        component = look_up(component, ["Tc", "Pc", "omega"])
        source, values = "from omega: Soave's function", (polynomial(family.slope, component.omega), 0.0, 0.0)
    return component.replace(source, **dict(zip(MATHIAS_COPEMAN, values, strict=True)))


def with_alpha_constants(component: Component, family: Family, alpha: str) -> Component:
    keys = ALPHA_CONSTANTS[alpha]
    missing = [key for key in keys if key not in component.constants]
    if 0 < len(missing) < len(keys):
        raise ValueError(f"{component.name} lacks {' and '.join(missing)}: give all of {', '.join(keys)}, or none")
    if missing and keys in (TWU, MATHIAS_COPEMAN):
        return (_with_twu if keys == TWU else _with_mathias_copeman)(component, family)
    return look_up(component, ["Tc", "Pc", *keys])


def _with_estimated_shift(component: Component, family: Family, alpha: str) -> Component:
    if (row := _row(component, family.twu_table)) and _agrees(component, row, ["Tc", "Pc"]):
        return component.replace(row.source, v_shift=row.values[3])
    component = look_up(component, ["omega"])
    if alpha == "twu":
        source, reduced = GENERALISED_SOURCE, polynomial(family.twu_shift, component.omega)
    else:
        factor, unshifted = family.peneloux
        source, reduced = "from omega: Peneloux's rule", factor * (unshifted - polynomial(RACKETT, component.omega))
    return component.replace(source, v_shift=reduced * GAS_CONSTANT * component.Tc / component.Pc)


def with_shift(component: Component, family: Family, alpha: str) -> Component:
    """For a component that has its Tc and Pc."""
    if SHIFT not in component.constants:
        component = _with_estimated_shift(component, family, alpha)
    b = family.omega_b * GAS_CONSTANT * component.Tc / component.Pc
    if component.v_shift >= b:
        raise ValueError(
            f"v_shift of {component.name} must be below its covolume, {b:.4g} m3/mol, not {component.v_shift:g}"
        )
    return component
