"""White's recursion on the nodes r = i/N, with lanes across the nodes.

Step k adds to F the difference between the short and the long coupling c of the free energy

    f(r) = -8^-k ln of the integral over z of exp(-8^k s/2),        s = F(r + z) + F(r - z) - 2 F(r) + 2 c z^2

Each step quarters the short coupling. With <.> the average under those weights, f' = <s'>/2 and
f'' = <s''>/2 - 8^k cov(s', s')/4, so the derivatives need no exponentials of their own.

Loading the nodes at r + z and r - z is what takes the time. So one pass over z sums all that both couplings need of a
pair of directions.
"""

from math import log, sqrt
from typing import NamedTuple

from fastvle_kernels.layout import WIDTH
from fastvle_kernels.models.soft_saft.grid import Grid, bend_channel
from fastvle_kernels.models.soft_saft.weights import (
    WIDEST_RANGE,
    Step,
    Window,
    bound_rises,
    fill_all_factors,
    fill_gaussian,
    fill_own_factors,
    from_factors,
    list_weights,
    open_window,
    second_difference,
    trapezoid,
)
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, splat, where
from fastvle_kernels.numbers.memory import Doubles, load, store

BEYOND = 1e100  # G past either end of the nodes
ROOT_EIGHT = sqrt(8)
BY_FACTORS = -1  # in place of a count of listed terms
INNER, OUTER, LISTED = range(3)  # weights from the factors, without and with the trapezoid's ends; or from the list


class Terms(NamedTuple):
    kind: int
    start: int
    stop: int


class Sums(NamedTuple):
    """Over the weights of one coupling, for the directions a and b. Each s' is scaled as `Grid.energy` is."""

    total: Lanes
    slope: Lanes  # of s' along a
    bend: Lanes  # of s'' - s' s'


@njit_inline
def _term(grid: Grid, window: Window, kind: int, k: int) -> tuple[int, Lanes, Lanes]:
    """Its j, and the weaker and the stronger coupling's weight."""
    if kind == LISTED:
        return grid.listed[k], grid.weights[2 * k], grid.weights[2 * k + 1]
    weak = from_factors(grid, window, k) if kind == INNER else from_factors(grid, window, k) * trapezoid(window, k)
    return k, weak, weak * grid.gaussian[k]


@njit_inline
def _with_term(sums: Sums, weight: Lanes, s_a: Lanes, s_b: Lanes, s_ab: Lanes) -> Sums:
    return Sums(sums.total + weight, sums.slope + weight * s_a, sums.bend + weight * (s_ab - s_a * s_b))


@njit_inline
def _with_terms(grid: Grid, window: Window, terms: Terms, a: int, b: int, sums: tuple[Sums, Sums]) -> tuple[Sums, Sums]:
    weak, strong = sums
    if grid.directions == 0:
        for k in range(terms.start, terms.stop):
            _, weak_weight, strong_weight = _term(grid, window, terms.kind, k)
            weak = Sums(weak.total + weak_weight, weak.slope, weak.bend)
            strong = Sums(strong.total + strong_weight, strong.slope, strong.bend)
        return weak, strong
    G, first, ab = grid.energy, window.first, bend_channel(grid, a, b)
    at_a, at_b, at_ab = first + (1 + a) * grid.row, first + (1 + b) * grid.row, first + ab * grid.row
    middle_a, middle_b, middle_ab = 2 * load(G, at_a), 2 * load(G, at_b), 2 * load(G, at_ab)
    by_a, by_b, by_ab = grid.stronger_by[1 + a], grid.stronger_by[1 + b], grid.stronger_by[ab]
    for k in range(terms.start, terms.stop):
        j, weak_weight, strong_weight = _term(grid, window, terms.kind, k)
        s_a, s_b = second_difference(G, at_a, j, middle_a), second_difference(G, at_b, j, middle_b)
        s_ab, square = second_difference(G, at_ab, j, middle_ab), splat(grid.squares[j])
        weak = _with_term(weak, weak_weight, s_a, s_b, s_ab)
        strong = _with_term(strong, strong_weight, s_a + by_a * square, s_b + by_b * square, s_ab + by_ab * square)
    return weak, strong


@njit_inline
def _sums(grid: Grid, window: Window, listed: int, a: int, b: int) -> tuple[Sums, Sums]:
    """Of the weaker and of the stronger coupling, over so many listed terms or, for BY_FACTORS, over all."""
    if listed != BY_FACTORS:
        empty = Sums(splat(0.0), splat(0.0), splat(0.0))
        return _with_terms(grid, window, Terms(LISTED, 0, listed), a, b, (empty, empty))
    at_zero = Sums(0.5 * from_factors(grid, window, 0), splat(0.0), splat(0.0))
    inner = min(window.inner, window.longest)
    sums = _with_terms(grid, window, Terms(INNER, 1, inner + 1), a, b, (at_zero, at_zero))
    return _with_terms(grid, window, Terms(OUTER, inner + 1, window.longest + 1), a, b, sums)


