"""Errors in every variable: each measured point is compared with the point of the model that is nearest to it.

For a bubble point, the temperature T* and the liquid x* are those that minimise

    ((T* - T)/u_T)^2 + ((x* - x)/u_x)^2 + ((P(T*, x*) - P)/u_P)^2 + ((y(T*, x*) - y)/u_y)^2

which is the maximum-likelihood estimate of T. F. Anderson, D. S. Abrams and E. A. Grens, AIChE J. 24, 20 (1978). A
dew point has x and y exchanged. The Gauss-Newton method runs for all points and parameter sets at once.

A point is not reached if the model has no solution at the measured T and x, and its nearest point is an end of the
curve. A component that was measured as absent stays absent.

Slopes are exact, except at the ends of curves and beside critical points, where they are differences. Those by the
parameters let T* and x* follow to first order in the residuals, which gives the exact gradient of the sum.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.nearest import Found
from fastvle.equilibrium.parameter_sweep import Sets
from fastvle.models.model import Model
from fastvle.regression.calculations import Boundaries, Effort, Predicted, first_set
from fastvle.regression.kinds import Boundary, Column
from fastvle.regression.residuals import tempered, tempering
from fastvle_kernels.layout import UNSTABLE

MOST_STEPS, MOST_ROUGH_STEPS = 60, 8
TOLERANCE, ROUGH_TOLERANCE = 1e-11, 1e-4  # on the gain that a step promises, relative to one plus the cost
TOLERANCE_AT_END = 1e-7  # the solvers' noise at a critical point
SETTLED = 1e-6  # in the same measure: a search that ends with more to gain is held by something, such as an end
NEW_END = 1e-4  # the gain, in the same measure, that tells an end from the one met before
SHORTENING, SHORTENING_AT_END = 0.25, 0.5  # of a step that led uphill, or back to an end
MOST_RETURNS = 6
DAMPING = 1e-12  # of the normal equations
FOLLOWED = 0.01  # the least share of a move that an end must follow for the difference to be more than noise
DIFFERENCE_T, DIFFERENCE_X = 1e-5, 1e-4  # relative, and far above the solvers' noise
LEAST_SCALE = 1e-100  # of the normal equations, for an absent component, which cannot move
INSET_T, INSET_X = 1e-3, 2e-3  # how far inside an end of the curve the search goes on; T is relative
LONGEST_IN_T, LONGEST_TO_ZERO = 0.05, 0.9  # of a step: the share of T, and of the way to an absent component


class Search(NamedTuple):
    """Arrays whose last axis has the pairs of point and parameter set. A position is T and all fractions."""

    pair: Any
    base: Floats  # the last position that led downhill
    base_cost: Floats
    step: Floats  # from there
    promised: Floats  # the gain of that step
    end: Floats  # the end of the curve that `base` lies beyond, or NaN
    end_cost: Floats  # at the end that the search last started again from
    returns: Any  # the steps that have led back there


class Probe(NamedTuple):
    """The model at each pair's position."""

    found: Found
    cost: Floats
    step: Floats  # of the Gauss-Newton method
    promised: Floats  # the gain of that step
    n_inexact: int  # the pairs that took differences


