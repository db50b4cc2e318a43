"""Cubic equations of state."""

from typing import ClassVar

from fastvle.models.cubic.mixing import MixingRule, Quadratic
from fastvle.models.model import Model
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.cubic import PureFluids, cubic, pure_fluids
from fastvle_kernels.models.looped_cubic import looped_cubic, suits_loops
from fastvle_kernels.numbers.expression import Number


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

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        rule, pure, variables = self.mixing, self.pure_fluids(T), self._variables
        if variables.looped and type(rule) is Quadratic and suits_loops(pure, x, rule.k):
            return looped_cubic(pure, x, rule.k, rule.l, rho, variables.thermal)
        return cubic(rule.mix(pure, T, x), rho)


class PengRobinson(Cubic):
    """Peng and Robinson, Ind. Eng. Chem. Fundam. 15, 59 (1976), from Tc (K), Pc (Pa) and omega.

        P = RT/(v - b) - a/(v^2 + 2 b v - b^2)        b_i = 0.0777961 R Tc/Pc
        a_i = 0.4572355 (R Tc)^2/Pc [1 + m (1 - sqrt(T/Tc))]^2        m = 0.37464 + 1.54226 omega - 0.26992 omega^2

    The same m serves for every omega.
    """

    equation_name: ClassVar[str | None] = "Peng-Robinson"

    def pure_fluids(self, T: Number) -> PureFluids:
        m = 0.37464 + self.pure.omega * (1.54226 - 0.26992 * self.pure.omega)
        return pure_fluids(T, self.pure.Tc, self.pure.Pc, m, 0.4572355289213822, 0.07779607390388846, 1.0)


class SoaveRedlichKwong(Cubic):
    """Soave, Chem. Eng. Sci. 27, 1197 (1972), from Tc (K), Pc (Pa) and omega.

    P = RT/(v - b) - a/(v^2 + b v)        b_i = 0.0866403 R Tc/Pc
    a_i = 0.4274802 (R Tc)^2/Pc [1 + m (1 - sqrt(T/Tc))]^2        m = 0.480 + 1.574 omega - 0.176 omega^2
    """

    equation_name: ClassVar[str | None] = "Soave-Redlich-Kwong"

    def pure_fluids(self, T: Number) -> PureFluids:
        m = 0.480 + self.pure.omega * (1.574 - 0.176 * self.pure.omega)
        return pure_fluids(T, self.pure.Tc, self.pure.Pc, m, 0.4274802335403414, 0.08664034996495772, 0.0)
