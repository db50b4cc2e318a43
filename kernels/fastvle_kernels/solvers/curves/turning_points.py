"""Where a curve turns back from its highest temperature or pressure: an envelope's cricondentherm and cricondenbar.

The unknown is the share of the last step, and the equation says that the curve's tangent has no part in ln T or ln P.
It is solved by the secant method inside a bracket, with each trial corrected onto the curve.
"""

from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, splat, where
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.coexistence.interface import EXTRAS
from fastvle_kernels.solvers.curves.continuation import (
    COLD_ITERATIONS,
    Continuation,
    interpolate,
    overlap,
    specify_separation,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, correct, inner, metric
from fastvle_kernels.solvers.curves.critical_crossing import uncorrected
from fastvle_kernels.solvers.curves.stepping import NEAR_CRITICAL
from fastvle_kernels.solvers.model_calls import Model

ITERATIONS = 8
SETTLED = 1e-6  # on the last change of the share, which is still made
DIFFERENCE = 1e-3  # of the share, for the slope of an interpolated jump
TIGHTER = 0.01  # than the corrector's tolerance, since the tangent is that from before its last step


@njit_inline
def turns_back(n: int, path: Continuation, unknown: int) -> Mask:
    """Whether LN_T or LN_P stopped rising within the last step."""
    return (path.tangent_before[n + unknown] > 0) & (path.tangent[n + unknown] <= 0)


@njit
def _corrected(model: Model, phases: TwoPhases, line: Line, path: Continuation, wanted: Mask) -> Corrected:
    """Across the curve or, where that could lead to the trivial solution, at the same separation of the phases."""
    n, state = model.n, phases.state
    near_critical = overlap(n, path, state, state) < NEAR_CRITICAL * NEAR_CRITICAL
    near_critical &= overlap(n, path, state, path.tangent) * overlap(n, path, state, path.tangent_before) > 0
    specify_separation(n, line, path, state)
    for i in range(n + EXTRAS):
        line.specification[i] = where(near_critical, line.specification[i], metric(n, i) * path.tangent[i])
    return correct(model, phases, line, splat(False), wanted, COLD_ITERATIONS, slack=splat(TIGHTER))


@njit
def at_turn(
    model: Model,
    phases: TwoPhases,
    line: Line,
    path: Continuation,
    length: Lanes,
    unknown: int,
    in_jump: bool,
    wanted: Mask,
) -> Corrected:
    """Within a jump across a critical point the curve is known only by interpolation."""
    n, state, place = model.n, phases.state, model.n + unknown
    low, high = splat(0.0), splat(1.0)
    last, last_rate = high, path.tangent[place]
    share = path.tangent_before[place] / (path.tangent_before[place] - last_rate)
    active = wanted
    for _ in range(ITERATIONS):
        if in_jump:
            interpolate(n, path, length, share - DIFFERENCE, state)
            before = state[place]
            interpolate(n, path, length, share + DIFFERENCE, state)
            rate = (state[place] - before) / (2 * DIFFERENCE * length)
        else:
            interpolate(n, path, length, share, state)
            _corrected(model, phases, line, path, wanted)
            rate = where(inner(n, line.tangent, path.tangent) > 0, line.tangent[place], -line.tangent[place])
        low, high = where(rate > 0, share, low), where(rate > 0, high, share)
        trial = share - rate * (share - last) / (rate - last_rate)
        trial = where((trial >= low) & (trial <= high), trial, 0.5 * (low + high))
        last, last_rate, share = share, rate, where(active, trial, share)
        active &= abs(share - last) > SETTLED
        if not any_lane(active):
            break
    interpolate(n, path, length, share, state)
    if in_jump:
        return uncorrected(model, phases, line, wanted)
    return _corrected(model, phases, line, path, wanted)
