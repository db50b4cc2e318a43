"""Scans in parts, on this process's threads. The single file is the reference.

format-2/ was written by fastvle 0.4.0 with FIXTURE, and stopped after five blocks. Never write it again.
"""

import errno
import os
import resource
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import fastvle as fv
from fastvle.scanning import joined, part_files, store
from fastvle.scanning.partition import Partition
from tests.scanning.cases import DATA, GRID, Q_RULE, contents, values_in

BUBBLES = {
    "model": Q_RULE,
    "grid": {"T": "290:330:5", "k12": "0:0.1:3", "x1": "0.05:0.3:7"},
    "calculation": fv.bubble_pressure,
    "block_size": 8,
}
FIXTURE = {"model": Q_RULE, "grid": GRID, "data": DATA, "block_size": 8, "parts": 3}


def folder_of(scan):
    return scan.path.with_name(scan.description["parts_folder"])


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    return fv.scan(path=tmp_path_factory.mktemp("single") / "scan.h5", **BUBBLES)


@pytest.fixture
def scan(tmp_path):
    (tmp_path / "here").mkdir()
    return fv.scan(path=tmp_path / "here" / "50%b é.h5", parts=5, **BUBBLES)


def test_it_opens_as_one_after_a_move_and_from_elsewhere(scan, single, tmp_path, monkeypatch):
    moved = scan.path.parent.rename(tmp_path / "there")
    (moved / scan.path.name).rename(moved / "renamed.h5")
    (tmp_path / "link.h5").symlink_to(moved / "renamed.h5")
    monkeypatch.chdir(tmp_path)
    for path in ("there/renamed.h5", moved / "renamed.h5", "link.h5"):
        assert values_in(path) == contents(single.path)
        with xarray.open_dataset(path, engine="h5netcdf") as opened, xarray.open_dataset(single.path) as expected:
            xarray.testing.assert_equal(opened, expected)
            xarray.testing.assert_equal(fv.open_scan(path).to_xarray(), expected)
    assert (scan.description["format_version"], single.description["format_version"]) == (2, 1)


@pytest.mark.parametrize("seed", range(6))
def test_any_cut_reads_as_the_single_file(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(joined, "PIECE", 11)
    random = np.random.default_rng(seed)
    ranges = {"T": "290:330", "k12": "0:0.1", "q12": "0.9:1.1", "l12": "0:0.01"}
    grid = {name: f"{ends}:{random.integers(2, 6)}" for name, ends in list(ranges.items())[: 1 + seed % 4]}
    grid = fv.Samples({"T": "290:330:23", "k12": "0:0.1:23"}) if seed == 4 else grid
    call = BUBBLES | {"grid": grid, "block_size": int(random.integers(1, 9)), "x1": 0.2, "dtype": f"f{4 << seed % 2}"}
    one, cut = fv.scan(path=tmp_path / "one.h5", **call), fv.scan(path=tmp_path / "cut.h5", parts=2 + seed, **call)
    assert values_in(cut.path) == contents(one.path)
    for _ in range(20):
        where = {}
        for name, n in zip(one.dimensions, one.shape, strict=True):
            start, stop = sorted(random.integers(0, n + 2, 2).tolist())
            choices = (int(random.integers(-n, n)), slice(start, stop), slice(None, None, start + 1), slice(None))
            where[name] = choices[random.integers(4)]
        np.testing.assert_array_equal(cut.read("P", **where), one.read("P", **where), strict=True)
    with pytest.raises(IndexError):
        cut.read("P", **{one.dimensions[0]: one.shape[0]})


def test_a_surface_gives_the_same_answers(tmp_path):
    cut, one = (
        fv.scan(path=tmp_path / "cut.h5", **FIXTURE),
        fv.scan(path=tmp_path / "1.h5", **FIXTURE | {"parts": None}),
    )
    assert cut.best_nodes(5) == one.best_nodes(5) and cut.failures() == one.failures() != {}
    np.testing.assert_array_equal(cut.profile("q12"), one.profile("q12"))
    assert cut.to_dataframe().equals(one.to_dataframe())


def spoil(part, how):
    if how == "missing":
        part.unlink()
    elif how in ("truncated", "emptied"):
        os.truncate(part, (part.stat().st_size - 1) * (how == "truncated"))
    elif how == "swapped":
        shutil.copy(part.with_name("0001.h5"), part)
    else:  # the same part of the same scan, begun another time
        shutil.copy(folder_of(fv.scan(path=part.parents[2] / "twin.h5", parts=5, **BUBBLES)) / part.name, part)


@pytest.mark.parametrize(
    ("how", "fault"),
    [
        ("missing", "is missing"),
        ("truncated", "is truncated or damaged"),
        ("emptied", "is truncated or damaged"),
        ("swapped", "is a foreign file"),
        ("twin", "is a foreign file"),
    ],
)
def test_a_lost_part_is_reported_and_never_read_as_numbers(scan, single, how, fault):
    part, lost = folder_of(scan) / "0002.h5", np.isin(np.arange(105) // 8, (5, 6, 7)).reshape(scan.shape)
    spoil(part, how)
    spoiled = part.read_bytes() if part.exists() else None
    with h5py.File(scan.path) as file:
        if "truncated" in fault:
            with pytest.raises(OSError):
                file["P"][()]
        else:
            np.testing.assert_array_equal(file["P"], np.where(lost, np.nan, single["P"]))
            np.testing.assert_array_equal(file["status"], np.where(lost, -1, single["status"]))
            assert np.flatnonzero(file["blocks/done"][()] == 0).tolist() == [5, 6, 7]
    with pytest.warns(UserWarning, match=f"lost 1 of its 5 parts.*0002.h5 {fault}"):
        opened = fv.open_scan(scan.path)
    assert opened.lost_parts == {"0002.h5": fault} and np.flatnonzero(~opened.done).tolist() == [5, 6, 7]
    for read in (lambda: opened["P"], opened.failures, lambda: opened.best_nodes(by="P"), opened.to_xarray().load):
        with pytest.raises(ValueError, match=f"0002.h5 {fault}.*--resume"):
            read()
    np.testing.assert_array_equal(opened.read("P", T=4), single.read("P", T=4))

    with pytest.warns(UserWarning, match=f"computed again: 0002.h5 {fault}"):
        assert fv.scan(path=scan.path, resume=True, **BUBBLES).points == 24
    assert values_in(scan.path) == contents(single.path)
    assert [kept.read_bytes() for kept in part.parent.glob("*aside*")] == ([] if spoiled is None else [spoiled])


def test_the_file_without_its_folder_has_lost_every_part(scan, tmp_path):
    with pytest.warns(UserWarning, match="lost 5 of its 5 parts"):
        assert not fv.open_scan(shutil.copy(scan.path, tmp_path)).done.any()


def test_more_parts_than_the_process_may_have_open(tmp_path, single):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(os.listdir("/dev/fd")) + 20, limits[1]))
    try:
        found = fv.scan(path=tmp_path / "scan.h5", parts=105, threads=2, **BUBBLES | {"block_size": 1})["P"]
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    np.testing.assert_allclose(found, single["P"], rtol=1e-9)


