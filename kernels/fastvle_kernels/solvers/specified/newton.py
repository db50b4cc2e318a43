"""Newton's method on the equations of `system`, from the set of phases in the output rows.

A phase whose share keeps falling through zero is dropped. None is added, so the answer has yet to be tested.
"""

from math import exp, inf, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT, NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.answer import rows_with
from fastvle_kernels.solvers.flash.interface import MOST_PHASES
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    density_at,
    evaluate,
    fractions,
    is_defined,
    open_model,
    packing_at,
    set_composition,
)
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import LIQUID, STABLE
from fastvle_kernels.solvers.specified.interface import HIGHEST_T, KIND, LOWEST_T, OPTION, SET
from fastvle_kernels.solvers.specified.phases import (
    BLOCKED,
    COUNT,
    LN_RHO,
    PACKING,
    SHARE,
    SOUGHT,
    P,
    Phases,
    T,
    exchange,
    frame_of,
    is_present,
    list_phase,
    most_phases,
    new_answer,
    new_phases,
    read_set,
    set_common_T,
    set_fractions,
    sort_states,
    state_of,
    take_logarithms,
    write_set,
)
from fastvle_kernels.solvers.specified.system import (
    BY_SOUGHT,
    LN_P,
    LN_T,
    SHARES,
    STEP,
    System,
    density_steps,
    is_gas_like,
    new_system,
    solution,
    solve_system,
)

ITERATIONS = 40
TOLERANCE = 3e-8  # on the last step, which is still taken
ROUNDING = 1e-13  # residuals that stay below it are noise, which beside a critical point makes steps above TOLERANCE
DISTINCT = 1e-4  # in ln rho_i; nearer phases are one

LONGEST_IN_T, LONGEST_IN_P, LONGEST_IN_DENSITY = 0.15, 2.0, 1.5  # steps in their logarithms
LN_MAJOR = -2.0  # a component whose ln x is lower may move further, in proportion
LARGEST_GAIN = 100.0  # of a component's amount over the feed's, after a step
LEAST_REMAINDER = 0.1  # of a share after a step, and of a pressure among liquids alone
OVERSHOOT = 5.0  # a share that is blocked a second time, by a step this many times itself, is dropped

# A liquid is so stiff that a long step misses its pressure by far. So its density is then solved for.
LONG_STEP = 0.02
STIFF = 2.0  # in (dP/drho)/RT
SAME_BRANCH = 0.15  # in packing


@njit
def _settle_shares(job: Words, model: Model, phases: Phases, most: int, active: Mask) -> None:
    """Makes them sum to 1, with the first as specified if it is."""
    is_given = job[OPTION.sought] == KIND.beta
    whole = splat(0.0)
    for k in range(1 if is_given else 0, most):
        whole += state_of(model, phases, k)[SHARE]
    for k in range(most):
        state = state_of(model, phases, k)
        share = state[SHARE] / whole
        if is_given:
            beta = phases.common[SOUGHT]
            share = beta if k == 0 else (1 - beta) * where(phases.common[COUNT] == 2, 1.0, share)
        state[SHARE] = where(active & is_present(phases, k), share, state[SHARE])


@njit
def _evaluate(job: Words, model: Model, phases: Phases, most: int, active: Mask, after_long_step: Mask) -> None:
    set_common_T(job, model, phases, phases.common[T])
    p = phases.common[P] / (GAS_CONSTANT * phases.common[T])
    for k in range(most):
        state, frame, moving = state_of(model, phases, k), frame_of(model, phases, k), active & is_present(phases, k)
        stiff = moving & after_long_step & (frame[layout.STIFFNESS] > STIFF)
        stepped = set_fractions(model, phases, k)
        set_composition(model, frame, layout.THERMAL)
        rho = minimum(stepped, density_at(frame, 0.5 * (1 + state[PACKING])))
        if any_lane(stiff):
            root = density(model, frame, p, LIQUID)
            rho = where(stiff & (abs(packing_at(frame, root) - state[PACKING]) < SAME_BRANCH), root, rho)
        rho = where(moving & ~is_defined(frame), nan, rho)  # a formula may go on past its model's range
        if any_lane(moving & (rho != stepped)):
            shift = where(moving & (rho != stepped), log(rho / stepped), 0.0)
            for i in range(model.n):
                state[LN_RHO + i] += shift
        evaluate(model, frame, rho, layout.THERMAL)
        state[PACKING] = where(moving, packing_at(frame, rho), state[PACKING])


