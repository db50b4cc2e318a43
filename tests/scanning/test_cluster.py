import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from distributed import Client

import fastvle as fv
from bench.cluster import local_client
from fastvle.cli.main import main
from fastvle.scanning import running, store
from fastvle.scanning.store import Writer
from tests.fluids import WET, allow_failures
from tests.scanning.cases import DATA, GRID, NEAR_CRITICAL, Q_RULE, contents, values_in, van_der_waals


@pytest.fixture(scope="module")
def client():
    with local_client(workers=2, threads=1) as client:
        yield client


def test_a_cluster_gives_the_local_bits_with_few_tasks_in_flight(client, tmp_path, monkeypatch):
    grid, in_flight, submit = {"k12": "0:0.25:100", "q12": "0.8:1.2:50"}, [], client.submit
    monkeypatch.setattr(client, "submit", lambda *a, **k: (in_flight.append(len(client.futures)), submit(*a, **k))[1])
    remote = fv.scan(Q_RULE, grid, tmp_path / "remote.h5", data=DATA, block_size=64, client=client)
    local = fv.scan(Q_RULE, grid, tmp_path / "local.h5", data=DATA, block_size=64)
    assert contents(remote.path) == contents(local.path)
    assert len(in_flight) > 8 >= max(in_flight)


def test_a_cluster_gives_the_local_bits_through_the_critical_region(client, tmp_path):
    remote = fv.scan(path=tmp_path / "remote.h5", block_size=1000, client=client, **NEAR_CRITICAL)
    local = fv.scan(path=tmp_path / "local.h5", block_size=1000, **NEAR_CRITICAL)
    assert contents(remote.path) == contents(local.path)


def test_a_cluster_gives_the_local_bits_of_three_phases(client, tmp_path):
    grid = {"P": "1e3:4e7:24:log", "k12": [0.0, 0.1]}
    options = {"calculation": fv.flash, "T": 320, "z": [0.2, 0.4, 0.4], "outputs": ["phases"], "block_size": 10}
    remote = fv.scan(WET, grid, tmp_path / "remote.h5", client=client, **options)
    assert contents(remote.path) == contents(fv.scan(WET, grid, tmp_path / "local.h5", **options).path)


@allow_failures
def test_a_cluster_gives_the_local_bits_of_a_three_phase_line(client, tmp_path):
    grid, options = {"T": "150:230:9", "k12": "0.12:0.16:5"}, {"calculation": fv.three_phase}
    remote = fv.scan(Q_RULE, grid, tmp_path / "remote.h5", client=client, block_size=7, **options)
    local = fv.scan(Q_RULE, grid, tmp_path / "local.h5", block_size=7, **options)
    assert contents(remote.path) == contents(local.path) and set(local["status"].flat) == {0, 2}


def test_a_users_model_travels_to_the_workers(client, tmp_path):
    options = {"calculation": fv.state, "T": 400, "rho": 1000, "x1": 0.5}
    remote = fv.scan(van_der_waals(), {"k12": "0:0.2:40"}, tmp_path / "remote.h5", client=client, **options)
    local = fv.scan(van_der_waals(), {"k12": "0:0.2:40"}, tmp_path / "local.h5", **options)
    assert contents(remote.path) == contents(local.path)


def test_the_command_takes_a_schedulers_address(client, tmp_path):
    Q_RULE.save(model := tmp_path / "model.json")
    words = ["scan", "co2-butane", f"--model={model}", "--grid=k12=0:0.2:99"]
    finished = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    remote = [*words, f"--output={tmp_path}/remote.h5", f"--scheduler={client.scheduler.address}"]
    subprocess.run([sys.executable, "-m", "fastvle", *remote], check=True)  # where no other client is the default
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > finished
    assert main([*words, f"--output={tmp_path}/local.h5"]) == 0
    assert contents(tmp_path / "remote.h5") == contents(tmp_path / "local.h5")


def test_a_worker_of_another_version_is_refused_even_if_it_joins_late(client, tmp_path, monkeypatch):
    def set_version(version):
        import fastvle

        fastvle.__version__ = version

    try:
        client.run(set_version, "0.0.1", workers=list(client.nthreads())[:1])
        with pytest.raises(ValueError, match=r"worker at tcp://127.* has fastvle version 0\.0\.1"):
            fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", data=DATA, client=client)
        assert not list(tmp_path.iterdir())
        client.run(set_version, "0.0.1")
        monkeypatch.setattr(running, "check_workers", lambda client: None)
        with pytest.raises(ValueError, match=r"a worker has fastvle version 0\.0\.1"):
            fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", data=DATA, client=client)
        assert not fv.open_scan(tmp_path / "scan.h5").done.any()
    finally:
        client.run(set_version, fv.__version__)


