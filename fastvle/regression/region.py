"""The likelihood confidence region of a fit."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastvle.counts import LARGEST_SEED, whole_number
from fastvle.equilibrium.arguments import Floats, numbers
from fastvle.equilibrium.status import warn_caller
from fastvle.regression.objective import Objective
from fastvle.regression.parameters import Box

STEPS, MOST_ROUNDS = 30, 16  # of one round; they go on while the walkers spread
SETTLED = 1.1  # the most that the spread of any parameter may grow in the last round
SHRINKS = 12  # halvings, among which a first step is drawn: a ridge may be far thinner than its errors say
FEWEST_SAMPLES, MOST_SAMPLES = 16, 100_000
WIDEST_START = 0.05  # of the distance between the bounds


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Region:
    """The parameters whose chi-square is at most `limit`.

    Under "nearest", a change in the cost of the unreached points counts toward it. Under "penalty", no further point
    may lose its solution.

    `points` holds, for each parameter, its values at points spread evenly over the region, within the fit's bounds.
    """

    level: float
    limit: float
    points: dict[str, Floats]
    _objective: Objective = dataclasses.field(repr=False)
    _unreached: float = dataclasses.field(repr=False)  # at the optimum: their cost, or under "penalty" their number
    _fit: Any = dataclasses.field(default=None, repr=False)

    def __repr__(self) -> str:
        spans = ", ".join(f"{name} from {low:.4g} to {high:.4g}" for name, (low, high) in self.extent.items())
        return f"<Region of {100 * self.level:g} %: {spans}>"

    @property
    def extent(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each parameter among the `points`."""
        return {name: (float(values.min()), float(values.max())) for name, values in self.points.items()}

    def contains(self, **parameters: ArrayLike) -> Any:
        """Whether these values, which broadcast, lie inside. A parameter not named keeps its fitted value."""
        arrays = np.broadcast_arrays(*(numbers(name, values) for name, values in parameters.items()))
        misfit = self._misfit({name: array.ravel() for name, array in zip(parameters, arrays, strict=True)})
        return (misfit <= self.limit).reshape(arrays[0].shape if arrays else ())[()]

    def _misfit(self, parameters: dict[str, Floats]) -> Any:
        """What is held against `limit`."""
        sums = self._objective.sums(parameters)
        if self._objective.nearest:
            return sums.misfit + (sums.unreached - self._unreached)
        return np.where(sums.n_failed <= self._unreached, sums.misfit, np.inf)

    def plot(self, *names: str, ax: Any = None) -> Any:
        """A Matplotlib figure of the region, beside the ellipse that the standard errors give.

        Three parameters or more get a panel for each pair; `names` chooses among them, and two fit on a given `ax`.
        """
        from fastvle.plot.region import plot_region

        return plot_region(self, names, ax)


def sample_region(
    region: Region, box: Box, centre: Floats, errors: Floats, correlation: Floats, samples: int, seed: int
) -> Region:
    """Walkers start about the optimum and step by the difference of two others, so they take on any shape.

    That is the differential-evolution Markov chain of ter Braak, Stat. Comput. 16, 239 (2006), on a flat density.
    """
    samples = whole_number("samples", samples, FEWEST_SAMPLES, MOST_SAMPLES)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    random, k = np.random.default_rng(seed), len(centre)
    points = np.repeat(centre[:, None], samples, axis=1)
    steps = random.multivariate_normal(np.zeros(k), correlation, samples, check_valid="ignore").T
    steps[:, ::2] = random.normal(size=steps[:, ::2].shape)  # or a correlation of 1 would keep all on one line
    steps *= np.minimum(errors, WIDEST_START)[:, None]
    steps *= 0.5 ** random.integers(0, SHRINKS, samples)
    for _ in range(MOST_ROUNDS):
        spread = points.std(axis=1)
        for _ in range(STEPS):
            proposed = points + steps
            within = ((proposed >= 0) & (proposed <= 1)).all(axis=0)
            points = np.where(within & region.contains(**box.values(np.clip(proposed, 0, 1))), proposed, points)
            first, second = (points[:, random.permutation(samples)] for _ in range(2))
            steps = (first - second) * random.random(samples)
        if (points.std(axis=1) <= SETTLED * spread).all():
            break
    else:
        warn_caller("the likelihood region may reach further than its points", UserWarning)
    return dataclasses.replace(region, points=box.values(points))
