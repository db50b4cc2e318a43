"""Any number of phases of least Gibbs energy at T and P (M. L. Michelsen, Fluid Phase Equilib. 9, 21 (1982)).

The unknowns are u_ik = ln(x_ik/z_i), the equations are equal fugacities in the phases that are present, and the shares
are balanced at every step (`shares`), so phases come and go on the way. An absent phase descends on its tangent-plane
distance meanwhile. Energies are over RT, less sum z_i ln(z_i P).
"""

from math import exp, inf, log
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where, dot, factor, solve
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash import split
from fastvle_kernels.solvers.flash.descent import (
    BACKTRACK,
    LEAST_DAMPING,
    ROUNDING,
    TRACE,
    add_hessian,
    evaluate_at_pressure,
    largest,
    rounding,
    solve_downhill,
)
from fastvle_kernels.solvers.flash.shares import Balance, balance_shares, new_balance
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, packing

SUBSTITUTIONS = 4  # before Newton's steps
SAME_PHASE = 1e-5  # in u and in relative packing; of two phases this near, one is given up

# A state is its energy, and then for each phase these and n values of u. A phase that is given up has no packing.
ENERGY, PHASES = range(2)
SHARE, PACKING, RATIOS = range(3)


class Several(NamedTuple):
    size: int  # the number of phases, present or not
    z: Block
    frames: Block
    here: Block  # the state being tried
    last: Block  # the last one that led downhill
    step: Block  # from there, by phase and component
    gradient: Block  # ln(fugacity) in each phase, less its mean over the component's amounts
    direction: Block
    shares: Block
    balance: Balance
    curvatures: Block  # for each phase, d(ln f_i)/d(ln x_j) and its factors
    matrix: Block
    vector: Block
    column: Block


@njit_inline
def _state_size(model: Model, count: int) -> int:
    return PHASES + count * (RATIOS + model.n)


@njit_inline
def member(model: Model, state: Block, k: int) -> Block:
    return state + _state_size(model, k)


@njit_inline
def frame(model: Model, several: Several, k: int) -> Block:
    return several.frames + k * model.words[layout.FRAME]


@njit_inline
def new_several(model: Model, z: Block, count: int) -> Several:
    n = model.n
    return Several(
        size=count,
        z=z,
        frames=allocate(model, count * model.words[layout.FRAME]),
        here=allocate(model, _state_size(model, count)),
        last=allocate(model, _state_size(model, count)),
        step=allocate(model, count * n),
        gradient=allocate(model, count * n),
        direction=allocate(model, count * n),
        shares=allocate(model, count),
        balance=new_balance(model, count),
        curvatures=allocate(model, count * 2 * n * n),
        matrix=allocate(model, (n + count) * (n + count)),
        vector=allocate(model, n + count),
        column=allocate(model, n),
    )


@njit_inline
def _balance(model: Model, several: Several, length: Lanes, active: Mask) -> None:
    """Takes that length of the step, and shares out the feed."""
    n, count, z, balance = model.n, several.size, several.z, several.balance
    for i in range(n):
        highest = splat(-inf)
        for k in range(count):
            last = member(model, several.last, k)
            u = where(z[i] > 0, last[RATIOS + i] + length * several.step[k * n + i], 0.0)
            member(model, several.here, k)[RATIOS + i] = u
            highest = maximum(where(last[PACKING] > 0, u, -inf), highest)
        for k in range(count):
            u = member(model, several.here, k) + RATIOS
            u[i] -= highest
            K = exp(maximum(u[i], -split.WIDEST_RATIO))
            balance.K[k * n + i] = where(member(model, several.last, k)[PACKING] > 0, K, 0.0)
    for k in range(count):
        several.shares[k] = member(model, several.last, k)[SHARE]
    balance_shares(balance, z, several.shares, n, count, active)
    for i in range(n):
        several.column[i] = log(balance.inverse[i])
    for k in range(count):
        here, x = member(model, several.here, k), fractions(frame(model, several, k))
        kept = member(model, several.last, k)[PACKING] > 0
        total = where(kept, balance.sums[k], 1.0)
        here[SHARE] = several.shares[k] * total  # so the balance holds, however the sum has been rounded
        scale, shift = 1 / total, log(total)
        for i in range(n):
            ratio = balance.ratios[k * n + i] = balance.ratios[k * n + i] * scale
            x[i] = where(active & kept, z[i] * ratio, x[i])
            here[RATIOS + i] += several.column[i] - shift


