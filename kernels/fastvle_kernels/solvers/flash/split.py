"""Two phases of least Gibbs energy at T and P (M. L. Michelsen, Fluid Phase Equilib. 9, 21 (1982)).

The unknowns are ln K_i = ln(y_i/x_i), and the material balance is solved at every step. Energies are over RT,
less sum z_i ln(z_i P). A descent that starts below the feed's energy cannot end in the trivial solution.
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
    TRACE,
    add_curvature,
    largest,
    rounding,
    settle,
    solve_downhill,
    substitutions,
)
from fastvle_kernels.solvers.flash.rachford_rice import phase_shares
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, is_defined, new_phase, packing

ITERATIONS = 150
WIDEST_RATIO = 300.0  # in ln K; its square must not overflow
MODEL_ERROR = 1e-10  # in ln phi, where a model has an iteration or a table inside
TRIVIAL = 1e-6  # phases with no larger ln K are one and the same

# A division of the feed is these, and then n values of ln K.
ENERGY, X_SHARE, Y_SHARE, X_PACKING, Y_PACKING, LN_K = range(6)


class Split(NamedTuple):
    z: Block
    x: Block  # a phase
    y: Block
    here: Block  # the division being tried
    last: Block  # the last one that led downhill
    step: Block  # from there
    gradient: Block  # ln(fugacity in y / in x)
    direction: Block
    weights: Block  # x_i y_i/z_i
    matrix: Block


@njit_inline
def new_split(model: Model, z: Block) -> Split:
    n, x, y = model.n, new_phase(model), new_phase(model)
    here, last, step, gradient = (
        allocate(model, LN_K + n),
        allocate(model, LN_K + n),
        allocate(model, n),
        allocate(model, n),
    )
    return Split(
        z, x, y, here, last, step, gradient, allocate(model, n), allocate(model, n), allocate(model, 2 * n * n)
    )


@njit_inline
def _divide(model: Model, split: Split, share: Lanes, active: Mask) -> Lanes:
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
    x_scale, y_scale, shift = 1 / x_total, 1 / y_total, log(x_total / y_total)
    for i in range(n):
        ratio = x_by_z[i] * x_scale
        x[i], y[i] = where(active, z[i] * ratio, x[i]), where(active, z[i] * x_by_z[i] * K[i] * y_scale, y[i])
        split.weights[i] = y[i] * ratio
        mixing += z[i] * (log(ratio) - maximum(here[LN_K + i] - WIDEST_RATIO, 0.0))
        here[LN_K + i] += shift
    return mixing


@njit_inline
def _move(model: Model, split: Split, p: Lanes, share: Lanes, active: Mask, level: int) -> None:
    """Takes a share of the step, and finds the energy and its gradient there."""
    n, z, here, gradient, ln_phi = model.n, split.z, split.here, split.gradient, split.direction
    energy = _divide(model, split, share, active)
    settle(model, split.x, p, split.last[X_PACKING], level, ln_phi)
    settle(model, split.y, p, split.last[Y_PACKING], level, gradient)
    for i in range(n):
        gradient[i] = where(z[i] > 0, here[LN_K + i] + gradient[i] - ln_phi[i], 0.0)
    here[ENERGY] = energy + dot(z, ln_phi, n) + here[Y_SHARE] * dot(fractions(split.y), gradient, n)
    here[X_PACKING], here[Y_PACKING] = packing(split.x), packing(split.y)


@njit_inline
def _newton(model: Model, split: Split, both: Mask, reach: Lanes) -> None:
    """Newton's direction where there are `both` phases. It is solved for in ln(amount in y / amount in x)."""
    n, direction, matrix = model.n, split.direction, split.matrix
    for i in range(n):
        for j in range(n):
            matrix[i * n + j] = splat(1.0 if i == j else 0.0)
    add_curvature(model, split.x, split.here[Y_SHARE], split.weights, matrix)
    add_curvature(model, split.y, split.here[X_SHARE], split.weights, matrix)
    least_damping = maximum(largest(direction, split.weights, n, TRACE) / reach, 1e-7)
    both &= solve_downhill(matrix, split.weights, direction, n, both, least_damping) >= 0
    of_shares = dot(split.weights, direction, n)
    for i in range(n):
        direction[i] = where(both, direction[i] - of_shares, -split.gradient[i])


@njit
def converge(model: Model, split: Split, p: Lanes, active: Mask) -> tuple[Mask, Mask]:
    """Follows the step from the last division downhill.

    Returns where that ends with two phases in equilibrium, and where it met compositions that the model lacks.
    """
    n, z, here, last = model.n, split.z, split.here, split.last
    share, last_miss, solved, blocked = splat(1.0), splat(0.0), splat(False), splat(False)
    for iteration in range(ITERATIONS):
        newton = iteration >= substitutions(n)
        _move(model, split, p, share, active, layout.CURVATURE if newton else layout.POTENTIALS)
        blocked |= active & ~(is_defined(split.x) & is_defined(split.y))
        spread, miss = largest(here + LN_K, z, n), largest(split.gradient, z, n)
        noise = rounding(split.x) + rounding(split.y) + 1e-15 * spread
        # The last steps change the energy by less than its error, and only the gradient can judge them.
        rise, closer = here[ENERGY] - last[ENERGY], miss < 0.5 * last_miss
        uphill = rise > 10 * noise
        stalled = ~closer & (iteration > 0) & (miss < where(uphill | (iteration > 40), MODEL_ERROR, 100 * noise))
        downhill = active & (rise < MODEL_ERROR + 10 * noise) & (~uphill | closer | stalled)
        downhill &= (here[X_SHARE] > 0) | (last[X_SHARE] == 0)  # else a long step could swap the phases' roles
        copy_where(downhill, here, last, LN_K + n)

        both, arrived = (here[X_SHARE] > 0) & (here[Y_SHARE] > 0), downhill & ((miss < noise) | stalled)
        solved |= arrived & both & (spread > TRIVIAL)
        active &= ~arrived & ~(downhill & (spread < TRIVIAL))
        if not any_lane(active):
            break

        reach = miss + minimum(0.5 * spread, 1.0)
        for i in range(n):
            split.direction[i] = -split.gradient[i]
        if newton:
            _newton(model, split, active & downhill & both, reach)
        copy_where(downhill, split.direction, split.step, n)
        last_miss = where(downhill, miss, last_miss)
        allowed = minimum(reach / largest(split.step, split.weights, n, TRACE), 1.0)
        share = where(downhill, allowed, BACKTRACK * share)
        active &= downhill | (share * largest(split.step, z, n) > 1e-14)
    return solved, blocked
