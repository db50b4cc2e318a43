"""Runs the kernels for a binary's lines in the P-T plane, for many sets of parameters at once."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.batch import Batch, Points
from fastvle.equilibrium.stability import stability_status
from fastvle.equilibrium.state import state as single_phase
from fastvle.equilibrium.status import quietly
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address
from fastvle_kernels.solvers.binary.interface import (
    BETWEEN,
    FOLLOW,
    LINE,
    POINT,
    SOLVE,
    WEAKEST,
    WEAKEST_LIQUID,
    point_rows,
)
from fastvle_kernels.solvers.critical.interface import PURE
from fastvle_kernels.solvers.declaration import Solver

DISTINCT = 1e-3  # a separation; nearer phases are the trivial solution
SETS_AT_ONCE = 256  # their lines take about 100 kB each


@dataclass(frozen=True, eq=False)
class States:
    """States of one to four phases (see `solvers.binary.interface`). Those of a line are consecutive."""

    owner: Points  # the set of parameters
    line: Points
    P: Floats
    state: Floats  # (point, unknown)
    packing: Floats  # (point, phase)

    def __len__(self) -> int:
        return len(self.P)

    def __getitem__(self, chosen: Any) -> "States":
        return States(self.owner[chosen], self.line[chosen], self.P[chosen], self.state[chosen], self.packing[chosen])

    @property
    def T(self) -> Floats:
        return np.exp(self.state[:, 0])

    @property
    def ln_densities(self) -> Floats:
        """(point, phase, component)."""
        return self.state[:, 1:].reshape(*self.packing.shape, 2)

    @property
    def rho(self) -> Floats:
        partial = np.exp(self.ln_densities)
        return partial[..., 0] + partial[..., 1]

    @property
    def x(self) -> Floats:
        return fractions_of(self.ln_densities)

    @property
    def steps(self) -> Points:
        """The points that another of their line follows."""
        return np.flatnonzero(self.line[1:] == self.line[:-1])

    def last_of(self, lines: Points) -> Points:
        return np.searchsorted(self.line, lines, side="right") - 1

    def with_phases(self, order: Any) -> "States":
        """`order` has the axes (point, phase), or is the same for all points."""
        each = np.arange(len(self))[:, None]
        state = as_state(self.state[:, 0], self.ln_densities[each, order])
        return dataclasses.replace(self, state=state, packing=self.packing[each, order])

    def numbered(self, line: Points) -> "States":
        return dataclasses.replace(self, line=line)

    def lightest_first(self) -> "States":
        return self.with_phases(np.argsort(self.packing, axis=1))


class Solved(NamedTuple):
    found: Any
    states: States
    direction: Floats  # of the line, toward higher P or T, whichever was held
    null: Floats  # of a critical phase


def as_state(ln_T: Floats, ln_densities: Floats) -> Floats:
    return np.concatenate([ln_T[:, None], ln_densities.reshape(len(ln_T), 2 * ln_densities.shape[1])], axis=1)


def fractions_of(ln_densities: Floats) -> Floats:
    return np.exp(ln_densities - np.logaddexp(ln_densities[..., :1], ln_densities[..., 1:]))


def separation(first: Floats, second: Floats) -> Floats:
    """Of two phases, from their ln rho_i: the root of sum x_i (change of ln rho_i)^2."""
    return np.sqrt((0.5 * (fractions_of(first) + fractions_of(second)) * (first - second) ** 2).sum(axis=-1))


def separations(ln_densities: Floats) -> Floats:
    """For each of three phases, that of the other two."""
    return separation(ln_densities[:, [1, 2, 0]], ln_densities[:, [2, 0, 1]])


def no_states(phases: int) -> States:
    return States(np.arange(0), np.arange(0), np.empty(0), np.empty((0, 1 + 2 * phases)), np.empty((0, phases)))


def joined(*parts: States) -> States:
    return States(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in dataclasses.fields(States)))


def by_line(*parts: States) -> States:
    """Joined, with the points of each line together and in the order of the parts."""
    points = joined(*parts)
    return points[np.argsort(points.line, kind="stable")]


def first_of_each(keys: Points, chosen: Any) -> Points:
    """For each key, the first of the chosen places that has it."""
    return np.flatnonzero(chosen)[np.unique(keys[chosen], return_index=True)[1]]


def least_of_each(keys: Points, *ranks: Any) -> Points:
    """For each key, the place of least rank that has it. Later ranks break ties."""
    order = np.lexsort([*reversed(ranks), keys])
    return order[np.unique(keys[order], return_index=True)[1]]


def within(keys: Any, low: Any, high: Any) -> tuple[Points, Points]:
    """Every pair of a closed interval and one of the sorted keys in it."""
    first = np.searchsorted(keys, low)
    counts = np.searchsorted(keys, high, side="right") - first
    intervals = np.repeat(np.arange(len(first)), counts)
    return intervals, np.arange(len(intervals)) + (first + counts - np.cumsum(counts))[intervals]


def crossings(points: States, along: Floats, owner: Points, value: Floats) -> tuple[Points, Points]:
    """Every pair of a step and a value of the same owner that `along` passes in it. A step is its first point."""
    steps = points.steps[along[points.steps] != along[points.steps + 1]]
    keys = owner + 1j * value  # complex numbers sort by their real part first
    order, bounds = np.argsort(keys), np.sort([along[steps], along[steps + 1]], axis=0)
    step, place = within(keys[order], *(points.owner[steps] + 1j * bounds))
    return steps[step], order[place]


def _as_states(owner: Points, line: Points, rows: Floats, phases: int) -> States:
    packing = POINT.state + 1 + 2 * phases
    return States(owner, line, rows[:, POINT.P], rows[:, POINT.state : packing], rows[:, packing : packing + phases])


class Binaries:
    """A binary model with `count` sets of parameters. The `owner` of a state is the number of its set."""

    def __init__(self, model: Model, sets: Mapping[str, Floats], threads: int | None) -> None:
        self.model, self.sets, self.threads = model, sets, threads
        self.count = max((len(values) for values in sets.values()), default=1)

    def parameters_of(self, owner: Points) -> dict[str, Floats]:
        return {name: values[owner] for name, values in self.sets.items()}

    def _run(self, solver: Solver, owner: Points, given: list[Floats], options: dict[str, int], **state: Any) -> Floats:
        arguments = {name: np.full(len(owner), value, dtype=float) for name, value in state.items()}
        batch = Batch(self.model, arguments, [], self.parameters_of(owner), self.threads)
        rows = np.ascontiguousarray(np.concatenate(given, axis=1).T)
        batch.run(solver, None, given=address(rows), **options)
        return batch.output

    def pure_critical_points(self) -> Floats:
        """The rows of `CRITICAL`, and then the axes (set, component)."""
        pure = Composition("x1", [np.tile([1.0, 0.0], self.count)], True)
        batch = Batch(self.model, {}, [pure], self.parameters_of(np.repeat(np.arange(self.count), 2)), self.threads)
        batch.run(PURE)
        return batch.output.reshape(-1, self.count, 2)

    def weakest_liquids(self, T: Floats, P: Floats) -> Floats:
        """The rows of `WEAKEST`, and then the axes (minimum, set, P, T). An argument's first axis is the set."""
        state = {"T": T[:, None, :], "P": P[:, :, None]}
        batch = Batch(self.model, state, [], self.parameters_of(np.arange(self.count)[:, None, None]), self.threads)
        batch.run(WEAKEST_LIQUID)
        return batch.output.reshape(-1, len(WEAKEST), *batch.shape).swapaxes(0, 1)

    @staticmethod
    def _solved(owner: Points, output: Floats, phases: int) -> Solved:
        states = _as_states(owner, np.arange(len(owner)), output.T, phases)
        return Solved(output[POINT.found] > 0, states, output[point_rows(phases) : -2].T, output[-2:].T)

    def solve(self, owner: Points, state: Floats, P: Any = np.nan, same_composition: bool = False) -> Solved:
        """From that state, at the pressure P or else at its own temperature or composition. An end point holds none."""
        phases = state.shape[1] // 2
        output = self._run(SOLVE, owner, [state], {"phases": phases}, P=P, composition=same_composition)
        return self._solved(owner, output, phases)

    def end_points(self, stable: States, unstable: States) -> Solved:
        """Where a further phase appears, between two states of a line."""
        phases, given = stable.packing.shape[1] + 1, [stable.state, unstable.state]
        output = self._run(BETWEEN, stable.owner, given, {"phases": phases}, P=np.nan, composition=False)
        return self._solved(stable.owner, output, phases)

    def follow(
        self, owner: Points, state: Floats, direction: Floats, limits: Mapping[str, Floats]
    ) -> tuple[States, Floats]:
        """The points of a line from each state, numbered like these, and how each ends. `limits` are by set."""
        limits = {name: values[owner] for name, values in limits.items()}
        phases = state.shape[1] // 2
        output = self._run(FOLLOW, owner, [state, direction], {"phases": phases}, **limits)
        steps, size = int(output[LINE.steps].max(initial=0)), point_rows(phases)
        points = output[LINE.first_point :][: steps * size].reshape(steps, size, len(owner)).transpose(2, 0, 1)
        filled = (np.arange(steps) < output[LINE.steps][:, None]) & (points[..., POINT.found] > 0)
        line = filled.nonzero()[0]
        return _as_states(owner[line], line, points[filled], phases), output[LINE.ending].copy()

    def distance(self, states: States, other: Floats) -> Floats:
        """The tangent-plane distance from each state to the phase with those ln rho_i, per mole and over RT."""
        thinnest = states.ln_densities[np.arange(len(states)), states.rho.argmin(axis=1)]
        both = np.array([thinnest, other])
        rho, x = np.exp(both).sum(axis=-1), fractions_of(both)
        with quietly():
            found = single_phase(
                self.model, T=states.T, rho=rho, x=x, parameters=self.parameters_of(states.owner), threads=self.threads
            )
        potentials = thinnest + found.ln_phi[0] + np.log(np.maximum(found.Z[0], layout.TINY))[:, None]
        return found.a_res[1] - 1 + (x[1] * (other - potentials)).sum(axis=1) + found.Z[0] * rho[0] / rho[1]

    def are_real(self, ends: Solved) -> Any:
        """Whether each end point was found, is stable, and has a last phase that differs from the others."""
        real, found = ends.found.copy(), ends.states[ends.found]
        apart = (separation(found.ln_densities[:, :-1], found.ln_densities[:, -1:]) > DISTINCT).all(axis=1)
        real[ends.found] = apart & (self.stability(found) == layout.OK)
        return real

    def stability(self, states: States) -> Any:
        """The status of the tangent-plane test. Each phase leads it to other trials, so each is put to it."""
        rho, sets = states.rho, self.parameters_of(states.owner[:, None])
        status = stability_status(self.model, states.T[:, None], rho, states.x, sets, self.threads)
        thinnest = status[np.arange(len(states)), rho.argmin(axis=1)]  # its pressure has the most digits
        return np.where((status == layout.UNSTABLE).any(axis=1), layout.UNSTABLE, thinnest)


def by_parameters(batch: Batch, points: Points) -> Iterator[tuple[Binaries, Points, Points]]:
    """The distinct sets of parameters of these points, some at a time, with their points and the owner of each.

    Points whose parameters are not finite are left out.
    """
    varying = batch.parameters_at(points)
    table = np.array(list(varying.values())).reshape(len(varying), len(points))
    order = np.flatnonzero(np.isfinite(table).all(axis=0))
    order = order[np.lexsort(table[:, order])] if varying else order
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (table[:, order[1:]] != table[:, order[:-1]]).any(axis=0)
    owner, sets = np.cumsum(is_new) - 1, table[:, order[is_new]]
    for first in range(0, sets.shape[1], SETS_AT_ONCE):
        some = dict(zip(varying, sets[:, first : first + SETS_AT_ONCE], strict=True))
        own = slice(*np.searchsorted(owner, [first, first + SETS_AT_ONCE]))
        yield Binaries(batch.model, some, batch.threads), points[order[own]], owner[own] - first
