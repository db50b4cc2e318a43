"""An activity model for the liquid, under an ideal or a Peng-Robinson vapor."""

import math
from typing import Any, ClassVar

import numpy as np

from fastvle.models.activity.local_composition import ActivityModel, require_activity_model
from fastvle.models.activity.pure_liquids import DIPPR, RANGE, VAPOR_PRESSURE, WAGNER, with_vapor_pressure, with_volume
from fastvle.models.component import ANTOINE, Component
from fastvle.models.cubic.pure_constants import PENG_ROBINSON
from fastvle.models.lookup import look_up
from fastvle.models.model import Model
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models import gamma_phi as formulas
from fastvle_kernels.models.cubic import pure_fluids
from fastvle_kernels.numbers.expression import Number, where
from fastvle_kernels.numbers.series import polynomial

VAPORS = ("ideal", "pr")
OF_CUBIC = ("Tc", "Pc", "omega")
FORMS: dict[tuple[str, ...], Any] = {ANTOINE: formulas.antoine, DIPPR: formulas.dippr, WAGNER: formulas.wagner}
ASSUMED_VOLUME, ASSUMED = 1e-4, "assumed; it moves densities alone"  # m3/mol
MOST_VOLUME = 1e-2  # m3/mol; a larger one is in liters or cubic centimeters
CELSIUS_C = 150.0  # K; Antoine's C is about -50 for kelvin, and about 220 for degrees Celsius


def _check_units(component: Component) -> None:
    given, name = component.constants, component.name
    if given.get("v_liquid", 0) > MOST_VOLUME:
        raise ValueError(f"v_liquid of {name} must be in m3/mol, not {component.v_liquid:g}")
    if given.get("antoine_B", 1) <= 0:
        raise ValueError(f"antoine_B of {name} must be positive, for log10(P/Pa) = A - B/(T/K + C)")
    if given.get("antoine_C", 0) > CELSIUS_C and "T_max" not in given:
        raise ValueError(
            f"antoine_C of {name} is {component.antoine_C:g}, as if for degrees Celsius, but log10(P/Pa) = "
            "A - B/(T/K + C): take 273.15 from C, and add 2.12490 to an A for mmHg or 5 to one for bar. "
            "To keep it as it is, give T_max too"
        )


class GammaPhi(Model):
    """The classical equation for liquids below their critical temperatures.

        vapor="ideal":  y_i P = x_i gamma_i Ps_i
        vapor="pr":     y_i phi_i P = x_i gamma_i Ps_i phis_i exp(v_i (P - Ps_i)/RT)

    Ps is a component's `antoine=(A, B, C)`, for log10(P/Pa) = A - B/(T/K + C), or else is looked up with its range
    `T_min` to `T_max`. v is its constant `v_liquid` (m3/mol). phi is Peng-Robinson's with no pair parameters, and phis
    is that of the pure vapor at Ps.
    """

    activity: ActivityModel  # type: ignore[misc]  # it follows `slopes`, which is by keyword only
    vapor: str = "ideal"

    constants: ClassVar[tuple[str, ...]] = (*VAPOR_PRESSURE, "v_liquid", *OF_CUBIC)
    equation_name: ClassVar[str | None] = "gamma-phi"
    domain: ClassVar[str] = "T must lie within T_min and T_max of every component's vapor pressure"
    _temperature_limits: ClassVar[tuple[str, ...]] = RANGE
    _without_critical_points: ClassVar[str] = "the liquid and the vapor of GammaPhi never meet in a critical point"

    def __post_init__(self) -> None:
        require_activity_model(self.activity)
        if self.vapor not in VAPORS:
            raise ValueError(f"vapor must be {' or '.join(map(repr, VAPORS))}, not {self.vapor!r}")
        super().__post_init__()
        coldest = max(self.components, key=lambda component: component.constants.get("T_min", 0))
        hottest = min(self.components, key=lambda component: component.constants.get("T_max", math.inf))
        if coldest.constants.get("T_min", 0) >= hottest.constants.get("T_max", math.inf):
            raise ValueError(
                f"the vapor pressure of {hottest.name} ends at {hottest.T_max:g} K and that of {coldest.name} begins "
                f"at {coldest.T_min:g} K: give a wider T_min or T_max or, for a gas, use an equation of state"
            )

    def complete_component(self, component: Component) -> Component:
        component = with_volume(with_vapor_pressure(component))
        _check_units(component)
        if self.vapor == "ideal":
            known = "v_liquid" in component.constants
            return component if known else component.replace(ASSUMED, v_liquid=ASSUMED_VOLUME)
        if component.sources.get("v_liquid", ASSUMED) == ASSUMED:
            raise ValueError(
                f"no liquid volume is known for {component.name!r}: give its v_liquid in m3/mol, or use vapor='ideal'"
            )
        return look_up(component, OF_CUBIC)

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        pure, ln_Ps, defined = self.pure, [], 0.0
        for i, component in enumerate(self.components):
            keys = next(keys for keys in FORMS if keys[0] in component.constants)
            ln_Ps.append(FORMS[keys](T, *(getattr(pure, key)[i] for key in keys)))
            defined = where(T < pure.T_min[i], math.nan, defined)
            if "T_max" in component.constants:
                defined = where(T > pure.T_max[i], math.nan, defined)
            if keys == ANTOINE:
                defined = where(T + pure.antoine_C[i] > 0, defined, math.nan)
        shared = T, rho, x, self.activity.excess_gibbs(T, x), np.array(ln_Ps), pure.v_liquid, defined
        if self.vapor == "ideal":
            return formulas.with_ideal_vapor(*shared)
        family, m = PENG_ROBINSON, polynomial(PENG_ROBINSON.slope, pure.omega)
        return formulas.with_cubic_vapor(
            *shared, pure_fluids(T, pure.Tc, pure.Pc, m, family.omega_a, family.omega_b, family.psi)
        )
