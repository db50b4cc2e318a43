"""The density (volume) roots of a phase whose composition is set, at a given pressure.

The unknown is rho, and the equation is rho Z(rho) = p, where p is P/RT in mol/m3. A cubic is solved in closed form,
and any other model by Newton's method with Halley's correction, inside a bracket.
"""

from math import log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import CEILING, LIQUID_END, STIFFNESS, VAPOR_END
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, evaluate, has, is_defined, reduced_pressure
from fastvle_kernels.solvers.phase.cubic_roots import cubic_roots
from fastvle_kernels.solvers.phase.interface import LIQUID, STABLE, VAPOR

ANY_BRANCH = STABLE

DENSE = 0.8  # a packing above the loop of all but the coldest isotherms
DILUTE = 0.02  # a packing below the loop of most; a vapor starts no denser
LONGEST_STEP = 0.25  # in packing, lest a step pass over the whole loop
MOST_HALLEY = 0.1  # as a share of Newton's step; a larger correction could carry it past a pair of roots
ITERATIONS = 120  # enough for bisection alone to close the bracket
TOLERANCE = 3e-7  # on the last relative step, which is still taken
CLOSED_BRACKET = 1e-14  # relative; the model's rounding allows no narrower
SAME_ROOT = 1e-9  # relative; roots this near are one, reached from both sides
BELOW_CEILING = 0.999  # a packing; at the ceiling itself a model may have a pole

# For `rough_liquid`.
LIQUID_LIKE_SLOPE = 2.0  # the least (dP/drho)/RT of a fluid that is still liquid-like
LIQUID_LIKE_PACKING = 0.2  # and its least packing
ABOVE_RIPPLES = 0.04  # in packing; at the very end of the liquid branch, the slope is zero
MOST_EXPANSION, MOST_COMPRESSION = 0.25, 0.05  # relative, in a step; the pressure rises steeply on compression
ROUGH_ITERATIONS = 20
ROUGH_TOLERANCE = 0.01


@njit
def _cubic_densities(phase: Block, p: Lanes) -> tuple[Lanes, Lanes]:
    """The liquid and the vapor of P = RT/(v - b) - a/(v (v + b) + c (v - b)), from its cubic in Z."""
    B, shift = p / phase[CEILING], p * phase[layout.SHIFT]
    B += shift
    A, C = phase[layout.ALPHA] * B, phase[layout.PSI] * B
    low, _, high = cubic_roots(C - 1, A - B * (2 * C + B + 1) - C, B * (C * (B + 1) - A))
    return p / (where(low > B, low, high) - shift), p / (high - shift)


@njit_inline
def on_outer_branch(model: Model, phase: Block) -> Mask:
    """False where the evaluated density lies among the ripples of an isotherm, where states mean nothing."""
    if not has(model, layout.RIPPLED):
        return splat(True)
    return (phase[layout.DENSITY] < phase[VAPOR_END]) | (phase[layout.DENSITY] > phase[LIQUID_END])


@njit_inline
def _newton_step(residual: Lanes, slope: Lanes, second_derivative: Lanes) -> Lanes:
    """With Halley's correction where that is small."""
    inverse = 1 / slope
    step = -residual * inverse
    correction = 0.5 * second_derivative * step * inverse
    return where(abs(correction) < MOST_HALLEY, step - step * correction * (1 - 2 * correction), step)


@njit
def _root(model: Model, phase: Block, p: Lanes, side: int) -> Lanes:
    """Newton's method on the LIQUID or the VAPOR branch, inside a bracket; NaN if the branch ends short of p.

    A branch bends so that a Newton step toward the loop does not pass its root. So a step that lands in the loop, with
    the pressure still on the same side of p, shows that there is none. ANY_BRANCH goes on to some stable root instead.
    """
    ceiling = phase[CEILING]
    low, high = splat(0.0), ceiling
    active = (ceiling > 0) & (p > 0)
    if has(model, layout.RIPPLED):
        end = phase[LIQUID_END if side == LIQUID else VAPOR_END]
        low, high = (end, high) if side == LIQUID else (low, end)
        evaluate(model, phase, end, layout.PRESSURE)
        active &= ~(reduced_pressure(phase) > p) if side == LIQUID else reduced_pressure(phase) > p
    if side == LIQUID:
        rho = phase[layout.START] if has(model, layout.HAS_START) else DENSE * ceiling
        rho = where((rho > low) & (rho < high), rho, 0.5 * (low + high))
    else:
        rho = minimum(p, minimum(DILUTE * ceiling, 0.5 * high))
    under, over = splat(side != LIQUID), splat(False)  # the pressure at `low` is known to be under p, at `high` over it
    root = last_rho = last_slope = splat(nan)
    for _ in range(ITERATIONS):
        if not any_lane(active):
            break
        evaluate(model, phase, rho, layout.PRESSURE)
        residual = reduced_pressure(phase) - p
        slope = phase[STIFFNESS]
        step = _newton_step(residual, slope, (slope - last_slope) / (rho - last_rho))
        converged = active & (abs(step) < TOLERANCE * rho * minimum(slope, 1.0))
        root = where(converged, rho + step, root)
        active = active & ~converged
        if not any_lane(active):
            break

        rises = residual < 0
        in_loop = (slope <= 0) & ~(under & over)
        if side == LIQUID:
            in_loop &= ~under | rises  # else this is past a peak of pressure near the ceiling, and p is bracketed
            active &= ~(in_loop & over & ~rises)
            rises |= in_loop
        elif side == VAPOR:
            active &= ~(in_loop & rises)
        low = where(rises, rho, low)
        under = where(rises, residual < 0, under)
        high = where(rises, high, rho)
        over = where(rises, over, residual >= 0)
        closed = active & (high - low < CLOSED_BRACKET * high)
        root = where(closed & under & over, rho, root)
        active = active & ~closed

        longest = LONGEST_STEP * ceiling
        trial = rho + clip(where(slope > 0, step, where(rises, longest, -longest)), -longest, longest)
        halfway = where(low > 0, 0.5 * (low + high), minimum(p, 0.5 * high))
        last_rho, last_slope = rho, slope
        rho = where((trial > low) & (trial < high), trial, halfway)
    return root


