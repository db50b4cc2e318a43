"""The stages of a flash. Each reads the answer so far from the output rows, and writes it back.

`examine` tests an answer, and `improve` splits one that is UNSTABLE, after which it is UNTESTED again. `label`
names a single phase. Stability analysis and phase split alternate as in M. L. Michelsen, Fluid Phase Equilib. 9, 21
(1982); their order is in `sequence`.
"""

from math import inf, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import (
    CEILING,
    DENSITY,
    INVALID,
    NOT_CONVERGED,
    OK,
    POTENTIALS,
    TINY,
    UNSTABLE,
)
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, lane, maximum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where, dot
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash import tangent_plane
from fastvle_kernels.solvers.flash.answer import (
    SAME_ENERGY,
    TRIAL,
    X,
    Y,
    Z,
    composition,
    is_new,
    listed_phase,
    pressure_over_RT,
    read_rows,
    resume,
    rows_before,
    rows_with,
)
from fastvle_kernels.solvers.flash.descent import substitutions
from fastvle_kernels.solvers.flash.further_trials import lowest_anywhere
from fastvle_kernels.solvers.flash.interface import (
    FLASH,
    HASTY,
    HIGHEST_P,
    MOST_PHASES,
    OPPORTUNE,
    OPTION,
    PHASE,
    RESUMED,
)
from fastvle_kernels.solvers.flash.liquid_or_vapor import is_liquid
from fastvle_kernels.solvers.flash.sampled_lines import search_along_lines
from fastvle_kernels.solvers.flash.split import (
    ENERGY,
    LN_K,
    X_PACKING,
    X_SHARE,
    Y_PACKING,
    Y_SHARE,
    Split,
    converge,
    new_split,
)
from fastvle_kernels.solvers.flash.tangent_plane import CLEARLY_BELOW
from fastvle_kernels.solvers.flash.trial_phases import first_trials, later_trials
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    fractions,
    has,
    make_pure,
    new_phase,
    open_model,
    packing,
    packing_at,
    set_composition,
    set_temperature,
    temperature,
)
from fastvle_kernels.solvers.phase.density import density, has_liquid
from fastvle_kernels.solvers.phase.interface import STABLE
from fastvle_kernels.solvers.phase.properties import is_on_step, read_phase
from fastvle_kernels.solvers.statuses import UNLABELLED, UNTESTED

BARELY_BELOW = -1e-13  # a feed with this distance is split if it can be, and is stable otherwise
WELL_BELOW = -0.01  # a trial with this distance is a start for a split, though it is no minimum
WORTH_GOING_ON = 12  # lanes; fewer feeds that have passed the first look wait to be gathered with others


@njit_inline
def _begin(job: Words, model: Model, phase: Block, answer: Block, first: int) -> None:
    """The first answer is the feed as one phase."""
    answer[FLASH.P], valid = read_phase(job, model, phase, first, POTENTIALS)
    valid &= answer[FLASH.P] <= HIGHEST_P
    answer[FLASH.T] = temperature(model)
    answer[FLASH.phase_count] = splat(1.0)
    answer[FLASH.beta] = splat(nan)
    rho = answer[FLASH.rho_liquid] = answer[FLASH.rho_vapor] = density(model, phase, pressure_over_RT(answer), STABLE)
    has_root = (rho > 0) & (rho < phase[CEILING])
    if any_lane(valid & ~has_root):
        valid &= has_root | has_liquid(model, phase, pressure_over_RT(answer))
    answer[FLASH.status] = where(valid, where(has_root, UNTESTED, NOT_CONVERGED), INVALID)
    for number in range(TRIAL):
        copy(fractions(phase), composition(model, answer, number), model.n)
    only = listed_phase(model, answer, 0)
    only[PHASE.share], only[PHASE.rho] = splat(1.0), rho
    copy(fractions(phase), only + PHASE.fractions, model.n)
    for number in range(rows_with(model, 1), rows_with(model, MOST_PHASES)):
        answer[number] = splat(nan)


@njit_inline
def _set_composition_from(model: Model, phase: Block, answer: Block, number: int, level: int) -> None:
    copy(composition(model, answer, number), fractions(phase), model.n)
    set_composition(model, phase, level)


