"""The real roots of arrays of cubic polynomials."""

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import Floats, numbers
from fastvle.threads import run_in_slices
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address, entry_point
from fastvle_kernels.solvers.declaration import COLUMN
from fastvle_kernels.solvers.phase.interface import CUBIC_ROOTS, ROOT


def cubic_roots(c2: ArrayLike, c1: ArrayLike, c0: ArrayLike, *, threads: int | None = None) -> Floats:
    """The real roots of z^3 + c2 z^2 + c1 z + c0, in rising order along a new last axis of length 3.

    NaN fills the places of two complex roots, and all three where a coefficient is not finite. A double root is
    given twice. The coefficients broadcast.
    """
    arrays = [numbers("c2", c2), numbers("c1", c1), numbers("c0", c0)]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise ValueError(f"c2, c1 and c0 must broadcast together, not {[array.shape for array in arrays]}") from None
    columns = [np.require(np.broadcast_to(array, shape).ravel(), requirements="A") for array in arrays]
    roots = np.empty((len(ROOT), columns[0].size))
    kernel = entry_point(CUBIC_ROOTS.path)

    def work(first: int, last: int) -> None:
        job = np.zeros(layout.COLUMNS + len(COLUMN) * len(columns), dtype=np.int64)
        job[layout.FIRST], job[layout.LAST], job[layout.OUTPUT_ROWS] = first, last, len(roots)
        job[layout.OUTPUT], job[layout.OUTPUT_STRIDE] = address(roots), roots.shape[1]
        job[layout.COLUMNS :] = [word for column in columns for word in (address(column), 1, 0)]
        kernel(address(job))

    run_in_slices(work, roots.shape[1], threads)
    return roots.T.reshape(*shape, 3)
