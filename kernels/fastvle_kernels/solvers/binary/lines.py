"""Critical lines and three-phase lines of a binary by pseudo-arclength continuation, each lane its own line.

The unknowns and equations are those of `equations`, and lengths are in its strides. A line starts on the plane through
the given state that is normal to the given direction, and heads that way. Stability is not tested here.

This shares no code with `curves`, whose corrector eliminates the unknowns of a second phase for any number of
components, and whose steps are made for landing on a goal and jumping a critical point. Here neither occurs.
"""

from math import exp, inf, nan, sqrt

from fastvle_kernels.layout import RIPPLED
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, dot
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.binary import interface as line
from fastvle_kernels.solvers.binary.equations import (
    FRACTIONS,
    LARGEST_STATE,
    PACKING,
    System,
    correct,
    known_of,
    length_of,
    ln_densities_of,
    new_system,
    read_given,
)
from fastvle_kernels.solvers.binary.interface import CRITICAL_LINE, LIMIT, LINE, OPTION, POINT
from fastvle_kernels.solvers.model_calls import allocate, has, open_model

FIRST_ITERATIONS, ITERATIONS = 20, 6
FIRST_STEP, SHORTEST_STEP = 0.5, 1e-5
GROWTH, BACKTRACK = 2.0, 0.4
GOOD_MISS, WORST_MISS = 0.03, 0.25  # of the prediction, as a share of the step
SHARPEST_TURN = 0.9  # a cosine
PRESSURE_STRIDE, LOW_PRESSURE = 0.2, 2e6  # a step changes P by at most that share of P plus this many Pa
UNRESOLVED = -7.0  # a ln x; nearer to a pure fluid, the nodes of a table blur its critical line
LEAST_PRESSURE = 1e-250  # Pa; the density of a thinner vapor would soon underflow

# Two phases are apart by the root of sum x_i (change of ln rho_i)^2.
MERGED = 0.02  # nearer than this, and than MERGED_SHARE of the widest pair, they are about to be critical
MERGED_SHARE = 0.1
APPROACH = 0.5  # the share of that distance that a step may take


@njit_inline
def _closest_pair(system: System, phases: int, tangent: Block) -> tuple[Lanes, Mask]:
    """The longest step that keeps the phases apart, and where two of them are about to merge."""
    longest, nearest, widest = splat(inf), splat(inf), splat(0.0)
    for a in range(phases):
        for b in range(a):
            squared = rate = splat(0.0)
            for i in range(2):
                x = 0.5 * (known_of(system, a)[FRACTIONS + i] + known_of(system, b)[FRACTIONS + i])
                gap = ln_densities_of(system, a)[i] - ln_densities_of(system, b)[i]
                squared += x * gap * gap
                rate += x * gap * (tangent[1 + 2 * a + i] - tangent[1 + 2 * b + i])
            longest = minimum(APPROACH * squared / abs(rate), longest)
            nearest, widest = where(rate < 0, minimum(squared, nearest), nearest), maximum(squared, widest)
    return longest, sqrt(nearest) < minimum(MERGED_SHARE * sqrt(widest), MERGED)


@njit_inline
def _cosine(system: System, tangent: Block, size: int) -> Lanes:
    """Of the angle from that tangent to the system's."""
    product = splat(0.0)
    for j in range(size):
        product += tangent[j] * system.tangent[j] * system.weights[j] * system.weights[j]
    return product / (length_of(system, tangent, size) * length_of(system, system.tangent, size))


@njit_inline
def _nears_pure_fluid(state: Block, tangent: Block, ln_fraction: float) -> Mask:
    ratio = state[1] - state[2]
    return (abs(ratio) > -ln_fraction) & (ratio * (tangent[1] - tangent[2]) > 0)