@njit_inline
def _move(model: Model, several: Several, p: Lanes, length: Lanes, active: Mask, level: int) -> tuple[Lanes, Lanes]:
    """Takes that length of the step, and finds the energy and its gradient. Returns the latter's size and rounding."""
    n, count, z, gradient = model.n, several.size, several.z, several.gradient
    _balance(model, several, length, active)
    noise = splat(0.0)
    for k in range(count):
        here, phase = member(model, several.here, k), frame(model, several, k)
        last_packing = member(model, several.last, k)[PACKING]
        evaluate_at_pressure(model, phase, p, last_packing, level, gradient + k * n)
        # An absent phase that has strayed where the model is undefined must not hold up the others.
        kept = (here[SHARE] > 0) | ((last_packing > 0) & (packing(phase) > 0))
        here[PACKING] = where(kept, packing(phase), 0.0)
        for i in range(n):
            gradient[k * n + i] = where(kept & (z[i] > 0), gradient[k * n + i] + here[RATIOS + i], 0.0)
        noise += where(here[SHARE] > 0, rounding(phase) + ROUNDING * largest(here + RATIOS, z, n), 0.0)
    energy = residual = splat(0.0)
    for i in range(n):
        mean = splat(0.0)
        for k in range(count):
            mean += member(model, several.here, k)[SHARE] * several.balance.ratios[k * n + i] * gradient[k * n + i]
        energy = energy + z[i] * mean
        for k in range(count):
            here = member(model, several.here, k)
            gradient[k * n + i] = where(here[PACKING] > 0, gradient[k * n + i] - mean, 0.0)
            residual = maximum(where(here[SHARE] > 0, abs(gradient[k * n + i]), 0.0), residual)
    several.here[ENERGY] = energy
    return residual, noise


@njit_inline
def _merge(model: Model, several: Several, active: Mask) -> tuple[Mask, Lanes]:
    """Gives up one of any two phases that have become the same. Returns where, and the least spread in u otherwise."""
    merged, least = splat(False), splat(inf)
    for k in range(1, several.size):
        for m in range(k):
            one, other = member(model, several.last, m), member(model, several.last, k)
            for i in range(model.n):
                several.column[i] = one[RATIOS + i] - other[RATIOS + i]
            spread = largest(several.column, several.z, model.n)
            same = active & (spread < SAME_PHASE) & (abs(one[PACKING] - other[PACKING]) < SAME_PHASE * one[PACKING])
            least = minimum(where(~same & (one[SHARE] > 0) & (other[SHARE] > 0), spread, inf), least)
            merged |= same & (other[SHARE] > 0)
            one[SHARE] += where(same, other[SHARE], 0.0)
            other[SHARE] = where(same, 0.0, other[SHARE])
            other[PACKING] = where(same, 0.0, other[PACKING])
    return merged, least


@njit_inline
def _negative_pivots(factors: Block, size: int, first: int, end: int) -> Lanes:
    count = splat(0.0)
    for i in range(first, end):
        count += where(factors[i * size + i] > 0, 0.0, 1.0)
    return count


@njit
def factor_response(model: Model, several: Several, damped: Mask, least_damping: Lanes) -> Mask:
    """Prepares `respond`, for phases that are evaluated at the level CURVATURE. True where the energy is convex.

    With M_k = d(ln f_i)/d(ln x_j), a change c_k of the fugacities' logarithms moves a phase by du_k = c_k/M_k. That
    leaves n + size unknowns: the common change of the fugacities, and the changes of the shares. The whole can be
    convex though a phase is not, which the signs of the pivots show (Sylvester's law of inertia). Where `damped`,
    each phase is made convex.
    """
    n, size, matrix, column = model.n, model.n + several.size, several.matrix, several.column
    for i in range(size * size):
        matrix[i] = splat(0.0)
    concave = splat(0.0)
    for k in range(several.size):
        phase, ratios = frame(model, several, k), several.balance.ratios + k * n
        x, curvature = fractions(phase), several.curvatures + k * 2 * n * n
        share = member(model, several.here, k)[SHARE]
        present = share > 0
        matrix[(n + k) * size + n + k] = where(present, 0.0, 1.0)
        if not any_lane(present):
            continue
        for i in range(n):
            column[i] = splat(0.0)
            for j in range(n):
                curvature[i * n + j] = x[j] + (1.0 if i == j else -0.0)
        add_hessian(model, phase, splat(1.0), x, curvature)
        solve_downhill(curvature, x, column, n, damped & present, least_damping)
        concave += where(present, _negative_pivots(curvature + n * n, n, 0, n), 0.0)
        for j in range(n):
            for i in range(n):
                column[i] = splat(1.0 if i == j else 0.0)
            solve(curvature + n * n, column, n)
            for i in range(n):
                matrix[i * size + j] += where(present, share * ratios[i] * column[i], 0.0)
            matrix[j * size + n + k] = where(present, ratios[j], 0.0)
            matrix[(n + k) * size + j] = where(present, -x[j], 0.0)
    factor(matrix, size)
    is_regular = abs(matrix[size * size - 1]) < inf
    return is_regular & (_negative_pivots(matrix, size, 0, n) - _negative_pivots(matrix, size, n, size) == concave)


