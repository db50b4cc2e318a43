"""Mixing rules for the cubic equations that need no activity model."""

from fastvle.models.part import Part, Values, pair_parameter
from fastvle_kernels.models.cubic import Mixture, PureFluids
from fastvle_kernels.models.q_product import q_quadratic
from fastvle_kernels.models.quadratic import quadratic
from fastvle_kernels.numbers.expression import Number


class MixingRule(Part):
    def _mix(self, pure: PureFluids, T: Number, x: Number) -> Mixture:
        raise NotImplementedError


class Quadratic(MixingRule):
    """The van der Waals one-fluid rule.

        a = sum_ij x_i x_j (1 - k_ij) sqrt(a_i a_j)        b = sum_ij x_i x_j (1 - l_ij) (b_i + b_j)/2

    Each parameter is a number, for every unlike pair, or a symmetric matrix.
    """

    k: Values = pair_parameter(0.0)
    l: Values = pair_parameter(0.0, bounds=(-0.3, 0.3))  # noqa: E741

    def _mix(self, pure: PureFluids, T: Number, x: Number) -> Mixture:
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

    def _mix(self, pure: PureFluids, T: Number, x: Number) -> Mixture:
        return q_quadratic(pure, x, self.k, self.q, self.l)