@njit_inline
def _ending(job: Words, first: int, point: Block, tangent: Block, merging: Mask) -> Lanes:
    """How the line ends at this point: LOST if it does not, since that is what stands if it gets no further."""
    state, P = point + POINT.state, point[POINT.P]
    is_critical = job[OPTION.phases] == CRITICAL_LINE
    is_open = (exp(state[0]) < batch.read(job, LIMIT.T_min, first)) & (batch.read(job, LIMIT.P_min, first) > P)
    is_open |= (batch.read(job, LIMIT.P_max, first) < P) | ((line.TENSION if is_critical else LEAST_PRESSURE) > P)
    is_pure = _nears_pure_fluid(state, tangent, line.LEAST_LN_FRACTION) & is_critical
    return where(merging, line.MERGING, where(is_pure, line.PURE_FLUID, where(is_open, line.OPEN, line.LOST)))


@njit
def follow(job: Words) -> None:
    model = open_model(job)
    phases = job[OPTION.phases]
    size = 1 + 2 * phases
    rows = POINT.state + size + phases
    system = new_system(model)
    point = allocate(model, rows)
    here, tangent = allocate(model, LARGEST_STATE), allocate(model, LARGEST_STATE)
    bend, miss = allocate(model, LARGEST_STATE), allocate(model, LARGEST_STATE)
    for first in batch.groups(job):
        active = batch.read_parameters(job, model, first)
        read_given(job, first, 0, system.state, size)
        read_given(job, first, size, system.normal, size)
        accepted = active = correct(model, system, phases, splat(nan), active, FIRST_ITERATIONS, point)
        copy(system.tangent, tangent, size)
        ending, steps = splat(line.LOST), 0
        length, growth = splat(FIRST_STEP), splat(1.0)
        while True:
            point[POINT.found] = where(accepted, 1.0, 0.0)
            batch.write(job, first, point, rows, LINE.first_point + steps * rows)
            scale = 1 / length_of(system, system.tangent, size)
            for j in range(size):
                bend[j] = where(accepted, (system.tangent[j] - tangent[j]) * (scale * scale / length), bend[j])
                here[j] = where(accepted, system.state[j], here[j])
                tangent[j] = where(accepted, system.tangent[j] * scale, tangent[j])
                system.normal[j] = where(accepted, tangent[j] * system.weights[j] * system.weights[j], system.normal[j])
            longest, merging = _closest_pair(system, phases, tangent)
            by_pressure = PRESSURE_STRIDE * (abs(point[POINT.P]) + LOW_PRESSURE)
            longest = minimum(minimum(by_pressure / abs(dot(system.pressure + 1, tangent, size)), longest), 1.0)
            length = where(accepted, minimum(growth * length, longest), BACKTRACK * length)
            if steps:
                ending = where(accepted, _ending(job, first, point, tangent, merging), ending)
            for number in range(phases):
                outside = active & ~(known_of(system, number)[PACKING] < 1)
                ending = where(outside & (length <= SHORTEST_STEP), line.OPEN, ending)
            if has(model, RIPPLED) and phases == CRITICAL_LINE:
                arrived = (length <= SHORTEST_STEP) & _nears_pure_fluid(here, tangent, UNRESOLVED)
                ending = where(active & arrived, line.PURE_FLUID, ending)
            active &= (ending == line.LOST) & (length > SHORTEST_STEP)
            steps += 1
            if steps == line.MOST_STEPS or not any_lane(active):
                break

            for j in range(size):
                miss[j] = system.state[j] = here[j] + length * (tangent[j] + 0.5 * length * bend[j])
            accepted = correct(model, system, phases, splat(nan), active, ITERATIONS, point)
            for j in range(size):
                miss[j] -= system.state[j]
            missed = length_of(system, miss, size) / length
            accepted &= (missed < WORST_MISS) & (_cosine(system, tangent, size) > SHARPEST_TURN)
            growth = clip(sqrt(GOOD_MISS / missed), BACKTRACK, GROWTH)
        batch.write_row(job, LINE.ending, first, ending)
        batch.write_row(job, LINE.steps, first, splat(steps))
