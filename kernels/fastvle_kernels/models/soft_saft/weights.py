"""The weights exp(-8^k s/2) of one step of `recursion`, for its weaker and its stronger coupling, at z = j/N.

With G = F + c r^2 for the weaker, its s is G(r + z) + G(r - z) - 2 G(r). So its weight is a product of two factors
from one row of exponentials, and the stronger one's is that times a Gaussian in z. In the first steps one row serves
all nodes. In the later ones it would leave the range of a double, so each vector of nodes gets a short row of its own.
Where even that would, few weights matter, and those are listed and computed one by one.
"""

from math import exp, factorial, inf
from typing import NamedTuple

from fastvle_kernels.layout import WIDTH
from fastvle_kernels.models.soft_saft.grid import Grid
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.memory import Doubles, load, store

NEGLIGIBLE = 30.0  # a weight this many e-folds below the largest changes F by less than its rounding
# E-folds that the factors may span. A product of two is then finite, and negligible where the Gaussian underflows.
WIDEST_RANGE = 320.0
SEARCH_STRIDE = 2  # in j
SERIES = tuple((-1 / 64) ** power / factorial(power) for power in range(8))  # of exp(-x/64)


class Step(NamedTuple):
    steepness: float  # 8^k/2
    slope_scale: float  # its square root
    sign: float  # 1 if the weaker coupling is the short one, else -1


class Window(NamedTuple):
    """WIDTH consecutive nodes."""

    first: int
    reach: Lanes  # each one's last j
    inner: int  # a j that is short of all those
    longest: int  # the last j that may matter to any


@njit_inline
def second_difference(values: Doubles, at: int, j: int, twice_middle: Lanes) -> Lanes:
    return load(values, at + j) + (load(values, at - j) - twice_middle)


@njit_inline
def _exp_or_zero(exponent: Lanes, least: float) -> Lanes:
    """Subnormal numbers are slow."""
    return where(exponent < least, 0.0, exp(maximum(exponent, least)))


@njit
def bound_rises(grid: Grid) -> tuple[float, float]:
    """Fills `most_rise_before` and `least_rise_after`. Returns the lowest and the highest G, which is 0 at node 0."""
    G, lowest, highest, most, least = grid.energy, 0.0, 0.0, -inf, inf
    grid.most_rise_before[0], grid.least_rise_after[grid.nodes] = most, least
    for i in range(1, grid.nodes + 1):
        mirrored = grid.nodes - i
        rise, mirrored_rise = G[i] - G[i - 1], G[mirrored + 1] - G[mirrored]
        most = grid.most_rise_before[i] = most if most > rise else rise
        least = grid.least_rise_after[mirrored] = least if least < mirrored_rise else mirrored_rise
        lowest = G[i] if lowest > G[i] else lowest
        highest = G[i] if highest < G[i] else highest
    return lowest, highest


