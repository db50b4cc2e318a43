"""The first estimate: the feed at the two specifications, as if it were a pure substance.

That is one phase on its stable root, or else a liquid and a vapor of the feed's composition and equal Gibbs energy.
If the single phase is stable it is the answer. If not, its T and P lie where the feed splits, as do those of the two.
The unknown is ln T, found by Newton's method in a bracket, since h, s and u rise with T.
"""

from math import exp, inf, log, log1p, nan, sqrt

from fastvle_kernels import layout
from fastvle_kernels.layout import CEILING, GAS_CONSTANT, INVALID, NOT_CONVERGED, OK, STIFFNESS, THERMAL
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.coexistence.starts import FIRST_PROBE, probing_temperature
from fastvle_kernels.solvers.flash.interface import MOST_PHASES
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    fractions,
    is_defined,
    open_model,
    reduced_pressure,
    set_composition,
)
from fastvle_kernels.solvers.phase.density import SAME_ROOT, outer_densities
from fastvle_kernels.solvers.phase.isotherm_loop import coexisting_densities, least_dP_drho
from fastvle_kernels.solvers.specified.interface import HIGHEST_T, KIND, LOWEST_T, OPTION
from fastvle_kernels.solvers.specified.phases import (
    COUNT,
    HELD,
    SOUGHT,
    P,
    Phases,
    T,
    frame_of,
    list_phase,
    new_answer,
    new_phases,
    read_problem,
    set_common_T,
    write_set,
)
from fastvle_kernels.solvers.specified.quantities import quantity, unit

ITERATIONS = 80
MOST_PROBES = 12  # for a temperature at which the model is defined
TOLERANCE = 1e-13  # in ln T, for one phase
ROUGH_TOLERANCE = 1e-7  # for two, which are only a start
MET = 1e-9  # in one phase's excess; a step is also small at a boiling point that the phase lies beyond
LONGEST_STEP = 0.4  # in ln T
LONGEST_FALL = 0.5  # as a share of T, which must stay positive
LONGEST_RETURN = 0.7  # of a step that turns back, as a share of the last

# An estimate. With one phase, the liquid and the vapor are the same.
LIQUID, VAPOR, VAPOR_SHARE, PRESSURE, ESTIMATE = range(5)


@njit
def _at_pressure(model: Model, phases: Phases, frame: Block, kind: int, rho: Lanes, p: Lanes) -> tuple[Lanes, ...]:
    """A root's excess over the specification and its slope by ln T; its g/RT and h/RT, less terms in T alone."""
    evaluate(model, frame, rho, THERMAL)
    value, _ = quantity(model, frame, phases.gases, kind)
    _, cv = quantity(model, frame, phases.gases, KIND.u)
    Z = p / rho
    expansion = Z + frame[layout.Z_T]
    cp = cv + expansion * expansion / frame[STIFFNESS]
    excess = value - phases.common[SOUGHT] / unit(kind, phases.common[T])
    return excess, cp, frame[layout.A_RESIDUAL] + log(rho) + Z, Z - frame[layout.A_T]


@njit
def _on_isobar(model: Model, phases: Phases, frame: Block, kind: int, estimate: Block) -> tuple[Lanes, Lanes]:
    """Returns the excess of the stable root, and a step in ln T.

    If the specification lies between two roots, the step is toward their coexistence. Otherwise it is along the root
    on the specification's side, stable or not.
    """
    p = phases.common[HELD] / (GAS_CONSTANT * phases.common[T])
    liquid, vapor = outer_densities(model, frame, p)
    of_liquid, cp_liquid, g_liquid, h_liquid = _at_pressure(model, phases, frame, kind, liquid, p)
    of_vapor, cp_vapor, g_vapor, h_vapor = of_liquid, cp_liquid, g_liquid, h_liquid
    has_both = liquid > vapor * (1 + SAME_ROOT)
    if any_lane(has_both):
        vapor = where(has_both, vapor, liquid)
        of_vapor, cp_vapor, g_vapor, h_vapor = _at_pressure(model, phases, frame, kind, vapor, p)
    is_liquid = ~has_both | (g_liquid < g_vapor)
    excess = where(is_liquid, of_liquid, of_vapor)
    to_boiling = -log1p(maximum((g_liquid - g_vapor) / (h_vapor - h_liquid), -LONGEST_FALL))
    cp = where(of_liquid > 0, cp_liquid, cp_vapor)
    along = -where(of_liquid > 0, of_liquid, of_vapor) / cp
    if kind == KIND.h:
        along = log1p(maximum(along, -LONGEST_FALL))
    # A root that would meet the specification only beyond its boiling point leads no further than that.
    boils = has_both & where(of_liquid > 0, along > to_boiling, (of_vapor > 0) | (along < to_boiling))
    splits = has_both & (of_liquid <= 0) & (of_vapor > 0)
    estimate[LIQUID] = where(splits | is_liquid, liquid, vapor)
    estimate[VAPOR] = where(splits | ~is_liquid, vapor, liquid)
    estimate[VAPOR_SHARE] = where(splits, of_liquid / (of_liquid - of_vapor), 1.0)
    estimate[PRESSURE] = phases.common[HELD]
    step = where(boils & (splits | (abs(to_boiling) > TOLERANCE)), to_boiling, along)
    return where(cp > 0, excess, nan), step


