"""The three-parameter cubic equation of Patel and Teja."""

from typing import ClassVar

from fastvle.models.component import Component, is_chosen, rebuilt
from fastvle.models.cubic.equations import Cubic
from fastvle.models.lookup import look_up
from fastvle_kernels.models.cubic import PureFluids
from fastvle_kernels.models.patel_teja import LARGEST_ZETA, patel_teja_fluids
from fastvle_kernels.numbers.expression import Number

GENERALISED_SOURCE = "from omega: Patel and Teja (1982)"
FITTED_SOURCE = "Patel and Teja (1982) or Georgeton, Smith and Teja (1986), from a secondary compilation"
FITTED = {
    "7440-37-1": {"F": 0.450751, "zeta": 0.328},  # argon
    "7727-37-9": {"F": 0.516798, "zeta": 0.329},  # nitrogen
    "7782-44-7": {"F": 0.487035, "zeta": 0.327},  # oxygen
    "74-82-8": {"F": 0.455336, "zeta": 0.324},  # methane
    "74-84-0": {"F": 0.561567, "zeta": 0.317},  # ethane
    "74-85-1": {"F": 0.554369, "zeta": 0.313},  # ethylene
    "74-98-6": {"F": 0.648049, "zeta": 0.317},  # propane
    "75-28-5": {"F": 0.683133, "zeta": 0.315},  # isobutane
    "124-38-9": {"F": 0.707727, "zeta": 0.309},  # carbon dioxide
    "7783-06-4": {"F": 0.583165, "zeta": 0.320},  # hydrogen sulfide
    "7732-18-5": {"F": 0.689803, "zeta": 0.269},  # water
    "67-56-1": {"F": 0.965347, "zeta": 0.274},  # methanol
    "64-17-5": {"F": 1.171714, "zeta": 0.292},  # ethanol
    "67-64-1": {"F": 0.701112, "zeta": 0.283},  # acetone
}


def generalised(omega: float) -> dict[str, float]:
    """F and zeta of a nonpolar fluid."""
    return {
        "F": 0.452413 + omega * (1.30982 - 0.295937 * omega),
        "zeta": 0.329032 - omega * (0.076799 - 0.0211947 * omega),
    }


def _with_shape_constants(component: Component) -> Component:
    missing = [key for key in ("F", "zeta") if key not in component.constants]
    if not missing:
        return component
    identified = look_up(component, ["omega"])
    if not is_chosen(component, "omega") and identified.cas in FITTED:
        fitted = {key: FITTED[identified.cas][key] for key in missing}
        return rebuilt(component, cas=identified.cas).replace(FITTED_SOURCE, **fitted)
    return identified.replace(GENERALISED_SOURCE, **{key: generalised(identified.omega)[key] for key in missing})


class PatelTeja(Cubic):
    """Patel and Teja, Chem. Eng. Sci. 37, 463 (1982), from Tc (K), Pc (Pa), F and zeta.

        P = RT/(v - b) - a/[v (v + b) + c (v - b)]        b_i = W R Tc/Pc        c_i = (1 - 3 zeta) R Tc/Pc
        a_i = [3 zeta^2 + 3 (1 - 2 zeta) W + W^2 + 1 - 3 zeta] (R Tc)^2/Pc [1 + F (1 - sqrt(T/Tc))]^2

    W is the positive root of W^3 + (2 - 3 zeta) W^2 + 3 zeta^2 W = zeta^3, and zeta is the equation's own critical
    compressibility factor. A component that lacks F or zeta gets the generalised value if it was given an omega.
    Otherwise it gets the value fitted to that substance, where one is known, or the generalised one for a looked-up
    omega.
    """

    constants: ClassVar[tuple[str, ...]] = ("Tc", "Pc", "F", "zeta")
    equation_name: ClassVar[str | None] = "Patel-Teja"

    def complete_component(self, component: Component) -> Component:
        component = _with_shape_constants(look_up(component, ["Tc", "Pc"]))
        if isinstance(component.zeta, str) or not 0 < component.zeta <= LARGEST_ZETA:
            raise ValueError(f"zeta of {component.name} must be between 0 and {LARGEST_ZETA}, not {component.zeta!r}")
        return component

    def pure_fluids(self, T: Number) -> PureFluids:
        return patel_teja_fluids(T, self.pure.Tc, self.pure.Pc, self.pure.F, self.pure.zeta)