def test_a_client_that_goes_away_leaves_a_scan_to_resume(client, tmp_path, monkeypatch):
    options, write = {"data": DATA, "block_size": 4}, Writer.write
    with Client(client.scheduler.address, set_as_default=False) as fleeting, monkeypatch.context() as patch:
        patch.setattr(Writer, "write", lambda *arguments: (write(*arguments), fleeting.close()))
        with pytest.raises(OSError, match="--resume"):
            fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", client=fleeting, **options)
    resumed = fv.scan(Q_RULE, GRID, tmp_path / "scan.h5", client=client, resume=True, **options)
    local = fv.scan(Q_RULE, GRID, tmp_path / "local.h5", **options)
    assert 0 < resumed.points < local.points
    assert contents(resumed.path) == contents(local.path)


def test_a_worker_killed_amid_a_task_loses_nothing(client, tmp_path):
    import psutil

    caller, victim = os.getpid(), tmp_path / "victim"

    def fatal(model, *, T, parameters, threads):
        if os.getpid() != caller and T[0] > 310 and not victim.exists():
            victim.write_text(str(os.getpid()))
            psutil.Process().kill()
        return fv.bubble_pressure(model, T=T, x1=0.2, parameters=parameters, threads=threads)

    workers, grid = client.run(os.getpid).values(), {"T": "290:330:40", "k12": "0:0.1:16"}
    remote = fv.scan(Q_RULE, grid, tmp_path / "remote.h5", calculation=fatal, block_size=16, client=client)
    assert int(victim.read_text()) in workers
    local = fv.scan(Q_RULE, grid, tmp_path / "local.h5", calculation=fatal, block_size=16)
    assert contents(remote.path) == contents(local.path)


@pytest.mark.parametrize(
    "given",
    [
        {"P": 2e6, "h": -8e3},
        {"P": 2e6, "s": -50},
        {"u": -9e3, "v": 4e-4},
        {"T": 320, "v": 4e-4},
        {"T": 320, "beta": 0.4},
    ],
)
def test_other_flashes_on_a_cluster(client, tmp_path, given):
    model, k12 = fv.PengRobinson(["carbon dioxide", "n-butane"]), np.linspace(0, 0.15, 40)
    options = {"calculation": fv.flash, "outputs": ["y1", "cp"], "block_size": 16, "client": client}
    found = fv.scan(model, {"k12": k12}, tmp_path / "scan.h5", z1=0.5, **given, **options)
    expected = fv.flash(model, z1=0.5, **given, parameters={"k12": k12})
    np.testing.assert_array_equal([found["y1"], found["cp"]], [expected.y1, expected.cp])


LINES = {"model": Q_RULE, "grid": {"T": "290:330:60", "k12": "0:0.1:16"}, "block_size": 16}  # a block for each T
BUBBLES = LINES | {"calculation": fv.bubble_pressure, "x1": 0.2}


@pytest.mark.parametrize("parts", [None, 4])
@pytest.mark.parametrize("form", [dict, fv.Samples])
def test_a_long_list_travels_in_pieces(client, tmp_path, form, parts):
    axes = {"k12": np.linspace(0, 0.15, 5000), "q12": np.linspace(0.9, 1.1, 2 if form is dict else 5000)}
    call = {"model": Q_RULE, "grid": form(axes), "data": DATA[:3], "block_size": 777}
    remote = fv.scan(path=tmp_path / "remote.h5", client=client, parts=parts, **call)
    assert values_in(remote.path) == contents(fv.scan(path=tmp_path / "local.h5", **call).path)


def test_workers_write_the_parts_and_count_the_failures(client, tmp_path, monkeypatch):
    call = BUBBLES | {"grid": {"T": "290:500:60", "k12": "0:0.1:16"}}
    with pytest.warns(fv.EquilibriumWarning) as expected:
        local = fv.scan(path=tmp_path / "local.h5", **call)
    for name in ("write", "read"):
        monkeypatch.delattr(store.BlockFile, name)  # in this process alone
    for points, resume in ((960, False), (0, True), (960, False)):
        with pytest.warns(fv.EquilibriumWarning) as caught:
            remote = fv.scan(path=tmp_path / "remote.h5", client=client, parts=7, resume=resume, **call)
        assert str(caught[0].message) == str(expected[0].message) and remote.points == points
        assert values_in(remote.path) == contents(local.path)


