"""Scans of flashes with more than two phases."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastvle as fv
from tests.fluids import WET, allow_failures
from tests.scanning.cases import contents

GRID, STATE = {"P": "1e3:4e7:24:log"}, {"T": 320, "z": [0.2, 0.4, 0.4]}
P = np.geomspace(1e3, 4e7, 24)


def test_phases_are_stored_when_asked_for(tmp_path):
    grid = {"P": P, "k12": [0.0, 0.1]}
    scan = fv.scan(WET, grid, tmp_path / "scan.h5", calculation="flash", outputs=["phases"], **STATE)
    phases = fv.flash(WET, P=P[:, None], parameters={"k12": grid["k12"]}, **STATE).phases
    assert len(scan.outputs) == 4 * 5 + 1 and np.isfinite(scan["phases.beta3"]).any()
    assert_array_equal(scan["phases.beta3"], phases.beta[..., 2])
    assert_array_equal(scan["phases.rho1"], phases.rho[..., 0])
    assert_array_equal(scan["phases.x2_3"], phases.x[..., 1, 2])
    whole = contents(scan.path)
    with h5py.File(scan.path, "r+") as file:
        assert file["phases.rho1"].attrs["units"] == "mol/m3"
        file["blocks/done"][:] = 0
    assert fv.scan(WET, grid, scan.path, calculation="flash", resume=True, **STATE).points
    assert contents(scan.path) == whole


def test_some_of_the_phases_outputs(tmp_path):
    call = {"calculation": "flash", "max_phases": 3.0, **STATE}  # as the command gives it
    scan = fv.scan(WET, GRID, tmp_path / "scan.h5", outputs=["phases.beta", "phases.x3_1"], **call)
    assert list(scan.outputs) == ["phases.beta1", "phases.beta2", "phases.beta3", "phases.x3_1", "status"]
    with pytest.raises(ValueError, match=r"phases\.beta4"):
        fv.scan(WET, GRID, tmp_path / "other.h5", outputs=["phases.beta4"], **call)
    with pytest.raises(ValueError, match="max_phases cannot be an axis"):
        fv.scan(WET, {"max_phases": [2, 3]}, tmp_path / "other.h5", calculation="flash", P=1e6, **STATE)


@allow_failures
def test_a_scan_that_records_no_max_phases_is_finished_with_two(tmp_path):
    """Release 0.2.0 began this file, and was stopped after its first block. Never write it again."""
    path = shutil.copyfile(Path(__file__).with_name("unfinished-0.2.0") / "wet-flash.h5", tmp_path / "scan.h5")
    with pytest.raises(ValueError, match="max_phases is 2 in the file and 4 here"):
        fv.scan(WET, GRID, path, calculation="flash", resume=True, max_phases=4, **STATE)
    finished = fv.scan(WET, GRID, path, calculation="flash", resume=True, **STATE)
    expected = fv.flash(WET, P=P, max_phases=2, **STATE)
    assert finished.complete and (finished["status"][8:] == fv.Status.UNSTABLE).any()
    assert_array_equal(finished["status"], expected.status)
    assert_allclose(finished["beta"], expected.beta, rtol=1e-9)
