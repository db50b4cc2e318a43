"""Newton's method for one to four phases of a binary, in ln T and the logarithms of the partial densities.

Each phase after the first has that one's fugacities and pressure. With fewer than three phases the first is also
critical (see `critical.conditions`). That fixes an end point or a quadruple point. On a line, one more equation holds
the pressure or a linear function of the state.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy_where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.binary.interface import END_POINT, OPTION, POINT, QUADRUPLE_POINT, THREE_PHASE_LINE
from fastvle_kernels.solvers.critical.conditions import (
    JACOBIAN_STEP,
    Conditions,
    evaluate_at,
    least_eigenvalue,
    refined,
    third_derivative,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    has,
    is_defined,
    new_phase,
    packing,
    reduced_pressure,
    row,
    set_temperature,
)

LARGEST_STATE = 1 + 2 * QUADRUPLE_POINT
COLUMNS = LARGEST_STATE + 2  # of the matrix: the unknowns, and the right-hand sides of the step and of the tangent
STEP, TANGENT = LARGEST_STATE, LARGEST_STATE + 1

# What is known of each phase: these quantities, each followed by its slopes by ln T, ln rho_1 and ln rho_2.
VALUE, BY_T, BY_RHO, SLOPES = 0, 1, 2, 4
LN_FUGACITY, PRESSURE, EIGENVALUE, THIRD, PACKING = 0, 2 * SLOPES, 3 * SLOPES, 4 * SLOPES, 5 * SLOPES
DENSITY, FRACTIONS, PHASE_SIZE = PACKING + 1, PACKING + 2, PACKING + 4

# A stride is the most that an unknown may change between two points of a line.
LN_T_STRIDE = 0.04
PACKING_STRIDE = 0.025  # of each component's share of the packing
ROOM_STRIDE = 0.4  # and as a share of the room that is left below the ceiling
LN_RHO_STRIDE = 0.6  # or, for a trace, this share of the amount by which its logarithm is below TRACE
TRACE, DEEPEST = -8.0, 150.0  # but no more than of DEEPEST

AMPLE_ROOM = 0.06  # in packing, below the ceiling

LONGEST_STEP = 2.0  # in strides
TOLERANCE = 2e-6  # in strides, on the last step, which is still taken
RIPPLED_TOLERANCE = 1e-3  # for the critical conditions of a table
ROUNDING = 2e-14  # of the equations. Beside an end point, a longer step than TOLERANCE from there is noise


class System(NamedTuple):
    phase: Block
    z: Block
    null: Block
    state: Block
    normal: Block  # of the plane that the state is held on
    tangent: Block  # of the line, with a product of 1 with the normal, or with the gradient of ln P if that is held
    weights: Block  # the inverse strides
    pressure: Block  # in Pa, and its slope by each unknown
    known: Block  # PHASE_SIZE values for each phase
    matrix: Block


@njit_inline
def new_system(model: Model) -> System:
    return System(
        phase=new_phase(model),
        z=allocate(model, 2),
        null=allocate(model, 2),
        state=allocate(model, LARGEST_STATE),
        normal=allocate(model, LARGEST_STATE),
        tangent=allocate(model, LARGEST_STATE),
        weights=allocate(model, LARGEST_STATE),
        pressure=allocate(model, 1 + LARGEST_STATE),
        known=allocate(model, QUADRUPLE_POINT * PHASE_SIZE),
        matrix=allocate(model, LARGEST_STATE * COLUMNS),
    )


@njit_inline
def known_of(system: System, number: int) -> Block:
    return system.known + number * PHASE_SIZE


@njit
def evaluate_phase(model: Model, system: System, ln_rho_1: Lanes, ln_rho_2: Lanes) -> Lanes:
    """At the temperature that is set. Returns the density."""
    lesser = exp(-abs(ln_rho_1 - ln_rho_2))
    major = 1 / (1 + lesser)
    system.z[0] = where(ln_rho_1 > ln_rho_2, major, lesser * major)
    system.z[1] = where(ln_rho_1 > ln_rho_2, lesser * major, major)
    rho = exp(maximum(ln_rho_1, ln_rho_2)) * (1 + lesser)
    evaluate_at(model, system.phase, system.z, rho)
    return rho


@njit_inline
def ln_densities_of(system: System, number: int) -> Block:
    return system.state + (1 + 2 * number)


@njit_inline
def _width(system: System) -> Lanes:
    """For the critical phase's `third_derivative`, whose usual steps would span much of a cold liquid's room."""
    return minimum((1 - known_of(system, 0)[PACKING]) * (1 / AMPLE_ROOM), 1.0)


@njit_inline
def _critical_conditions(model: Model, system: System, rho: Lanes) -> Conditions:
    """Of the phase that was just evaluated, which this overwrites."""
    second = least_eigenvalue(model, system.phase, system.null)
    third = third_derivative(model, system.phase, system.z, rho, system.null, _width(system))
    return Conditions(second=second, third=third)


@njit
def _sample(model: Model, system: System, number: int, critical: bool, column: int) -> None:
    """Evaluates a phase, and puts its quantities in that column. The VALUE comes with the exact slopes by density."""
    phase, z, known, u = system.phase, system.z, known_of(system, number), ln_densities_of(system, number)
    rho = evaluate_phase(model, system, u[0], u[1])
    mu, hessian = row(model, phase, layout.MU), row(model, phase, layout.HESSIAN)
    for i in range(2):
        known[LN_FUGACITY + i * SLOPES + column] = u[i] + mu[i]
    known[PRESSURE + column] = reduced_pressure(phase)
    if column == VALUE:
        known[PACKING] = where(is_defined(phase), packing(phase), inf)
        known[DENSITY] = rho
        for j in range(2):
            known[FRACTIONS + j] = z[j]
            known[PRESSURE + BY_RHO + j] = rho * z[j] * row(model, phase, layout.COUPLING)[j]
            for i in range(2):
                known[LN_FUGACITY + i * SLOPES + BY_RHO + j] = hessian[2 * i + j] * z[j] + (1.0 if i == j else 0.0)
    if critical:
        known[EIGENVALUE + column], known[THIRD + column] = _critical_conditions(model, system, rho)


@njit
def _critical_slopes(model: Model, system: System, j: int, step: float) -> tuple[Lanes, Lanes]:
    """Of the first phase's two conditions by its ln rho_j, as differences over that step."""
    u, known = ln_densities_of(system, 0), known_of(system, 0)
    rho = evaluate_phase(model, system, u[0] + step * (j == 0), u[1] + step * (j == 1))
    second, third = _critical_conditions(model, system, rho)
    return (second - known[EIGENVALUE]) * (1 / step), (third - known[THIRD]) * (1 / step)


