import shutil
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest

import fastvle as fv
from fastvle.scanning import reading
from tests.fluids import CO2_BUTANE
from tests.scanning.cases import DATA, GRID, Q_RULE

FORMAT_1 = Path(__file__).with_name("format-1.h5")


@pytest.fixture(scope="module", params=["finished", "unfinished"])
def case(request, tmp_path_factory):
    """A scan of three axes, and its outputs as whole arrays with NaN where they are missing."""
    path = tmp_path_factory.mktemp("scan") / "scan.h5"
    fv.scan(Q_RULE, GRID | {"l12": "-0.02:0.02:5"}, path, data=DATA, block_size=50)
    with h5py.File(path, "r+") as file:
        arrays = {name: file[name][()].astype(float) for name in ("objective", "dP", "dy", "n_failed")}
        if request.param == "unfinished":
            for block in (0, arrays["objective"].argmin() // 50, 7):
                file["blocks/done"][block] = 0
                for array in arrays.values():
                    array.flat[50 * block : 50 * block + 50] = np.nan
    return fv.open_scan(path), arrays


@pytest.fixture(params=[3, 12, 120, 10**6])
def any_slab(request, monkeypatch):
    monkeypatch.setattr(reading, "SLAB", request.param)


def test_best_nodes_are_the_first_of_a_full_sort(case, any_slab):
    scan, arrays = case
    for by, count in (("objective", 1), ("dP", 6), ("n_failed", 4)):
        expected = []
        for node in np.argsort(arrays[by], axis=None, kind="stable")[:count]:
            place = dict(zip(scan.names, np.unravel_index(node, scan.shape), strict=True))
            expected.append({k: scan[k][i] for k, i in place.items()} | {k: a.flat[node] for k, a in arrays.items()})
        assert scan.best_nodes(count, by) == expected


def test_profiles_are_the_least_over_the_other_axes(case, any_slab):
    scan, F = case[0], case[1]["objective"]
    np.testing.assert_array_equal(scan.profile("q12"), np.fmin.reduce(F, axis=(0, 2)))
    np.testing.assert_array_equal(scan.profile("l12", "k12"), np.fmin.reduce(F, axis=1).T)
    np.testing.assert_array_equal(scan.profile("q12", bins=3), [np.nanmin(F[:, i : i + 4]) for i in (0, 4, 8)])
    with pytest.raises(ValueError, match="bins must be a whole number"):
        scan.profile("q12", bins=-1)


def test_failures_are_counted_over_finished_nodes(case, any_slab):
    scan, n_failed = case[0], case[1]["n_failed"]
    assert scan.failures() == dict(zip(*np.unique(n_failed[n_failed > 0], return_counts=True), strict=True)) != {}


def test_parts_are_read_by_index_and_through_xarray(case):
    scan, arrays = case
    np.testing.assert_array_equal(scan.read("dy", k12=-1, l12=slice(1, None, 2)), arrays["dy"][-1, :, 1::2])
    lazy = scan.to_xarray()
    np.testing.assert_array_equal(lazy.dy[:, ::-2], arrays["dy"][:, ::-2])
    np.testing.assert_array_equal(lazy.n_failed.isel(q12=[5, 2], l12=3), arrays["n_failed"][:, [5, 2], 3])
    np.testing.assert_array_equal(lazy.objective.sel(k12=0.1, method="nearest"), arrays["objective"][2])


def test_a_large_file_is_never_loaded_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "SLAB", 2**12)
    grid = {"T": "290:330:600", "x1": "0.01:0.3:500"}
    scan = fv.scan(CO2_BUTANE, grid, tmp_path / "scan.h5", calculation=fv.bubble_pressure, outputs="P")
    scan.to_xarray()  # imports
    tracemalloc.start()
    lowest, row = scan.best_nodes(3, by="P")[0], scan.to_xarray().P[0].values
    assert lowest["P"] == row[0] == scan.profile("T", of="P")[0]
    assert scan.failures() == {}
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 600 * 500 * 8 / 4


def test_format_1_still_opens():
    """The file was written by fastvle 0.1.0 and left with its last block half written. Never write it again."""
    scan = fv.open_scan(FORMAT_1)
    assert (scan.names, scan.shape, scan.done.tolist()) == (("k12", "q12"), (4, 3), [True, True, False])
    assert scan.best == pytest.approx({"k12": 0.14, "q12": 0.98})
    assert np.isnan(scan.to_xarray().objective.values).ravel().tolist() == [False] * 10 + [True] * 2
    best = fv.bubble_pressure(scan.model.replace(**scan.best), T=scan.data.T, x=scan.data.x)
    assert scan.best_node()["dP"] == pytest.approx(100 * np.abs(best.P / scan.data.P - 1).mean(), rel=1e-6)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.attrs.modify("format_version", 3), "format 3: upgrade"),
        (lambda file: file.attrs.pop("format"), "not a fastvle scan"),
        (lambda file: file.attrs.pop("grid"), "lacks the attribute grid"),
        (lambda file: file.attrs.modify("grid", "{"), "damaged"),
        (lambda file: file.attrs.modify("grid", "[]"), "damaged"),
        (lambda file: file.pop("dP"), "dP is missing"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, damage, message):
    with h5py.File(path := shutil.copyfile(FORMAT_1, tmp_path / "scan.h5"), "r+") as file:
        damage(file)
    with pytest.raises(ValueError, match=message):
        fv.open_scan(path)


@pytest.mark.parametrize("length", [0, 5, 3000, -1])
def test_a_truncated_file_is_refused(tmp_path, length):
    (tmp_path / "scan.h5").write_bytes(FORMAT_1.read_bytes()[:length])
    with pytest.raises(ValueError, match=r"damaged|not a fastvle scan"):
        fv.open_scan(tmp_path / "scan.h5")
