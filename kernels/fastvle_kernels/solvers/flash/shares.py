"""The material balance of any number of phases whose fugacity coefficients are fixed.

With K_ik proportional to 1/phi_ik and E_i = sum_k beta_k K_ik, the shares beta >= 0 minimise the convex function
Q = sum_k beta_k - sum_i z_i ln E_i (M. L. Michelsen, Comput. Chem. Eng. 18, 545 (1994)). Then x_ik = z_i K_ik/E_i,
which sums to 1 in a phase that is present and to less in one that is not.
"""

from math import inf
from typing import NamedTuple

from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import dot, factor, solve
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.descent import TRACE
from fastvle_kernels.solvers.model_calls import Model, allocate

ITERATIONS = 100
TOLERANCE = 1e-9  # on the last relative step, which is still taken
ROUNDING = 1e-15  # of a phase's sum of fractions
OVERFULL = 2.0  # a fraction from which Newton's method would only creep back
LONGEST_FALL = 2 / 3  # of any E_i, relative; up to here a Newton step is sure to lower Q
SINGULAR = 1e-12  # of the Hessian's diagonal, added to it: with more phases than components, one then leaves


class Balance(NamedTuple):
    K: Block  # by phase and component; no component's largest is above 1, and a phase of zeros is left out
    inverse: Block  # 1/E_i
    ratios: Block  # K_ik/E_i, which is x_ik/z_i
    sums: Block  # of each phase's fractions
    is_free: Block  # 1 where a share may move
    step: Block
    matrix: Block


@njit_inline
def new_balance(model: Model, phases: int) -> Balance:
    return Balance(
        K=allocate(model, phases * model.n),
        inverse=allocate(model, model.n),
        ratios=allocate(model, phases * model.n),
        sums=allocate(model, phases),
        is_free=allocate(model, phases),
        step=allocate(model, phases),
        matrix=allocate(model, phases * phases),
    )


@njit
def _distribute(balance: Balance, z: Block, shares: Block, n: int, phases: int) -> Lanes:
    """Sets the ratios and their sums, and returns the largest fraction."""
    fullest = splat(0.0)
    for i in range(n):
        total = splat(0.0)
        for k in range(phases):
            total += shares[k] * balance.K[k * n + i]
        inverse = balance.inverse[i] = 1 / total
        fullest = maximum(z[i] * inverse, fullest)
        for k in range(phases):
            balance.ratios[k * n + i] = balance.K[k * n + i] * inverse
    for k in range(phases):
        balance.sums[k] = dot(z, balance.ratios + k * n, n)
    return fullest


@njit_inline
def _relieve(balance: Balance, z: Block, shares: Block, n: int, phases: int, overfull: Mask) -> None:
    """Raises each share in turn until none of its phase's fractions exceeds 1, which lowers Q."""
    for k in range(phases):
        rise = splat(0.0)
        for i in range(n):
            rise = maximum(z[i] - 1 / balance.ratios[k * n + i], rise)
        shares[k] += where(overfull, rise, 0.0)
        _distribute(balance, z, shares, n, phases)


@njit_inline
def _newton_step(balance: Balance, z: Block, shares: Block, n: int, phases: int) -> None:
    """An absent phase takes part if its fractions sum to more than 1, and its share would rise."""
    is_free, step, matrix, ratios = balance.is_free, balance.step, balance.matrix, balance.ratios
    for k in range(phases):
        is_free[k] = where((shares[k] > 0) | (balance.sums[k] > 1), 1.0, 0.0)
    for _ in range(phases):
        for k in range(phases):
            step[k] = is_free[k] * (balance.sums[k] - 1)
            for m in range(k + 1):
                bend = splat(0.0)
                for i in range(n):
                    bend += z[i] * ratios[k * n + i] * ratios[m * n + i]
                matrix[k * phases + m] = matrix[m * phases + k] = is_free[k] * is_free[m] * bend
            matrix[k * phases + k] = where(is_free[k] > 0, (1 + SINGULAR) * matrix[k * phases + k], 1.0)
        factor(matrix, phases)
        solve(matrix, step, phases)
        again = splat(False)
        for k in range(phases):
            stays_out = (shares[k] == 0) & (step[k] < 0)
            is_free[k] = where(stays_out, 0.0, is_free[k])
            again |= stays_out
        if not any_lane(again):
            break


@njit
def balance_shares(balance: Balance, z: Block, shares: Block, n: int, phases: int, active: Mask) -> None:
    """Improves `shares`, which must not all be zero, and leaves the `ratios` and `sums` that go with them."""
    step = balance.step
    for iteration in range(ITERATIONS + 1):
        overfull = active & (_distribute(balance, z, shares, n, phases) > OVERFULL)
        if any_lane(overfull):
            _relieve(balance, z, shares, n, phases, overfull)
        error = splat(0.0)
        for k in range(phases):
            error = maximum(where(shares[k] > 0, abs(balance.sums[k] - 1), balance.sums[k] - 1), error)
        active &= error > ROUNDING
        if iteration == ITERATIONS or not any_lane(active):
            break
        _newton_step(balance, z, shares, n, phases)
        fall = splat(LONGEST_FALL)
        for i in range(n):
            change = splat(0.0)
            for k in range(phases):
                change += step[k] * balance.ratios[k * n + i]
            fall = maximum(where(z[i] * balance.inverse[i] > TRACE, -change, 0.0), fall)
        length = LONGEST_FALL / fall
        for k in range(phases):
            length = minimum(where(step[k] < 0, -shares[k] / step[k], inf), length)
        moving = splat(False)
        for k in range(phases):
            leaves = (step[k] < 0) & (-shares[k] / step[k] <= length)
            moving |= abs(step[k]) > TOLERANCE * shares[k]
            shares[k] = where(active, where(leaves, 0.0, shares[k] + length * step[k]), shares[k])
        active &= moving