def logging_to(log, kill_at=None):
    """A calculation that notes its blocks. At one, it has its worker killed halfway through writing the values."""
    caller, victim = os.getpid(), log.with_name("victim")

    def bubbles(model, *, T, parameters, threads):
        def half_and_die(file, offset, content):
            write_at(file, offset, content[: len(content) // 2])
            shutil.copytree(log.parent, log.parent.with_name("at-the-kill"), ignore=shutil.ignore_patterns("*.draft"))
            os.kill(os.getpid(), signal.SIGKILL)

        if os.getpid() != caller:
            with log.open("a") as file:
                file.write(f"{T[0]}\n")
            if T[0] == kill_at and not victim.exists():
                victim.touch()
                write_at, store.write_at = store.write_at, half_and_die
        return fv.bubble_pressure(model, T=T, x1=0.2, parameters=parameters, threads=threads)

    return bubbles


def test_a_worker_killed_amid_a_write_loses_no_finished_block(client, tmp_path):
    (folder := tmp_path / "live").mkdir()
    T, log = np.linspace(290, 330, 60), folder / "log"
    call = LINES | {"calculation": logging_to(log, kill_at=T[25])}
    remote = fv.scan(path=folder / "scan.h5", client=client, parts=4, **call)
    local = fv.scan(path=tmp_path / "local.h5", **call)
    assert values_in(remote.path) == contents(local.path)
    assert sorted(map(float, log.read_text().split())) == sorted([*T, T[25]])
    left = fv.open_scan(tmp_path / "at-the-kill" / "scan.h5")
    with h5py.File(left.path) as file:
        assert np.isnan(file["P"][25]).tolist() == [False] * 8 + [True] * 8
    np.testing.assert_array_equal(left["P"][15:25], local["P"][15:25])
    assert np.isnan(left["P"][25:30]).all()


def test_a_killed_coordinator_is_resumed(client, tmp_path):
    script = f"""
import os, signal, fastvle as fv
from distributed import Client
from fastvle.scanning.cluster import Bundler
from tests.scanning.test_cluster import BUBBLES
Bundler.note = lambda *timing: os.kill(os.getpid(), signal.SIGKILL)
fv.scan(path={str(tmp_path / "scan.h5")!r}, client=Client({client.scheduler.address!r}), parts=4, **BUBBLES)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == -signal.SIGKILL
    resumed = fv.scan(path=tmp_path / "scan.h5", client=client, resume=True, **BUBBLES)
    assert 0 < resumed.points < 960
    assert values_in(resumed.path) == contents(fv.scan(path=tmp_path / "local.h5", **BUBBLES).path)


def test_tasks_that_run_twice_do_no_harm(client, tmp_path, monkeypatch):
    """Each runs on both workers at once, and again after the scan, and again after another has replaced it."""
    client.wait_for_workers(2)
    tasks, twins, submit, (first, second) = [], [], client.submit, client.nthreads()

    def twice(task, **options):
        tasks.append(task)
        twins.append(submit(task, workers=[first], **options))
        return submit(lambda result, twin: result, submit(task, workers=[second], **options), twins[-1], **options)

    with monkeypatch.context() as patch:
        patch.setattr(client, "submit", twice)
        remote = fv.scan(path=tmp_path / "scan.h5", client=client, parts=4, **BUBBLES)
    client.gather([submit(task, pure=False) for task in tasks])
    assert values_in(remote.path) == contents(fv.scan(path=tmp_path / "local.h5", **BUBBLES).path)
    other = values_in(fv.scan(path=remote.path, parts=4, force=True, **BUBBLES | {"x1": 0.1}).path)
    with pytest.raises(ValueError, match="does not see"):
        submit(tasks[0], pure=False).result()
    assert values_in(remote.path) == other


@pytest.mark.parametrize(("is_copy", "reason"), [(False, "does not see"), (True, "has its own copy of")])
def test_a_worker_without_the_folder_is_refused_at_once(client, tmp_path, is_copy, reason):
    def set_apart():
        from fastvle.scanning import parts

        sign = parts._sign

        def elsewhere(path):
            parts._sign = sign
            return "" if is_copy else sign(tmp_path / "unmounted" / path.name)

        parts._sign = elsewhere

    client.run(set_apart, workers=[worker := next(iter(client.nthreads()))])
    with pytest.raises(ValueError, match=f"worker at {worker} {reason} .*every worker can write to"):
        fv.scan(path=tmp_path / "scan.h5", client=client, parts=4, **BUBBLES)
    assert not list(tmp_path.iterdir())


def test_fewer_parts_than_threads_are_pointed_out(client, tmp_path):
    client.wait_for_workers(2)
    with pytest.warns(UserWarning, match="use more parts"):
        assert fv.scan(path=tmp_path / "scan.h5", client=client, parts=1, **BUBBLES).complete