@njit
def fill_gaussian(grid: Grid, step: Step) -> None:
    for first in range(0, grid.nodes // 2 + 1, WIDTH):
        exponent = -step.steepness * grid.stronger_by[0] * load(grid.squares, first)
        store(grid.gaussian, first, _exp_or_zero(exponent, -2 * WIDEST_RANGE - NEGLIGIBLE))


@njit
def fill_all_factors(grid: Grid, step: Step, highest: float) -> None:
    for first in range(0, grid.nodes + 1, WIDTH):
        store(grid.factors, first, exp(step.steepness * (highest - load(grid.energy, first))))
    for beyond in (-WIDTH, grid.nodes + 1):
        store(grid.factors, beyond, splat(0.0))


@njit_inline
def _depth(grid: Grid, step: Step, first: int, middle: int, tilt: float) -> Lanes:
    """How many e-folds G lies below the line of that tilt through its node `middle`."""
    line = grid.energy[middle] + tilt * (load(grid.numbers, 0) + (first - middle))
    return step.steepness * (line - load(grid.energy, first))


@njit
def fill_own_factors(grid: Grid, step: Step, window: Window) -> bool:
    """Those that one window needs, if they fit. G is measured from a line along it, which changes no s."""
    first, longest = window.first, window.longest
    middle = min(first + WIDTH // 2, grid.nodes - 1)
    span = min(middle, grid.nodes - middle, max(longest // 2, 1))
    tilt = (grid.energy[middle + span] - grid.energy[middle - span]) / (2 * span)
    if any_lane((window.reach > 0) & ~(abs(_depth(grid, step, first, middle, tilt)) < WIDEST_RANGE / 2)):
        return False
    for at in range(first - longest, first + longest + WIDTH, WIDTH):
        depth = _depth(grid, step, at, middle, tilt)
        if any_lane(depth > WIDEST_RANGE / 2):
            return False
        store(grid.factors, at, _exp_or_zero(depth, -1.5 * WIDEST_RANGE - NEGLIGIBLE))
    return True


@njit_inline
def _may_matter_from(grid: Grid, step: Step, first: int, reach: Lanes, j: int) -> bool:
    """In the two-phase region the weights peak far from j = 0, so a small one ends the sum only if s cannot fall."""
    s = second_difference(grid.energy, first, j, 2 * load(grid.energy, first))
    may_fall = load(grid.least_rise_after, first + j) < load(grid.most_rise_before, first - j)
    return any_lane((reach >= j) & ((step.steepness * s < NEGLIGIBLE) | may_fall))


@njit_inline
def open_window(grid: Grid, step: Step, first: int, guess: int) -> Window:
    """`guess` is near its `longest`."""
    i = load(grid.numbers, first)
    reach = minimum(i, grid.nodes - i)
    farthest = min(first + WIDTH - 1, grid.nodes - first, grid.nodes // 2)
    longest = min(guess, farthest)
    while longest < farthest and _may_matter_from(grid, step, first, reach, longest + 1):
        longest = min(longest + SEARCH_STRIDE, farthest)
    while longest >= SEARCH_STRIDE and not _may_matter_from(grid, step, first, reach, longest + 1 - SEARCH_STRIDE):
        longest -= SEARCH_STRIDE
    return Window(first=first, reach=reach, inner=max(farthest - WIDTH, 0), longest=longest)


@njit_inline
def trapezoid(window: Window, j: int) -> Lanes:
    """The rule's own factor. It is 1 for j from 1 to `window.inner`."""
    return clip(window.reach - (j - 0.5), 0.0, 1.0 if j else 0.5)


@njit_inline
def from_factors(grid: Grid, window: Window, j: int) -> Lanes:
    """The weaker coupling's weight, times a number for each lane."""
    return load(grid.factors, window.first + j) * load(grid.factors, window.first - j)


@njit_inline
def _weight(e_folds: Lanes) -> Lanes:
    """exp(-e_folds) within 1e-13, at a third of the cost. That is enough, since its logarithm is divided by 8^k."""
    x, c = minimum(e_folds, NEGLIGIBLE), SERIES
    x2 = x * x
    root = (c[0] + x * c[1]) + x2 * ((c[2] + x * c[3]) + x2 * ((c[4] + x * c[5]) + x2 * (c[6] + x * c[7])))
    square = root * root
    fourth = square * square
    eighth = fourth * fourth
    sixteenth = eighth * eighth
    thirty_second = sixteenth * sixteenth
    return where(e_folds > NEGLIGIBLE, 0.0, thirty_second * thirty_second)


@njit_inline
def list_weights(grid: Grid, step: Step, window: Window) -> tuple[int, Lanes]:
    """Lists the j that matter, each with the weaker and the stronger coupling's weight over the largest of its kind.

    Returns their count, and the weaker one's least s less the stronger one's.
    """
    listed, weights, stronger_by = grid.listed, grid.weights, splat(grid.stronger_by[0])
    middle, width = 2 * load(grid.energy, window.first), NEGLIGIBLE / step.steepness
    least_weak = least_strong = splat(0.0)
    for j in range(1, window.longest + 1):
        weak = second_difference(grid.energy, window.first, j, middle)
        least_weak = minimum(weak, least_weak)
        least_strong = minimum(weak + stronger_by * grid.squares[j], least_strong)
    count = 0
    for j in range(window.longest + 1):
        weak = second_difference(grid.energy, window.first, j, middle)
        above_weak, above_strong = weak - least_weak, weak + stronger_by * grid.squares[j] - least_strong
        if any_lane(minimum(above_weak, above_strong) < width):
            share = splat(1.0) if 0 < j <= window.inner else trapezoid(window, j)
            listed[count], weights[2 * count + 1] = j, splat(0.0)
            weights[2 * count] = share * _weight(step.steepness * above_weak)
            if any_lane(above_strong < width):
                weights[2 * count + 1] = share * _weight(step.steepness * above_strong)
            count += 1
    return count, least_weak - least_strong
