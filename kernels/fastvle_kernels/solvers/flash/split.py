"""Two phases of least Gibbs energy at T and P (M. L. Michelsen, Fluid Phase Equilib. 9, 21 (1982)).

This is the phase split of the isothermal flash. The unknowns are ln K_i = ln(y_i/x_i), the equations are equal
fugacities, and the Rachford-Rice equation is solved at every step. Energies are over RT, less sum z_i ln(z_i P).
A descent that starts below the feed's energy cannot end in the trivial solution.
"""

from math import exp, log
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy_where, dot
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.descent import (
    BACKTRACK,
    LEAST_DAMPING,
    ROUNDING,
    TRACE,
    add_hessian,
    evaluate_at_pressure,
    evaluate_both,
    largest,
    rounding,
    solve_downhill,
)
from fastvle_kernels.solvers.flash.rachford_rice import phase_shares
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, is_defined, new_phase, packing

ITERATIONS = 150
WIDEST_RATIO = 300.0  # in ln K; its square must not overflow
MODEL_ERROR = 1e-10  # in ln phi, where a model has an iteration or a table inside
TRIVIAL = 1e-6  # phases with no larger ln K are one and the same
PROGRESS = 0.5  # a step that shrinks the gradient less than this is no nearer
RISE_IN_ROUNDINGS = 10.0  # an energy that rises by more has gone uphill
STALL_IN_ROUNDINGS = 100.0  # a gradient below this that no longer shrinks is as small as it gets
PATIENCE = 40  # iterations, after which a gradient that stalls within MODEL_ERROR is accepted too
SHORTEST_STEP = 1e-14  # in ln K; backtracking further would not move the split
REACH_PER_SPREAD, LONGEST_REACH = 0.5, 1.0  # a step exceeds the gradient by no more, lest it cross K = 1

# A split of the feed is these, and then n values of ln K.
ENERGY, X_SHARE, Y_SHARE, X_PACKING, Y_PACKING, LN_K = range(6)


class Split(NamedTuple):
    z: Block
    x: Block  # a phase
    y: Block
    here: Block  # the split being tried
    last: Block  # the last one that led downhill
    step: Block  # from there
    gradient: Block  # ln(fugacity in y / in x)
    direction: Block
    weights: Block  # x_i y_i/z_i
    matrix: Block


@njit_inline
def new_split(model: Model, z: Block) -> Split:
    n = model.n
    of_both = allocate(model, 2 * n)  # these first hold ln phi of x and of y
    return Split(
        z=z,
        x=new_phase(model),
        y=new_phase(model),
        here=allocate(model, LN_K + n),
        last=allocate(model, LN_K + n),
        step=allocate(model, n),
        gradient=of_both + n,
        direction=of_both,
        weights=allocate(model, n),
        matrix=allocate(model, 2 * n * n),
    )


@njit_inline
def _balance(model: Model, split: Split, share: Lanes, active: Mask) -> Lanes:
    """Takes a share of the step and balances the phases. Returns sum z_i ln(x_i/z_i)."""
    n, z, here, x, y = model.n, split.z, split.here, fractions(split.x), fractions(split.y)
    K, x_by_z = split.gradient, split.direction
    for i in range(n):
        here[LN_K + i] = where(z[i] > 0, split.last[LN_K + i] + share * split.step[i], 0.0)
        K[i] = exp(clip(here[LN_K + i], -WIDEST_RATIO, WIDEST_RATIO))
    here[X_SHARE], here[Y_SHARE] = phase_shares(z, K, n, active, x_by_z)
    x_total = y_total = mixing = splat(0.0)
    for i in range(n):
        x_by_z[i] = 1 / (here[X_SHARE] + here[Y_SHARE] * K[i])
        x_total, y_total = x_total + z[i] * x_by_z[i], y_total + z[i] * x_by_z[i] * K[i]
    # The totals differ from 1 where one phase has no share.
    x_scale = 1 / x_total
    y_scale = 1 / y_total
    shift = log(x_total / y_total)
    for i in range(n):
        ratio = x_by_z[i] * x_scale
        x[i] = where(active, z[i] * ratio, x[i])
        y[i] = where(active, z[i] * (x_by_z[i] * K[i]) * y_scale, y[i])
        split.weights[i] = y[i] * ratio
        mixing += z[i] * (log(ratio) - maximum(here[LN_K + i] - WIDEST_RATIO, 0.0))
        here[LN_K + i] += shift
    return mixing


