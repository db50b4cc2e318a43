"""What a set of phases amounts to: how far it is from a specification, and its caloric properties."""

from math import nan

from fastvle_kernels.layout import DENSITY, GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, splat, where
from fastvle_kernels.numbers.linear import dot
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.answer import rows_with
from fastvle_kernels.solvers.flash.interface import FLASH, MOST_PHASES
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, open_model
from fastvle_kernels.solvers.phase.isotherm_loop import least_dP_drho
from fastvle_kernels.solvers.specified.interface import KIND, OPTION, PROPERTY, SET, TOTAL
from fastvle_kernels.solvers.specified.phases import (
    COUNT,
    SHARE,
    SOUGHT,
    P,
    Phases,
    T,
    frame_of,
    is_present,
    new_phases,
    read_set,
    state_of,
    take_logarithms,
    total,
)
from fastvle_kernels.solvers.specified.quantities import excess_over, unit
from fastvle_kernels.solvers.specified.system import (
    BY_HELD,
    BY_SOUGHT,
    LN_T,
    SHARES,
    System,
    density_steps,
    new_system,
    solution,
    solve_system,
)


@njit_inline
def _vapor_share(model: Model, phases: Phases, of_one_phase: Lanes) -> Lanes:
    """Of several phases, the lightest is no vapor if it would be a liquid even as a pure substance."""
    frame = frame_of(model, phases, 0)
    rho = frame[DENSITY]
    least, rho_at_least = least_dP_drho(model, frame)
    share = where((least < 0) & (rho > rho_at_least), 0.0, state_of(model, phases, 0)[SHARE])
    return where(phases.common[COUNT] == 1, of_one_phase, share)


@njit
def excess(job: Words) -> None:
    model = open_model(job)
    phases, kind = new_phases(model), job[OPTION.sought]
    for first in batch.groups(job):
        most = read_set(job, model, phases, first)
        if kind == KIND.beta:
            value = _vapor_share(model, phases, batch.read_back(job, FLASH.beta, first))
        else:
            value = total(model, phases, most, kind)
        missed_by = excess_over(kind, value, phases.common[SOUGHT], phases.common[T])
        batch.write_row(job, rows_with(model, MOST_PHASES) + SET.excess, first, missed_by)


@njit
def totals(job: Words) -> None:
    model = open_model(job)
    phases = new_phases(model)
    for first in batch.groups(job):
        most = read_set(job, model, phases, first)
        for number, kind in ((TOTAL.h, KIND.h), (TOTAL.s, KIND.s), (TOTAL.u, KIND.u), (TOTAL.v, KIND.v)):
            value = where(is_present(phases, 0), unit(kind, phases.common[T]) * total(model, phases, most, kind), nan)
            batch.write_row(job, rows_with(model, MOST_PHASES) + number, first, value)


@njit
def _volume_change(model: Model, phases: Phases, system: System, most: int, side: int, steps: Block) -> Lanes:
    change = splat(0.0)
    for k in range(most):
        frame = frame_of(model, phases, k)
        density_steps(model, system, most, k, side, steps)
        compression = state_of(model, phases, k)[SHARE] * dot(fractions(frame), steps, model.n)
        growth = solution(model, system, most, model.n + SHARES + k, side)
        change += where(is_present(phases, k), (growth - compression) / frame[DENSITY], 0.0)
    return change


@njit
def properties(job: Words) -> None:
    """The derivatives are those of the system at P and h, which has them even where cp is infinite."""
    model = open_model(job)
    phases, system = new_phases(model), new_system(model)
    steps, answer = allocate(model, model.n), allocate(model, len(PROPERTY))
    for first in batch.groups(job):
        most = read_set(job, model, phases, first)
        temperature, pressure = phases.common[T], phases.common[P]
        for number, kind in ((PROPERTY.h, KIND.h), (PROPERTY.s, KIND.s), (PROPERTY.u, KIND.u)):
            answer[number] = unit(kind, temperature) * total(model, phases, most, kind)
        phases.common[SOUGHT] = answer[PROPERTY.h]
        take_logarithms(model, phases, most)
        solve_system(job, model, phases, system, most)
        answer[PROPERTY.dT_dh] = solution(model, system, most, model.n + LN_T, BY_SOUGHT) / GAS_CONSTANT
        answer[PROPERTY.dT_dP] = solution(model, system, most, model.n + LN_T, BY_HELD) * temperature / pressure
        RT = unit(KIND.h, temperature)
        answer[PROPERTY.dv_dh] = _volume_change(model, phases, system, most, BY_SOUGHT, steps) / RT
        answer[PROPERTY.dv_dP] = _volume_change(model, phases, system, most, BY_HELD, steps) / pressure
        batch.write(job, first, answer, len(PROPERTY), rows_with(model, MOST_PHASES))
