"""The stage of a flash that adds the trial phase to an UNSTABLE answer of two or more, after which it is UNTESTED."""

from math import log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import DENSITY, TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import maximum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.answer import (
    SAME_ENERGY,
    TRIAL,
    Z,
    composition,
    is_new,
    listed_phase,
    pressure_over_RT,
    resume,
    rows_with,
    summarise,
)
from fastvle_kernels.solvers.flash.interface import COUNT, FLASH, MOST_PHASES, PHASE
from fastvle_kernels.solvers.flash.several_phases import (
    ENERGY,
    PACKING,
    RATIOS,
    SHARE,
    Several,
    converge,
    frame,
    member,
    new_several,
)
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, open_model, packing_at, set_composition
from fastvle_kernels.solvers.phase.properties import is_on_step
from fastvle_kernels.solvers.statuses import UNTESTED


@njit_inline
def _start(model: Model, several: Several, answer: Block) -> None:
    """The answer's phases and the trial, which has no share yet. The first step is a substitution."""
    n, z = model.n, several.z
    several.last[ENERGY] = answer[FLASH.gibbs]
    for k in range(several.size):
        is_trial = k == several.size - 1
        last, phase = member(model, several.last, k), frame(model, several, k)
        listed = listed_phase(model, answer, 0 if is_trial else k)
        copy(listed + PHASE.fractions, fractions(phase), n)
        set_composition(model, phase, layout.ENERGY)
        last[SHARE] = splat(0.0) if is_trial else listed[PHASE.share]
        last[PACKING] = answer[FLASH.trial_packing] if is_trial else packing_at(phase, listed[PHASE.rho])
        for i in range(n):
            ratio = log(maximum(fractions(phase)[i] / z[i], TINY))
            last[RATIOS + i] = composition(model, answer, TRIAL)[i] if is_trial else ratio
            several.step[k * n + i] = -answer[FLASH.trial_distance] if is_trial else splat(0.0)


@njit_inline
def _list_phases(model: Model, several: Several, answer: Block) -> None:
    """Those that are present, lightest first."""
    for number in range(rows_with(model, 0), rows_with(model, MOST_PHASES)):
        answer[number] = splat(nan)
    answer[FLASH.phase_count] = splat(0.0)
    for k in range(several.size):
        last, phase = member(model, several.last, k), frame(model, several, k)
        answer[FLASH.phase_count] += where(last[SHARE] > 0, 1.0, 0.0)
        rank = splat(0.0)
        for m in range(several.size):
            other = member(model, several.last, m)
            lighter = other[PACKING] <= last[PACKING] if m < k else other[PACKING] < last[PACKING]
            rank += where(lighter & (other[SHARE] > 0), 1.0, 0.0)
        for place in range(MOST_PHASES):
            listed, belongs = listed_phase(model, answer, place), (last[SHARE] > 0) & (rank == place)
            listed[PHASE.share] = where(belongs, last[SHARE], listed[PHASE.share])
            listed[PHASE.rho] = where(belongs, phase[DENSITY], listed[PHASE.rho])
            copy_where(belongs, fractions(phase), listed + PHASE.fractions, model.n)


@njit
def add_phase(job: Words) -> None:
    model = open_model(job)
    rows = rows_with(model, MOST_PHASES)
    before, answer = allocate(model, rows), allocate(model, rows)
    several = new_several(model, composition(model, before, Z), job[COUNT.phases] + 1)
    for first in batch.groups(job):
        resume(job, model, before, first, rows)
        copy(before, answer, rows)
        _start(model, several, before)
        p = pressure_over_RT(before)
        solved = converge(model, several, p, splat(True))
        for k in range(several.size):
            solved &= ~((member(model, several.last, k)[SHARE] > 0) & is_on_step(model, frame(model, several, k), p))
        _list_phases(model, several, answer)
        summarise(model, answer)
        answer[FLASH.status], answer[FLASH.gibbs] = splat(UNTESTED), several.last[ENERGY]
        allowed = (answer[FLASH.phase_count] > 1) & (answer[FLASH.phase_count] <= job[COUNT.most_phases])
        lower = answer[FLASH.gibbs] < before[FLASH.gibbs] + SAME_ENERGY
        copy_where(solved & allowed & lower & is_new(model, answer, before, MOST_PHASES), answer, before, rows)
        batch.write(job, first, before, rows)