@njit
def _measure(model: Model, phases: Phases, system: System, most: int, steps: Block) -> tuple[Lanes, Lanes, Mask]:
    """Fills the steps of the densities. Returns the step's size, the part of it allowed, and where there is a gas."""
    n = model.n
    size = abs(solution(model, system, most, n + LN_T, STEP))
    excess = size / LONGEST_IN_T
    has_gas = splat(False)
    for k in range(most):
        state, frame, present = state_of(model, phases, k), frame_of(model, phases, k), is_present(phases, k)
        density_steps(model, system, most, k, STEP, steps + k * n)
        has_gas |= present & is_gas_like(frame)
        size = maximum(size, where(present, abs(solution(model, system, most, n + SHARES + k, STEP)), 0.0))
        ln_major = log(frame[layout.DENSITY]) + LN_MAJOR
        for i in range(n):
            step = where(present & (phases.z[i] > 0), abs(steps[k * n + i]), 0.0)
            size = maximum(size, step)
            excess = maximum(excess, step / (LONGEST_IN_DENSITY * (1 + maximum(ln_major - state[LN_RHO + i], 0.0))))
    excess = maximum(excess, where(has_gas, abs(solution(model, system, most, n + LN_P, STEP)) / LONGEST_IN_P, 0.0))
    return size, 1 / maximum(excess, 1.0), has_gas


@njit
def _block(job: Words, model: Model, phases: Phases, system: System, most: int, part: Lanes) -> tuple[Lanes, Lanes]:
    """The part of the step that keeps every share positive, and the number of a phase to drop, if any."""
    is_given = job[OPTION.sought] == KIND.beta
    allowed, dropped = part, splat(inf)
    for k in range(1 if is_given else 0, most):
        state, fall = state_of(model, phases, k), -solution(model, system, most, model.n + SHARES + k, STEP)
        is_free = is_present(phases, k) & (phases.common[COUNT] > (2 if is_given else 1))
        limit = (1 - LEAST_REMAINDER) * state[SHARE] / fall
        blocked = is_free & (fall > 0) & (limit < part)
        dropped = where(blocked & (state[BLOCKED] > 0) & (fall > OVERSHOOT * state[SHARE]), float(k), dropped)
        allowed = where(blocked, minimum(limit, allowed), allowed)
        state[BLOCKED] = where(blocked, 1.0, 0.0)
    return allowed, dropped


@njit
def _move(
    job: Words, model: Model, phases: Phases, system: System, most: int, steps: Block, part: Lanes, has_gas: Mask
) -> None:
    """A lane with no part of the step stays as it is."""
    n, common, moving = model.n, phases.common, part > 0
    if job[OPTION.held] != KIND.T:
        common[T] *= where(moving, exp(part * solution(model, system, most, n + LN_T, STEP)), 1.0)
    if job[OPTION.held] != KIND.P:
        rise = part * solution(model, system, most, n + LN_P, STEP)
        common[P] *= where(moving, where(has_gas, exp(rise), maximum(1 + rise, LEAST_REMAINDER)), 1.0)
    for k in range(most):
        state, moves = state_of(model, phases, k), moving & is_present(phases, k)
        state[SHARE] += where(moves, part * solution(model, system, most, n + SHARES + k, STEP), 0.0)
        for i in range(n):
            state[LN_RHO + i] += where(moves & (phases.z[i] > 0), part * steps[k * n + i], 0.0)


@njit
def _restore_traces(model: Model, phases: Phases, most: int, moved: Mask) -> None:
    """A step can raise a trace by any factor in the phase that held little of it. Its ratios between phases stay."""
    for i in range(model.n):
        amount = splat(0.0)
        for k in range(most):
            state, rho = state_of(model, phases, k), frame_of(model, phases, k)[layout.DENSITY]
            amount += where(is_present(phases, k), state[SHARE] * exp(state[LN_RHO + i]) / rho, 0.0)
        gain = amount / phases.z[i]
        shift = where(moved & (gain > LARGEST_GAIN) & (gain < inf), log(gain), 0.0)
        for k in range(most):
            state_of(model, phases, k)[LN_RHO + i] -= shift


@njit_inline
def _drop(model: Model, phases: Phases, most: int, dropped: Lanes) -> None:
    for k in range(most):
        state = state_of(model, phases, k)
        state[SHARE] = where(dropped == k, 0.0, state[SHARE])
    for k in range(most - 1):
        exchange(state_of(model, phases, k), state_of(model, phases, k + 1), LN_RHO + model.n, dropped <= k)
    phases.common[COUNT] -= where(dropped < inf, 1.0, 0.0)