@njit_inline
def _set_plane(job: Words, model: Model, search: tangent_plane.Search, phase: Block, answer: Block, first: int) -> None:
    """From each of the answer's phases. A lane that has fewer than its neighbours repeats its last."""
    count = answer[FLASH.phase_count]
    several = count > 2
    if any_lane(several):
        read_rows(job, answer, first, rows_with(model, 0), rows_with(model, MOST_PHASES))
    rho = splat(nan)
    for k in range(MOST_PHASES):
        if k and not any_lane(count > k):
            break
        if k < 2:
            copy(composition(model, answer, k), fractions(phase), model.n)
            rho = answer[FLASH.rho_liquid + k]
        if any_lane(several):
            listed, has_it = listed_phase(model, answer, k), several & (count > k)
            copy_where(has_it, listed + PHASE.fractions, fractions(phase), model.n)
            rho = where(has_it, listed[PHASE.rho], rho)
        set_composition(model, phase, POTENTIALS)
        evaluate(model, phase, rho, POTENTIALS)
        if k < 2:
            tangent_plane.set_tangent_plane(model, search, phase, pressure_over_RT(answer), k)
        else:
            tangent_plane.add_to_plane(model, search, phase, pressure_over_RT(answer), k, count > k)


@njit_inline
def _lanes_in(mask: Mask) -> float:
    ones, total = where(mask, 1.0, 0.0), 0.0
    for k in range(layout.WIDTH):
        total += lane(ones, k)
    return total


@njit
def examine(job: Words) -> None:
    model = open_model(job)
    n = model.n
    phase = new_phase(model)
    answer = allocate(model, rows_with(model, MOST_PHASES))
    search = tangent_plane.new_search(model, WELL_BELOW if job[OPTION.depth] == HASTY else -inf)
    lowest = tangent_plane.known_point(model, search, tangent_plane.LOWEST)
    for first in batch.groups(job):
        if job[OPTION.depth] == RESUMED:
            resume(job, model, answer, first, rows_before(model, TRIAL))
        else:
            _begin(job, model, phase, answer, first)
        p = pressure_over_RT(answer)
        wanted = answer[FLASH.status] == UNTESTED
        single = answer[FLASH.phase_count] == 1
        copy(composition(model, answer, Z), search.z, n)
        _set_plane(job, model, search, phase, answer, first)
        answer[FLASH.gibbs] = dot(search.z, search.plane, n)
        if job[OPTION.depth] == RESUMED:
            thorough, unfinished = wanted, ~lowest_anywhere(model, search, p, wanted)[1]
        else:
            unfinished, blocked = first_trials(model, search, p, wanted)
            thorough = wanted & ~(lowest[tangent_plane.DISTANCE] < CLEARLY_BELOW)
            thorough &= job[OPTION.depth] == OPPORTUNE and n != 2 and _lanes_in(thorough) >= WORTH_GOING_ON
            if any_lane(thorough):
                unfinished |= later_trials(model, search, p, thorough, blocked)
                search_along_lines(model, search, p, thorough)
                thorough &= ~unfinished  # the resumed test has the last word on these

        distance = lowest[tangent_plane.DISTANCE]
        splits = distance < where(single & thorough, BARELY_BELOW, CLEARLY_BELOW)
        otherwise = where(thorough, where(unfinished, NOT_CONVERGED, where(single, UNLABELLED, OK)), UNTESTED)
        status = where(abs(answer[FLASH.gibbs]) < inf, where(splits, UNSTABLE, otherwise), INVALID)
        answer[FLASH.status] = where(wanted, status, answer[FLASH.status])
        answer[FLASH.trial_distance] = distance
        answer[FLASH.trial_packing] = lowest[tangent_plane.PACKING]
        copy(lowest + tangent_plane.RATIOS, composition(model, answer, TRIAL), n)
        if job[OPTION.depth] == RESUMED:
            batch.write(job, first, answer, FLASH.fractions)
            batch.write(job, first, composition(model, answer, TRIAL), n, rows_before(model, TRIAL))
        else:
            batch.write(job, first, answer, rows_with(model, MOST_PHASES))


@njit_inline
def _pair_with_trial(model: Model, split: Split, answer: Block, number: int) -> None:
    """Starts a split between the trial phase and the answer's phase X or Y."""
    z = split.z
    single = answer[FLASH.phase_count] == 1
    _set_composition_from(model, split.x, answer, number, layout.ENERGY)
    copy(fractions(split.x), fractions(split.y), model.n)
    split.last[X_PACKING] = packing_at(split.x, answer[FLASH.rho_liquid + number])
    split.last[X_SHARE] = where(single, 1.0, 0.0)
    split.last[Y_PACKING] = answer[FLASH.trial_packing]
    split.last[ENERGY] = where(single, answer[FLASH.gibbs], inf)
    for i in range(model.n):
        split.last[LN_K + i] = composition(model, answer, TRIAL)[i] - log(maximum(fractions(split.x)[i] / z[i], TINY))
        split.step[i] = where(single, -answer[FLASH.trial_distance], 0.0)