@njit_inline
def _add(grid: Grid, step: Step, window: Window, channel: int, difference: Lanes) -> None:
    """`difference` is that channel of 2 f: the weaker coupling's less the stronger one's."""
    at = channel * grid.row + window.first
    store(grid.change, at, load(grid.change, at) + where(window.reach > 0, 0.5 * step.sign * difference, 0.0))


@njit_inline
def _add_bend(grid: Grid, step: Step, window: Window, weak: Sums, strong: Sums, a: int, b: int) -> None:
    of_weak = weak.bend / weak.total + grid.means[2 * a] * grid.means[2 * b]
    of_strong = strong.bend / strong.total + grid.means[2 * a + 1] * grid.means[2 * b + 1]
    _add(grid, step, window, bend_channel(grid, a, b), of_weak - of_strong)


@njit_inline
def _add_window(grid: Grid, step: Step, window: Window, listed: int, origin: Lanes) -> None:
    """Adds the step to every channel. `origin` is the s whose weight is 1: the weaker coupling's less the other's."""
    for a in range(max(grid.directions, 1)):  # the first pass also gives the value
        weak, strong = _sums(grid, window, listed, a, a)
        if a == 0:
            _add(grid, step, window, 0, origin + log(strong.total / weak.total) / step.steepness)
        if grid.directions == 0:
            return
        grid.means[2 * a], grid.means[2 * a + 1] = weak.slope / weak.total, strong.slope / strong.total
        _add(grid, step, window, 1 + a, (grid.means[2 * a] - grid.means[2 * a + 1]) * (1 / step.slope_scale))
        _add_bend(grid, step, window, weak, strong, a, a)
        for b in range(a):
            weak, strong = _sums(grid, window, listed, a, b)
            _add_bend(grid, step, window, weak, strong, a, b)


@njit
def _add_by_factors(grid: Grid, step: Step, window: Window) -> None:
    _add_window(grid, step, window, BY_FACTORS, splat(0.0))


@njit
def _add_by_list(grid: Grid, step: Step, window: Window) -> None:
    count, origin = list_weights(grid, step, window)
    _add_window(grid, step, window, count, origin)


@njit
def _take(grid: Grid, step: Step) -> None:
    lowest, highest = bound_rises(grid)
    fill_gaussian(grid, step)
    all_fit = step.steepness * (highest - lowest) < WIDEST_RANGE
    if all_fit:
        fill_all_factors(grid, step, highest)
    longest = 0
    for first in range(1, grid.nodes, WIDTH):
        window = open_window(grid, step, first, longest)
        longest = window.longest
        if all_fit or fill_own_factors(grid, step, window):
            _add_by_factors(grid, step, window)
        else:
            _add_by_list(grid, step, window)


@njit_inline
def _fill_energy(grid: Grid, channel: int, weaker: float, scale: float) -> None:
    """`weaker` is that channel of c. Taking G from its chord narrows its range and changes no s."""
    nodes, start = grid.nodes, channel * grid.row
    tilt, curving = grid.seed[start + nodes] / nodes, weaker / (nodes * nodes)
    for first in range(0, nodes + 1, WIDTH):
        i, F = load(grid.numbers, first), load(grid.seed, start + first) + load(grid.change, start + first)
        store(grid.energy, start + first, scale * (F - i * (tilt + curving * (nodes - i))))


@njit
def _start_step(grid: Grid, step: Step, long: Doubles, short: Doubles, short_share: float) -> None:
    """Fills `grid.energy` and `grid.stronger_by`."""
    for channel in range(grid.channels):
        of_long, of_short = long[channel * WIDTH], short_share * short[channel * WIDTH]
        scale = step.slope_scale if 1 <= channel <= grid.directions else 1.0
        _fill_energy(grid, channel, of_short if step.sign > 0 else of_long, scale)
        grid.stronger_by[channel] = scale * step.sign * 2 * (of_long - of_short) / (grid.nodes * grid.nodes)
    for at in (-WIDTH, grid.nodes + 1, grid.nodes + 1 + WIDTH):
        store(grid.energy, at, splat(BEYOND))


@njit
def recur(grid: Grid, iterations: int, long: Doubles, short: Doubles) -> None:
    """Fills `grid.change` from `grid.seed` and the two couplings, whose channels lie WIDTH apart."""
    for at in range(0, grid.channels * grid.row - WIDTH, WIDTH):
        store(grid.change, at, splat(0.0))
    steepness, slope_scale, short_share = 4.0, 2.0, 0.25
    for _ in range(iterations):
        step = Step(steepness, slope_scale, sign=1.0 if short_share * short[0] < long[0] else -1.0)
        _start_step(grid, step, long, short, short_share)
        _take(grid, step)
        steepness, slope_scale, short_share = 8 * steepness, ROOT_EIGHT * slope_scale, short_share / 4
