"""A cubic with the quadratic rule, for many components: the same formula, with its sums as loops (`quadratic_loops`).

The Helmholtz energy F depends on the composition only through a, b and perhaps c. So the graph is left with F and its
derivatives by those few, and the loops carry them over to the components.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastvle_kernels.compiler.program import vectors
from fastvle_kernels.compiler.properties import Formula, Loops
from fastvle_kernels.models.cubic import MixedFluid, PureFluids, cubic, has_three_parameters
from fastvle_kernels.models.quadratic import quadratic
from fastvle_kernels.models.volume_shift import cubic_with, shifted_cubic
from fastvle_kernels.numbers.expression import Expression, Kernel, Number, call_kernel
from fastvle_kernels.numbers.jets import Jets
from fastvle_kernels.numbers.series import through_arguments

FEWEST_COMPONENTS = 4  # with fewer, straight code is faster

# A call's first input is its task. The next depends on an earlier call, which puts the calls in order.
LOAD_PAIRS, LOAD_PURE, MIX, POTENTIALS, CURVATURE = range(5)
TASK, AFTER, INPUTS = range(3)
ATTRACTION, OVERLAP = range(2)  # the matrices: 1 - k and l
ZERO, UNIFORM, VARYING = range(3)  # what a matrix is like, across the lanes
# The words of the context. MIXED counts a, b and c, and each matrix has its own KIND, NUMBERS and LANES.
SIZE, MIXED, PURE, SCRATCH, KIND, NUMBERS, LANES = 0, 1, 2, 3, 4, 6, 8
ROWS = 4  # of a matrix, multiplied at a time


@dataclass(frozen=True)
class _Context:
    n: int
    mixed: int

    def __call__(self) -> Sequence[Any]:
        pure, scratch = vectors(self.mixed * self.n), vectors((2 * self.mixed + 1) * (self.n + ROWS))
        size = (self.n + ROWS) * self.n
        matrices = np.zeros(size), np.zeros(size), vectors(size), vectors(size)
        return [self.n, self.mixed, pure, scratch, ZERO, ZERO, *matrices]


def suits_loops(pure: PureFluids, x: Number, k: Number) -> bool:
    """k must hold a parameter, or no routine would load it. A user's equation may give less than whole arrays."""
    arrays = [pure.root_a, pure.b, *([] if isinstance(pure.psi, int | float) else [pure.psi])]
    is_whole = all(isinstance(array, np.ndarray) and array.shape == x.shape for array in arrays)
    return len(x) >= FEWEST_COMPONENTS and is_whole and any(isinstance(value, Expression) for value in k.flat)


def looped_cubic(
    pure: PureFluids, x: Number, pairs: tuple[Number, Number], rho: Number, thermal: bool, shifts: Number = None
) -> Formula:
    """`pairs` are k and l. Volume shifts take the place of c, so they need an equation whose c/b is fixed."""
    k, l = pairs  # noqa: E741
    linear = pure.psi * pure.b if has_three_parameters(pure) else () if shifts is None else shifts
    has_c = len(linear) > 0
    kernel = Kernel("fastvle_kernels.models.quadratic_loops:loops", _Context(len(x), 2 + has_c), sees_phase=True)
    triangle = np.tril_indices(len(x))
    [loaded] = call_kernel(kernel, [LOAD_PAIRS, 0, ATTRACTION, *k[triangle]], 1)
    [loaded] = call_kernel(kernel, [LOAD_PAIRS, loaded, OVERLAP, *l[triangle]], 1)
    [loaded] = call_kernel(kernel, [LOAD_PURE, loaded, *pure.root_a, *pure.b, *linear], 1)
    overlap, *mixed = call_kernel(kernel, [MIX, loaded, x[0]], 3 + has_c)  # one fraction stands for all
    means = [2 * mixed[0], mixed[1] - overlap, *mixed[2:]]  # of the derivatives by the fractions

    def whole(rho: Number, a: Number, b: Number, *c: Number) -> Formula:
        if shifts is not None:
            return shifted_cubic(MixedFluid(a, b, pure.psi), c[0], rho)
        return cubic(MixedFluid(a, b, c[0] / b if c else pure.psi), rho)

    helmholtz = through_arguments(lambda *arguments: whole(*arguments).helmholtz, rho, *mixed)
    jets = Jets([{value: 1.0} for value in (rho, *mixed)])
    [(by_rho, *slopes)] = jets.gradients([helmholtz])

    def potentials(common: Number) -> Number:
        return call_kernel(kernel, [POTENTIALS, common - np.array(slopes) @ np.array(means), *slopes], 1)[0]

    def curvature(common: Number) -> Number:
        crosses, *bends = (gradient[1:] for gradient in jets.gradients([by_rho, *slopes]))
        inputs = [*means, *slopes, *(rho * cross for cross in crosses), *(bend for row in bends for bend in row)]
        return call_kernel(kernel, [CURVATURE, common, *inputs], 1)[0]

    written_out = cubic_with(quadratic(pure, x, k, l), shifts, x, rho).helmholtz if thermal else None
    loops = Loops(helmholtz, potentials, curvature, 2 * (len(x) + ROWS), written_out)
    return whole(rho, *mixed)._replace(helmholtz=helmholtz, loops=loops)