@njit
def _at_volume(model: Model, frame: Block, T: Lanes, v: Lanes, active: Mask, estimate: Block) -> None:
    rho = where(v * frame[CEILING] > 1, 1 / v, nan)
    least, inside = least_dP_drho(model, frame)
    liquid = vapor = rho
    has_loop = active & (least < 0)
    if any_lane(has_loop):
        liquid, vapor = coexisting_densities(model, frame, inside, has_loop)
    splits = has_loop & (vapor < rho) & (rho < liquid)
    estimate[LIQUID], estimate[VAPOR] = where(splits, liquid, rho), where(splits, vapor, rho)
    estimate[VAPOR_SHARE] = where(splits, (v - 1 / liquid) / (1 / vapor - 1 / liquid), 1.0)
    evaluate(model, frame, estimate[VAPOR], layout.PRESSURE)
    estimate[PRESSURE] = GAS_CONSTANT * T * reduced_pressure(frame)


@njit
def _on_isochore(model: Model, phases: Phases, frame: Block, active: Mask, estimate: Block) -> tuple[Lanes, Lanes]:
    """Returns the excess of energy, and its slope by ln T if nothing were to evaporate."""
    _at_volume(model, frame, phases.common[T], phases.common[HELD], active, estimate)
    excess, cv = -phases.common[SOUGHT] / unit(KIND.u, phases.common[T]), splat(0.0)
    for number in (LIQUID, VAPOR):
        evaluate(model, frame, estimate[number], THERMAL)
        u, slope = quantity(model, frame, phases.gases, KIND.u)
        share = estimate[VAPOR_SHARE] if number == VAPOR else 1 - estimate[VAPOR_SHARE]
        excess, cv = excess + share * u, cv + share * slope
    return where(cv > 0, excess, nan), cv


@njit_inline
def _set_temperature(job: Words, model: Model, phases: Phases, frame: Block, temperature: Lanes) -> None:
    set_common_T(job, model, phases, temperature)
    set_composition(model, frame, THERMAL)


@njit
def _search(job: Words, model: Model, phases: Phases, active: Mask, estimate: Block, best: Block) -> Mask:
    """Leaves the last estimate that was defined in `best`, with its T. Returns where that meets the specifications."""
    frame, kind = frame_of(model, phases, 0), job[OPTION.sought]
    temperature = splat(FIRST_PROBE)
    low, high = splat(LOWEST_T), splat(HIGHEST_T)
    last_T = last_excess = last_step = splat(nan)
    solved = splat(False)
    for attempt in range(ITERATIONS):
        _set_temperature(job, model, phases, frame, temperature)
        if kind == KIND.u:
            excess, cv = _on_isochore(model, phases, frame, active, estimate)
            secant = (excess * temperature - last_excess * last_T) / (temperature - last_T)
            step = log1p(maximum(-excess / where(estimate[VAPOR_SHARE] < 1, maximum(cv, secant), cv), -LONGEST_FALL))
        else:
            excess, step = _on_isobar(model, phases, frame, kind, estimate)
        known = active & is_defined(frame) & (abs(excess) < inf)
        copy_where(known, estimate, best, ESTIMATE)
        is_met = (abs(step) < TOLERANCE) & (abs(excess) < MET)
        solved |= known & where(estimate[VAPOR_SHARE] < 1, abs(step) < ROUGH_TOLERANCE, is_met)
        too_hot = where(known, excess > 0, temperature > last_T)
        high = where(too_hot, temperature, high)
        low = where(~too_hot & (known | (last_T > 0)), temperature, low)
        last_T, last_excess = where(known, temperature, last_T), where(known, excess, last_excess)
        active &= ~solved & (high > low * (1 + TOLERANCE)) & ((last_T > 0) | (attempt < MOST_PROBES))
        if not any_lane(active):
            break
        # Steps that leap to and fro across a steep stretch must shrink, or give way to bisection.
        step = clip(step, -LONGEST_STEP, LONGEST_STEP)
        trial = temperature * exp(step)
        is_useful = known & (trial > low) & (trial < high) & ~(step / last_step < -LONGEST_RETURN)
        halfway = clip(sqrt(low * high), temperature * exp(-LONGEST_STEP), temperature * exp(LONGEST_STEP))
        trial = where(is_useful, trial, where(last_T > 0, halfway, probing_temperature(attempt + 1)))
        last_step = log(trial / temperature)
        temperature = where(active, trial, temperature)
    phases.common[T] = last_T
    return solved


@njit
def unmixed(job: Words) -> None:
    """NOT_CONVERGED keeps the nearest estimate. INVALID means that there is none."""
    model = open_model(job)
    phases = new_phases(model)
    frame, common = frame_of(model, phases, 0), phases.common
    estimate, best, answer = allocate(model, ESTIMATE), allocate(model, ESTIMATE), new_answer(model)
    for first in batch.groups(job):
        valid = read_problem(job, model, phases, first) & (abs(common[HELD]) < inf) & (abs(common[SOUGHT]) < inf)
        copy(phases.z, fractions(frame), model.n)
        for number in range(ESTIMATE):
            best[number] = splat(nan)
        if job[OPTION.held] == KIND.T:
            _set_temperature(job, model, phases, frame, common[HELD])
            _at_volume(model, frame, common[HELD], common[SOUGHT], valid, best)
            solved = valid
        else:
            solved = _search(job, model, phases, valid, estimate, best)
        valid &= (best[VAPOR] > 0) & (abs(best[PRESSURE]) < inf)
        splits = valid & (best[VAPOR_SHARE] < 1)
        common[P] = best[PRESSURE]
        common[COUNT] = where(splits, 2.0, where(valid, 1.0, 0.0))
        list_phase(model, answer, 0, valid, best[VAPOR_SHARE], best[VAPOR], phases.z)
        for k in range(1, MOST_PHASES):
            list_phase(model, answer, k, splits & (k == 1), 1 - best[VAPOR_SHARE], best[LIQUID], phases.z)
        write_set(job, model, phases, answer, first, where(valid, where(solved, OK, NOT_CONVERGED), INVALID))