@njit_inline
def _move(model: Model, split: Split, p: Lanes, share: Lanes, active: Mask, level: int, alone: bool) -> None:
    """Takes a share of the step, and finds the energy and its gradient there."""
    n, z, here, gradient, ln_phi = model.n, split.z, split.here, split.gradient, split.direction
    energy = _balance(model, split, share, active)
    if alone and layout.WIDTH > 1:
        evaluate_both(model, split.x, split.y, p, split.last + X_PACKING, level, ln_phi)
    else:
        evaluate_at_pressure(model, split.x, p, split.last[X_PACKING], level, ln_phi)
        evaluate_at_pressure(model, split.y, p, split.last[Y_PACKING], level, gradient)
    for i in range(n):
        gradient[i] = where(z[i] > 0, here[LN_K + i] + gradient[i] - ln_phi[i], 0.0)
    here[ENERGY] = energy + dot(z, ln_phi, n) + here[Y_SHARE] * dot(fractions(split.y), gradient, n)
    here[X_PACKING] = packing(split.x)
    here[Y_PACKING] = packing(split.y)


@njit_inline
def _newton(model: Model, split: Split, both: Mask, reach: Lanes) -> None:
    """Newton's direction where there are `both` phases. It is solved for in ln(amount in y / amount in x)."""
    n, direction, matrix = model.n, split.direction, split.matrix
    for i in range(n):
        for j in range(n):
            matrix[i * n + j] = splat(1.0 if i == j else 0.0)
    add_hessian(model, split.x, split.here[Y_SHARE], split.weights, matrix)
    add_hessian(model, split.y, split.here[X_SHARE], split.weights, matrix)
    least_damping = maximum(largest(direction, split.weights, n, TRACE) / reach, LEAST_DAMPING)
    both &= solve_downhill(matrix, split.weights, direction, n, both, least_damping) >= 0
    of_shares = dot(split.weights, direction, n)
    for i in range(n):
        direction[i] = where(both, direction[i] - of_shares, -split.gradient[i])


@njit_inline
def judge_step(rise: Lanes, residual: Lanes, last_residual: Lanes, noise: Lanes, iteration: int) -> tuple[Mask, Mask]:
    """Where a step has led downhill, and where the gradient is as small as it gets.

    The last steps change the energy by less than its error, and only the gradient can judge them.
    """
    closer = residual < PROGRESS * last_residual
    uphill = rise > RISE_IN_ROUNDINGS * noise
    attainable = where(uphill | (iteration > PATIENCE), MODEL_ERROR, STALL_IN_ROUNDINGS * noise)
    stalled = ~closer & (iteration > 0) & (residual < attainable)
    within_error = rise < MODEL_ERROR + RISE_IN_ROUNDINGS * noise
    return within_error & (~uphill | closer | stalled), (residual < noise) | stalled


@njit
def converge(model: Model, split: Split, p: Lanes, active: Mask, first_newton: int, alone: bool) -> tuple[Mask, Mask]:
    """Follows the step from the last split downhill, by Newton's method from that iteration on.

    Returns where that ends with two phases in equilibrium, and where it met compositions that the model lacks. For
    `alone` see `batch.is_alone`.
    """
    n, z, here, last = model.n, split.z, split.here, split.last
    share = splat(1.0)
    last_residual = splat(0.0)
    solved = blocked = splat(False)
    for iteration in range(ITERATIONS):
        newton = iteration >= first_newton
        _move(model, split, p, share, active, layout.CURVATURE if newton else layout.POTENTIALS, alone)
        blocked |= active & ~(is_defined(split.x) & is_defined(split.y))
        spread = largest(here + LN_K, z, n)
        residual = largest(split.gradient, z, n)
        noise = rounding(split.x) + rounding(split.y) + ROUNDING * spread
        downhill, arrived = judge_step(here[ENERGY] - last[ENERGY], residual, last_residual, noise, iteration)
        same_roles = (here[X_SHARE] > 0) | (last[X_SHARE] == 0)  # a long step could swap the phases
        downhill &= active & same_roles
        copy_where(downhill, here, last, LN_K + n)

        both = (here[X_SHARE] > 0) & (here[Y_SHARE] > 0)
        arrived &= downhill
        solved |= arrived & both & (spread > TRIVIAL)
        active &= ~arrived & ~(downhill & (spread < TRIVIAL))
        if not any_lane(active):
            break

        reach = residual + minimum(REACH_PER_SPREAD * spread, LONGEST_REACH)
        for i in range(n):
            split.direction[i] = -split.gradient[i]
        if newton:
            _newton(model, split, active & downhill & both, reach)
        copy_where(downhill, split.direction, split.step, n)
        last_residual = where(downhill, residual, last_residual)
        allowed = minimum(reach / largest(split.step, split.weights, n, TRACE), 1.0)
        share = where(downhill, allowed, BACKTRACK * share)
        active &= downhill | (share * largest(split.step, z, n) > SHORTEST_STEP)
    return solved, blocked
