"""What a model predicts at measured points, for many parameter sets at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.derivatives import attach
from fastvle.equilibrium.nearest import Found, solve_nearest
from fastvle.equilibrium.parameter_sweep import Lines, Sets, sweep
from fastvle.equilibrium.sensitivities import NoExactDerivative, question
from fastvle.equilibrium.stability import with_test_of_pair
from fastvle.equilibrium.state import solve_state
from fastvle.equilibrium.status import Status
from fastvle.models.model import Model
from fastvle.regression.kinds import Boundary, Phase
from fastvle_kernels.layout import UNSTABLE


class Unreached(NamedTuple):
    """The pairs of point and parameter set without a solution, and by name, the values at the nearest end of the
    model's curve. Those are NaN, or absent, where there is no such end."""

    point: Any
    node: Any
    ends: Found


NONE_UNREACHED = Unreached(np.arange(0), np.arange(0), {})


class Predicted(NamedTuple):
    """`values` has "status" and the quantities over (point, parameter set), after an axis of components if any.
    They are NaN at the points that are `unreached`."""

    values: Found
    unreached: Unreached


class Effort(NamedTuple):
    """With `lines`, the parameter sets lie along lines of a grid, and points start from their neighbours.
    `rough` results need only rank the members of a global search."""

    lines: Lines | None = None
    stability: bool = False
    threads: int | None = 1
    rough: bool = False


def as_feed(fractions: Floats) -> Composition:
    """From fractions with the components on their first axis."""
    return Composition("x", list(fractions), False)


def _flattened(values: Floats) -> Floats:
    return values.reshape(*values.shape[:-2], -1)


def first_set(values: Found) -> Found:
    return {name: own[..., 0] for name, own in values.items()}


def _unknown(found: Found, quantities: tuple[str, ...], count: int) -> Found:
    """In place of the derivatives that a user's formula does not give."""
    return {name: np.full_like(found[name][..., None, :], np.nan).repeat(count, axis=-2) for name in quantities}


def parted(found: Found, compared: tuple[str, ...], has_ends: bool = True) -> Predicted:
    """Takes the ends of curves out of what was found, and leaves NaN in the quantities that are `compared`."""
    if not len(missed := (found["status"] > UNSTABLE).ravel().nonzero()[0]):
        return Predicted(found, NONE_UNREACHED)
    ends = {name: _flattened(values).take(missed, axis=-1) for name, values in found.items() if has_ends}
    for name in compared:
        _flattened(found[name])[..., missed] = np.nan
    point, node = np.divmod(missed, found["status"].shape[1])
    return Predicted(found, Unreached(point, node, ends))