@njit
def _or_else(model: Model, phase: Block, p: Lanes, rho: Lanes, side: int) -> Lanes:
    """Fills the lanes that have no density yet with the root on that side."""
    if not any_lane((rho != rho) & (p > 0) & (phase[CEILING] > 0)):
        return rho
    return where(rho > 0, rho, _root(model, phase, where(rho > 0, nan, p), side))


@njit
def outer_densities(model: Model, phase: Block, p: Lanes) -> tuple[Lanes, Lanes]:
    """The largest and the smallest root; the same where there is only one, and NaN where there is none."""
    if has(model, layout.IS_CUBIC):
        return _cubic_densities(phase, p)
    liquid, vapor = _root(model, phase, p, LIQUID), _root(model, phase, p, VAPOR)
    liquid = _or_else(model, phase, p, where(liquid > 0, liquid, vapor), ANY_BRANCH)
    return liquid, where(vapor > 0, vapor, liquid)


@njit_inline
def dense_roots(model: Model, phase: Block, p: Lanes, only_liquid: bool) -> tuple[Lanes, Lanes]:
    """What `outer_densities` gives. With `only_liquid` it may spare the vapor, and give 0 where there is no liquid."""
    if has(model, layout.IS_CUBIC) or not only_liquid:
        return outer_densities(model, phase, p)
    liquid = _root(model, phase, p, LIQUID)
    return where(liquid > 0, liquid, 0.0), liquid


@njit
def gibbs_energy(model: Model, phase: Block, rho: Lanes, p: Lanes) -> Lanes:
    """Molar Gibbs energy over RT, up to terms in T and composition. At a root it is stationary in rho."""
    evaluate(model, phase, rho, layout.ENERGY)
    return phase[layout.A_RESIDUAL] + log(rho) + p / rho


@njit
def density(model: Model, phase: Block, p: Lanes, root: int) -> Lanes:
    """The LIQUID, VAPOR or STABLE root, which is the one of lower Gibbs energy."""
    if root != STABLE and not has(model, layout.IS_CUBIC):
        rho = _or_else(model, phase, p, _root(model, phase, p, root), VAPOR if root == LIQUID else LIQUID)
        return _or_else(model, phase, p, rho, ANY_BRANCH)
    liquid, vapor = outer_densities(model, phase, p)
    if root == VAPOR:
        return vapor
    has_both = liquid > vapor * (1 + SAME_ROOT)
    if root == LIQUID or not any_lane(has_both):
        return liquid
    is_liquid = gibbs_energy(model, phase, liquid, p) < gibbs_energy(model, phase, vapor, p)
    return where(is_liquid | ~has_both, liquid, vapor)


@njit
def has_liquid(model: Model, phase: Block, p: Lanes) -> Mask:
    """False where the model is undefined, or its dense branch ends at the ceiling short of p."""
    if has(model, layout.IS_CUBIC):
        return is_defined(phase)
    evaluate(model, phase, BELOW_CEILING * phase[layout.CEILING], layout.PRESSURE)
    return is_defined(phase) & ~(reduced_pressure(phase) < p)


@njit
def rough_liquid(model: Model, phase: Block) -> Lanes:
    """The liquid at zero pressure or, if the fluid is too hot to have one, a density that is still liquid-like."""
    if has(model, layout.HAS_START):
        return phase[layout.START]
    ceiling = phase[CEILING]
    lowest = phase[LIQUID_END] + ABOVE_RIPPLES * ceiling if has(model, layout.RIPPLED) else splat(0.0)
    rho = DENSE * ceiling
    active = ceiling > 0
    last_rho = last_slope = splat(nan)
    for _ in range(ROUGH_ITERATIONS):
        evaluate(model, phase, rho, layout.PRESSURE)
        slope = phase[STIFFNESS]
        step = clip(-(1 + phase[layout.Z_RESIDUAL]) / maximum(slope, 1.0), -MOST_EXPANSION, MOST_COMPRESSION) * rho
        to_least_slope = (LIQUID_LIKE_SLOPE - slope) * (rho - last_rho) / (slope - last_slope)
        step = where((last_rho > rho) & (last_slope > slope), maximum(step, to_least_slope), step)
        trial = clip(rho + step, lowest, 0.5 * (rho + ceiling))
        last_rho, last_slope = rho, slope
        rho = where(active, trial, rho)
        active &= (abs(rho - last_rho) > ROUGH_TOLERANCE * rho) & (rho > LIQUID_LIKE_PACKING * ceiling)
        if not any_lane(active):
            break
    return rho
