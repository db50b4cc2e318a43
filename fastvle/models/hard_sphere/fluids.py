"""The fluids whose constants are bundled.

All but PRINTED are fastvle's own, made from the reference equations of state in CoolProp 8.1.
"""

from typing import NamedTuple

from fastvle.models.component import Component
from fastvle.models.lookup import cas_number


class Fluid(NamedTuple):
    Tc: float  # K
    rho_c: float  # mol/m3
    set_C: tuple[float, float, float]  # sigma, epsilon and lam of Ihm-Song-Mason
    set_F: tuple[float, float, float]
    set_P: tuple[float, ...]  # a1 to a4 and b1 to b4 of the perturbed hard sphere

    @property
    def critical(self) -> dict[str, float]:
        return {"Tc": self.Tc, "Vc": 1 / self.rho_c}


FLUIDS = {
    "7440-37-1": Fluid(  # argon
        150.687, 13407.4, (3.4054, 119.659, 0.4288), (2.8654, 147.73, 0.77532),
        (0.64386, 0, 0.39020, 1.30473, 0.31301, 0.16552, 0.10092, 2.71214)),
    "7439-90-9": Fluid(  # krypton
        209.480, 10847.4, (3.6546, 166.346, 0.4233), (3.0690, 204.73, 0.76844),
        (0.64147, 0, 0.37430, 1.31218, 0.31469, 0.17479, 0.09721, 2.99982)),
    "7440-63-3": Fluid(  # xenon
        289.733, 8400.2, (3.9797, 230.074, 0.4223), (3.3502, 282.93, 0.76136),
        (0.65427, 0, 0.37396, 1.40813, 0.31255, 0.16565, 0.10243, 3.06921)),
    "74-85-1": Fluid(  # ethylene
        282.350, 7636.9, (4.1081, 224.212, 0.4178), (3.7351, 250.85, 0.58052),
        (0.63131, 0, 0.49775, 1.35893, 0.31302, 0.15699, 0.09607, 2.76468)),
    "74-84-0": Fluid(  # ethane
        305.322, 6856.9, (4.2583, 242.454, 0.4178), (3.9039, 269.03, 0.56498),
        (0.61935, 0, 0.52356, 1.30416, 0.31488, 0.16100, 0.09853, 2.77670)),
    "74-98-6": Fluid(  # propane
        369.890, 5000.0, (4.7311, 293.727, 0.4129), (4.5808, 303.01, 0.46106),
        (0.60508, 0, 0.59783, 1.31328, 0.31194, 0.15202, 0.09751, 2.62457)),
    "75-10-5": Fluid(  # R32
        351.255, 8150.1, (4.0200, 278.929, 0.3829), (4.1833, 263.81, 0.33436),
        (0.70633, 0, 0.53902, 1.75096, 0.28414, 0.02663, 0.19046, 5.12556)),
    "420-46-2": Fluid(  # R143a
        345.857, 5128.5, (4.6912, 274.642, 0.3956), (4.9240, 256.44, 0.33348),
        (0.64774, 0, 0.63205, 1.48987, 0.30822, 0.10987, 0.12562, 4.10634)),
}  # fmt: skip
FLUID_NAMES = "argon, krypton, xenon, ethylene, ethane, propane, R32 and R143a"
SET_U = (0.78361, 0.12069, 0.25704, 1.61958, 0.33280, 0.21825, 0.09156, 3.61641)  # argon, krypton and xenon together
PRINTED = (-0.52305, -10.964, 3.9201, -9.9757, 2.3984, 9.5380, 0.24999, -1.1922)


def bundled_fluid(component: Component) -> Fluid | None:
    return FLUIDS.get(cas_number(component) or "")
