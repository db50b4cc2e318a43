"""The parabola through three values, in lanes. Places are counted from the middle one."""

from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes


@njit_inline
def vertex(low: Lanes, middle: Lanes, high: Lanes, below: Lanes | float, above: Lanes | float) -> Lanes:
    """Where it is level, from its values at -below, 0 and above."""
    before, after = (middle - low) / below, (high - middle) / above
    return 0.5 * (before * above + after * below) / (before - after)


@njit_inline
def height(low: Lanes, middle: Lanes, high: Lanes, place: Lanes) -> Lanes:
    """Its value at that place, from those at -1, 0 and 1."""
    return middle + 0.5 * place * (high - low + place * (low + high - 2 * middle))
