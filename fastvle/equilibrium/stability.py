"""The tangent-plane test of a given phase."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastvle.equilibrium.arguments import composition, positive
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.compiler.workspace import workspace
from fastvle_kernels.solvers.bubble_dew.interface import SCREEN
from fastvle_kernels.solvers.coexistence.interface import ANSWER, answer_rows
from fastvle_kernels.solvers.flash.interface import STABILITY
from fastvle_kernels.solvers.statuses import UNTESTED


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


def with_test_of_pair(model: Model, found: Mapping[str, Any], parameters: Parameters, threads: int | None) -> Any:
    """The same for a liquid and a vapor, with "status", "T", "P", "rho_vapor", "x" and "y" in `found`.

    The full test tries dozens of compositions. Where each costs a table, a binary is therefore screened first.
    """
    status, T, rho, y = found["status"], found["T"], found["rho_vapor"], found["y"]
    if len(model.components) != 2 or not workspace(model._program(False)).words[layout.TABLE_SWITCH]:
        return with_global_test(model, status, T, rho, y, parameters, threads)
    batch = Batch(model, {"T": positive("T", T)}, [composition(model, "y", y, None)], parameters, threads)
    answer = np.zeros((answer_rows(2), *batch.shape))
    answer[ANSWER.status] = np.where(status == layout.OK, UNTESTED, status)
    answer[ANSWER.T] = np.where(status == layout.OK, T, np.nan)
    answer[ANSWER.P], answer[ANSWER.rho_incipient] = found["P"], rho
    answer[ANSWER.fractions :] = np.moveaxis(np.concatenate([y, found["x"]], axis=-1), -1, 0)
    batch.start_from(answer.reshape(len(answer), -1))
    batch.run(SCREEN, None, **dict.fromkeys(SCREEN.open_options, 0) | {"bubble": 1})
    is_clear = batch.row(ANSWER.status) == layout.OK
    doubted = with_global_test(model, status, np.where(is_clear, np.nan, T), rho, y, parameters, threads)
    return np.where(is_clear, layout.OK, doubted)
