"""Sets of phases as arrays with the axes (row of SET, point), and what can be done with them on whole arrays."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.batch import Batch, Points
from fastvle.equilibrium.caloric import gas_options
from fastvle.models.model import Model
from fastvle_kernels.layout import NOT_CONVERGED, OK, UNSTABLE
from fastvle_kernels.solvers.declaration import Solver
from fastvle_kernels.solvers.flash.interface import (
    CLEAR,
    COMPOSITION,
    EXAMINE,
    FLASH,
    LABEL,
    LIKENESS,
    MOST_PHASES,
    PHASE,
    UNLABELLED,
    UNTESTED,
    phase_row,
)
from fastvle_kernels.solvers.flash.sequence import FIRST_ANSWER, at_T_and_P
from fastvle_kernels.solvers.specified.interface import KIND, NEWTON, SET, set_rows

Sets: TypeAlias = Floats
_SET_HEAD = [SET.status, SET.T, SET.P, SET.phase_count, SET.beta]
_FLASH_HEAD = [FLASH.status, FLASH.T, FLASH.P, FLASH.phase_count, FLASH.beta]


def no_sets(n: int, count: int, status: int = NOT_CONVERGED) -> Sets:
    sets = np.full((set_rows(n), count), np.nan)
    sets[SET.status], sets[SET.phase_count] = status, 0
    return sets


def listed(sets: Sets) -> Floats:
    """A view with the axes (phase, row of PHASE, point)."""
    return sets[SET.phases :].reshape(MOST_PHASES, (len(sets) - SET.phases) // MOST_PHASES, sets.shape[1])


def has_values(sets: Sets) -> Any:
    return sets[SET.status] <= UNSTABLE


def as_flash_rows(sets: Sets, z: Floats) -> Floats:
    """The rows of FLASH, in which `y` is the lightest phase and `x` all the others together."""
    n, count, phases = len(z), sets[SET.phase_count], listed(sets)
    rows = np.empty((phase_row(n, MOST_PHASES), sets.shape[1]))
    rows[_FLASH_HEAD], rows[phase_row(n, 0) :] = sets[_SET_HEAD], sets[SET.phases :]
    rows[FLASH.beta] = np.where(count == 1, sets[SET.beta], phases[0, PHASE.share])
    rest = np.where(count == 1, phases[0], phases[1])
    if len(several := np.flatnonzero(count > 2)):
        others = phases[1:, :, several]
        weights = others[:, PHASE.share] / np.nansum(others[:, PHASE.share], axis=0)
        rest[:, several] = np.nansum(weights[:, None] * others, axis=0)
        rest[PHASE.rho, several] = 1 / np.nansum(weights / others[:, PHASE.rho], axis=0)
    rows[FLASH.rho_liquid], rows[FLASH.rho_vapor] = rest[PHASE.rho], phases[0, PHASE.rho]
    x, y, feed = (FLASH.fractions + n * number for number in (COMPOSITION.x, COMPOSITION.y, COMPOSITION.z))
    rows[x : x + n], rows[y : y + n], rows[feed : feed + n] = rest[PHASE.fractions :], phases[0, PHASE.fractions :], z
    return rows


@dataclass(frozen=True)
class Problem:
    """A flat list of flashes. The specification `held` is T, P or v, and `sought` is met by varying T or else P."""

    model: Model
    held_kind: int
    sought_kind: int
    held: Floats
    sought: Floats
    z: Floats  # (component, point), normalised
    parameters: dict[str, Floats]
    gas_table: Floats
    threads: int | None

    def __len__(self) -> int:
        return len(self.held)

    @property
    def variable(self) -> int:
        """Its row."""
        return int(SET.P if self.held_kind == KIND.T else SET.T)

    @property
    def limits(self) -> tuple[Any, Any] | None:
        """Those of the variable beyond which the model is undefined, if it knows them."""
        return self.model._temperature_range(self.parameters) if self.variable == SET.T else None

    def at(self, points: Points | slice) -> "Problem":
        parameters = {name: values[points] for name, values in self.parameters.items()}
        return replace(
            self, held=self.held[points], sought=self.sought[points], z=self.z[:, points], parameters=parameters
        )

    def no_sets(self, status: int = NOT_CONVERGED) -> Sets:
        return no_sets(len(self.z), len(self), status)

    def has_room(self, phase_count: Floats) -> Any:
        """Whether one more phase is allowed, by the phase rule too."""
        return phase_count < np.minimum(np.count_nonzero(self.z, axis=0) + 1, MOST_PHASES)

    @property
    def feed(self) -> Composition:
        return Composition("z", list(self.z), False)

    def _batch(self, first: Floats, second: Floats) -> Batch:
        return Batch(self.model, {"first": first, "second": second}, [self.feed], self.parameters, self.threads)

    def run(self, solver: Solver, sets: Sets | None = None, points: Points | None = None) -> Sets:
        """Changes the sets in place, if they are contiguous."""
        batch = self._batch(self.held, self.sought)
        if sets is not None:
            batch.start_from(sets)
        kinds = {} if solver.preset else {"held": self.held_kind, "sought": self.sought_kind}
        batch.run(solver, points, **gas_options(self.gas_table), **kinds)
        return batch.output

    def flashed(self, T: Floats, P: Floats, max_phases: int = MOST_PHASES, tested: bool = True) -> Sets:
        """The flash at T and P; or, if not `tested`, only its first answer, which is UNTESTED at best."""
        batch = self._batch(T, P)
        if tested:
            batch.arrange(LIKENESS)
            batch.walk(at_T_and_P(len(self.z), max_phases))
        else:
            batch.walk(FIRST_ANSWER)
        sets = np.empty((set_rows(len(self.z)), len(self)))
        sets[_SET_HEAD], sets[SET.phases :] = batch.output[_FLASH_HEAD], batch.output[phase_row(len(self.z), 0) :]
        return sets

    def test(self, sets: Sets, points: Points) -> Points:
        """Those of these points whose sets pass the tangent-plane test. A single phase among them gets its `beta`."""
        if not len(points):
            return points
        batch = self._batch(sets[SET.T], sets[SET.P])
        batch.start_from(as_flash_rows(sets, self.z))
        batch.output[FLASH.status] = UNTESTED
        if len(self.z) == 2:
            batch.run(CLEAR, points)
        batch.run(EXAMINE, batch.having((UNTESTED,), points))
        batch.run(LABEL, single := batch.having((UNLABELLED,), points))
        sets[SET.beta, single] = batch.output[FLASH.beta, single]
        return batch.having((OK,), points)

    def converged(self, starts: Sets, points: Points) -> Points:
        """Takes Newton's method from these starts, in place, and returns the points at which it ended well."""
        self.run(NEWTON, starts, points)
        return points[starts[SET.status, points] == OK]