def test_a_compressed_part_is_read_and_not_resumed(scan, single):
    with h5py.File(folder_of(scan) / "0002.h5", "r+") as file:
        for name in list(file):
            file.create_dataset(name, data=file.pop(name)[()], compression="gzip")
    assert values_in(scan.path) == contents(single.path)
    np.testing.assert_array_equal(scan["P"], single["P"])
    with pytest.raises(ValueError, match="another program has changed"):
        fv.scan(path=scan.path, resume=True, **BUBBLES)


def test_a_kill_amid_each_write_loses_only_unfinished_blocks(tmp_path, monkeypatch):
    """A copy of the folder is what a kill at that moment leaves."""
    call = BUBBLES | {"grid": {"T": "290:330:8"}, "x1": 0.2, "block_size": 2, "outputs": ["P"], "threads": 1}
    whole, live, cuts, write_at = fv.scan(path=tmp_path / "one.h5", **call), tmp_path / "live", [], store.write_at
    live.mkdir()

    def copying(file, offset, content):
        write_at(file, offset, content[: len(content) // 16 * 8])
        cuts.append(shutil.copytree(live, tmp_path / f"cut{len(cuts)}") / "scan.h5")
        write_at(file, offset, content)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_at", copying)
        fv.scan(path=live / "scan.h5", parts=2, **call)
    kept = set()
    for path in cuts:
        finished = np.zeros(8, bool)
        if path.exists():
            finished = np.repeat((left := fv.open_scan(path)).done, 2)
            np.testing.assert_array_equal(left["P"], np.where(finished, whole["P"], np.nan))
        kept.add(finished.sum())
        assert (resumed := fv.scan(path=path, parts=2, resume=True, **call)).points == 8 - finished.sum()
        assert values_in(path) == contents(whole.path)
        assert sorted(os.listdir(folder_of(resumed))) == ["0000.h5", "0001.h5"]
    assert kept == {0, 2, 4, 6}


def test_values_that_never_reached_the_disk_are_computed_again(scan, single):
    with h5py.File(folder_of(scan) / "0002.h5", "r+") as file:
        file[f"{scan.description['scan_id']}.2.P"][9] = 0
    with pytest.raises(ValueError, match="lost values of its block 6"):
        scan.best_nodes(by="P")
    assert fv.scan(path=scan.path, resume=True, **BUBBLES).points == 8
    assert values_in(scan.path) == contents(single.path)


@pytest.mark.parametrize("links", [True, False])
def test_the_second_to_create_a_part_leaves_the_first_ones(scan, single, monkeypatch, links):
    def refuse(*paths):
        raise OSError(errno.EPERM, "no links here")

    if not links:
        monkeypatch.setattr(os, "link", refuse)
        scan = fv.scan(path=scan.path, parts=5, force=True, **BUBBLES)
    part_files._create(Partition.of(scan.path, scan.description), 2)
    assert values_in(scan.path) == contents(single.path) and len(os.listdir(folder_of(scan))) == 5


@pytest.mark.parametrize("parts", [None, 2])
def test_force_removes_the_replaced_parts_and_nothing_else(scan, parts):
    copy = Path(shutil.copy(scan.path, scan.path.with_name("copy.h5")))
    fv.scan(path=copy, parts=parts, force=True, **BUBBLES)
    assert scan.complete
    fv.scan(path=copy, force=True, **BUBBLES)
    assert set(scan.path.parent.iterdir()) == {scan.path, folder_of(scan), copy}

    (folder_of(scan) / "notes.txt").write_text("mine")
    spoil(folder_of(scan) / "0002.h5", "twin")
    with pytest.warns(UserWarning, match="is kept"):
        assert fv.scan(path=scan.path, parts=parts, force=True, **BUBBLES).complete
    assert sorted(os.listdir(folder_of(scan))) == ["0002.h5", "notes.txt"]


def test_the_number_of_parts_belongs_to_the_scan(scan, single):
    assert fv.scan(path=scan.path, parts=5, **BUBBLES).points == 105
    with pytest.raises(FileExistsError, match="number of parts differs"):
        fv.scan(path=scan.path, **BUBBLES)
    for path in (scan.path, single.path):
        with pytest.raises(ValueError, match=r"cannot resume.*number of parts differs"):
            fv.scan(path=path, parts=4, resume=True, **BUBBLES)
    for parts in (0, True, 2.5, "4", 10_001):
        with pytest.raises(ValueError, match="parts must be a whole number"):
            fv.scan(path=scan.path, parts=parts, **BUBBLES)
    with pytest.raises(ValueError, match="only a part of a scan"):
        fv.open_scan(folder_of(scan) / "0000.h5")


@pytest.mark.parametrize(("name", "value"), [("parts_folder", "../elsewhere"), ("scan_id", "*"), ("parts", 0)])
def test_a_damaged_description_is_refused(scan, name, value):
    with h5py.File(scan.path, "r+") as file:
        file.attrs[name] = value
    with pytest.raises(ValueError, match="does not say where its parts are"):
        fv.open_scan(scan.path)


def test_the_parts_of_a_private_scan_are_private(scan):
    scan.path.chmod(0o600)
    assert folder_of(fv.scan(path=scan.path, parts=2, force=True, **BUBBLES)).stat().st_mode & 0o777 == 0o700


def test_the_command_and_the_toml_key(tmp_path, run):
    (tmp_path / "a.toml").write_text('data = "co2-butane"\nparts = 3\nblock_size = 8\n[grid]\nk12 = "0:0.15:40"\n')
    for flag, count in (("", 3), ("--parts 4 --force", 4), ("--parts 99 --force", 5)):
        record = run(f"scan {tmp_path / 'a.toml'} --quiet {flag}")
        assert record["parts"] == count == len(os.listdir(tmp_path / record["parts_folder"]))


def test_format_2_opens_and_is_finished(tmp_path):
    path = shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "copy") / "scan.h5"
    whole, begun = fv.scan(path=tmp_path / "one.h5", **FIXTURE | {"parts": None}), fv.open_scan(path)
    assert begun.done.tolist() == [True] * 5 + [False] * 5 and not begun.lost_parts
    expected = np.where(np.arange(77).reshape(7, 11) < 40, whole["objective"], np.nan)
    with h5py.File(path) as file:
        np.testing.assert_allclose([begun["objective"], file["objective"]], [expected, expected], rtol=1e-7)
    assert fv.scan(Q_RULE, GRID, path, data=DATA, resume=True).points == 37 * len(DATA)
    np.testing.assert_allclose(begun["objective"], whole["objective"], rtol=1e-7)


def test_a_scan_that_h5py_holds_open_is_read_as_it_is_now(tmp_path):
    path = shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "copy") / "scan.h5"
    with h5py.File(path) as file:
        held = [file[name] for name in ("objective", "blocks/done")]
        assert [np.count_nonzero(dataset[()] > 0) for dataset in held] == [40, 5]
        resumed = fv.scan(Q_RULE, GRID, path, data=DATA, resume=True)
        assert np.isfinite(resumed["objective"]).all()
        os.truncate(folder_of(resumed) / "0001.h5", 9000)
        assert resumed.lost_parts == {"0001.h5": "is truncated or damaged"}