class NearestPoints(Boundaries):
    """Bubble or dew pressures at the adjusted T and composition."""

    def __init__(
        self, model: Model, data: Dataset, kind: Boundary, columns: Sequence[Column], is_tempered: bool
    ) -> None:
        super().__init__(model, data, kind)
        self.columns, self.is_tempered = [column.at(self.order) for column in columns], is_tempered

    def _residuals(self, found: Found, points: Any) -> Floats:
        rows = []
        for column in (whole.at(points) for whole in self.columns):
            miss = column.pick(found) - column.values
            if column.quantity == "P" and self.is_tempered:
                miss = tempered(miss, column.values)
            rows.append(np.where(np.isnan(column.values), 0.0, miss / column.uncertainties))
        return np.array(rows)

    def _position(self, found: Found) -> Floats:
        return np.concatenate([found["T"][None], found[self.feed]])

    def _moves(self, position: Floats) -> Floats:
        """Over (coordinate, move, pair): a small change of T, and of each fraction against the largest one."""
        fractions = position[1:]
        n, pairs = len(fractions), np.arange(position.shape[1])
        moves = np.zeros((n + 1, n, len(pairs)))
        moves[0, 0] = DIFFERENCE_T * position[0]
        *others, largest = np.argsort(fractions, axis=0)
        for move, component in enumerate(others, 1):
            moves[1 + component, move, pairs] = size = DIFFERENCE_X * fractions[component, pairs]
            moves[1 + largest, move, pairs] = -size
        return moves

    def _along_moves(
        self, model: Model, found: Found, sets: Sets, moves: Floats, by: Sets, threads: int | None
    ) -> Found:
        """Exact changes along each move, and then by each parameter in `by`, as `_changes` gives them."""
        n, fractions = moves.shape[1], found[self.feed]
        names = ["T", *(f"{self.feed}{i + 1}" for i in range(n) if n > 1)]
        # A fraction's derivative takes from all others, which a move between two fractions gives back.
        rates = np.concatenate([moves[:1], moves[1:] * (1 - fractions[:, None])])[: len(names)]
        along = self._changes(model, found, sets, [*names, *by], threads)
        for quantity, changes in along.items():
            of_state = changes[..., : len(names), :]
            if n > 2:  # a pure fluid's own fraction has no derivative, and does not move
                of_state = np.where(rates.any(axis=1), of_state, 0.0)
            moved = np.einsum("...cp,ckp->...kp", of_state, rates)
            along[quantity] = np.concatenate([moved, changes[..., len(names) :, :]], axis=-2) if by else moved
        return along

    def _jacobian(self, found: Found, changes: Found, points: Any) -> Floats:
        """Of `_residuals`, over (residual, change, pair)."""
        rows = []
        for column in (whole.at(points) for whole in self.columns):
            own = column.pick(changes)
            if column.quantity == "P" and self.is_tempered:
                own = own * tempering(found["P"] - column.values, column.values)
            rows.append(np.where(np.isnan(column.values), 0.0, own / column.uncertainties))
        return np.array(rows)

    def _moved(self, model: Model, points: Any, position: Floats, moves: Floats, sets: Sets, effort: Effort) -> Found:
        """What is found after each move, over (move, pair)."""
        moved = position[:, None] + moves
        return self.solve(model, points, moved[0], moved[1:], sets, effort)

    def _differences(self, found: Found, moved: Found, points: Any, moves: Floats) -> Floats:
        """The Jacobian along the moves. It is central if `moved` has their opposites too, and otherwise forward."""
        n = moves.shape[1]

        def change(here: Floats, there: Floats) -> Floats:
            return np.nan_to_num(there - here[:, None] if there.shape[1] == n else (there[:, :n] - there[:, n:]) / 2)

        jacobian = change(self._residuals(found, points), self._residuals(moved, points))
        made = change(self._position(found), self._position(moved))
        return jacobian * ((made * moves).sum(axis=0) > FOLLOWED * (moves**2).sum(axis=0))

    def _probe(self, model: Model, points: Any, position: Floats, sets: Sets, effort: Effort, at_once: bool) -> Probe:
        """`at_once` solves for all pairs' differences beforehand, which saves a call and changes no value."""
        moves = self._moves(position)
        # An end of a curve costs far more than a point on it, so a rough search looks to one side only.
        tried = moves if effort.rough else np.concatenate([moves, -moves], axis=1)
        if at_once:
            with_centre = np.concatenate([np.zeros_like(moves[:, :1]), tried], axis=1)
            moved = self._moved(model, points, position, with_centre, sets, effort)
            found = {name: values[..., 0, :] for name, values in moved.items()}
        else:
            found = self.solve(model, points, position[0], position[1:], sets, effort)
        residuals = self._residuals(found, points)
        jacobian = self._jacobian(found, self._along_moves(model, found, sets, moves, {}, effort.threads), points)
        if len(rest := np.flatnonzero(~np.isfinite(jacobian).all(axis=(0, 1)))):
            if at_once:
                moved = {name: values[..., 1:, rest] for name, values in moved.items()}
            else:
                moved = self._moved(model, points[rest], position[:, rest], tried[..., rest], _at(sets, rest), effort)
            jacobian[..., rest] = self._differences(_at(found, rest), moved, points[rest], moves[..., rest])
        gradient = np.einsum("ikp,ip->pk", jacobian, np.where(np.isnan(residuals), 0.0, residuals))
        multiples = _descent(np.einsum("ikp,ilp->pkl", jacobian, jacobian), gradient, found["status"] > UNSTABLE)
        step, promised = np.einsum("ckp,pk->cp", moves, multiples), -np.einsum("pk,pk->p", gradient, multiples)
        return Probe(found, (residuals**2).sum(axis=0), step, promised, len(rest))

    def slopes(self, model: Model, sets: Sets, predicted: Predicted, threads: int | None) -> Found:
        found, points = first_set(predicted.values), np.arange(len(self.value))
        first = {name: np.full(len(points), values[0]) for name, values in sets.items()}
        n, residuals = len(found[self.feed]), np.nan_to_num(self._residuals(found, points))
        changes = self._along_moves(model, found, first, self._moves(self._position(found)), sets, threads)
        jacobian = self._jacobian(found, changes, points)
        is_known = np.isfinite(jacobian).all(axis=(0, 1))
        by_moves, by_parameters = np.split(np.where(is_known, jacobian, 0.0), [n], axis=1)
        normal, nowhere = np.einsum("ikp,ilp->pkl", by_moves, by_moves), np.zeros(len(points), bool)
        gradients = np.einsum("ikp,ijp->jpk", by_moves, np.concatenate([residuals[:, None], by_parameters], axis=1))
        step, *followed = (_descent(normal, gradient, nowhere) for gradient in gradients)
        is_known &= -np.einsum("pk,pk->p", gradients[0], step) < SETTLED * (1 + (residuals**2).sum(axis=0))
        return {
            name: np.where(is_known, own[..., n:, :] + np.einsum("...kp,jpk->...jp", own[..., :n, :], followed), np.nan)
            for name, own in changes.items()
        }

    def _found(self, model: Model, sets: Sets, effort: Effort) -> Found:
        count = max(map(len, sets.values()), default=1)
        pairs = np.arange(len(self.value) * count)
        start = np.vstack([self.value, self.fractions]).repeat(count, axis=1)
        unknown = np.full(len(pairs), np.inf)
        search = Search(
            pair=pairs,
            base=start,
            base_cost=unknown,
            step=np.zeros_like(start),
            promised=unknown,
            end=np.full_like(start, np.nan),
            end_cost=unknown,
            returns=np.zeros_like(pairs),
        )
        best: Found = {}
        least, n_inexact = unknown.copy(), 0
        most_steps, tolerance = (MOST_ROUGH_STEPS, ROUGH_TOLERANCE) if effort.rough else (MOST_STEPS, TOLERANCE)
        for _ in range(most_steps):
            points, nodes = np.divmod(search.pair, count)
            at_once = 2 * n_inexact >= len(points)  # the last pairs to settle are mostly those at the ends of curves
            probe = self._probe(model, points, search.base + search.step, _at(sets, nodes), effort, at_once)
            if not best:
                best, as_measured = {name: values.copy() for name, values in probe.found.items()}, probe.found["status"]
            better = np.flatnonzero(probe.cost < least[search.pair])
            improved = search.pair[better]
            least[improved] = probe.cost[better]
            for name, values in _at(probe.found, better).items():
                best[name][..., improved] = values
            search, n_inexact = self._next(search, probe, tolerance), probe.n_inexact
            if not len(search.pair):
                break
        best["status"] = np.where(best["status"] > UNSTABLE, as_measured, best["status"])
        return {name: values.reshape(*values.shape[:-1], -1, count) for name, values in best.items()}

    def _next(self, search: Search, probe: Probe, tolerance: float) -> Search:
        """A step that led uphill is shortened. Past an end of the curve, steps slide along the line of such ends; from
        its best point the search starts again inside, where a steep curve may hide a better one."""
        found, cost, step, promised, _ = probe
        position, at_end = search.base + search.step, found["status"] > UNSTABLE
        is_back = at_end & (cost + NEW_END * (1 + cost) >= search.end_cost)
        downhill, returns = (cost < search.base_cost) & ~is_back, search.returns + is_back
        base, base_cost = np.where(downhill, position, search.base), np.where(downhill, cost, search.base_cost)
        end = np.where(downhill, np.where(at_end, self._position(found), np.nan), search.end)
        shortening = np.where(is_back, SHORTENING_AT_END, SHORTENING)
        step = np.where(downhill, step, search.step * shortening)
        promised = np.where(downhill, promised, search.promised * shortening)
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.vstack([LONGEST_IN_T * base[0] / np.abs(step[0]), LONGEST_TO_ZERO * base[1:] / -step[1:]])
        step *= np.where(room > 0, room, 1).min(axis=0, initial=1)
        least_gain = np.where(np.isnan(end[0]), tolerance, max(tolerance, TOLERANCE_AT_END))
        going = (promised > least_gain * (1 + base_cost)) & np.isfinite(step).all(axis=0)
        going &= (returns < MOST_RETURNS) | (base_cost < search.end_cost)
        again = ~going & np.isfinite(end[0])
        end_cost = np.where(again, base_cost, search.end_cost)
        if again.any():
            base[:, again], step[:, again], base_cost[again] = _inside(end[:, again], base[:, again]), 0, np.inf
            going |= again & np.isfinite(base).all(axis=0)
        state, kept = (search.pair, base, base_cost, step, promised, end, end_cost, returns), np.flatnonzero(going)
        return Search(*(values.take(kept, axis=-1) for values in state))