@njit_inline
def _sample_all(model: Model, system: System, phases: int) -> None:
    """Fills in what is known of each phase. The slopes that the model does not give are forward differences."""
    critical, first = phases < THREE_PHASE_LINE, known_of(system, 0)
    set_temperature(model, exp(system.state[0]))
    for number in range(phases - 1, -1, -1):  # the first phase comes last, and stays in `system.z`
        _sample(model, system, number, critical and number == 0, VALUE)
    third = splat(0.0)
    if critical:
        third = refined(model, system.phase, system.z, first[DENSITY], system.null, first[THIRD], _width(system))
        for j in range(2):
            slopes = _critical_slopes(model, system, j, JACOBIAN_STEP)
            first[EIGENVALUE + BY_RHO + j], first[THIRD + BY_RHO + j] = slopes
    set_temperature(model, exp(system.state[0] + JACOBIAN_STEP))
    for number in range(phases):
        known, is_critical = known_of(system, number), critical and number == 0
        _sample(model, system, number, is_critical, BY_T)
        for place in range(LN_FUGACITY, PACKING if is_critical else EIGENVALUE, SLOPES):
            known[place + BY_T] = (known[place + BY_T] - known[place]) * (1 / JACOBIAN_STEP)
    first[THIRD] = third


@njit
def _add(equation: Block, quantity: Block, number: int, factor: Lanes) -> None:
    """Adds a multiple of a quantity of that phase."""
    equation[STEP] -= factor * quantity[VALUE]
    equation[0] += factor * quantity[BY_T]
    for j in range(2):
        equation[1 + 2 * number + j] += factor * quantity[BY_RHO + j]


@njit_inline
def _set_pressure(system: System, phases: int) -> None:
    """That of the phase of least density, in which it has the most digits."""
    RT, least, pressure = GAS_CONSTANT * exp(system.state[0]), splat(inf), system.pressure
    for number in range(phases):
        known = known_of(system, number)
        chosen = ~(known[DENSITY] >= least)
        least = where(chosen, known[DENSITY], least)
        pressure[0] = where(chosen, RT * known[PRESSURE], pressure[0])
        pressure[1] = where(chosen, RT * (known[PRESSURE] + known[PRESSURE + BY_T]), pressure[1])
        for j in range(2 * number):
            pressure[2 + j] = where(chosen, 0.0, pressure[2 + j])
        for j in range(2):
            pressure[2 + 2 * number + j] = where(chosen, RT * known[PRESSURE + BY_RHO + j], 0.0)


@njit_inline
def _set_weights(system: System, phases: int) -> None:
    system.weights[0] = splat(1 / LN_T_STRIDE)
    for number in range(phases):
        known = known_of(system, number)
        stride = minimum(ROOM_STRIDE * (1 - known[PACKING]), PACKING_STRIDE)
        ln_ceiling = log(known[DENSITY] / known[PACKING])
        for j in range(2):
            place = 1 + 2 * number + j
            of_trace = 1 / (LN_RHO_STRIDE * clip(TRACE + ln_ceiling - system.state[place], 1.0, DEEPEST))
            system.weights[place] = maximum(known[PACKING] * known[FRACTIONS + j] / stride, of_trace)


