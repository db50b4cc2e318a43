"""Scans over data that the model reaches at some nodes and not at others."""

import shutil

import h5py
import numpy as np
import pytest

import fastvle as fv
from tests.fluids import SHARED_DATA, allow_failures, needs_shared_data
from tests.regression.synthetic import lenient
from tests.scanning.cases import DATA, GRID, NEAR_CRITICAL, Q_RULE, contents

pytestmark = [allow_failures, lenient]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return fv.scan(path=tmp_path_factory.mktemp("scan") / "whole.h5", threads=1, block_size=800, **NEAR_CRITICAL)


def assert_counts_of_direct_calls(scan, count):
    nodes = np.random.default_rng(0).integers(scan.shape, size=(count, 2)).T
    sets = {name: scan[name][index, None] for name, index in zip(scan.names, nodes, strict=True)}
    direct = fv.bubble_pressure(scan.model, T=scan.data.T, x=scan.data.x, parameters=sets, stability=False)
    expected = np.isnan(direct.P).sum(axis=1)
    assert len(np.unique(expected)) > 3
    np.testing.assert_array_equal(scan["n_failed"][*nodes], expected)
    return nodes


def test_random_nodes_have_the_count_of_direct_calls_and_the_objective_of_a_fit(whole):
    nodes = assert_counts_of_direct_calls(whole, 400)
    for i, j in nodes.T[:40]:
        model = whole.model.replace(k12=whole["k12"][i], q12=whole["q12"][j])
        assert whole["objective"][i, j] == pytest.approx(fv.fit(model, whole.data, []).objective, rel=1e-4)


@needs_shared_data
@pytest.mark.parametrize("name", ["co2_2-butanol_chen2003", "co2_ethanol_joung2001", "co2_styrene_tenorio-neto2013"])
def test_measured_sets_have_the_counts_of_direct_calls(tmp_path, name):
    data = fv.read_data(SHARED_DATA / "vle" / f"{name}.csv")
    model = fv.PengRobinson(data.as_components(), fv.QQuadratic())
    assert_counts_of_direct_calls(fv.scan(model, NEAR_CRITICAL["grid"], tmp_path / "scan.h5", data=data), 200)


def test_threads_change_no_bit(whole, tmp_path):
    shared = fv.scan(path=tmp_path / "scan.h5", threads=3, block_size=800, **NEAR_CRITICAL)
    assert contents(shared.path) == contents(whole.path)


@pytest.mark.parametrize("block_size", [None, 333])
def test_the_size_of_the_blocks_changes_only_the_last_digits(whole, tmp_path, block_size):
    other = fv.scan(path=tmp_path / "scan.h5", block_size=block_size, **NEAR_CRITICAL)
    for name in whole.outputs:
        np.testing.assert_allclose(other[name], whole[name], rtol=1e-9)


def test_resuming_changes_no_bit(whole, tmp_path):
    with h5py.File(path := shutil.copy(whole.path, tmp_path), "r+") as file:
        file["blocks/done"][1::2] = 0
        file["objective"][17:33] = np.nan  # in the second block
    assert 0 < fv.scan(path=path, resume=True, **NEAR_CRITICAL).points < whole.points
    assert contents(path) == contents(whole.path)


@pytest.mark.parametrize(("rule", "other"), [(None, "penalty"), ("penalty", "nearest")])
def test_the_file_records_its_rule_and_is_not_resumed_with_the_other(tmp_path, rule, other):
    path = fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", data=DATA, unreachable=rule).path
    with h5py.File(path) as file:
        assert file.attrs["unreachable"] == (rule or "nearest")
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"{rule or 'nearest'} in the file and {other} here"):
        fv.scan(Q_RULE, GRID, path, data=DATA, unreachable=other, resume=True)
    assert path.read_bytes() == before


def test_a_file_that_names_no_rule_was_penalised(tmp_path):
    path = fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", data=DATA).path
    with h5py.File(path, "r+") as file:
        del file.attrs["unreachable"]
    assert fv.open_scan(path).description["unreachable"] == "penalty"


@pytest.mark.parametrize("objective", ["pressure", "y", "dew", "temperature", "saturation", "orthogonal"])
def test_each_objective_is_a_fits_and_is_kept_on_resuming(tmp_path, objective):
    call = {"model": Q_RULE, "grid": {"k12": "0.1:0.2:70"}, "path": tmp_path / "scan.h5", "data": DATA[9::2]}
    scan = fv.scan(**call, objective=objective, block_size=32)
    for node in (0, 37, 69):
        result = fv.fit(Q_RULE.replace(k12=scan["k12"][node]), scan.data, [], objective=objective)
        found = scan["objective"][node], scan["n_failed"][node]
        assert found == pytest.approx((result.objective, result.n_failed), rel=1e-4)
    before = contents(scan.path)
    with h5py.File(scan.path, "r+") as file:
        file["blocks/done"][1:] = 0
    with pytest.raises(ValueError, match=f"objective differs.*{objective} in the file"):
        fv.scan(**call, objective="weighted", resume=True)
    assert fv.scan(**call, resume=True).points > 0
    assert contents(scan.path) == before
