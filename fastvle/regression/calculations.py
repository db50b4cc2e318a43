"""What a model predicts at measured points, for many parameter sets at once."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.parameter_sweep import sweep, walking_order
from fastvle.equilibrium.state import solve_state
from fastvle.models.model import Model

# "status" and quantities, by a dataset's names. The axes are (point, parameter set), with the components between.
Predicted = dict[str, Any]


class Effort(NamedTuple):
    """`quick` lets points start from their neighbours, on the calling thread. Otherwise each is solved afresh."""

    quick: bool = False
    stability: bool = False
    threads: int | None = 1


def _feed(name: str, fractions: Floats) -> Composition:
    return Composition(name, list(np.moveaxis(fractions, -1, 0)), False)


class Boundary(NamedTuple):
    """Bubble or dew points at the measured "T" or "P". With `densities`, also the saturated liquid's."""

    bubble: bool
    given: str
    densities: bool = False

    @property
    def needs(self) -> tuple[str, ...]:
        return self.given, "x" if self.bubble else "y"

    @property
    def gives(self) -> tuple[str, ...]:
        return "P" if self.given == "T" else "T", "y" if self.bubble else "x", *("rho",) * self.densities

    def prepare(self, model: Model, data: Dataset) -> "Boundaries":
        return Boundaries(self, model, data)


class Boundaries:
    """Of two dew points or two bubble temperatures, the one nearer to the measurement is taken."""

    def __init__(self, kind: Boundary, model: Model, data: Dataset) -> None:
        self._kind, self._is_bubble_pressure = kind, kind.bubble and kind.given == "T"
        self.order = np.arange(len(data))
        if self._is_bubble_pressure:
            self.order = walking_order(data.T, data.x, data.P)
        self._value, feed, self._sought = (getattr(data, name)[self.order] for name in (*kind.needs, kind.gives[0]))
        self._fractions = feed / feed.sum(axis=1, keepdims=True)
        self._may_turn_back: Any = np.False_ if self._is_bubble_pressure else self._supercritical(model)

    def _supercritical(self, model: Model) -> Any:
        """Which points lie above a component's critical T or P. Only there does a phase envelope turn back."""
        pure = Composition("x", list(np.eye(len(model.components))), False)
        return ~solve_points(model, True, self._kind.given, self._value[:, None], pure, threads=1).ok.all(axis=1)

    def _solve(self, model: Model, points: Any, branch: str, sets: Mapping[str, Floats], effort: Effort) -> Predicted:
        """`points` is an array of indices that broadcasts with the sets. The components come last."""
        kind = self._kind
        found = solve_points(
            model,
            kind.bubble,
            kind.given,
            self._value[points],
            _feed(kind.needs[1], self._fractions[points]),
            branch=branch,
            stability=effort.stability,
            parameters=sets,
            threads=effort.threads,
        )
        return {"status": found.status, "rho": found.rho_liquid} | {n: getattr(found, n) for n in kind.gives[:2]}

    def _take_nearer_branch(self, model: Model, found: Predicted, sets: Mapping[str, Floats], effort: Effort) -> None:
        sought = self._kind.gives[0]
        miss = self._sought[:, None] - found[sought]
        retrograde_is_lower = sought == "T" and not self._kind.bubble
        point, node = np.nonzero(self._may_turn_back[:, None] & (miss < 0 if retrograde_is_lower else miss > 0))
        other = self._solve(model, point, "retrograde", {name: values[node] for name, values in sets.items()}, effort)
        nearer = np.abs(self._sought[point] - other[sought]) < np.abs(miss[point, node])
        for name, values in found.items():
            values[point[nearer], node[nearer]] = other[name][nearer]

    def predict(self, model: Model, sets: Mapping[str, Floats], effort: Effort) -> Predicted:
        if effort.quick and sets and self._is_bubble_pressure and not self._kind.densities:
            return sweep(model, self._value, self._fractions, sets)._asdict()
        found = self._solve(model, np.arange(len(self._value))[:, None], "normal", sets, effort)
        if self._may_turn_back.any():
            self._take_nearer_branch(model, found, sets, effort)
        return {name: np.moveaxis(values, 1, -1) for name, values in found.items()}


class Phase(NamedTuple):
    """The densities or excess volumes of one phase at the measured T, P and x."""

    phase: str
    gives: tuple[str, ...]
    needs: tuple[str, ...] = ("T", "P", "x")

    def prepare(self, model: Model, data: Dataset) -> "Phases":
        return Phases(self, data)


class Phases:
    def __init__(self, kind: Phase, data: Dataset) -> None:
        self._kind, self._data, self.order = kind, data, np.arange(len(data))

    def predict(self, model: Model, sets: Mapping[str, Floats], effort: Effort) -> Predicted:
        data, kind = self._data, self._kind
        x = _feed("x", data.x[:, None])
        found = solve_state(model, data.T[:, None], "P", data.P[:, None], x, kind.phase, sets, effort.threads)
        values = {name: np.array(found.rho if name == "rho" else found.v_excess) for name in kind.gives}
        return {"status": found.status, **values}
