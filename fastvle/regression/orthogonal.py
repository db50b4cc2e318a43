"""Errors in every variable: each measured point is compared with the point of the model that is nearest to it.

For a bubble point, the temperature T* and the liquid x* are those that minimise

    ((T* - T)/u_T)^2 + ((x* - x)/u_x)^2 + ((P(T*, x*) - P)/u_P)^2 + ((y(T*, x*) - y)/u_y)^2

which is the maximum-likelihood estimate of T. F. Anderson, D. S. Abrams and E. A. Grens, AIChE J. 24, 20 (1978). A
dew point has x and y exchanged. The Gauss-Newton method runs for all points and parameter sets at once.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.nearest import Found
from fastvle.equilibrium.parameter_sweep import Sets
from fastvle.models.model import Model
from fastvle.regression.calculations import Boundaries, Effort
from fastvle.regression.residuals import tempered
from fastvle_kernels.layout import UNSTABLE

MOST_STEPS = 60
TOLERANCE = 1e-11  # on the gain that a step promises, relative to one plus the cost
DIFFERENCE = 1e-5  # of T, and ten times it of a fraction: far above the solvers' noise
INSET_T, INSET_X = 1e-3, 2e-3  # how far inside an end of the curve the search goes on; T is relative
LONGEST_IN_T, LONGEST_TO_ZERO = 0.05, 0.9  # of a step: the share of T, and of the way to an absent component


class Column(NamedTuple):
    """A measured quantity, or one component's fraction, at each point. It is NaN where unknown."""

    quantity: str
    component: int | None
    values: Floats
    uncertainties: Floats


class Search(NamedTuple):
    """Arrays whose last axis has the pairs of point and parameter set. A position is T and all fractions."""

    pair: Any
    base: Floats  # the last position that led downhill
    base_cost: Floats
    step: Floats  # from there
    promised: Floats  # the gain of that step
    ends_met: Any


class NearestPoints(Boundaries):
    """Bubble or dew pressures at the adjusted T and composition."""

    columns: Sequence[Column]  # in the order of `order`

    def _residuals(self, found: Found, points: Any) -> Floats:
        rows = []
        for quantity, component, values, uncertainties in self.columns:
            miss = (found[quantity] if component is None else found[quantity][component]) - values[points]
            miss = tempered(miss, values[points]) if quantity == "P" else miss
            rows.append(np.where(np.isnan(values[points]), 0.0, miss / uncertainties[points]))
        return np.array(rows)

    def _moves(self, position: Floats) -> Floats:
        """Over (coordinate, move, pair): a small change of T, and of each fraction against the largest one."""
        fractions = position[1:]
        n, pairs = len(fractions), np.arange(position.shape[1])
        moves = np.zeros((n + 1, n, len(pairs)))
        moves[0, 0] = DIFFERENCE * position[0]
        *others, largest = np.argsort(fractions, axis=0)
        for move, component in enumerate(others, 1):
            moves[1 + component, move, pairs] = size = 10 * DIFFERENCE * fractions[component, pairs]
            moves[1 + largest, move, pairs] = -size
        return moves

    def _probe(self, model: Model, points: Any, position: Floats, sets: Sets, effort: Effort) -> tuple[Any, ...]:
        """What is found at each position, its cost, and the Gauss-Newton step with the gain that it promises."""
        moves = self._moves(position)
        n = moves.shape[1]
        probes = position[:, None] + np.concatenate([np.zeros_like(moves[:, :1]), moves, -moves], axis=1)
        found = self.solve(model, points, probes[0], probes[1:], sets, effort)
        residuals = self._residuals(found, points)
        centre = residuals[:, 0]
        jacobian = np.nan_to_num(residuals[:, 1 : n + 1] - residuals[:, n + 1 :]) / 2
        normal = np.einsum("ikp,ilp->pkl", jacobian, jacobian)
        normal += np.eye(n) * (1e-12 * normal + 1e-100)  # an absent component cannot move
        gradient = np.einsum("ikp,ip->pk", jacobian, np.nan_to_num(centre))
        multiples = -np.linalg.solve(normal, gradient[..., None])[..., 0]
        step, promised = np.einsum("ckp,pk->cp", moves, multiples), -np.einsum("pk,pk->p", gradient, multiples)
        return {name: values[..., 0, :] for name, values in found.items()}, (centre**2).sum(axis=0), step, promised

    def _found(self, model: Model, sets: Sets, effort: Effort) -> Found:
        count = max(map(len, sets.values()), default=1)
        pairs = np.arange(len(self.value) * count)
        start = np.vstack([self.value, self.fractions]).repeat(count, axis=1)
        unknown = np.full(len(pairs), np.inf)
        search = Search(pairs, start, unknown, np.zeros_like(start), unknown, np.zeros(len(pairs), int))
        best: Found = {}
        least = unknown.copy()
        for _ in range(MOST_STEPS):
            points, nodes = np.divmod(search.pair, count)
            position = search.base + search.step
            chosen = {name: values[nodes] for name, values in sets.items()}
            found, cost, step, promised = self._probe(model, points, position, chosen, effort)
            best = best or {name: values.copy() for name, values in found.items()}
            better = cost < least[search.pair]
            least[search.pair[better]] = cost[better]
            for name, values in best.items():
                values[..., search.pair[better]] = found[name][..., better]
            search = self._next(search, found, cost, step, promised)
            if not len(search.pair):
                break
        return {name: values.reshape(*values.shape[:-1], -1, count) for name, values in best.items()}

    def _next(self, search: Search, found: Found, cost: Floats, step: Floats, promised: Floats) -> Search:
        """A step that led uphill is halved. One that led past an end of the curve is followed by one back inside."""
        position, landed = search.base + search.step, np.vstack([found["T"], found[self.feed]])
        downhill = cost < search.base_cost
        at_end = downhill & (found["status"] > UNSTABLE)
        inward = landed - position
        overshoot = np.maximum(np.abs(inward[0]) / (INSET_T * position[0]), np.abs(inward[1:]).max(axis=0) / INSET_X)
        base = np.where(downhill, landed, search.base)
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.where(at_end, inward / overshoot, np.where(downhill, step, search.step / 2))
            room = np.vstack([LONGEST_IN_T * base[0] / np.abs(step[0]), LONGEST_TO_ZERO * base[1:] / -step[1:]])
        step[1:] *= base[1:] > 0
        step *= np.where(room > 0, room, 1).min(axis=0, initial=1)
        base_cost = np.where(at_end, np.inf, np.where(downhill, cost, search.base_cost))
        promised = np.where(downhill, promised, search.promised / 2)
        ends_met = search.ends_met + at_end
        going = np.where(at_end, ends_met < 3, promised > TOLERANCE * (1 + base_cost)) & np.isfinite(step).all(axis=0)
        return Search(*(values[..., going] for values in (search.pair, base, base_cost, step, promised, ends_met)))
