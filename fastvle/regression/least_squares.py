"""The local minimum of a sum of squares in the unit cube, where some residuals may not exist."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.regression.residuals import LARGEST_SQUARE
from fastvle.regression.search import Costs, differential_evolution

# From points, over (parameter, set), to weighted residuals over (residual, set), which are NaN where unsolved.
ResidualFunction: TypeAlias = Callable[[Floats], Floats]
# The same, with the exact Jacobian at the first set, which is NaN in the rows that have none.
ExactFunction: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

STEP = 1e-5  # of central differences; the solvers' noise is about 1e-10
JUMP, SMALLEST_JUMP = 10, 1e-3  # a residual that changes this much more to one side has moved to another branch
TOLERANCE = 1e-10
LAST_GAIN = 1e-4  # a step that promises less than this share of the sum is likely to be the last
MOST_STEPS = 200
INSET = 1e-9  # SciPy starts strictly inside the bounds
EDGE_POPULATION, EDGE_GENERATIONS, EDGE_SPREAD, EDGE_TOLERANCE = 32, 100, 0.01, 1e-4
RETREATS = (1.1, 2, 4, 8, 16)  # in steps


class _Converged(Exception):
    """Ends SciPy's iteration early."""


class Minimum(NamedTuple):
    """A point with its residuals and their Jacobian, both zero in the rows that are not `solved`."""

    point: Floats
    residuals: Floats
    jacobian: Floats
    solved: Any
    at_edge: Any  # the residuals that exist here, but fail or jump one step away; none unless it `is_probed`
    is_probed: bool = True
    is_exact: bool = False  # in all the rows that are solved

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better."""
        return -int(self.solved.sum()), float(self.residuals @ self.residuals)

    @property
    def gain(self) -> float:
        """The share of the sum that a Gauss-Newton step promises to remove."""
        change = self.jacobian @ np.linalg.lstsq(self.jacobian, self.residuals)[0]
        return float(change @ change / total) if (total := self.residuals @ self.residuals) else 0.0


def _probes(point: Floats) -> Floats:
    k = len(point)
    return np.clip(point[:, None] + STEP * np.hstack([np.zeros((k, 1)), np.eye(k), -np.eye(k)]), 0, 1)


def _bounded(values: Floats) -> Floats:
    return np.clip(values, -(LARGEST_SQUARE**0.5), LARGEST_SQUARE**0.5)


def _by_differences(probes: Floats, values: Floats) -> Minimum:
    """They are one-sided beside a bound or an edge."""
    k, point, values = len(probes), probes[:, 0], _bounded(values)
    centre, solved = values[:, :1], np.isfinite(values[:, 0])
    changes, steps = values[:, 1:] - centre, (probes[:, 1:] - point[:, None]).sum(axis=0)
    opposite, opposite_steps = np.roll(np.abs(changes), k, axis=1), np.roll(steps, k)
    jumps = (np.abs(changes) > JUMP * opposite + SMALLEST_JUMP) & (np.abs(opposite_steps) > STEP / 2)
    usable = np.isfinite(changes) & ~jumps
    changes, steps = np.where(usable, changes, 0), usable * steps
    spans = steps[:, :k] - steps[:, k:]
    jacobian = (changes[:, :k] - changes[:, k:]) / np.where(spans > 0, spans, 1)
    return Minimum(point, np.where(solved, centre[:, 0], 0), jacobian, solved, solved & ~usable.all(axis=1))


def linearise(function: ResidualFunction, exact: ExactFunction | None, point: Floats, probing: bool = True) -> Minimum:
    """Differences find the edges, and stand in where there is no exact derivative: then it probes unasked."""
    if exact is None:
        return _by_differences(probes := _probes(point), function(probes))
    values, jacobian = exact(probes := _probes(point) if probing else point[:, None])
    centre, solved = _bounded(values[:, 0]), np.isfinite(values[:, 0])
    jacobian = np.where((centre == values[:, 0])[:, None], jacobian, 0.0)
    is_known = np.isfinite(jacobian)
    if probing:
        found = _by_differences(probes, values)
        return found._replace(jacobian=np.where(is_known, jacobian, found.jacobian), is_exact=bool(is_known.all()))
    if not is_known.all():
        return linearise(function, exact, point)
    residuals = np.where(solved, centre, 0)
    return Minimum(point, residuals, jacobian, solved, at_edge=np.zeros_like(solved), is_probed=False, is_exact=True)


def descend(function: ResidualFunction, exact: ExactFunction | None, start: Floats) -> Minimum:
    """SciPy's trust-region least squares over the residuals that exist at `start`. It never gives one of them up."""
    from scipy import optimize

    best = latest = linearise(function, exact, start, probing=False)
    kept, gain = best.solved, 1.0

    def residuals(point: Floats) -> Floats:
        nonlocal best, latest, gain
        if not np.array_equal(point, latest.point):
            # The minimum must be probed for edges, which costs less beside its own residuals than in a further call.
            latest = linearise(function, exact, point.copy(), probing=gain < LAST_GAIN or not latest.is_exact)
        if not latest.solved[kept].all():
            return np.full(kept.sum(), np.inf)  # which shrinks the trust region
        if latest.rank < best.rank:
            best = latest
            if (gain := best.gain) <= TOLERANCE:  # which SciPy learns only from steps that fail in the noise
                raise _Converged
        return latest.residuals[kept]

    inside = np.clip(start, INSET, 1 - INSET)
    tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), TOLERANCE)
    with contextlib.suppress(_Converged):
        if best.jacobian.any() and np.isfinite(residuals(inside)).all():
            options = {"bounds": (0, 1), "x_scale": "jac", "max_nfev": MOST_STEPS, **tolerances}
            optimize.least_squares(residuals, inside, lambda _: latest.jacobian[kept], **options)
    if not np.array_equal(best.solved, kept):
        return descend(function, exact, best.point)
    if best.is_probed:
        return best
    return best._replace(at_edge=linearise(function, None, best.point).at_edge, is_probed=True)


def _retreat(function: ResidualFunction, exact: ExactFunction | None, minimum: Minimum) -> Minimum:
    """Steps uphill, which is away from the edge, so that the points stay solved when the parameters are rounded."""
    gradient = minimum.residuals @ minimum.jacobian
    for distance in STEP * np.array(RETREATS) if gradient.any() else ():
        point = np.clip(minimum.point + distance * gradient / np.linalg.norm(gradient), 0, 1)
        inside = linearise(function, exact, point)
        if np.array_equal(inside.solved, minimum.solved) and not inside.at_edge.any():
            return inside._replace(at_edge=minimum.at_edge)
    return minimum


def minimise(
    function: ResidualFunction,
    costs: Costs,
    start: Floats,
    random: np.random.Generator,
    exact: ExactFunction | None = None,
) -> Minimum:
    """Least squares stops where a point is about to lose its solution. A small population slides along that edge."""
    minimum = descend(function, exact, start)
    if minimum.at_edge.any() and len(start) > 1:
        cloud = minimum.point[:, None] + EDGE_SPREAD * random.standard_normal((len(start), EDGE_POPULATION))
        cloud[:, 0] = minimum.point
        point = differential_evolution(costs, np.clip(cloud, 0, 1), EDGE_GENERATIONS, random, EDGE_TOLERANCE)
        slid = descend(function, exact, point)
        minimum = min(minimum, slid, key=lambda found: found.rank)
    return _retreat(function, exact, minimum) if minimum.at_edge.any() else minimum
