"""Mixing rules for the cubic equations that need no activity model."""

from typing import ClassVar

from fastvle.models.part import Part, Values, pair_parameter
from fastvle_kernels.models.cubic import MixedFluid, PureFluids
from fastvle_kernels.models.q_product import q_quadratic
from fastvle_kernels.models.quadratic import quadratic
from fastvle_kernels.numbers.expression import Number


class MixingRule(Part):
    """Base class of the mixing rules. For one of your own, declare its parameters and write `mix`."""

    _private_names: ClassVar[dict[str, str]] = {"mix": "_mix"}

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        """a, b and c of the mixture with mole fractions x at T (K), from those of its components."""
        raise NotImplementedError(f"{type(self).__name__} must define mix(self, pure, T, x)")


class Quadratic(MixingRule):
    """The van der Waals one-fluid rule.

        a = sum_ij x_i x_j (1 - k_ij) sqrt(a_i a_j)        b = sum_ij x_i x_j (1 - l_ij) (b_i + b_j)/2

    Each parameter is a number, for every unlike pair, or a symmetric matrix.
    """

    k: Values = pair_parameter(0.0)
    l: Values = pair_parameter(0.0, bounds=(-0.3, 0.3))  # noqa: E741

    def _k_and_l(self, pure: PureFluids, T: Number) -> tuple[Number, Number]:
        return self.k, self.l

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        return quadratic(pure, x, self.k, self.l)


class QQuadratic(MixingRule):
    """The q-quadratic rule of Souza, Borges and Pessoa, Chem. Eng. Sci. (2015), doi 10.1016/j.ces.2015.04.022.

        a = sum_ij w_ij (1 - k_ij) sqrt(a_i a_j) / sum_ij w_ij        w_ij = [x_i^e + x_j^e - 1]_+^(1/e),  e = 1 - q_ij

    b is that of `Quadratic`, which is this rule at q = 1. For other q, splitting a component into two identical
    ones changes a, so parameters fitted to binaries carry over to larger mixtures only approximately.
    """

    k: Values = pair_parameter(0.0)
    q: Values = pair_parameter(1.0, bounds=(0.5, 1.5))
    l: Values = pair_parameter(0.0, bounds=(-0.3, 0.3))  # noqa: E741

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        return q_quadratic(pure, x, self.k, self.q, self.l)
