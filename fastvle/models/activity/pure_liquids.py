"""Vapor pressures and volumes of pure liquids, from the correlations that the `chemicals` package tabulates."""

import math
from typing import Any, NamedTuple

from fastvle.models.component import ANTOINE, Component, is_chosen
from fastvle.models.constants import without
from fastvle.models.lookup import cas_number
from fastvle.models.remembered import chemicals_version, remembered


class Correlation(NamedTuple):
    source: str
    table: str
    function: str
    coefficients: tuple[str, ...]
    valid: tuple[str, str]  # the columns with the range of T


WAGNER_COLUMNS = ("Tc", "Pc", "A", "B", "C", "D")
# In order of preference.
CORRELATIONS = (
    Correlation("Perry's Handbook", "Psat_data_Perrys2_8", "EQ101", ("C1", "C2", "C3", "C4", "C5"), ("Tmin", "Tmax")),
    Correlation("Wagner, Poling et al.", "Psat_data_WagnerPoling", "Wagner", WAGNER_COLUMNS, ("Tmin", "Tmax")),
    Correlation("VDI Heat Atlas", "Psat_data_VDI_PPDS_3", "Wagner", WAGNER_COLUMNS, ("Tm", "Tc")),
    Correlation("Wagner, McGarry", "Psat_data_WagnerMcGarry", "Wagner_original", WAGNER_COLUMNS, ("Tmin", "Tc")),
    Correlation("Antoine, Poling et al.", "Psat_data_AntoinePoling", "Antoine", ("A", "B", "C"), ("Tmin", "Tmax")),
)
LANDOLT = Correlation("Antoine, Landolt-Boernstein", "Psat_data_Landolt_Antoine", "", ("A", "B", "C"), ("Tmin", "Tmax"))
MARGIN = 0.5  # K; so that a range from the triple point of water holds 0 degrees Celsius

# A component's constants in each form.
DIPPR = ("dippr_A", "dippr_B", "dippr_C", "dippr_D", "dippr_E")
WAGNER = ("wagner_T", "wagner_P", "wagner_A", "wagner_B", "wagner_C", "wagner_D", "wagner_E", "wagner_F")
RANGE = ("T_min", "T_max")
VAPOR_PRESSURE = (*ANTOINE, *DIPPR, *WAGNER, *RANGE)
FORMS = {"EQ101": DIPPR, "Wagner": WAGNER, "Wagner_original": WAGNER}
WAGNER_EXPONENTS = {"Wagner": [2.5, 5.0], "Wagner_original": [3.0, 6.0]}

ROOM_TEMPERATURE = 298.15  # K
WARMEST_LIQUID = 0.7  # of Tc; a lighter fluid's volume is taken there


@remembered
def _vapor_pressure(cas: str) -> tuple[Any, ...] | None:
    """The source, the name of the function, the range and the coefficients."""
    import chemicals

    for correlation in (*CORRELATIONS, LANDOLT):
        table = getattr(chemicals.vapor_pressure, correlation.table)
        if cas in table.index:
            low, high, *values = (float(table.at[cas, key]) for key in (*correlation.valid, *correlation.coefficients))
            if correlation is LANDOLT:  # for the natural logarithm
                values[:2] = (value / math.log(10) for value in values[:2])
            if math.isfinite(low + high + sum(values)):
                values += WAGNER_EXPONENTS.get(correlation.function, [])
                return correlation.source, correlation.function, low - MARGIN, high, *values
    return None


@remembered
def _volume(cas: str) -> tuple[str, float] | None:
    from chemicals import MW, dippr, miscdata, volume

    if cas in volume.rho_data_Perry_8E_105_l.index:
        row = volume.rho_data_Perry_8E_105_l.loc[cas]
        T = min(ROOM_TEMPERATURE, WARMEST_LIQUID * row.C3)
        return f"Perry's Handbook, {T:.5g} K", 1 / float(dippr.EQ105(T, row.C1, row.C2, row.C3, row.C4))
    if cas in volume.rho_data_VDI_PPDS_2.index:
        row = volume.rho_data_VDI_PPDS_2.loc[cas]
        T = min(ROOM_TEMPERATURE, WARMEST_LIQUID * row.Tc)
        found = volume.volume_VDI_PPDS(T, row.Tc, row.rhoc, row.A, row.B, row.C, row.D, row.MW)
        return f"VDI Heat Atlas, {T:.5g} K", float(found)
    if cas in miscdata.CRC_organic_data.index and (density := miscdata.CRC_organic_data.at[cas, "rho"]) > 0:
        return "CRC Handbook", float(MW(cas) / 1000 / density)
    return None


def with_vapor_pressure(component: Component) -> Component:
    """With the constants of one form. Those that were chosen displace those that were looked up."""
    forms = [form for form in (ANTOINE, DIPPR, WAGNER) if not component.constants.keys().isdisjoint(form)]
    if len(forms) > 1:
        forms = [form for form in forms if any(is_chosen(component, key) for key in form)]
        kept = {key for form in forms for key in form} | {key for key in RANGE if is_chosen(component, key)}
        component = without(component, set(VAPOR_PRESSURE) - kept)
    if len(forms) > 1:
        raise ValueError(f"{component.name} has two vapor pressures: give {forms[0][0]} or {forms[1][0]}, not both")
    if forms and (missing := [key for key in forms[0] if key not in component.constants]):
        raise ValueError(f"the vapor pressure of {component.name} lacks {', '.join(missing)}")
    if forms:
        return component
    if (cas := cas_number(component)) is None or (found := _vapor_pressure(cas)) is None:
        raise ValueError(
            f"no vapor pressure is known for {component.name!r}: check the name, or give "
            f"Component({component.name!r}, antoine=(A, B, C)) for log10(P/Pa) = A - B/(T/K + C)"
        )
    source, function, *values = found
    constants = dict(zip((*RANGE, *FORMS.get(function, ANTOINE)), values, strict=True))
    new = {key: value for key, value in constants.items() if key not in component.constants}
    identified = Component.from_dict(component.to_dict() | {"cas": cas})
    return identified.replace(f"chemicals {chemicals_version()}, {source}", **new)


def with_volume(component: Component) -> Component:
    """With `v_liquid`, if it is known."""
    if "v_liquid" in component.constants or not (cas := cas_number(component)) or not (found := _volume(cas)):
        return component
    return component.replace(f"chemicals {chemicals_version()}, {found[0]}", v_liquid=found[1])
