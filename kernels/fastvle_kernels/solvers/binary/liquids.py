"""The liquids of a binary that are nearest to splitting at a given T and P. Where one just splits, it is critical."""

from math import exp, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import CURVATURE, GAS_CONSTANT
from fastvle_kernels.numbers import parabola
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, any_lane, splat, where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.binary.interface import CONDITION, MOST_MINIMA, WEAKEST
from fastvle_kernels.solvers.critical.conditions import least_eigenvalue
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    fractions,
    new_phase,
    open_model,
    packing,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import LIQUID

NODES, SPACING = 31, 0.5  # in ln(x1/x2), about 0
FLAT = 1e-9  # a rise that is rounding, as in an ideal mixture
LEAST_PACKING = 0.05  # a thinner fluid is no liquid


@njit
def _liquid(model: Model, phase: Block, ln_ratio: Lanes, p: Lanes) -> Lanes:
    fractions(phase)[1] = 1 / (1 + exp(ln_ratio))
    fractions(phase)[0] = 1 - fractions(phase)[1]
    set_composition(model, phase, CURVATURE)
    return density(model, phase, p, LIQUID)


@njit
def weakest_liquids(job: Words) -> None:
    """The minima of the least eigenvalue over the compositions, each by a parabola through three nodes; else NaN.

    An eigenvalue that falls toward the edge of the liquid's range has no minimum: it says that the liquid boils.
    """
    model = open_model(job)
    phase = new_phase(model)
    null = allocate(model, model.n)
    values, places = allocate(model, MOST_MINIMA), allocate(model, MOST_MINIMA)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        T = batch.read(job, CONDITION.T, first)
        p = batch.read(job, CONDITION.P, first) / (GAS_CONSTANT * T)
        set_temperature(model, T)
        before = middle = splat(nan)
        for k in range(MOST_MINIMA):
            values[k] = places[k] = splat(nan)
        for node in range(NODES):
            ln_ratio = splat(SPACING * (node - 0.5 * (NODES - 1)))
            evaluate(model, phase, _liquid(model, phase, ln_ratio, p), CURVATURE)
            null[0] = null[1] = splat(1.0)
            is_liquid = (packing(phase) > LEAST_PACKING) & (phase[layout.STIFFNESS] > 0)
            after = where(is_liquid, least_eigenvalue(model, phase, null), nan)
            is_new = (middle <= before) & (middle < after - FLAT)
            if any_lane(is_new):
                shift = parabola.vertex(before, middle, after, 1.0, 1.0)
                least = parabola.height(before, middle, after, shift)
                for k in range(MOST_MINIMA):
                    fills = is_new & (values[k] != values[k])
                    values[k] = where(fills, least, values[k])
                    places[k] = where(fills, ln_ratio + SPACING * (shift - 1), places[k])
                    is_new &= ~fills
            before, middle = middle, after
        for k in range(MOST_MINIMA):
            ln_rho_2 = places[k]
            if any_lane(places[k] == places[k]):
                ln_rho_2 = log(_liquid(model, phase, places[k], p) * fractions(phase)[1])
            batch.write_row(job, k * len(WEAKEST) + WEAKEST.eigenvalue, first, values[k])
            batch.write_row(job, k * len(WEAKEST) + WEAKEST.ln_rho_1, first, ln_rho_2 + places[k])
            batch.write_row(job, k * len(WEAKEST) + WEAKEST.ln_rho_2, first, ln_rho_2)
