"""The tangent-plane test of a given phase."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastvle.equilibrium.arguments import composition, positive
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.flash.interface import STABILITY


def stability_status(
    model: Model, T: ArrayLike, rho: ArrayLike, x: ArrayLike, parameters: Parameters = None, threads: int | None = None
) -> NDArray[np.int8]:
    """OK where the phase is stable or just saturated, UNSTABLE where another would form, else NOT_CONVERGED or INVALID.

    The arguments broadcast, with the components on the last axis of `x`. There is no warning.
    """
    given = {"T": positive("T", T), "rho": positive("rho", rho)}
    batch = Batch(model, given, [composition(model, "x", x, None)], parameters, threads)
    batch.run(STABILITY)
    return batch.output.astype(np.int8).reshape(batch.shape)


def with_global_test(
    model: Model, status: Any, T: Any, rho: Any, x: Any, parameters: Parameters, threads: int | None
) -> Any:
    """The status codes, with each OK put to the tangent-plane test of that phase."""
    return np.where(status == layout.OK, stability_status(model, T, rho, x, parameters, threads), status)