@njit_inline
def _assemble(system: System, phases: int, P: Lanes) -> Lanes:
    """Fills the matrix, and returns the largest residual over the size of the terms that it is a difference of."""
    size, matrix, first = 1 + 2 * phases, system.matrix, system.known
    for place in range(size * COLUMNS):
        matrix[place] = splat(0.0)
    count, terms = 0, splat(1.0)
    for number in range(1, phases):
        known = known_of(system, number)
        for place in range(LN_FUGACITY, EIGENVALUE, SLOPES):
            factor = 1 / (known[DENSITY] + first[DENSITY]) if place == PRESSURE else splat(1.0)
            _add(matrix + count * COLUMNS, known + place, number, factor)
            _add(matrix + count * COLUMNS, first + place, 0, -factor)
            count += 1
        terms = maximum(abs(first[LN_FUGACITY + BY_RHO]) + abs(first[LN_FUGACITY + SLOPES + BY_RHO + 1]), terms)
    if phases < THREE_PHASE_LINE:
        for place in range(EIGENVALUE, PACKING, SLOPES):
            _add(matrix + count * COLUMNS, first + place, 0, splat(1.0))
            count += 1
    if phases != END_POINT and phases != QUADRUPLE_POINT:
        last, now = matrix + count * COLUMNS, system.pressure[0]
        for j in range(size):
            last[j] = where(P == P, system.pressure[1 + j] / abs(now), system.normal[j])
        is_gas = (P > 0) & (now > 0) & (phases == THREE_PHASE_LINE)
        last[STEP] = where(P == P, where(is_gas, log(P / now), (P - now) / abs(now)), 0.0)
        last[TANGENT] = splat(1.0)
    residual = splat(0.0)
    for i in range(size):
        residual += abs(matrix[i * COLUMNS + STEP])
    return residual / terms


@njit_inline
def _eliminate(matrix: Block, size: int) -> None:
    """Gauss-Jordan elimination, each lane with its own pivots. The right-hand sides become the solutions."""
    for k in range(size):
        pivot = matrix + k * COLUMNS
        for i in range(k + 1, size):
            other = matrix + i * COLUMNS
            larger = abs(other[k]) > abs(pivot[k])
            if any_lane(larger):
                for j in range(k, COLUMNS):
                    pivot[j], other[j] = where(larger, other[j], pivot[j]), where(larger, pivot[j], other[j])
        inverse = 1 / pivot[k]
        for j in range(k, COLUMNS):
            pivot[j] *= inverse
        for i in range(size):
            other = matrix + i * COLUMNS
            if i != k:
                for j in range(k + 1, COLUMNS):
                    other[j] -= other[k] * pivot[j]


@njit
def length_of(system: System, vector: Block, size: int) -> Lanes:
    """In strides."""
    total = splat(0.0)
    for j in range(size):
        total += (vector[j] * system.weights[j]) * (vector[j] * system.weights[j])
    return sqrt(total)


@njit
def correct(model: Model, system: System, phases: int, P: Lanes, wanted: Mask, iterations: int, point: Block) -> Mask:
    """Solves for the state at the pressure P or, where that is NaN, on the plane through it. Returns where it did.

    There it also fills the point. What the system holds besides its state is that of the start of the last step.
    """
    size, state, matrix = 1 + 2 * phases, system.state, system.matrix
    tolerance = RIPPLED_TOLERANCE if has(model, layout.RIPPLED) and phases < THREE_PHASE_LINE else TOLERANCE
    active, found = wanted, splat(False)
    last_step = point + POINT.state  # kept here until the end, so that a lane that is done stands still
    system.null[0] = system.null[1] = splat(1.0)
    for _ in range(iterations):
        _sample_all(model, system, phases)
        _set_pressure(system, phases)
        _set_weights(system, phases)
        residual = _assemble(system, phases, P)
        _eliminate(matrix, size)
        for j in range(size):
            last_step[j], system.tangent[j] = matrix[j * COLUMNS + STEP], matrix[j * COLUMNS + TANGENT]
        length = length_of(system, last_step, size)
        for number in range(phases):
            active &= known_of(system, number)[PACKING] < 1
        found |= active & ((length < tolerance) | (residual < ROUNDING))
        active &= ~found & (length < inf)
        share = minimum(LONGEST_STEP / length, 1.0)
        for j in range(size):
            state[j] = where(active, state[j] + share * last_step[j], state[j])
            last_step[j] = where(length < tolerance, last_step[j], 0.0)
        if not any_lane(active):
            break
    point[POINT.found], point[POINT.P] = where(found, 1.0, 0.0), system.pressure[0]
    for j in range(size):
        point[POINT.P] += system.pressure[1 + j] * last_step[j]
        last_step[j] += state[j]
    copy_where(found, point + POINT.state, state, size)
    for number in range(phases):
        point[POINT.state + size + number] = known_of(system, number)[PACKING]
    return found


@njit
def read_given(job: Words, first: int, first_row: int, target: Block, size: int) -> None:
    for j in range(size):
        target[j] = batch.read_beside(job, job[OPTION.given], first_row + j, first)
