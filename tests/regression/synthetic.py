"""Measurements made up from a known model."""

import numpy as np
import pytest

import fastvle as fv
from tests.fluids import BUTANE, CO2

VDW, Q_RULE = fv.PengRobinson([CO2, BUTANE]), fv.PengRobinson([CO2, BUTANE], fv.QQuadratic())
TRUTH = {"k12": 0.13, "q12": 1.04}
TRUE_MODEL = Q_RULE.replace(**TRUTH)
LIQUIDS = np.linspace(0.05, 0.55, 12)

strict = pytest.mark.filterwarnings("error::fastvle.FitWarning")
lenient = pytest.mark.filterwarnings("ignore::fastvle.FitWarning")


def bubble_points(model=TRUE_MODEL, T=344.26, x1=LIQUIDS, seed=None):
    """With a seed, P has 1 % noise and y has 0.01, which are the default uncertainties."""
    true = fv.bubble_pressure(model, T=T, x1=x1)
    noise = np.zeros((2, 1)) if seed is None else np.random.default_rng(seed).standard_normal((2, len(true.P)))
    return fv.Dataset(T=true.T, x1=true.x1, P=true.P * (1 + 0.01 * noise[0]), y1=true.y1 + 0.01 * noise[1])


def changed(data, **columns):
    return fv.Dataset(**{"T": data.T, "P": data.P, "x1": data.x1, "y1": data.y1} | columns)


def with_impossible_point(data):
    """Far above both critical temperatures."""
    added = {"T": 600.0, "P": 5e6, "x1": 0.5, "y1": 0.6}
    return fv.Dataset(**{name: np.append(getattr(data, name), value) for name, value in added.items()})


def critical_ends(model, T, parameters):
    """x1 and P where the isotherm of CO2 + butane ends, by bisection over the solver of critical points."""
    z1 = 0.5
    for step in 0.5 ** np.arange(2, 32):
        z1 = z1 + np.where(fv.critical_point(model, z1=z1, parameters=parameters).T > T, step, -step)
    critical = fv.critical_point(model, z1=z1, parameters=parameters)
    np.testing.assert_allclose(critical.T, T, atol=1e-5)
    return z1, critical.P


def cost_at_critical_ends(model, data, parameters, u_P, u_y):
    """Over (parameter set, point), what each point of one isotherm costs if it is not reached."""
    (T,) = np.unique(data.T)
    z1, P = (values[..., None] for values in critical_ends(model, T, parameters))
    u_x = np.where(data.u_x[:, 0] > 0, data.u_x[:, 0], 0.01)
    return ((z1 - data.x1) / u_x) ** 2 + ((P - data.P) / u_P) ** 2 + np.nan_to_num((z1 - data.y1) / u_y) ** 2
