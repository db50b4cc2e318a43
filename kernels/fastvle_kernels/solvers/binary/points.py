"""Single states of a binary: on a line at a given T or P, and where a line stops being stable."""

from math import exp, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT, TINY
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, maximum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.binary.equations import (
    LARGEST_STATE,
    System,
    correct,
    evaluate_phase,
    ln_densities_of,
    new_system,
    read_given,
)
from fastvle_kernels.solvers.binary.interface import HELD, OPTION, POINT, QUADRUPLE_POINT
from fastvle_kernels.solvers.flash.further_trials import least_distance
from fastvle_kernels.solvers.flash.tangent_plane import (
    CLEARLY_BELOW,
    LOWEST,
    PACKING,
    RATIOS,
    Search,
    known_point,
    new_search,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    density_at,
    fractions,
    open_model,
    row,
    set_composition,
    set_temperature,
)

ITERATIONS = 40
BISECTIONS = 10  # of a step of a line, before Newton's method takes over
LARGEST_POINT = POINT.state + LARGEST_STATE + QUADRUPLE_POINT


@njit
def _write(job: Words, first: int, system: System, point: Block) -> None:
    phases = job[OPTION.phases]
    size = 1 + 2 * phases
    rows = POINT.state + size + phases
    batch.write(job, first, point, rows)
    batch.write(job, first, system.tangent, size, rows)
    batch.write(job, first, system.null, 2, rows + size)


@njit
def solve_points(job: Words) -> None:
    model = open_model(job)
    phases = job[OPTION.phases]
    system = new_system(model)
    point = allocate(model, LARGEST_POINT)
    for j in range(LARGEST_STATE):
        system.normal[j] = splat(0.0)
    for first in batch.groups(job):
        finite = batch.read_parameters(job, model, first)
        read_given(job, first, 0, system.state, 1 + 2 * phases)
        holds_x = batch.read(job, HELD.composition, first)
        system.normal[0], system.normal[1], system.normal[2] = 1 - holds_x, holds_x, -holds_x
        correct(model, system, phases, batch.read(job, HELD.P, first), finite, ITERATIONS, point)
        _write(job, first, system, point)


@njit
def _splits(model: Model, system: System, search: Search, phases: int, P: Lanes, wanted: Mask, other: Block) -> Mask:
    """Tests each phase of the state. Where one splits, `other` becomes the phase that forms: under tension, a gas."""
    phase, lowest, T = system.phase, known_point(model, search, LOWEST), exp(system.state[0])
    set_temperature(model, T)
    splits = splat(False)
    for number in range(phases):
        u = ln_densities_of(system, number)
        evaluate_phase(model, system, u[0], u[1])
        distance, _ = least_distance(model, search, phase, P / (GAS_CONSTANT * T), wanted & ~splits)
        is_new = wanted & ~splits & (distance < CLEARLY_BELOW)
        copy(lowest + (RATIOS + model.n), fractions(search.trial), model.n)
        set_composition(model, search.trial, layout.ENERGY)
        ln_rho = log(density_at(search.trial, lowest[PACKING]))
        for i in range(model.n):
            trial = ln_rho + log(maximum(system.z[i], TINY)) + lowest[RATIOS + i]
            other[i] = where(is_new, where(P > 0, trial, u[i] + row(model, phase, layout.MU)[i]), other[i])
        splits |= is_new
    return splits


@njit
def end_points(job: Words) -> None:
    """Bisects the step to where a phase begins to split, and solves with the phase that it splits off."""
    model = open_model(job)
    system = new_system(model)
    search = new_search(model)
    point = allocate(model, LARGEST_POINT)
    phases = job[OPTION.phases] - 1  # of the line
    size = 1 + 2 * phases
    stable = allocate(model, LARGEST_STATE)
    unstable = allocate(model, LARGEST_STATE)  # with the other phase
    for first in batch.groups(job):
        active = batch.read_parameters(job, model, first)
        read_given(job, first, 0, stable, size)
        read_given(job, first, size, unstable, size)
        unstable[size] = unstable[size + 1] = splat(nan)
        copy(unstable, system.state, size)
        for j in range(size):
            system.normal[j] = unstable[j] - stable[j]
        correct(model, system, phases, splat(nan), active, ITERATIONS, point)  # for its pressure and the weights
        _splits(model, system, search, phases, point[POINT.P], active, unstable + size)
        for j in range(size):
            system.normal[j] = (unstable[j] - stable[j]) * system.weights[j] * system.weights[j]
        for _ in range(BISECTIONS):
            for j in range(size):
                system.state[j] = 0.5 * (stable[j] + unstable[j])
            found = correct(model, system, phases, splat(nan), active, ITERATIONS, point)
            splits = _splits(model, system, search, phases, point[POINT.P], found, unstable + size)
            copy_where(splits, system.state, unstable, size)
            copy_where(found & ~splits, system.state, stable, size)
        copy(unstable, system.state, size + 2)
        correct(model, system, phases + 1, splat(nan), active, ITERATIONS, point)
        _write(job, first, system, point)
