"""Cubic equations of state."""

import dataclasses
from typing import Any, ClassVar

from fastvle.models.component import Component
from fastvle.models.cubic.mixing import MixingRule, Quadratic
from fastvle.models.cubic.ppr78 import PPR78
from fastvle.models.cubic.pure_constants import (
    ALPHA_CONSTANTS,
    PENG_ROBINSON,
    REDLICH_KWONG,
    SHIFT,
    Family,
    with_alpha_constants,
    with_shift,
)
from fastvle.models.lookup import look_up
from fastvle.models.model import Model
from fastvle.models.part import Part, definer, is_built_in, option
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.alpha_functions import fluids_with, mathias_copeman, slope_of_1978, twu
from fastvle_kernels.models.cubic import PureFluids, pure_fluids
from fastvle_kernels.models.looped_cubic import looped_cubic, suits_loops
from fastvle_kernels.models.volume_shift import cubic_with
from fastvle_kernels.numbers.expression import Number

OPTIONS = {"alpha": "soave", "shift": False}


class Cubic(Model):
    """Base class of the equations P = RT/(v - b) - a/[v (v + b) + c (v - b)], which take any mixing rule.

    For one of your own, list its `constants` and write `pure_fluids`.
    """

    mixing: MixingRule = Quadratic()

    constants: ClassVar[tuple[str, ...]] = ("Tc", "Pc", "omega")
    domain: ClassVar[str] = "the mixture's covolume must be positive"
    _private_names: ClassVar[dict[str, str]] = Model._private_names | {"pure_fluids": "_pure_fluids"}

    def __post_init__(self) -> None:
        if not isinstance(self.mixing, MixingRule):
            raise ValueError(f"mixing must be a mixing rule such as Quadratic(k=0.1), not {self.mixing!r}")
        super().__post_init__()

    def pure_fluids(self, T: Number) -> PureFluids:
        """a, b and c of each component at T (K)."""
        raise NotImplementedError(f"{type(self).__name__} must define pure_fluids(self, T)")

    @property
    def _is_shifted(self) -> bool:
        return False

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        rule, pure, variables = self.mixing, self.pure_fluids(T), self._variables
        shifts = self.pure.v_shift if self._is_shifted else None
        may_loop = variables.looped and (shifts is None or isinstance(pure.psi, float))
        if may_loop and (type(rule) is Quadratic or type(rule) is PPR78) and suits_loops(pure, x, rule.k):
            return looped_cubic(pure, x, rule._k_and_l(pure, T), rho, variables.thermal, shifts)
        return cubic_with(rule.mix(pure, T, x), shifts, x, rho)


