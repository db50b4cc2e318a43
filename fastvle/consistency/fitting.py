"""The global fit inside a test, by the regression's swarm and least squares."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from fastvle.counts import switch
from fastvle.equilibrium.arguments import Floats
from fastvle.models.model import Model
from fastvle.regression.fitting import optimise, parameter_names
from fastvle.regression.parameters import Box, usual_parameters
from fastvle.regression.search import cost

Bounds: TypeAlias = Mapping[str, tuple[float, float]]
# From one array for each parameter to residuals over (parameter set, residual), which are NaN where unsolved.
Residuals: TypeAlias = Callable[[Mapping[str, Floats]], Floats]

POPULATION, GENERATIONS = 64, 100


def search_box(model: Model, fit: bool, names: Sequence[str] | None, bounds: Bounds | None = None) -> Box | None:
    """None if nothing is to be fitted."""
    if not switch("fit", fit):
        if names is not None or bounds is not None:
            raise ValueError("fit=False takes the model as it is: leave out parameters and bounds")
        return None
    if names is None:
        names = usual_parameters(model)
        if not names and not bounds:
            return None  # a predictive model
    if not (names := parameter_names(names if isinstance(names, str) or not np.iterable(names) else list(names))):
        raise ValueError("name at least one parameter to fit, or pass fit=False")
    return Box.around(model._having(names), names, bounds or {})


def fitted(model: Model, residuals: Residuals, box: Box | None) -> Model:
    """The model with the least sum of squares among those that solve the most points. Its own values are a start."""
    if box is None:
        return model

    def in_cube(points: Floats) -> Floats:
        return residuals(box.values(points)).T

    def costs(points: Floats) -> Floats:
        values = in_cube(points)
        with np.errstate(over="ignore"):  # an area is huge beside its pole, and such a trial simply loses
            return cost(np.nansum(values**2, axis=0), np.isnan(values).sum(axis=0))

    start = box.point(model._having(box.bounds).parameters)
    return model.replace(**box.values(optimise(in_cube, costs, start, "swarm", POPULATION, GENERATIONS, seed=0).point))