@njit_inline
def _list_split(model: Model, split: Split, answer: Block) -> None:
    """Makes it the answer, with the lighter phase as Y."""
    x, y, last = split.x, split.y, split.last
    swapped = packing(y) > packing(x)
    for number in (X, Y):
        is_y, w = swapped ^ (number == Y), composition(model, answer, number)
        listed = listed_phase(model, answer, Y - number)
        listed[PHASE.share] = where(is_y, last[Y_SHARE], last[X_SHARE])
        listed[PHASE.rho] = answer[FLASH.rho_liquid + number] = where(is_y, y[DENSITY], x[DENSITY])
        for i in range(model.n):
            listed[PHASE.fractions + i] = w[i] = where(is_y, fractions(y)[i], fractions(x)[i])
    answer[FLASH.status], answer[FLASH.phase_count] = splat(UNTESTED), splat(2.0)
    answer[FLASH.beta], answer[FLASH.gibbs] = listed_phase(model, answer, 0)[PHASE.share], last[ENERGY]


@njit
def _failure(model: Model, phase: Block, z: Block, p: Lanes, failed: Mask) -> Lanes:
    """The status of a split that has failed: INVALID if the model lacks a pure liquid. This overwrites the phase."""
    lacks_one = splat(False)
    for component in range(model.n if any_lane(failed) else 0):
        make_pure(model, phase, component)
        set_composition(model, phase, layout.ENERGY)
        lacks_one |= (z[component] > 0) & ~has_liquid(model, phase, p)
    return where(lacks_one, INVALID, NOT_CONVERGED)


@njit
def improve(job: Words) -> None:
    model = open_model(job)
    rows = rows_with(model, 2)
    before, answer, found = allocate(model, rows), allocate(model, rows), allocate(model, rows)
    split = new_split(model, composition(model, before, Z))
    first_newton = 0 if job[OPTION.depth] == HASTY else substitutions(model.n)
    for first in batch.groups(job):
        resume(job, model, before, first, rows)
        copy(before, answer, rows)
        copy(before, found, rows)
        single, p = before[FLASH.phase_count] == 1, pressure_over_RT(before)
        blocked = splat(False)
        for number in range(2 if any_lane(~single) else 1):
            _pair_with_trial(model, split, before, number)
            active = ~single | (number == X)
            solved, undefined = converge(model, split, p, active, first_newton, batch.is_alone(job, first))
            solved &= ~(is_on_step(model, split.x, p) | is_on_step(model, split.y, p))
            _list_split(model, split, found)
            lower = found[FLASH.gibbs] < answer[FLASH.gibbs] + SAME_ENERGY
            copy_where(solved & lower & is_new(model, found, before, 2), found, answer, rows)
            blocked |= undefined
        must_split = before[FLASH.trial_distance] < CLEARLY_BELOW
        is_unsplit = answer[FLASH.phase_count] == 1
        failure = where(blocked, INVALID, _failure(model, split.x, split.z, p, must_split & is_unsplit))
        answer[FLASH.status] = where(is_unsplit, where(must_split, failure, UNLABELLED), answer[FLASH.status])
        batch.write(job, first, answer, rows_before(model, Z))
        batch.write(job, first, listed_phase(model, answer, 0), rows - rows_with(model, 0), rows_with(model, 0))


@njit
def label(job: Words) -> None:
    model = open_model(job)
    phase = new_phase(model)
    matrix = allocate(model, model.n**2)
    direction = allocate(model, model.n)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        set_temperature(model, batch.read_back(job, FLASH.T, first))
        for i in range(model.n):
            fractions(phase)[i] = batch.read_back(job, rows_before(model, Z) + i, first)
        set_composition(model, phase, layout.CURVATURE)
        rho, on_step = batch.read_back(job, FLASH.rho_liquid, first), splat(False)
        if has(model, layout.TABLE_SWITCH):
            evaluate(model, phase, rho, layout.PRESSURE)
            p = batch.read_back(job, FLASH.P, first) / (layout.GAS_CONSTANT * temperature(model))
            on_step = is_on_step(model, phase, p)
        liquid = is_liquid(model, phase, rho, matrix, direction)
        batch.write_row(job, FLASH.beta, first, where(liquid, 0.0, 1.0))
        batch.write_row(job, FLASH.status, first, where(on_step, NOT_CONVERGED, OK))
