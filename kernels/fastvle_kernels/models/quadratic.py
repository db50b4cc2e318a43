"""The van der Waals one-fluid mixing rule."""

import numpy as np

from fastvle_kernels.models.cubic import MixedFluid, PureFluids, has_three_parameters
from fastvle_kernels.numbers.expression import Number


def quadratic_sum(x: Number, matrix: Number) -> Number:
    """sum_ij x_i x_j M_ij for a symmetric M, with each unlike pair taken once."""
    return sum(x[i] * (matrix[i, i] * x[i] + sum(2 * matrix[i, j] * x[j] for j in range(i))) for i in range(len(x)))


def pair_attractions(pure: PureFluids, k: Number) -> Number:
    """a_ij/RT = (1 - k_ij) sqrt(a_i a_j)/RT."""
    return (1 - k) * np.outer(pure.root_a, pure.root_a)


def with_covolumes(a: Number, pure: PureFluids, x: Number, l: Number) -> MixedFluid:  # noqa: E741
    """Completes a mixture: b = sum_ij x_i x_j (1 - l_ij)(b_i + b_j)/2 and c = sum_i x_i c_i."""
    b = x @ pure.b - quadratic_sum(x, l * np.add.outer(pure.b, pure.b) / 2)
    psi = x @ (pure.psi * pure.b) / b if has_three_parameters(pure) else pure.psi
    return MixedFluid(a, b, psi)


def quadratic(pure: PureFluids, x: Number, k: Number, l: Number) -> MixedFluid:  # noqa: E741
    return with_covolumes(quadratic_sum(x, pair_attractions(pure, k)), pure, x, l)