class TwoParameterCubic(Cubic):
    """What Peng-Robinson and Soave-Redlich-Kwong share: the choice of an alpha function, and the volume shift."""

    alpha: str = option("soave")
    shift: bool = option(False)

    _family: ClassVar[Family]
    _taken: ClassVar[frozenset[str]] = frozenset()  # names of options to which a user's subclass gives its own meaning

    def __init_subclass__(cls) -> None:
        """A user's subclass keeps the places of its own arguments, and may use the options' names for anything."""
        for name, default in () if is_built_in(cls) else OPTIONS.items():
            owner = definer(cls, name)
            if name in cls.__annotations__ or isinstance(vars(cls).get(name), dataclasses.Field | Part):
                cls._taken |= {name}
            elif owner is cls or not issubclass(owner, TwoParameterCubic):
                cls._taken |= {name}
                cls.__annotations__ = cls.__annotations__ | {name: ClassVar}
            elif name not in cls._taken:
                cls.__annotations__ = cls.__annotations__ | {name: type(default)}
                setattr(cls, name, option(default, kw_only=True))
        super().__init_subclass__()

    def __post_init__(self) -> None:
        if "alpha" not in self._taken and self.alpha not in tuple(ALPHA_CONSTANTS):
            raise ValueError(f"unknown alpha function {self.alpha!r}: choose from {', '.join(ALPHA_CONSTANTS)}")
        if self._alpha_name == "pr78" and self._family is not PENG_ROBINSON:
            raise ValueError("the alpha function pr78 belongs to Peng-Robinson: choose soave, twu or mathias-copeman")
        if "shift" not in self._taken and not isinstance(self.shift, bool):
            raise ValueError(f"shift must be True or False, not {self.shift!r}: a component's v_shift gives its size")
        self._list_constants()
        super().__post_init__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._list_constants()
        super().__setstate__(state)

    @property
    def _alpha_name(self) -> str:
        return self.alpha if isinstance(self.alpha, str) and self.alpha in ALPHA_CONSTANTS else "soave"

    @property
    def _is_shifted(self) -> bool:
        return self.shift is True

    def _list_constants(self) -> None:
        keys = list(self.constants)
        if "omega" not in (needed := ALPHA_CONSTANTS[self._alpha_name]):
            is_unread = self.constants == Cubic.constants and is_built_in(type(self))
            keys = [*(key for key in keys if key != "omega" or not is_unread), *needed]
        keys += [SHIFT] * self._is_shifted
        if keys != list(self.constants):
            vars(self)["constants"] = tuple(dict.fromkeys(keys))

    def complete_component(self, component: Component) -> Component:
        if "omega" not in ALPHA_CONSTANTS[self._alpha_name]:
            component = with_alpha_constants(component, self._family, self._alpha_name)
        if self._is_shifted:
            component = with_shift(look_up(component, ["Tc", "Pc"]), self._family, self._alpha_name)
        return look_up(component, self.constants)

    def pure_fluids(self, T: Number) -> PureFluids:
        pure, family, alpha = self.pure, self._family, self._alpha_name
        equation = family.omega_a, family.omega_b, family.psi
        if alpha in ("soave", "pr78"):
            constant, linear, square = family.slope
            m = constant + pure.omega * (linear - abs(square) * pure.omega)
            return pure_fluids(T, pure.Tc, pure.Pc, slope_of_1978(pure.omega, m) if alpha == "pr78" else m, *equation)
        function = twu if alpha == "twu" else mathias_copeman
        root_alpha = function(T * (1 / pure.Tc), *(getattr(pure, key) for key in ALPHA_CONSTANTS[alpha]))
        return fluids_with(root_alpha, T, pure.Tc, pure.Pc, *equation)


class PengRobinson(TwoParameterCubic):
    """Peng and Robinson, Ind. Eng. Chem. Fundam. 15, 59 (1976), from Tc (K), Pc (Pa) and omega.

        P = RT/(v - b) - a/(v^2 + 2 b v - b^2)        b_i = 0.0777961 R Tc/Pc
        a_i = 0.4572355 (R Tc)^2/Pc [1 + m (1 - sqrt(T/Tc))]^2        m = 0.37464 + 1.54226 omega - 0.26992 omega^2

    `alpha="pr78"` takes the m of 1978 where omega is above 0.491. `"twu"` and `"mathias-copeman"` replace the bracket
    by functions with three constants of each fluid, which follow the vapor pressures of polar fluids too.
    `shift=True` lowers the volume by each component's `v_shift`, which mends densities and moves no equilibrium.
    """

    equation_name: ClassVar[str | None] = "Peng-Robinson"
    _family: ClassVar[Family] = PENG_ROBINSON


class SoaveRedlichKwong(TwoParameterCubic):
    """Soave, Chem. Eng. Sci. 27, 1197 (1972), from Tc (K), Pc (Pa) and omega.

        P = RT/(v - b) - a/(v^2 + b v)        b_i = 0.0866403 R Tc/Pc
        a_i = 0.4274802 (R Tc)^2/Pc [1 + m (1 - sqrt(T/Tc))]^2        m = 0.480 + 1.574 omega - 0.176 omega^2

    The options are those of `PengRobinson`, but for `alpha="pr78"`.
    """

    equation_name: ClassVar[str | None] = "Soave-Redlich-Kwong"
    _family: ClassVar[Family] = REDLICH_KWONG