@njit
def respond(model: Model, several: Several, excess: Block, change: Block) -> None:
    """The `change` of u that evens out an `excess` of ln(fugacity), both by phase and component, to first order.

    The excess may be a residual, or a derivative by T or P. `vector` is left with the common change of ln(fugacity),
    and then with the changes of the shares. An absent phase's change means nothing.
    """
    n, vector, column = model.n, several.vector, several.column
    for i in range(n):
        vector[i] = splat(0.0)
    for k in range(several.size):
        share = member(model, several.here, k)[SHARE]
        copy(excess + k * n, column, n)
        vector[n + k] = where(share > 0, -dot(fractions(frame(model, several, k)), column, n), 0.0)
        solve(several.curvatures + (2 * k + 1) * n * n, column, n)
        for i in range(n):
            vector[i] += where(share > 0, share * several.balance.ratios[k * n + i] * column[i], 0.0)
    solve(several.matrix, vector, n + several.size)
    for k in range(several.size):
        for i in range(n):
            change[k * n + i] = vector[i] - excess[k * n + i]
        solve(several.curvatures + (2 * k + 1) * n * n, change + k * n, n)


@njit_inline
def _would_enter(model: Model, several: Several, noise: Lanes) -> Mask:
    """Where an absent phase lies below the tangent plane of the others."""
    below = splat(False)
    for k in range(several.size):
        distance = dot(fractions(frame(model, several, k)), several.gradient + k * model.n, model.n)
        here = member(model, several.last, k)
        below |= (here[SHARE] == 0) & (here[PACKING] > 0) & (distance < -split.STALL_IN_ROUNDINGS * noise)
    return below


@njit_inline
def _choose_step(model: Model, several: Several, downhill: Mask, newton: Mask, residual: Lanes, reach: Lanes) -> Lanes:
    """Newton's step, or else a substitution, which alone lets phases in. Returns the length of it to take."""
    n, direction = model.n, several.direction
    if any_lane(newton):
        least_damping = maximum(residual / reach, LEAST_DAMPING)
        convex = factor_response(model, several, splat(False), least_damping)
        if any_lane(newton & ~convex):
            convex = factor_response(model, several, newton & ~convex, least_damping)
        newton &= convex
        respond(model, several, several.gradient, direction)
    longest = splat(0.0)
    for k in range(several.size):
        x, step, last = fractions(frame(model, several, k)), several.step + k * n, member(model, several.last, k)
        present = last[SHARE] > 0
        # Newton's step does not allow for an absent phase, which therefore keeps out, and substitutes.
        for i in range(n):
            change = where(newton & present, direction[k * n + i], -several.gradient[k * n + i])
            step[i] = where(downhill, change, step[i])
        if any_lane(newton & ~present):
            total = splat(0.0)
            for i in range(n):
                total += x[i] * exp(minimum(step[i], split.WIDEST_RATIO))
            shift = where(newton & ~present, maximum(log(total), 0.0) + reach, 0.0)
            for i in range(n):
                step[i] -= shift
        longest = maximum(where(newton & present, largest(step, x, n, TRACE), 0.0), longest)
    return minimum(reach / longest, 1.0)


@njit
def converge(model: Model, several: Several, p: Lanes, active: Mask) -> Mask:
    """Follows the step from the last state downhill, and returns where that ends in equilibrium."""
    here, last = several.here, several.last
    length = splat(1.0)
    last_residual = splat(0.0)
    solved = splat(False)
    for iteration in range(split.ITERATIONS):
        newton = iteration >= SUBSTITUTIONS
        residual, noise = _move(model, several, p, length, active, layout.CURVATURE if newton else layout.POTENTIALS)
        downhill, arrived = split.judge_step(here[ENERGY] - last[ENERGY], residual, last_residual, noise, iteration)
        downhill &= active
        copy_where(downhill, here, last, _state_size(model, several.size))
        merged, spread = _merge(model, several, downhill)
        unsettled = merged | _would_enter(model, several, noise)
        solved |= downhill & arrived & ~unsettled
        active &= ~solved
        if not any_lane(active):
            break
        reach = residual + minimum(split.REACH_PER_SPREAD * spread, split.LONGEST_REACH)
        allowed = _choose_step(model, several, downhill, active & downhill & ~unsettled & newton, residual, reach)
        last_residual = where(downhill, where(unsettled, inf, residual), last_residual)
        length = where(downhill, allowed, BACKTRACK * length)
        active &= downhill | (length > split.SHORTEST_STEP)
    return solved
