"""Three systems made up from known models, and the models to try on them."""

import numpy as np
import pytest

import fastvle as fv
from tests.fluids import BUTANE, CO2, ETHANE, METHANE, PROPANE
from tests.regression.synthetic import bubble_points

MODELS = {"vdw": fv.PengRobinson, "q": lambda components: fv.PengRobinson(components, fv.QQuadratic())}
TRUTHS = {
    "carbon dioxide + n-butane": ([CO2, BUTANE], 344.26, {"k12": 0.13, "q12": 1.15}),
    "methane + ethane": ([METHANE, ETHANE], 230.0, {"k12": 0.01, "q12": 1.0}),
    "ethane + propane": ([ETHANE, PROPANE], 280.0, {"k12": -0.02, "q12": 1.0}),
}
reporting = pytest.mark.filterwarnings("ignore::fastvle.FitWarning")


def measured(system, seed=None, colder=0.0):
    components, T, truth = TRUTHS[system]
    points = bubble_points(MODELS["q"](components).replace(**truth), T - colder, np.linspace(0.05, 0.5, 8), seed)
    return points.replace(components=[c.name for c in components], constants=[c.constants for c in components])


def all_sets(seed=None):
    return [measured(system, seed) for system in TRUTHS]


def swapped(data, names):
    """As another author would give it: the other component first, and without constants."""
    return fv.Dataset(components=names, T=data.T, P=data.P, x1=1 - data.x1, y1=1 - data.y1)


def numbers(result):
    return result.to_table(warnings=True).to_csv()
