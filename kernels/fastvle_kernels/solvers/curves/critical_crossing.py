"""The states within a step that crossed a critical point, by interpolation."""

from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, splat, where
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.coexistence.interface import EXTRAS, LN_RHO
from fastvle_kernels.solvers.curves.continuation import (
    Continuation,
    critical_share,
    interpolate,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, correct
from fastvle_kernels.solvers.model_calls import Model, reduced_pressure


@njit_inline
def with_pressure(point: Corrected, p: Lanes, chosen: Mask) -> Corrected:
    """The point with another p, taken as converged in the chosen lanes."""
    return Corrected(converged=chosen, stable=point.stable, p=p, slope=point.slope, isobaric_slope=point.isobaric_slope)


@njit
def uncorrected(model: Model, phases: TwoPhases, line: Line, chosen: Mask) -> Corrected:
    """Evaluates the state as it is: this near a critical point, a correction would be rounding noise."""
    point = correct(model, phases, line, at_pressure=splat(False), wanted=chosen, iterations=1, slack=splat(1.0))
    for i in range(model.n + EXTRAS):
        phases.step[i] = splat(0.0)
    return with_pressure(point, reduced_pressure(phases.feed), chosen)


@njit
def at_critical_point(
    model: Model, phases: TwoPhases, line: Line, path: Continuation, length: Lanes, jumped: Mask
) -> Corrected:
    """Evaluates the critical point within the last step."""
    n, state = model.n, phases.state
    interpolate(n, path, length, where(jumped, critical_share(n, path, length, state), 1.0), state)
    for i in range(n):
        state[i] = where(jumped, state[n + LN_RHO], state[i])
    return uncorrected(model, phases, line, jumped)
