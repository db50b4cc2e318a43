"""Vapor pressures and volumes of pure liquids, from the correlations that the `chemicals` package tabulates."""

import math
from typing import Any

from fastvle.models.component import ANTOINE, Component, is_chosen, rebuilt
from fastvle.models.constants import without
from fastvle.models.liquid_tables import MARGIN, TABLES, densities, vapor_pressures
from fastvle.models.lookup import cas_number
from fastvle.models.remembered import chemicals_version, remembered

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
    if (row := next(vapor_pressures(cas), None)) is None:
        return None
    table, values = row.table, list(row.coefficients)
    if table.base == math.e:
        values[:2] = (value / math.log(10) for value in values[:2])
    values += WAGNER_EXPONENTS.get(table.function, [])
    return table.credit, table.function, row.T_min - MARGIN, row.T_max, *values


@remembered
def _volume(cas: str) -> tuple[str, float] | None:
    from chemicals import MW, miscdata

    if row := next(densities(cas), None):
        T = min(ROOM_TEMPERATURE, WARMEST_LIQUID * row.Tc)
        return f"{TABLES[row.name].credit}, {T:.5g} K", 1 / float(row.at(T))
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
    identified = rebuilt(component, cas=cas)
    return identified.replace(f"chemicals {chemicals_version()}, {source}", **new)


def with_volume(component: Component) -> Component:
    """With `v_liquid`, if it is known."""
    if "v_liquid" in component.constants or not (cas := cas_number(component)) or not (found := _volume(cas)):
        return component
    return component.replace(f"chemicals {chemicals_version()}, {found[0]}", v_liquid=found[1])
