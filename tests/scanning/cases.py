"""Small scans that the tests share."""

import h5py
import numpy as np

import fastvle as fv
from tests.fluids import BUTANE, CO2, CO2_BUTANOL

Q_RULE = fv.PengRobinson([CO2, BUTANE], fv.QQuadratic())
DATA = fv.read_data("co2-butane")
# Past k12 = 0.15, the richest liquids have no bubble point.
GRID = {"k12": np.linspace(0.05, 0.2, 7), "q12": np.linspace(0.9, 1.1, 11)}

# Two isotherms to their critical points, and a third whose T differs in every row.
_T = np.r_[np.repeat([335.0, 375.0], 5), 354 + 0.3 * np.arange(5)]
_x1 = np.array([0.2, 0.5, 0.7, 0.85, 0.9, 0.2, 0.5, 0.65, 0.75, 0.82, 0.3, 0.6, 0.7, 0.8, 0.86])
NEAR_CRITICAL = {
    "model": CO2_BUTANOL,
    "grid": {"k12": "0.01:0.21:61", "q12": "0.8:1.2:48"},
    "data": fv.Dataset(T=_T, P=4e4 * _T * _x1, x1=_x1, y1=0.95),
}


def contents(path):
    """The bytes of every dataset, read without fastvle."""
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()].tobytes()} if hasattr(item, "shape") else {}))
    return found


def values_in(path):
    """As `contents`, less what only a scan in parts has."""
    return {name: held for name, held in contents(path).items() if name != "blocks/part_begun"}


def van_der_waals(attraction=27 / 64):
    """A model that no module defines, as in a user's script."""

    class VanDerWaals(fv.Model):
        constants = ("Tc", "Pc")
        k = fv.pair_parameter(0.0)

        def max_density(self, T, x):
            return 8 / (8.31446261815324 * (x @ (self.pure.Tc / self.pure.Pc)))

        def helmholtz(self, T, rho, x):
            root = x * self.pure.Tc / self.pure.Pc**0.5
            a_over_R = attraction * 8.31446261815324 * (root @ (1 - self.k) @ root)
            return -np.log(1 - rho / self.max_density(T, x)) - a_over_R * rho / T

    return VanDerWaals([CO2, BUTANE])
