"""Global searches of the unit cube. Each generation is evaluated in one call."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Floats

# From points, over (parameter, member), to one cost for each member. Costs are logarithms: see `cost`.
Costs: TypeAlias = Callable[[Floats], Floats]

FAILURE = 128.0  # more than the logarithm of a misfit can vary
SMALLEST_MISFIT = 1e-30
# The constriction coefficients of Clerc and Kennedy, IEEE Trans. Evol. Comput. 6, 58 (2002).
INERTIA, ATTRACTION = 0.7298, 1.49618
LEAST_GAIN = 1e-3  # relative
PATIENCE = 10  # generations without a gain before a swarm stops


def cost(misfit: Floats, n_failed: Floats | int) -> Floats:
    """Orders as the penalised objective does, but keeps the digits of the misfit that a penalty would swallow."""
    return FAILURE * n_failed + np.log(misfit + SMALLEST_MISFIT)


def first_generation(start: Floats, population: int, random: np.random.Generator) -> Floats:
    """A Latin hypercube whose first member is `start`, so that no search ends above its start."""
    strata = random.permuted(np.tile(np.arange(population), (len(start), 1)), axis=1)
    points = (strata + random.random(strata.shape)) / population
    points[:, 0] = start
    return points


def particle_swarm(
    costs: Costs, points: Floats, generations: int, random: np.random.Generator, tolerance: float = LEAST_GAIN
) -> Floats:
    """Returns the best point. `tolerance` is the relative gain that still counts as progress."""
    best_points, best_costs = points.copy(), costs(points)
    velocity = (random.permutation(points, axis=1) - points) / 2
    record, waited = best_costs.min(), 0
    for _ in range(generations):
        leader = best_points[:, best_costs.argmin(), None]
        own, social = ATTRACTION * random.random((2, *points.shape))
        velocity = INERTIA * velocity + own * (best_points - points) + social * (leader - points)
        # Going at most halfway to a wall keeps the swarm from piling up on it.
        moved = np.clip(points + velocity, points / 2, (points + 1) / 2)
        points, velocity = moved, moved - points
        found = costs(points)
        np.copyto(best_points, points, where=found < best_costs)
        best_costs = np.minimum(found, best_costs)
        record, waited = (least, 0) if (least := best_costs.min()) < record - tolerance else (record, waited + 1)
        if waited == PATIENCE:
            break
    return best_points[:, best_costs.argmin()]


def differential_evolution(
    costs: Costs, points: Floats, generations: int, random: np.random.Generator, tolerance: float = LEAST_GAIN
) -> Floats:
    """SciPy's, with the arguments of `particle_swarm`."""
    from scipy import optimize

    return optimize.differential_evolution(
        costs,
        [(0, 1)] * len(points),
        init=points.T,
        maxiter=generations,
        recombination=0.9,  # parameters are correlated, so they should mostly move together
        tol=0,
        atol=tolerance,
        rng=random,
        polish=False,
        vectorized=True,
        updating="deferred",
    ).x


SEARCHES = {"swarm": particle_swarm, "evolution": differential_evolution}
