"""The linearised equations of p phases in equilibrium, with two specifications.

The unknowns are ln T, ln P, and each phase's share beta_k and ln rho_ik. With L_i = ln(f_i/RT) the equations are

    L_ik = L_i,  P_k = P,  ln(sum_k beta_k x_ik/z_i) = 0,  and the specifications.

Each phase's own Hessian gives its d(ln rho_ik) from dL and d(ln T). That leaves n + 2 + p unknowns: dL, d(ln T), dP/P
and the shares. This system stays regular where T and P are not independent, as for a pure fluid inside its dome.
"""

from math import log
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import DENSITY, GAS_CONSTANT, TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, maximum, splat, where
from fastvle_kernels.numbers.linear import dot, solve
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers.flash.interface import MOST_PHASES
from fastvle_kernels.solvers.model_calls import Model, allocate, factor_curvature, fractions, row
from fastvle_kernels.solvers.specified.interface import KIND, OPTION
from fastvle_kernels.solvers.specified.phases import (
    HELD,
    LN_RHO,
    SHARE,
    SOUGHT,
    P,
    Phases,
    T,
    exchange,
    frame_of,
    is_present,
    state_of,
    total,
)
from fastvle_kernels.solvers.specified.quantities import by_densities, excess_over, quantity

GAS_LIKE = 0.2  # the least Z at which a phase's pressure is matched by its logarithm
BETTER_PIVOT = 2.0  # rows are exchanged for a pivot that is this many times larger

# The unknowns that follow the n values of dL. The equations are in the same places: the n balances, the two
# specifications, and each phase's pressure.
LN_T, LN_P, SHARES = range(3)
# The right-hand sides, which follow the unknowns: Newton's, and a unit rise of either specification.
STEP, BY_HELD, BY_SOUGHT, SIDES = range(4)


class System(NamedTuple):
    matrix: Block  # with its right-hand sides, which become the solutions
    responses: Block  # for each phase n + 2 vectors: its d(ln rho_i) by each dL, by d(ln T), and with neither
    hessian: Block
    amounts: Block
    weights: Block


@njit_inline
def new_system(model: Model) -> System:
    n, size = model.n, model.n + SHARES + MOST_PHASES
    return System(
        matrix=allocate(model, size * (size + SIDES)),
        responses=allocate(model, MOST_PHASES * (n + 2) * n),
        hessian=allocate(model, n * n),
        amounts=allocate(model, n),
        weights=allocate(model, n + 2),
    )


@njit_inline
def _equation(system: System, size: int, number: int) -> Block:
    return system.matrix + number * (size + SIDES)


@njit_inline
def _response(model: Model, system: System, k: int, number: int) -> Block:
    return system.responses + (k * (model.n + 2) + number) * model.n


@njit_inline
def solution(model: Model, system: System, most: int, unknown: int, side: int) -> Lanes:
    size = model.n + SHARES + most
    return _equation(system, size, unknown)[size + side]


@njit
def density_steps(model: Model, system: System, most: int, k: int, side: int, steps: Block) -> None:
    """That phase's d(ln rho_i) in a solution."""
    n = model.n
    for i in range(n):
        steps[i] = _response(model, system, k, n + 1)[i] if side == STEP else splat(0.0)
    for number in range(n + 1):
        change, response = solution(model, system, most, number, side), _response(model, system, k, number)
        for i in range(n):
            steps[i] += change * response[i]


@njit_inline
def _ln_fugacity(model: Model, phases: Phases, k: int, i: int) -> Lanes:
    return state_of(model, phases, k)[LN_RHO + i] + row(model, frame_of(model, phases, k), layout.MU)[i]


@njit
def _find_responses(model: Model, phases: Phases, system: System, k: int) -> tuple[Mask, Lanes]:
    """Returns where the phase is locally stable, and its largest difference in L from the first phase."""
    n, frame = model.n, frame_of(model, phases, k)
    stable = factor_curvature(model, frame, system.hessian)
    largest = splat(0.0)
    for i in range(n):
        for j in range(n):
            _response(model, system, k, j)[i] = splat(1.0 if i == j else 0.0)
        _response(model, system, k, n)[i] = -row(model, frame, layout.MU_T)[i]
        difference = where(phases.z[i] > 0, _ln_fugacity(model, phases, 0, i) - _ln_fugacity(model, phases, k, i), 0.0)
        _response(model, system, k, n + 1)[i] = difference
        largest = maximum(abs(difference), largest)
    for number in range(n + 2):
        solve(system.hessian, _response(model, system, k, number), n)
    return stable, largest


@njit
def _add(model: Model, system: System, size: int, k: int, present: Mask, scale: Lanes, equation: Block) -> None:
    """Adds `scale` times the sum of weights[i] d(ln rho_ik)."""
    n = model.n
    for number in range(n + 2):
        term = where(present, scale * dot(system.weights, _response(model, system, k, number), n), 0.0)
        if number <= n:
            equation[number] += term
        else:
            equation[size + STEP] -= term