@njit
def _are_distinct(model: Model, phases: Phases, most: int) -> Mask:
    distinct = splat(True)
    for k in range(1, most):
        for other in range(k):
            distance = splat(0.0)
            for i in range(model.n):
                gap = state_of(model, phases, k)[LN_RHO + i] - state_of(model, phases, other)[LN_RHO + i]
                distance = maximum(distance, where(phases.z[i] > 0, abs(gap), 0.0))
            distinct &= (distance > DISTINCT) | ~is_present(phases, k)
    return distinct


@njit
def _is_stable_root(job: Words, model: Model, phases: Phases) -> Mask:
    """Of the first phase. Beside a critical point the tangent-plane test would take the other root for the same."""
    set_common_T(job, model, phases, phases.common[T])
    rho, frame = set_fractions(model, phases, 0), frame_of(model, phases, 0)
    set_composition(model, frame, layout.ENERGY)
    stable = density(model, frame, phases.common[P] / (GAS_CONSTANT * phases.common[T]), STABLE)
    return abs(stable / rho - 1) < DISTINCT


@njit
def _converge(job: Words, model: Model, phases: Phases, system: System, steps: Block) -> tuple[Mask, Lanes]:
    """Returns where it converged to locally stable phases, and the slope there."""
    n, common = model.n, phases.common
    active = common[COUNT] > (1 if job[OPTION.sought] == KIND.beta else 0)
    solved = after_long_step = was_small = splat(False)
    slope = splat(0.0)
    for _ in range(ITERATIONS):
        most = most_phases(phases, active)
        _settle_shares(job, model, phases, most, active)
        _evaluate(job, model, phases, most, active, after_long_step)
        residual, stable = solve_system(job, model, phases, system, most)
        size, part, has_gas = _measure(model, phases, system, most, steps)
        part, dropped = _block(job, model, phases, system, most, part)
        is_exact, was_small = was_small & (residual < ROUNDING), residual < ROUNDING
        keeps_pressure = has_gas | (1 + solution(model, system, most, n + LN_P, STEP) > LEAST_REMAINDER)
        is_last = (size < TOLERANCE) & (part == 1) & keeps_pressure
        ends = active & (is_exact | is_last)
        solved |= ends & stable
        rise = solution(model, system, most, n + LN_T, BY_SOUGHT) - solution(model, system, most, n + LN_P, BY_SOUGHT)
        slope = where(ends, rise, slope)
        dropped = where(active & ~ends, dropped, inf)
        part = where(active & (is_last | ~is_exact) & (dropped == inf), part, 0.0)
        _move(job, model, phases, system, most, steps, part, has_gas)
        if any_lane(part * size > LONGEST_IN_DENSITY):
            _restore_traces(model, phases, most, part * size > LONGEST_IN_DENSITY)
        if any_lane(dropped < inf):
            _drop(model, phases, most, dropped)
        after_long_step = part * size > LONG_STEP
        active &= ~ends & (size < inf) & (common[T] > LOWEST_T) & (common[T] < HIGHEST_T)
        active &= _are_distinct(model, phases, most)
        if not any_lane(active):
            break
    return solved, slope


@njit
def newton(job: Words) -> None:
    model = open_model(job)
    phases, system = new_phases(model), new_system(model)
    steps, answer = allocate(model, MOST_PHASES * model.n), new_answer(model)
    for first in batch.groups(job):
        most = read_set(job, model, phases, first)
        take_logarithms(model, phases, most)
        sort_states(model, phases, most)
        solved, slope = _converge(job, model, phases, system, steps)
        _settle_shares(job, model, phases, most, solved)
        if job[OPTION.sought] == KIND.beta:
            solved &= ~sort_states(model, phases, most)
        else:
            sort_states(model, phases, most)
        solved &= _are_distinct(model, phases, most)
        if any_lane(solved & ~is_present(phases, 1)):
            solved &= is_present(phases, 1) | _is_stable_root(job, model, phases)
        for k in range(MOST_PHASES):
            if k < most:
                rho, share = set_fractions(model, phases, k), state_of(model, phases, k)[SHARE]
                list_phase(model, answer, k, is_present(phases, k), share, rho, fractions(frame_of(model, phases, k)))
            else:
                list_phase(model, answer, k, splat(False), splat(nan), splat(nan), phases.z)
        batch.write_row(job, rows_with(model, MOST_PHASES) + SET.slope, first, slope)
        write_set(job, model, phases, answer, first, where(solved, OK, NOT_CONVERGED))
