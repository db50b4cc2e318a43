"""Where a mixing rule may have a pole.

A cubic's covolume that is not linear in the fractions can pass through zero and infinity at about a/(bRT) = 1, as Wong
and Sandler's does. Beside that gap the model has phases and equilibria that no curve from an ordinary state leads to.
"""

from fastvle_kernels import layout
from fastvle_kernels.layout import ALPHA, CEILING
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Mask, splat
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, fractions, has, make_pure, set_composition

HOT_FLUID = 4.0  # a pure fluid's a/(bRT); the excess Gibbs energy could take a mixture's from here down to 1
NEAR_POLE = 1.5  # a mixture's
LINEAR_COVOLUME = 1e-9  # relative


@njit
def may_have_pole(model: Model, phase: Block) -> Mask:
    """At some composition, at the temperature that is set. The phase is overwritten."""
    hot = splat(False)
    if not has(model, layout.IS_CUBIC):
        return hot
    linear = splat(0.0)
    for i in range(model.n):
        make_pure(model, phase, i)
        set_composition(model, phase, layout.ENERGY)
        hot |= phase[ALPHA] < HOT_FLUID
        linear += 1 / (model.n * phase[CEILING])
    for i in range(model.n):
        fractions(phase)[i] = splat(1 / model.n)
    set_composition(model, phase, layout.ENERGY)
    return (hot | ~(phase[ALPHA] > NEAR_POLE)) & ~(abs(linear * phase[CEILING] - 1) < LINEAR_COVOLUME)
