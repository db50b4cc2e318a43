"""Finds a binary's critical lines and their end points.

A critical line starts at the less volatile fluid, at the other if that was not reached, and wherever two liquids are
critical on an isobar at the highest pressure or at about none, or else on the coldest isotherm. Where its phase stops
being stable lies an end point.
"""

from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Points
from fastvle.equilibrium.binary_states import (
    Binaries,
    Solved,
    States,
    crossings,
    first_of_each,
    joined,
    least_of_each,
    no_states,
    within,
)
from fastvle_kernels import layout
from fastvle_kernels.compiler.cache import expecting
from fastvle_kernels.solvers.binary.interface import (
    CRITICAL_LINE,
    END_POINT,
    LEAST_LN_FRACTION,
    LOST,
    OPEN,
    PURE_FLUID,
    TENSION,
    WEAKEST,
)
from fastvle_kernels.solvers.critical.interface import CRITICAL

HIGHEST_P = 1e8  # Pa; the search reaches at least this,
LOWEST_T, LOWEST_REDUCED_T = 40.0, 0.5  # and down to the lower of these: in K, and of the lower critical temperature
HIGHEST_REDUCED_T = 1.2  # of the higher critical temperature, for two liquids
LOW_P = 1e3  # Pa
ISOBAR_NODES = np.linspace(0, 1, 48)  # in ln T
SAME_MINIMUM = 1.0  # in ln(x1/x2); if the weakest liquid moves further between two nodes, it is another
BEFORE_END = 1e-3  # in the unknown that changes most
SAME_CRITICAL_POINT = 0.1  # in ln T, between a pure fluid's and the last point of a line
ON_A_STEP = np.array([4e-3, 0.04, 0.04])  # how far a line may bulge from its chord, in each unknown


class CriticalLines(NamedTuple):
    """The lines run on where they are unstable. Those from pure fluids have the first numbers."""

    points: States
    stable: Any  # of each point
    endings: Floats  # of each line
    ends: Solved  # the end points that were found
    before_end: Points  # the point that comes before each of them, or -1
    pure: Floats  # the rows of `CRITICAL`, and then the axes (set, component)
    lowest_T: Floats  # of each set
    complete: Any  # of each set: nothing was lost


def from_pure_fluids(pure: Floats, owner: Points, component: Points) -> tuple[Points, Floats, Floats]:
    """The owners, states and directions at which lines leave pure fluids that have a critical point."""
    T, rho = pure[CRITICAL.T, owner, component], pure[CRITICAL.rho, owner, component]
    direction = np.array([[0.0, 0.0, 1.0], [0.0, 1.0, 0.0]])[component]
    state = np.log([T, rho, rho]).T + LEAST_LN_FRACTION * direction
    return owner[T > 0], state[T > 0], direction[T > 0]


def _miss_pure_fluids(pure: Floats, points: States, endings: Floats) -> Points:
    """The lines that end at a pure fluid, but not at its critical point.

    An alpha function that rises again, as Soave's does, gives a fluid a second one at thousands of kelvin.
    """
    last = points[points.last_of(np.flatnonzero(endings == PURE_FLUID))]
    Tc = pure[CRITICAL.T, last.owner, last.ln_densities[:, 0].argmax(axis=1)]
    return last.line[np.abs(np.log(last.T / Tc)) > SAME_CRITICAL_POINT]


def _state_of(ln_T: Floats, weakest: Floats) -> Floats:
    return np.column_stack([ln_T, weakest[WEAKEST.ln_rho_1], weakest[WEAKEST.ln_rho_2]])


def _on_isobars(binaries: Binaries, T: Floats, weakest: Floats, P_max: float) -> tuple[States, Floats, Points]:
    """Where the weakest liquid starts to split between two temperatures. The first isobar is at `P_max`."""
    hot, cold = weakest[:, :, None, ..., :-1], weakest[:, None, ..., 1:]  # each minimum with each at the next node
    moved = (hot[WEAKEST.ln_rho_1] - hot[WEAKEST.ln_rho_2]) - (cold[WEAKEST.ln_rho_1] - cold[WEAKEST.ln_rho_2])
    crosses = (np.abs(moved) < SAME_MINIMUM) & (hot[WEAKEST.eigenvalue] * cold[WEAKEST.eigenvalue] < 0)
    owner, isobar, node, first, second = np.moveaxis(crosses, (0, 1), (3, 4)).nonzero()
    if not len(owner):
        return no_states(CRITICAL_LINE), np.empty((0, 3)), owner
    hot, cold = weakest[:, first, owner, isobar, node], weakest[:, second, owner, isobar, node + 1]
    share = hot[WEAKEST.eigenvalue] / (hot[WEAKEST.eigenvalue] - cold[WEAKEST.eigenvalue])
    ln_T = (1 - share) * np.log(T[owner, node]) + share * np.log(T[owner, node + 1])
    found, seeds, direction, _ = binaries.solve(
        owner, _state_of(ln_T, hot + share * (cold - hot)), np.where(isobar, TENSION, P_max)
    )
    return seeds[found], (np.where(isobar, 1, -1)[:, None] * direction)[found], owner[~found]


