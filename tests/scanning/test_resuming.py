import errno
import itertools
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import h5py
import numpy as np
import pytest

import fastvle as fv
from fastvle.scanning import description, store
from fastvle.threads import run_in_slices
from tests.fluids import CO2_BUTANE
from tests.scanning.cases import DATA, GRID, Q_RULE, contents

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def run(path, model=Q_RULE, grid=GRID, **options):
    return fv.scan(model, grid, path, **{"data": DATA, "block_size": 16, "threads": 1} | options)


@pytest.fixture
def whole(tmp_path):
    return run(tmp_path / "whole.h5")


def assert_resumes(path, whole):
    """What a cut left opens, shows exactly its finished blocks, and needs only the others computed."""
    finished = np.zeros(whole.shape, dtype=bool)
    if path.exists():
        left = fv.open_scan(path)
        finished = np.repeat(left.done, left.block_size)[: finished.size].reshape(left.shape)
        with h5py.File(path) as file:
            for name, missing in (("objective", np.nan), ("dP", np.nan), ("dy", np.nan), ("n_failed", -1)):
                np.testing.assert_array_equal(left[name], np.where(finished, whole[name], missing))
                raw = file[name][()]
                assert ((raw == whole[name]) | np.isnan(raw) | (raw == missing)).all()
    assert run(path, resume=True, threads=2).points == np.count_nonzero(~finished) * len(DATA)
    assert contents(path) == contents(whole.path)
    assert os.listdir(path.parent) == [path.name]
    return np.count_nonzero(finished)


def test_a_kill_before_and_amid_each_write_loses_only_unfinished_blocks(tmp_path, whole, monkeypatch):
    """A copy of the folder is what a kill at that moment leaves: no handler has run."""
    live, cuts, write_at = tmp_path / "live", [], store.write_at
    live.mkdir()

    def copying(file, offset, content):
        half = len(content) // 16 * 8  # the system cuts a write between pages, which no number straddles
        for first, last in ((0, half), (half, len(content))):
            if first < last:
                cuts.append(shutil.copytree(live, tmp_path / f"cut{len(cuts)}"))
                write_at(file, offset + first, content[first:last])

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_at", copying)
        run(live / "scan.h5")
    assert {assert_resumes(cut / "scan.h5", whole) for cut in cuts} == {0, 16, 32, 48, 64}


def test_a_full_disk_at_each_write(tmp_path, whole, monkeypatch):
    write_at = store.write_at
    for allowed in itertools.count():
        path, writes = tmp_path / str(allowed) / "scan.h5", iter(range(allowed))
        path.parent.mkdir()

        def filling(*arguments, writes=writes):
            if next(writes, None) is None:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            write_at(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(store, "write_at", filling)
            try:
                run(path)
                break
            except OSError as error:
                assert error.errno == errno.ENOSPC
                assert ("--resume" in str(error)) == path.exists()
        assert_resumes(path, whole)
    assert allowed > 5 * 6


def test_a_block_that_never_reached_the_disk_is_computed_again(tmp_path, whole):
    path = shutil.copy(whole.path, tmp_path / "scan.h5")
    with h5py.File(path, "r+") as file:
        file["dy"][2, 0] = 0
    assert run(path, resume=True).points == 16 * len(DATA)
    assert contents(path) == contents(whole.path)


@pytest.mark.parametrize("lost", ["axis", "block", "block and checksum", "blanks kept", "one output"])
def test_what_a_power_cut_lost_is_refused_on_reading_and_mended_on_resuming(tmp_path, whole, lost):
    path = shutil.copy(whole.path, tmp_path / "scan.h5")
    best = int(whole["objective"].argmin()) // 16
    block = best if lost in ("blanks kept", "one output") else (best + 1) % 4
    nodes = slice(None) if lost == "axis" else slice(16 * block, 16 * block + 16)
    with h5py.File(path, "r+") as file:
        for name in {"axis": ["k12"], "one output": ["dP"]}.get(lost, whole.outputs):
            values, blank = file[name][()], -1 if name == "n_failed" else np.nan
            values.flat[nodes] = blank if lost == "blanks kept" else 0
            file[name][...] = values
        if lost == "block and checksum":
            file["blocks/checksum"][block] = 0
    with pytest.raises(ValueError, match=f"lost values of its {'axis k12' if lost == 'axis' else f'block {block}'}"):
        fv.open_scan(path).best_node()
    assert run(path, resume=True).points == (lost != "axis") * 16 * len(DATA)
    assert contents(path) == contents(whole.path)


@pytest.mark.parametrize("block_size", [1, 7, 15, 31])
def test_a_sound_block_of_any_shape_is_not_taken_for_lost(tmp_path, block_size):
    grid = {"k12": "0:0.1:4", "l12": "0:0.01:3", "q12": "0.9:1:5"}
    assert len(run(tmp_path / "scan.h5", grid=grid, block_size=block_size, dtype="float32").best_nodes(100)) == 60


def test_resuming_while_this_process_holds_a_dataset_open(tmp_path, whole):
    path = shutil.copy(whole.path, tmp_path / "scan.h5")
    with h5py.File(path, "r+") as file:
        file["objective"][1:] = np.nan
        file["blocks/done"][:] = 0
    with h5py.File(path) as file:
        held = [file[name] for name in ("objective", "blocks/done")]
        assert np.isnan(held[0][2, 0]) and not held[1][0]
        resumed = run(path, resume=True)
        assert resumed.complete and resumed.best == whole.best
        np.testing.assert_array_equal(resumed["objective"], whole["objective"])


@posix
def test_a_new_scan_is_on_the_disk_before_it_replaces_a_file_and_keeps_its_mode(tmp_path, monkeypatch):
    (path := tmp_path / "scan.h5").write_text("other")
    path.chmod(0o600)
    seen = []

    def fsync(descriptor):
        (draft,) = tmp_path.glob("*.draft")
        assert os.path.samestat(os.fstat(descriptor), draft.stat())
        seen.append((path.read_text(), fv.open_scan(draft)["k12"].tolist()))

    monkeypatch.setattr(os, "fsync", fsync)
    run(path, force=True)
    assert (seen, path.stat().st_mode & 0o777) == ([("other", GRID["k12"].tolist())], 0o600)


def test_running_again_computes_again_and_never_blanks_the_file(whole, monkeypatch):
    before, write_at, seen = contents(whole.path), store.write_at, []
    monkeypatch.setattr(store, "write_at", lambda *arguments: (write_at(*arguments), seen.append(contents(whole.path))))
    assert run(whole.path).points == whole.points
    assert seen and all(state == before for state in seen)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"model": Q_RULE.replace(l12=0.01)}, r"model differs: mixing l is 0\.0 in the file"),
        ({"model": Q_RULE.replace(Tc2=425)}, r"n-butane Tc is 425\.12 in the file and 425\.0 here"),
        ({"model": fv.SoaveRedlichKwong(Q_RULE.components, Q_RULE.mixing)}, "PengRobinson in the file and Soave"),
        ({"data": DATA[1:]}, "data differs: T has 18 entries in the file and 17 here"),
        ({"data": DATA[::-1]}, r"data differs: P\[0\]"),
        ({"grid": GRID | {"q12": "0.9:1.1:12"}}, "grid differs: q12 count is 11 in the file and 12 here"),
        ({"grid": GRID | {"k12": "0.05:0.2:7:log"}}, "k12 has other values between its ends"),
        ({"grid": dict(reversed(GRID.items()))}, "k12 in the file and q12 here"),
        ({"dtype": "float32"}, "objective is float64 in the file and float32 here"),
        ({"block_size": 32}, "block size differs"),
    ],
)
def test_another_scan_is_refused_by_its_difference(whole, change, named):
    before = whole.path.read_bytes()
    with pytest.raises(ValueError, match=f"cannot resume.*{named}"):
        run(whole.path, resume=True, force=True, **change)
    with pytest.raises(FileExistsError, match=f"{named}.*--force"):
        run(whole.path, **change)
    assert whole.path.read_bytes() == before
    assert run(whole.path, force=True, **change).complete
    with pytest.raises(ValueError, match="now holds another scan"):
        whole.best_nodes()