@njit
def _balances(model: Model, phases: Phases, system: System, most: int) -> Lanes:
    n, size, z = model.n, model.n + SHARES + most, phases.z
    largest = splat(0.0)
    for i in range(n):
        amount = splat(0.0)
        for k in range(most):
            own = state_of(model, phases, k)[SHARE] * fractions(frame_of(model, phases, k))[i]
            amount += where(is_present(phases, k), own, 0.0)
        system.amounts[i] = maximum(amount, TINY)
        residual = where(z[i] > 0, log(system.amounts[i] / z[i]), 0.0)
        _equation(system, size, i)[size + STEP] = -residual
        _equation(system, size, i)[i] = where(z[i] > 0, 0.0, 1.0)
        largest = maximum(abs(residual), largest)
    for k in range(most):
        present, x, mean = is_present(phases, k), fractions(frame_of(model, phases, k)), system.weights
        for number in range(n + 2):
            mean[number] = dot(x, _response(model, system, k, number), n)
        for i in range(n):
            equation, ratio = _equation(system, size, i), x[i] / system.amounts[i]
            equation[n + SHARES + k] = where(present, ratio, 0.0)
            weight = state_of(model, phases, k)[SHARE] * ratio
            for number in range(n + 1):
                equation[number] += where(
                    present, weight * (_response(model, system, k, number)[i] - mean[number]), 0.0
                )
            equation[size + STEP] -= where(present, weight * (_response(model, system, k, n + 1)[i] - mean[n + 1]), 0.0)
    return largest


@njit_inline
def is_gas_like(frame: Block) -> Mask:
    return (1 + frame[layout.Z_RESIDUAL] > GAS_LIKE) & (frame[layout.STIFFNESS] < 1 / GAS_LIKE)


@njit
def _pressure(model: Model, phases: Phases, system: System, size: int, k: int) -> Lanes:
    """The equation is over rho RT. Returns its residual as about the relative change of density that would mend it."""
    n, frame, present = model.n, frame_of(model, phases, k), is_present(phases, k)
    equation = _equation(system, size, n + SHARES + k)
    Z, wanted = 1 + frame[layout.Z_RESIDUAL], phases.common[P] / (GAS_CONSTANT * phases.common[T] * frame[DENSITY])
    gas = is_gas_like(frame)
    residual, by_ln_p = where(gas, Z * log(Z / wanted), Z - wanted), where(gas, Z, wanted)
    equation[n + LN_T] = where(present, frame[layout.Z_T] + by_ln_p, 0.0)
    equation[n + LN_P] = where(present, -by_ln_p, 0.0)
    equation[n + SHARES + k] = where(present, 0.0, 1.0)
    equation[size + STEP] = where(present, -residual, 0.0)
    for i in range(n):
        system.weights[i] = fractions(frame)[i] * row(model, frame, layout.COUPLING)[i]
    _add(model, system, size, k, present, splat(1.0), equation)
    return abs(residual) / maximum(frame[layout.STIFFNESS], 1.0)


@njit
def _specification(model: Model, phases: Phases, system: System, most: int, number: int, kind: int) -> Lanes:
    """The HELD one is number 0, and the SOUGHT one 1. T, P and beta are met from the start."""
    n, size = model.n, model.n + SHARES + most
    equation = _equation(system, size, n + number)
    equation[size + BY_HELD + number] = splat(1.0)
    if kind <= KIND.P:
        equation[n + (LN_T if kind == KIND.T else LN_P)] = splat(1.0)
        return splat(0.0)
    if kind == KIND.beta:
        for k in range(most):
            equation[n + SHARES + k] = where(is_present(phases, k), -state_of(model, phases, 0)[SHARE], 0.0)
        equation[n + SHARES] += 1.0
        return splat(0.0)
    whole = total(model, phases, most, kind)
    scale = 1 / whole if kind == KIND.v else splat(1.0)
    residual = excess_over(kind, whole, phases.common[SOUGHT if number else HELD], phases.common[T])
    equation[size + STEP] = -residual
    for k in range(most):
        frame, present = frame_of(model, phases, k), is_present(phases, k)
        weight = scale * state_of(model, phases, k)[SHARE]
        value, by_ln_T = quantity(model, frame, phases.gases, kind)
        equation[n + LN_T] += where(present, weight * by_ln_T, 0.0)
        equation[n + SHARES + k] = where(present, scale * (value - whole), 0.0)
        by_densities(model, frame, phases.gases, kind, value, system.weights)
        _add(model, system, size, k, present, weight, equation)
    return abs(residual)


@njit
def _eliminate(system: System, size: int) -> None:
    """Gauss's method, in which each lane exchanges its own rows."""
    width = size + SIDES
    for k in range(size):
        pivot = _equation(system, size, k)
        for i in range(k + 1, size):
            other = _equation(system, size, i)
            exchange(pivot + k, other + k, width - k, abs(other[k]) > BETTER_PIVOT * abs(pivot[k]))
        inverse = 1 / pivot[k]
        for j in range(k + 1, width):
            pivot[j] *= inverse
        for i in range(k + 1, size):
            other = _equation(system, size, i)
            multiple = other[k]
            for j in range(k + 1, width):
                other[j] -= multiple * pivot[j]
    for done in range(1, size):
        equation = _equation(system, size, size - 1 - done)
        for k in range(size - done, size):
            for j in range(size, width):
                equation[j] -= equation[k] * _equation(system, size, k)[j]


@njit
def solve_system(job: Words, model: Model, phases: Phases, system: System, most: int) -> tuple[Lanes, Mask]:
    """For evaluated phases. Returns the size of the residuals, and where every phase is locally stable."""
    size = model.n + SHARES + most
    for number in range(size * (size + SIDES)):
        system.matrix[number] = splat(0.0)
    largest, stable = splat(0.0), splat(True)
    for k in range(most):
        convex, unequal = _find_responses(model, phases, system, k)
        unequal = maximum(_pressure(model, phases, system, size, k), unequal)
        largest += where(is_present(phases, k), unequal, 0.0)
        stable &= convex | ~is_present(phases, k)
    largest += _balances(model, phases, system, most)
    largest += _specification(model, phases, system, most, 0, job[OPTION.held])
    largest += _specification(model, phases, system, most, 1, job[OPTION.sought])
    _eliminate(system, size)
    return largest, stable
