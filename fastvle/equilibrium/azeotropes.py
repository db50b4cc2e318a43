"""Azeotropes."""

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import (
    Composition,
    Floats,
    component_count,
    exactly_one,
    numbers,
    positive,
)
from fastvle.equilibrium.batch import Parameters
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.described import with_source
from fastvle.equilibrium.results import Equilibrium, report
from fastvle.equilibrium.stability import with_global_test
from fastvle.equilibrium.status import as_status
from fastvle.equilibrium.tracing import all_finite, first_found, needs_second, trace_binary
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves import interface as curve_layout

SPACING = 0.1  # along a binary's curve; two azeotropes within one step would be missed

# With more components.
STARTS, ITERATIONS = 24, 40
CENTRED = 2.0  # the parameter of the Dirichlet distribution of the starts, which keeps them off the edges
DIFFERENCE, LONGEST_STEP = 1e-6, 1.0  # in ln(x_i/x_n)
TOLERANCE = 1e-10  # on ln(K_i/K_n)


def azeotrope(
    model: Model,
    *,
    T: ArrayLike | None = None,
    P: ArrayLike | None = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Equilibrium:
    """The liquid that boils, at `T` or at `P`, into a vapor of its own composition, with every component present.

    A binary's whole curve is searched: the result is the azeotrope with the least x1, or NO_SOLUTION. With more
    components the search runs from several compositions, and if it finds none the status is NOT_CONVERGED.
    UNSTABLE means that the liquid would split, as in a heterogeneous azeotrope.
    """
    if (n := component_count(model)) == 1:
        raise ValueError("an azeotrope needs at least two components")
    given = exactly_one(T=T, P=P)
    value = positive(given, P if T is None else T)
    if n == 2:
        options = {"keep": curve_layout.AZEOTROPE, "spacing": SPACING, "parameters": parameters, "threads": threads}
        first = trace_binary(model, given, value, 0.0, **options)
        second = trace_binary(model, given, value, 1.0, **options) if needs_second(first) else None
        answer = first_found(first, second, all_finite(parameters, value))
    else:
        answer = _search_simplex(model, given, value, parameters, threads)
    answer[ANSWER.T if given == "T" else ANSWER.P] = value
    status, temperature, pressure, rho_liquid, rho_vapor = answer[: ANSWER.fractions]
    x = np.moveaxis(answer[ANSWER.fractions : ANSWER.fractions + n], 0, -1)
    status = as_status(with_global_test(model, status, temperature, rho_vapor, x, parameters, threads))
    report(model, status, temperature, varied=parameters)
    return with_source(Equilibrium(temperature, pressure, x, x, rho_liquid, rho_vapor, status), model, parameters)


def _search_simplex(model: Model, given: str, value: Floats, parameters: Parameters, threads: int | None) -> Floats:
    """Newton's method on ln(K_i/K_n) = 0 in ln(x_i/x_n), with all starts and differences in one bubble call.

    Arrays have the axes (*point, start, difference, component), where the first difference is none.
    """
    n = len(model.components)
    finite = all_finite(parameters, value)
    widened = {name: numbers(name, values)[..., None, None] for name, values in (parameters or {}).items()}
    starts = np.log(np.random.default_rng(0).dirichlet(np.full(n, CENTRED), STARTS))
    logits = np.broadcast_to(starts - starts[:, -1:], (*finite.shape, STARTS, n)).copy()
    for _ in range(ITERATIONS):
        x = np.exp(logits[..., None, :] + DIFFERENCE * np.eye(n, k=-1))
        feed = Composition("x", list(np.moveaxis(x, -1, 0)), False)
        found = solve_points(model, True, given, value[..., None, None], feed, parameters=widened, threads=threads)
        ln_K = np.log(found.y / found.x)
        miss = ln_K[..., :-1] - ln_K[..., -1:]
        solved = np.abs(miss[..., 0, :]).max(axis=-1) < TOLERANCE
        any_solved = solved.any(axis=-1)
        if (any_solved | ~finite).all():
            break
        jacobian = np.nan_to_num(np.swapaxes(miss[..., 1:, :] - miss[..., :1, :], -1, -2) / DIFFERENCE)
        step = -(np.linalg.pinv(jacobian) @ np.nan_to_num(miss[..., 0, :, None]))[..., 0]
        step *= ~any_solved[..., None, None] / np.maximum(np.abs(step).max(axis=-1, keepdims=True) / LONGEST_STEP, 1)
        logits[..., :-1] += step
    rows = np.array([found.status, found.T, found.P, found.rho_liquid, found.rho_vapor, *np.moveaxis(found.x, -1, 0)])
    best = np.take_along_axis(rows[..., 0], solved.argmax(axis=-1)[None, ..., None], axis=-1)[..., 0]
    answer = np.where(any_solved, best, np.nan)
    failure = np.where(finite, layout.NOT_CONVERGED, layout.INVALID)
    answer[ANSWER.status] = np.where(any_solved, best[ANSWER.status], failure)
    return answer