def _on_coldest_isotherm(binaries: Binaries, T: Floats, weakest: Floats, owner: Points) -> Solved:
    """From the weakest liquid at low pressure, for those of the owners whose liquids split there alone."""
    eigenvalues = np.nan_to_num(weakest[WEAKEST.eigenvalue, :, :, :, -1], nan=np.inf)
    compressed, relaxed = eigenvalues.min(axis=0)[owner].T
    owner = owner[(relaxed < 0) & (compressed > 0)]
    liquid = weakest[:, eigenvalues[:, owner, 1].argmin(axis=0), owner, 1, -1]
    return binaries.solve(owner, _state_of(np.log(T[owner, -1]), liquid))


def _of_two_liquids(binaries: Binaries, low: Floats, high: Floats, P_max: float) -> tuple[States, Floats, Points]:
    """Critical points on the edges of the search with directions into it, and the owners of any that failed."""
    T = high[:, None] * (low / high)[:, None] ** ISOBAR_NODES
    weakest = binaries.weakest_liquids(T, np.array([[P_max, LOW_P]]))
    seeds, direction, failed = _on_isobars(binaries, T, weakest, P_max)
    found, cold, warmer, _ = _on_coldest_isotherm(binaries, T, weakest, np.delete(np.arange(len(T)), seeds.owner))
    found &= (cold.P > TENSION) & (P_max > cold.P)
    return joined(seeds, cold[found]), np.concatenate([direction, warmer[found]]), np.append(failed, cold.owner[~found])


def _before_end_points(binaries: Binaries, ends: States) -> tuple[States, Floats]:
    """Critical points just on the unstable side of these end points, with directions toward them."""
    critical = ends.with_phases([0])
    along = binaries.solve(ends.owner, critical.state).direction
    each, heading = np.tile(np.arange(len(ends)), 2), np.concatenate([along, -along])
    heading /= np.abs(heading).max(axis=1, keepdims=True)
    found, beside, _, _ = binaries.solve(ends.owner[each], critical.state[each] - BEFORE_END * heading)
    found[found] = ~(binaries.distance(beside[found], ends.ln_densities[each[found], 1]) > 0)
    return beside[found], heading[found]


def _lie_on(seeds: States, points: States) -> Any:
    """Whether each seed is on a line of its own set. The seeds are sorted by owner."""
    steps = points.steps
    step, seed = within(seeds.owner, points.owner[steps], points.owner[steps])
    first, second = points.state[steps[step]], points.state[steps[step] + 1]
    inside = np.abs(2 * seeds.state[seed] - first - second) <= np.abs(second - first) + 2 * ON_A_STEP
    return np.bincount(seed[inside.all(axis=1)], minlength=len(seeds)) > 0


def _end_points(binaries: Binaries, points: States, stable: Any, pure_lines: int) -> tuple[Solved, Points, Points]:
    """Those that were found, the points before them, and the owners of those that were not."""
    if stable.all():
        none = np.arange(0)
        return Solved(stable[:0], no_states(END_POINT), np.empty((0, 5)), np.empty((0, 2))), none, none
    changes = points.steps[stable[points.steps] != stable[points.steps + 1]]
    # Where even the first trace will not dissolve, the end point is the pure fluid's critical point to all digits.
    at_once = first_of_each(points.line, points.line < pure_lines)
    at_once = at_once[~stable[at_once]]
    inside, outside = (np.append(changes + later, at_once) for later in (~stable[changes], stable[changes]))
    ends = binaries.end_points(points[inside], points[outside])
    real, before = binaries.are_real(ends), np.append(changes, np.full(len(at_once), -1))
    return Solved._make(part[real] for part in ends), before[real], ends.states.owner[~real]


