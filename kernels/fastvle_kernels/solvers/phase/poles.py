"""Where a mixing rule may have a pole.

A cubic's covolume that is no polynomial in the fractions can pass through zero and infinity at about a/(bRT) = 1, as
Wong and Sandler's does. Beside that gap the model has phases and equilibria that no curve from an ordinary state leads
to.
"""

from fastvle_kernels import layout
from fastvle_kernels.layout import ALPHA
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Mask, any_lane, splat
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, covolume, fractions, has, make_pure, set_composition

HOT_FLUID = 4.0  # a pure fluid's a/(bRT); the excess Gibbs energy could take a mixture's from here down to 1
NEAR_POLE = 1.5  # a mixture's
THIRD_DIFFERENCE = (1.0, -3.0, 3.0, -1.0)
POLYNOMIAL = 1e-11  # that difference, relative, for a linear or quadratic rule


@njit
def is_irregular(model: Model, phase: Block) -> tuple[Mask, Mask]:
    """Whether a cubic's a, and its b, is no quadratic in the fractions, by four compositions on a line."""
    n = model.n
    a = b = a_difference = b_difference = splat(0.0)
    for k in range(len(THIRD_DIFFERENCE)):
        for i in range(n):
            fractions(phase)[i] = splat((1 + (0.5 * k - 0.75) * (2 * i / (n - 1) - 1)) / n)
        set_composition(model, phase, layout.ENERGY)
        b = covolume(phase)
        a = phase[layout.ALPHA] * b
        a_difference, b_difference = a_difference + THIRD_DIFFERENCE[k] * a, b_difference + THIRD_DIFFERENCE[k] * b
    return ~(abs(a_difference) <= POLYNOMIAL * abs(a)), ~(abs(b_difference) < POLYNOMIAL * b)


@njit
def may_have_pole(model: Model, phase: Block) -> Mask:
    """At some composition, at the temperature that is set. The phase is overwritten."""
    if model.n == 1 or not has(model, layout.IS_CUBIC):
        return splat(False)
    _, irregular = is_irregular(model, phase)
    if not any_lane(irregular):
        return irregular
    hot = ~(phase[ALPHA] > NEAR_POLE)
    for i in range(model.n):
        make_pure(model, phase, i)
        set_composition(model, phase, layout.ENERGY)
        hot |= ~(phase[ALPHA] >= HOT_FLUID)  # it is NaN at the pole itself
    return hot & irregular