def _at(arrays: Mapping[str, Any], pairs: Any) -> Found:
    return {name: values.take(pairs, axis=-1) for name, values in arrays.items()}


def _descent(normal: Floats, gradient: Floats, at_end: Any) -> Floats:
    """Solves the normal equations of each pair. Past an end, one direction is only noise, and is left out."""
    scale = np.sqrt(np.einsum("pkk->pk", normal)) + LEAST_SCALE
    normal = normal / scale[:, None] / scale[..., None] + DAMPING * np.eye(scale.shape[1])
    downhill = -(gradient / scale)[..., None]
    multiples = np.linalg.solve(normal, downhill)
    if at_end.any():
        curvatures, directions = (part[..., 1:] for part in np.linalg.eigh(normal[at_end]))
        multiples[at_end] = directions @ (directions.swapaxes(1, 2) @ downhill[at_end] / curvatures[..., None])
    return np.where(gradient != 0, multiples[..., 0] / scale, 0.0)


def _inside(end: Floats, beyond: Floats) -> Floats:
    """A position just short of the end that was found from `beyond`. Below a pure fluid's critical point, the fractions
    stay, which leads to the ends of the mixture's isotherms."""
    inward = end - beyond
    with np.errstate(divide="ignore", invalid="ignore"):
        inside = end + inward / np.maximum(np.abs(inward[0] / end[0]) / INSET_T, np.abs(inward[1:]).max(0) / INSET_X)
    inside[1:] = np.maximum(inside[1:], end[1:] / 2)
    is_purer = ((end[1:] == 0) & (beyond[1:] > 0)).any(axis=0)
    return np.where(is_purer, np.vstack([end[0] * (1 - INSET_T), beyond[1:]]), inside)