def test_another_version_does_not_resume(whole, monkeypatch):
    monkeypatch.setattr(description, "__version__", "99.0")
    with pytest.raises(ValueError, match="fastvle version differs"):
        run(whole.path, resume=True)


def test_a_repacked_file_is_read_but_not_written_into(whole):
    expected = whole["dP"]
    with h5py.File(whole.path, "r+") as file:
        del file["dP"]
        file.create_dataset("dP", data=expected, compression="gzip")
    assert np.array_equal(fv.open_scan(whole.path)["dP"], expected)
    with pytest.raises(ValueError, match="changed how dP is stored"):
        run(whole.path, resume=True)


@posix
def test_ctrl_c_stops_a_slow_model_at_once_and_its_threads_too(tmp_path):
    started = threading.Event()

    def slow(model, *, T, parameters, threads):
        if len(T) > 2:  # not the trial of the grid's ends
            started.set()
            run_in_slices(lambda first, last: time.sleep(0.002 * (last - first)), 10**6, threads)
        return fv.bubble_pressure(model, T=T, x1=0.1)

    threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT), daemon=True).start()
    with pytest.raises(KeyboardInterrupt, match="resume=True"):
        fv.scan(CO2_BUTANE, {"T": "300:310:100"}, tmp_path / "scan.h5", calculation=slow, threads=2)
    for thread in threading.enumerate():
        if thread.name == "fastvle-scan":
            thread.join(30)  # uncancelled, a block takes half an hour
            assert not thread.is_alive()
    assert not fv.open_scan(tmp_path / "scan.h5").done.any()


def wait_for_more_blocks(path, process, known):
    while not path.exists() or fv.open_scan(path).done.sum() <= known:
        assert process.poll() is None
        time.sleep(0.01)


@posix
def test_the_command_survives_kill_9_and_ctrl_c_and_keeps_out_a_second_writer(tmp_path):
    path, grid = tmp_path / "scan.h5", {"k12": "0:0.25:160", "q12": "0.8:1.2:500"}
    Q_RULE.save(tmp_path / "model.json")
    command = [sys.executable, "-m", "fastvle", "scan", "co2-butane", "--model", tmp_path / "model.json", "-o", path]
    command += [
        *(f"--grid={name}={axis}" for name, axis in grid.items()),
        "--block-size=128",
        "--threads=1",
        "--resume",
    ]
    whole = run(tmp_path / "whole.h5", grid=grid, block_size=128, threads=2)

    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            wait_for_more_blocks(path, process, 0)
            process.send_signal(signal.SIGSTOP)
            with pytest.raises(BlockingIOError, match="another scan is writing"):
                run(path, force=True)
        finally:
            process.kill()
    after_kill = fv.open_scan(path).done.sum()
    assert 0 < after_kill < len(whole.done)

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for_more_blocks(path, process, after_kill)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    assert (process.returncode, "--resume" in said.splitlines()[-1], "Traceback" in said) == (130, True, False)

    assert 0 < run(path, grid=grid, block_size=128, resume=True).points < whole.points
    assert contents(path) == contents(whole.path)