class Boundaries:
    """Bubble or dew points. Of two dew points or two bubble temperatures, the one nearer to the measurement counts."""

    def __init__(self, model: Model, data: Dataset, kind: Boundary) -> None:
        bubble, given = kind.bubble, kind.given
        self.bubble, self.given, self.gives = bubble, given, kind.gives
        self.feed, self.sought = "x" if bubble else "y", "P" if given == "T" else "T"
        self.order = np.argsort(data.T, kind="stable")  # a crossover model keeps its tables for one temperature
        self.value, feed, self._measured = (getattr(data, name)[self.order] for name in (given, self.feed, self.sought))
        self.fractions = np.ascontiguousarray((feed / feed.sum(axis=1, keepdims=True)).T)
        self._may_turn_back = np.zeros(len(data), bool) if bubble and given == "T" else self._supercritical(model)

    def _supercritical(self, model: Model) -> Any:
        """Which points lie above a component's critical T or P. Only there does a phase envelope turn back."""
        pure = as_feed(np.eye(len(model.components)))
        return ~solve_points(model, True, self.given, self.value[:, None], pure, threads=1).ok.all(axis=1)

    def _may_be_retrograde(self, found: Found, points: Any) -> Any:
        miss = self._measured[points] - found[self.sought]
        retrograde_is_lower = self.sought == "T" and not self.bubble
        beyond = miss < 0 if retrograde_is_lower else miss > 0
        return self._may_turn_back[points] & beyond & (found["status"] <= UNSTABLE)

    def _take_nearer(self, found: Found, where: tuple[Any, ...], other: Found, points: Any) -> None:
        """`other` has the retrograde solutions at the indices `where`, which belong to those points."""
        misses = (np.abs(self._measured[points] - value) for value in (other[self.sought], found[self.sought][where]))
        nearer = (other["status"] <= UNSTABLE) & np.less(*misses)
        for name, values in found.items():
            values[..., *(index[nearer] for index in where)] = other[name][..., nearer]

    def solve(self, model: Model, points: Any, value: Floats, fractions: Floats, sets: Sets, effort: Effort) -> Found:
        """At this T or P and these fractions, in place of the points' own. All broadcast with the sets."""
        found = solve_nearest(model, self.bubble, self.given, value, as_feed(fractions), sets, effort.threads)
        if self._may_turn_back.any() and (doubtful := self._may_be_retrograde(found, points)).any():
            where = doubtful.nonzero()
            chosen = {name: np.broadcast_to(values, doubtful.shape)[where] for name, values in sets.items()}
            state = found[self.given][where], as_feed(found[self.feed][:, *where])
            other = solve_nearest(model, self.bubble, self.given, *state, chosen, effort.threads, retrograde=True)
            self._take_nearer(found, where, other, np.broadcast_to(points, doubtful.shape)[where])
        return found

    def _swept(self, model: Model, sets: Sets, lines: Lines) -> Found:
        found = sweep(model, self.bubble, self.value, self.fractions, sets, lines)
        if self._may_turn_back.any():
            doubtful = self._may_be_retrograde(found, np.arange(len(self.value))[:, None])
            if len(points := np.flatnonzero(doubtful.any(axis=1))):
                state = self.value[points], self.fractions[:, points]
                other = sweep(model, self.bubble, *state, sets, lines, retrograde=True)
                where, picked = doubtful.nonzero(), np.flatnonzero(doubtful[points])
                other = {name: _flattened(values).take(picked, axis=-1) for name, values in other.items()}
                self._take_nearer(found, where, other, where[0])
        return found

    def _found(self, model: Model, sets: Sets, effort: Effort) -> Found:
        if effort.lines and self.given == "T" and "rho" not in self.gives:
            return self._swept(model, sets, effort.lines)
        points = np.arange(len(self.value))[:, None]
        return self.solve(model, points, self.value[:, None], self.fractions[..., None], sets, effort)

    def predict(self, model: Model, sets: Sets, effort: Effort) -> Predicted:
        predicted = parted(found := self._found(model, sets, effort), self.gives)
        if effort.stability:  # only the status changes: the values stay those that the search minimised
            pairs = found | {key: np.moveaxis(found[key], 0, -1) for key in ("x", "y")}
            found["status"] = with_test_of_pair(model, pairs, sets, effort.threads)
        return predicted

    def _changes(self, model: Model, found: Found, sets: Sets, names: Sequence[str], threads: int | None) -> Found:
        """Exact derivatives over (name, point), after an axis of components if any. The sets have a value for each
        point. They are NaN at the end of a curve and beside a critical point."""
        rho = np.where(found["status"] > UNSTABLE, np.nan, found["rho"])
        liquid, vapor = [rho, *found["x"]], [found["rho_vapor"], *found["y"]]
        columns = [*sets.values(), found["T"], found["P"], *(liquid + vapor if self.bubble else vapor + liquid)]
        try:
            asked = question(model, "bubble" if self.bubble else "dew", (self.given,), tuple(names), tuple(sets))
            rows, places, _ = asked.answer(2, (), columns, threads, may_compile=False)
        except NoExactDerivative:
            return _unknown(found, self.gives, len(names))
        return {name: rows[places["rho_liquid" if name == "rho" else name]] for name in self.gives}

    def slopes(self, model: Model, sets: Sets, predicted: Predicted, threads: int | None) -> Found:
        """Of the values at the first set, by its parameters, as `_changes` gives them."""
        first = {name: np.full(len(self.value), values[0]) for name, values in sets.items()}
        return self._changes(model, first_set(predicted.values), first, list(sets), threads)


class Phases:
    """The densities or excess volumes of one phase."""

    def __init__(self, data: Dataset, kind: Phase) -> None:
        self._data, self._phase, self._gives, self.order = data, kind.phase, kind.gives, np.arange(len(data))

    def predict(self, model: Model, sets: Sets, effort: Effort) -> Predicted:
        data = self._data
        x = as_feed(data.x.T[:, :, None])
        found = solve_state(model, data.T[:, None], "P", data.P[:, None], x, self._phase, sets, effort.threads)
        values = {name: np.array(found.rho if name == "rho" else found.v_excess) for name in self._gives}
        status = np.where(np.isnan(values[self._gives[0]]) & found.ok, Status.INVALID, found.status)
        return parted({"status": status, **values}, self._gives, has_ends=False)

    def slopes(self, model: Model, sets: Sets, predicted: Predicted, threads: int | None) -> Found:
        """Exact derivatives of the values at the first set, over (parameter, point)."""
        data, first = self._data, first_set(dict(sets))
        found = solve_state(model, data.T, "P", data.P, as_feed(data.x.T), self._phase, first, threads)
        try:
            attach(found, model, "state", ("T", "P"), tuple(sets), first, threads, compiles=False)
        except NoExactDerivative:
            return _unknown(first_set(predicted.values), self._gives, len(sets))
        fields = {name: "rho" if name == "rho" else "v_excess" for name in self._gives}
        return {name: np.array([found.derivative(field, by) for by in sets]) for name, field in fields.items()}