def _distances(first: Floats, second: Floats) -> Floats:
    """Between the listed phases of two sets, with the axes (phase, phase, point); NaN where either is absent."""
    fractions = abs(first[:, None, PHASE.fractions :] - second[None, :, PHASE.fractions :]).sum(axis=2)
    return fractions + abs(np.log(first[:, None, PHASE.rho] / second[None, :, PHASE.rho]))


def joined(first: Sets, second: Sets, weight: Floats) -> Sets:
    """A start between two sets, with that weight of the second, for where a phase comes and goes between them.

    It has the phases of the set that has more, which must leave room, and the one of the other set least like these.
    """
    is_reversed = second[SET.phase_count] > first[SET.phase_count]
    larger, smaller = np.where(is_reversed, second, first), np.where(is_reversed, first, second)
    larger, weight = np.ascontiguousarray(larger), np.where(is_reversed, 1 - weight, weight)
    kept, offered, points = listed(larger), listed(smaller), np.arange(larger.shape[1])
    distances = _distances(offered, kept)
    new = np.nanargmax(np.fmin.reduce(distances, axis=1), axis=0)
    place = np.argmin(np.nan_to_num(distances, nan=np.inf), axis=1)  # of each offered phase, in the start
    place[new, points] = last = larger[SET.phase_count].astype(int)
    kept[:, PHASE.share] *= 1 - weight
    kept[last, :, points] = offered[new, :, points]
    kept[last, PHASE.share, points] = 0
    for k in range(MOST_PHASES):
        kept[place[k], PHASE.share, points] += weight * np.nan_to_num(offered[k, PHASE.share])
    larger[SET.phase_count] += 1
    for row in (SET.T, SET.P):
        larger[row] *= (smaller[row] / larger[row]) ** 0.5
    return larger


def have_same_phases(first: Sets, second: Sets, tolerance: float) -> Any:
    """In any order and any shares."""
    matched = (_distances(listed(first), listed(second)) < tolerance).any(axis=1).sum(axis=0)
    return (matched == first[SET.phase_count]) & (matched == second[SET.phase_count])


def are_alike(first: Sets, second: Sets, tolerance: float) -> Any:
    """Whether the sets have the same phases in the same shares, in any order, apart from any that is vanishing."""
    one, other = listed(first), listed(second)
    distances = _distances(one, other) + abs(one[:, None, PHASE.share] - other[None, :, PHASE.share])
    is_near = distances < tolerance
    lacks = (one[:, PHASE.share] > tolerance) & ~is_near.any(axis=1)
    adds = (other[:, PHASE.share] > tolerance) & ~is_near.any(axis=0)
    return ~(lacks | adds).any(axis=0)
