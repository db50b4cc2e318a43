"""Scans of the flashes at other specifications than T and P."""

import numpy as np
import pytest

import fastvle as fv
from tests.fluids import CO2_BUTANE

K12 = np.array([0.05, 0.13])
SCANS = [
    ("h", [-15e3, -5e3, 2e3], {"P": 2e6}),
    ("s", [-70.0, -40.0], {"P": 2e6}),
    ("v", [2e-4, 1e-2], {"T": 320}),
    ("u", [-12e3, -5e3], {"v": 4e-4}),
    ("beta", [0.0, 0.4], {"T": 320}),
    ("P", [2e6, 3e6], {"beta": 0.4}),
]


@pytest.mark.parametrize(("axis", "values", "fixed"), SCANS)
def test_a_scan_holds_the_flashes(axis, values, fixed, tmp_path):
    outputs = ["T", "y1", "cp", "mass_density"]
    grid, options = {"k12": K12, axis: values}, {"calculation": fv.flash, "outputs": outputs, "z1": 0.5}
    found = fv.scan(CO2_BUTANE, grid, tmp_path / "scan.h5", **options, **fixed)
    expected = fv.flash(CO2_BUTANE, **{axis: values}, **fixed, z1=0.5, parameters={"k12": K12[:, None]})
    for name in set(outputs) - set(fixed):
        np.testing.assert_array_equal(found[name], getattr(expected, name))


def test_the_default_outputs_are_the_fields_that_were_not_given(tmp_path):
    found = fv.scan(CO2_BUTANE, {"h": [-5e3]}, tmp_path / "scan.h5", calculation="flash", P=2e6, z1=0.5)
    assert set(found.outputs) == {"T", "x1", "y1", "rho_liquid", "rho_vapor", "beta", "n_phases", "status"}