class _Followed:
    """The critical lines so far, numbered in the order in which they were followed."""

    def __init__(self, binaries: Binaries, pure: Floats, limits: dict[str, Floats]) -> None:
        self.binaries, self.pure, self.limits = binaries, pure, limits
        self.points = no_states(CRITICAL_LINE)
        self.owners, self.endings = np.arange(0), np.empty(0)  # of each line

    def add(self, owner: Points, state: Floats, direction: Floats) -> States:
        points, endings = self.binaries.follow(owner, state, direction, self.limits)
        endings[_miss_pure_fluids(self.pure, points, endings)] = OPEN
        numbered = points.numbered(points.line + len(self.owners))
        self.points = joined(self.points, numbered) if len(self.points) else numbered
        self.owners, self.endings = np.append(self.owners, owner), np.append(self.endings, endings)
        return points

    def add_from_pure_fluids(self) -> None:
        Tc, everyone = self.pure[CRITICAL.T], np.arange(self.binaries.count)
        heavier = np.where(np.isnan(Tc[:, 0]), 1, Tc[:, 1] > Tc[:, 0])
        self.add(*from_pure_fluids(self.pure, everyone, heavier))
        if len(apart := np.delete(everyone, self.owners[self.endings == PURE_FLUID])):
            self.add(*from_pure_fluids(self.pure, apart, 1 - heavier[apart]))

    def add_through(self, seeds: States, direction: Floats) -> None:
        """One seed of each set at a time, since its line may pass through the others."""
        order = np.argsort(seeds.owner, kind="stable")
        seeds, direction = seeds[order], direction[order]
        new = ~_lie_on(seeds, self.points) if len(seeds) else np.zeros(0, dtype=bool)
        while new.any():
            first = first_of_each(seeds.owner, new)
            new[first] = False
            new &= ~_lie_on(seeds, self.add(seeds.owner[first], seeds.state[first], direction[first]))

    def owners_of_lost(self, stable: Any, highest_T: Floats) -> Points:
        """A line that was lost where it is unstable, or hotter than the search, does not count."""
        points, is_lost = self.points, self.endings == LOST
        is_lost[points.line] &= (stable & (points.T < highest_T[points.owner]))[points.last_of(points.line)]
        return self.owners[is_lost]


def critical_lines(
    binaries: Binaries, T_min: float = np.inf, P_max: float = 0.0, known_ends: States | None = None
) -> CriticalLines:
    """The limits only ever widen the search. Lines also start at `known_ends`, end points that were found otherwise."""
    with expecting([], binaries.threads):  # these kernels share too much for a worker to gain anything
        return _follow_lines(binaries, T_min, P_max, known_ends)


def _follow_lines(binaries: Binaries, T_min: float, P_max: float, known_ends: States | None) -> CriticalLines:
    pure, P_max = binaries.pure_critical_points(), max(P_max, HIGHEST_P)
    Tc = pure[CRITICAL.T]
    lowest_T = np.fmin(LOWEST_REDUCED_T * np.fmin(*Tc.T), min(T_min, LOWEST_T))
    highest_T = HIGHEST_REDUCED_T * np.fmax(*Tc.T)
    limits = {"T_min": lowest_T, "P_min": np.full(binaries.count, np.inf), "P_max": np.full(binaries.count, P_max)}
    lines = _Followed(binaries, pure, limits)
    lines.add_from_pure_fluids()
    pure_lines = len(lines.owners)
    seeds, direction, without_seed = _of_two_liquids(binaries, lowest_T, highest_T, P_max)
    if known_ends is not None:
        beside, heading = _before_end_points(binaries, known_ends)
        seeds, direction = joined(seeds, beside), np.concatenate([direction, heading])
    lines.add_through(seeds, direction)

    status = binaries.stability(lines.points)
    stable, untested = status != layout.UNSTABLE, lines.points.owner[status > layout.UNSTABLE]
    ends, before_end, without_end = _end_points(binaries, lines.points, stable, pure_lines)
    complete = np.isfinite(Tc).all(axis=1)
    for failed in (without_seed, untested, without_end, lines.owners_of_lost(stable, highest_T)):
        complete[failed] = False
    return CriticalLines(lines.points, stable, lines.endings, ends, before_end, pure, lowest_T, complete)


def stable_critical_points(binaries: Binaries, owner: Points, z: Floats, P_max: float) -> States:
    """That of lowest pressure for each composition that has any, with the number of the composition as its `line`."""
    lines, wanted = critical_lines(binaries, P_max=P_max), np.log(z[:, 0]) - np.log(z[:, 1])
    state = lines.points.state
    ln_ratio = state[:, 1] - state[:, 2]
    step, point = crossings(lines.points, ln_ratio, owner, wanted)
    share = (wanted[point] - ln_ratio[step]) / (ln_ratio[step + 1] - ln_ratio[step])
    estimates = state[step] + share[:, None] * (state[step + 1] - state[step])
    found, states, _, _ = binaries.solve(owner[point], estimates, same_composition=True)
    states = states.numbered(point)[found]
    states = states[binaries.stability(states) == layout.OK]
    return states[least_of_each(states.line, states.P)]
